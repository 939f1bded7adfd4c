"""Amplitude that varies with offset and azimuth."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Floats
from .._compiled import compiled
from ..model import VelocityFunction, arrival_times, harmonics
from ._base import Array, Operator, without_y
from ._velocity import as_function

_MOST_DEGREE = 3
_GRAZING = 50
"""Offsets of so many times the depth, in the median, are in another unit than the velocity."""
_NUDGE = 1e-3
"""Relative change of offset or time from which a slope is taken."""
_SLOWEST_LAYER = 0.5
"""Of the NMO velocity. Where that falls quickly, Dix's formula gives less, or no velocity."""


class AVAZ(Operator):
    r"""Amplitude variation with angle and azimuth.

    The forward operator draws a flat gather ``(*x.shape, len(tau))`` from an intercept and some
    gradients ``(nterms, len(tau))``. Follow it with the adjoint of `NMO` and a wavelet to model the
    primaries of a gather.

    Parameters
    ----------
    tau : numpy.ndarray
        Zero-offset time of each reflector in seconds, usually the time axis.
    x, y : numpy.ndarray
        Offset vector of each trace, in any shape. For a line ``y`` may be left out.
    velocity : VelocityFunction or numpy.ndarray
        NMO velocity, or its value at each ``tau``. It turns offsets into angles.
    degree : {0, 1, 2, 3}
        Highest power of :math:`\sin^2\phi`.
    azimuthal : bool
        Whether two last terms let the gradient depend on direction.
    angles : {"straight", "ray"}
        ``"ray"`` bends the rays with the velocity, as amplitude analysis needs. Where velocity
        rises with depth, straight rays are too steep, and so overstate the gradients.
    dtype : {"float64", "float32"}
        Type of the samples.
    name : str
        Name for `pylops.utils.describe.describe`.

    Attributes
    ----------
    sin2 : numpy.ndarray
        :math:`\sin^2\phi` of each sample of the gather.

    Raises
    ------
    ValueError
        If ``velocity`` does not fit ``tau``, or is in another unit than the offsets.

    See Also
    --------
    NMO : Its adjoint puts the flat events on their moveout.

    Notes
    -----
    A straight ray has :math:`\sin^2\phi = h^2 / (h^2 + v^2\tau^2)`. By Snell's law a bent one has
    :math:`\sin\phi = v_{int}\, \partial t / \partial h`, at most 1, with the slope of the moveout,
    η included, and Dix's interval velocity above the reflector. Trace :math:`n` gets

    .. math::
        \sum_{k=0}^{\text{degree}} m_k \sin^{2k}\phi_n
        + (m_{-2} \cos 2\theta_n + m_{-1} \sin 2\theta_n) \sin^2\phi_n .

    The default has the four terms of Rüger's small-angle approximation.
    """

    def __init__(
        self,
        tau: ArrayLike,
        x: ArrayLike,
        y: ArrayLike | None = None,
        velocity: VelocityFunction | ArrayLike | None = None,
        *,
        degree: int = 1,
        azimuthal: bool = True,
        angles: Literal["straight", "ray"] = "straight",
        dtype: DTypeLike = "float64",
        name: str = "V",
    ) -> None:
        y, speeds = without_y(y, velocity=velocity)
        tau, (x, y) = _checks.finite_array("tau", tau).ravel(), _checks.offset_vectors(x, y)
        if not isinstance(speeds, VelocityFunction) and np.size(speeds) == 1:
            speeds = np.full(tau.size, np.ravel(speeds)[0])
        function = as_function(speeds, tau)
        if angles not in ("straight", "ray"):
            raise ValueError(f"angles must be 'straight' or 'ray', not {angles!r}")
        if _checks.count("degree", degree, least=0) > _MOST_DEGREE:
            raise ValueError(f"degree must be {_MOST_DEGREE} or less, not {degree}")
        self._terms = [*range(degree + 1), *(4, 5) * bool(azimuthal)]
        super().__init__((len(self._terms), tau.size), (*x.shape, tau.size), dtype, name)

        offset, path = np.hypot(x, y).ravel(), function.isotropic()(tau) * tau.clip(0)
        if np.median(offset) > _GRAZING * path.max() > 0:
            raise ValueError(
                f"velocity times tau reaches {path.max():g} beside offsets of {offset.max():g}, so "
                "that every ray is level; give velocity in the unit of x and y per second"
            )
        sin2 = (
            _straight(offset, path, self.dtype)
            if angles == "straight"
            else _bent(function, tau, x, y)
        )
        self._sin2 = sin2.astype(dtype, copy=False)
        self.sin2 = self._sin2.reshape(self.dimsd)
        self._directions = harmonics(np.arctan2(y, x).ravel())[:, 1:3].astype(dtype)

    def _forward(self, model: Array) -> Array:
        terms = np.zeros((6, self.dims[1]), self.dtype)
        terms[self._terms] = model
        flat = np.empty_like(self._sin2)
        _draw(terms, self._sin2, self._directions, flat)
        return flat

    def _backward(self, data: Array) -> Array:
        terms, flat = np.zeros((6, self.dims[1]), self.dtype), data.reshape(-1, self.dims[1])
        _sum(terms, self._sin2, self._directions, flat)
        return terms[self._terms]


def _straight(offset: Floats, path: Floats, dtype: np.dtype) -> Array:
    """Return sin² of straight rays, whose length at zero offset is ``path``."""
    scale = offset.max() or 1.0
    square, depth = ((length / scale) ** 2 for length in (offset[:, None], path))
    square, depth = square.astype(dtype), np.maximum(depth, np.finfo(dtype).tiny).astype(dtype)
    return square / (square + depth)


def _bent(function: VelocityFunction, tau: Floats, x: Floats, y: Floats) -> Floats:
    """Return sin² of the angle of incidence from the ray parameter."""
    tau, mean = tau.clip(0), function.isotropic()
    near, far = (arrival_times(function, tau, x * k, y * k) for k in (1 - _NUDGE, 1 + _NUDGE))
    offset = np.hypot(x, y).reshape(-1, 1)
    slope = (far - near) / (2 * _NUDGE * np.where(offset > 0, offset, 1))
    here, above = mean(tau) ** 2, mean(tau * (1 - _NUDGE)) ** 2
    interval = np.maximum((here - above * (1 - _NUDGE)) / _NUDGE, _SLOWEST_LAYER**2 * here)
    return np.minimum(slope**2 * interval, 1)


@compiled(fastmath={"contract"})
def _draw(terms: Array, sin2: Array, directions: Array, flat: Array) -> None:
    for n in range(len(flat)):
        cosine, sine = directions[n, 0], directions[n, 1]
        for i in range(flat.shape[1]):
            s = sin2[n, i]
            gradient = terms[1, i] + cosine * terms[4, i] + sine * terms[5, i]
            flat[n, i] = terms[0, i] + s * (gradient + s * (terms[2, i] + s * terms[3, i]))


@compiled(fastmath={"contract"})
def _sum(terms: Array, sin2: Array, directions: Array, flat: Array) -> None:
    for n in range(len(flat)):
        cosine, sine = directions[n, 0], directions[n, 1]
        for i in range(flat.shape[1]):
            s = sin2[n, i]
            value = s * flat[n, i]
            terms[0, i] += flat[n, i]
            terms[1, i] += value
            terms[2, i] += value * s
            terms[3, i] += value * s * s
            terms[4, i] += value * cosine
            terms[5, i] += value * sine
