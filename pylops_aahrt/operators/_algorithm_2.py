"""The paper's Algorithm 2: a velocity stack by interpolating the spectrum of a regular cube."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Floats
from .._compiled import compiled
from .._threads import share
from . import _base
from ._base import Array
from ._radon import MAX_BYTES, check_memory
from ._units import check_units
from .engine._planner import Planner
from .engine._tile_fft import fast_size
from .stages._fft import FFT1D, FFT2D
from .stages._stretch import Stretch

_EPS = 1e-3
"""For the stretches, which must not add to the error of the linear interpolation."""
_PADDING = 2


def gfst_stack(
    data: ArrayLike,
    taxis: ArrayLike,
    xaxis: ArrayLike,
    yaxis: ArrayLike,
    qaxis: ArrayLike,
    ntheta: int,
    *,
    fmax: float | None = None,
    tmin: float | None = None,
    jacobian: bool = True,
    max_bytes: float = MAX_BYTES,
) -> NDArray[np.floating]:
    r"""Return the velocity stack of a regular cube by the paper's Algorithm 2.

    It approximates ``AAHRT.H @ data`` to about ten percent, and is **not the adjoint** of any
    operator here, so it must not be used in an inversion. It is kept to reproduce the paper.

    Parameters
    ----------
    data : numpy.ndarray
        Samples of shape ``(len(xaxis), len(yaxis), len(taxis))``.
    taxis, qaxis, ntheta, fmax, tmin, max_bytes
        As for `AAHRT`.
    xaxis, yaxis : numpy.ndarray
        Evenly spaced offsets along the two sides of the mesh.
    jacobian : bool
        The paper's derivation drops a factor :math:`1 / 2f'`. False leaves it out as printed,
        which sharpens the wavelet. True restores it, with the scale of `AAHRT`.

    Returns
    -------
    numpy.ndarray
        The cube ``(ntheta, nq, nt)``; float64 if ``data`` is, and otherwise float32.

    Raises
    ------
    ValueError
        As for `AAHRT`, and if ``qaxis`` is uneven or ``data`` does not fit the axes.

    See Also
    --------
    AAHRT : Its adjoint is the accurate stack.

    Notes
    -----
    After a partial NMO with the central curvature, :math:`\hat M(f', k, \theta)` is read from
    :math:`\hat D(f', x, y)` at :math:`\pm\sqrt{k / f'}\,(\cos\theta, \sin\theta)` with the four
    bilinear B coefficients. Each node sees one line through the mesh, not a sector, and the mesh
    must be fine enough that the remaining moveout is not aliased.
    """
    t, q = _checks.any_time_axis(taxis), _checks.even_axis("qaxis", qaxis, least=2)
    sides = _checks.even_axis("xaxis", xaxis, least=2), _checks.even_axis("yaxis", yaxis, least=2)
    x, y = np.meshgrid(*sides, indexing="ij")
    samples, ntheta = _checks.samples("data", data), _checks.count("ntheta", ntheta)
    if samples.shape != (*x.shape, t.size):
        raise ValueError(
            f"data has shape {samples.shape}, but xaxis, yaxis and taxis call for "
            f"{(*x.shape, t.size)}"
        )
    check_units(t, np.hypot(x, y), q)
    fmax, tmin = _base.highest_frequency(fmax, _checks.step(t)), _base.earliest_time(tmin, t)
    h2, cube, dtype = x * x + y * y, (ntheta, q.size, t.size), samples.dtype
    panel = Planner(t, h2.ravel(), q, ntheta, fmax, tmin, _EPS, whole_cube=True).one_panel()
    if panel is None:
        return np.zeros(cube, dtype)
    f, nk = panel.faxis, fast_size(_PADDING * q.size, 2)
    spectra = 3.0 * panel.nfft * (x.size + ntheta * nk)
    needs = {"shorten qaxis or lower ntheta": math.prod(cube), "raise tmin or lower fmax": spectra}
    check_memory(needs, dtype, max_bytes)

    Sd = Stretch(samples.shape, t, panel.data_axis, fmax=fmax, eps=_EPS, dtype=dtype)
    F1 = FFT1D(Sd.dimsd, panel.nfft, gain=panel.gain, dtype=dtype)
    Sm = Stretch(cube, t, panel.model_axis, kind="spread", eps=_EPS, dtype=dtype)
    F2 = FFT2D(Sm.dimsd, (nk, panel.nfft), nf=f.size, dtype=dtype)

    spectrum = F1.matvec(Sd.matvec(samples.ravel())).reshape(x.size, f.size)
    spectrum[h2.ravel() > h2.flat[panel.traces].max()] = 0  # no hyperbola reaches these
    sliced = np.zeros((f.size, ntheta, nk), spectrum.dtype)
    dk, delays = 1 / (nk * _checks.step(q)), q[q.size // 2] * h2 + panel.delay
    mesh = np.array([(side[0], _checks.step(side)) for side in sides])
    share(
        _interpolate, f.size, spectrum.reshape(*x.shape, -1), f, delays, mesh, h2.max(), dk, sliced
    )
    if jacobian:  # a node's sector holds Δθ / (Δx Δy) traces per h dh, and h dh = dk / 2f′
        density = np.pi / ntheta / abs(mesh[0, 1] * mesh[1, 1]) * abs(dk) * math.sqrt(nk)
        sliced[1:] *= (density / (2 * f[1:]))[:, None, None]
    return Sm.rmatvec(F2.rmatvec(np.moveaxis(sliced, 0, -1).ravel())).reshape(cube)


@compiled
def _interpolate(
    first: int,
    last: int,
    spectrum: Array,
    faxis: Floats,
    delays: Floats,
    mesh: Floats,
    farthest: float,
    dk: float,
    sliced: Array,
) -> None:
    """Fill ``sliced[f, θ, k]`` with the B coefficients. Wavenumbers past the axis fold onto it."""
    (nx, ny, _), (_, ntheta, nk) = spectrum.shape, sliced.shape
    for f in range(max(first, 1), last):
        plane = spectrum[:, :, f] * np.exp(2j * np.pi * faxis[f] * delays)
        radii = np.sqrt(np.arange(0, farthest, abs(dk) / faxis[f]))
        for line in range(2 * ntheta):  # a node's line runs both ways from zero offset
            cosine, sine = math.cos(line * np.pi / ntheta), math.sin(line * np.pi / ntheta)
            for k, radius in enumerate(radii):
                u = (radius * cosine - mesh[0, 0]) / mesh[0, 1]
                v = (radius * sine - mesh[1, 0]) / mesh[1, 1]
                if 0 <= u <= nx - 1 and 0 <= v <= ny - 1:
                    m, n = min(int(u), nx - 2), min(int(v), ny - 2)
                    u, v = u - m, v - n
                    value = (1 - u) * ((1 - v) * plane[m, n] + v * plane[m, n + 1])
                    value += u * ((1 - v) * plane[m + 1, n] + v * plane[m + 1, n + 1])
                    cell = (k if dk > 0 else -k) % nk
                    sliced[f, line % ntheta, cell] += value if k else value / 2
