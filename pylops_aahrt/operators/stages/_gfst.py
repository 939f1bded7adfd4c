"""The generalized Fourier slice theorem, as an interpolation."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ... import _checks
from .. import _base
from .._base import Array
from .._geometry import sectors
from ..engine import _gridding
from ..engine._tiles import Samples
from ..engine._vectors import LANES
from ._curvatures import even_cover
from ._slice import Slice, frequency_axis

Kernel = Literal["accurate", "bilinear"]


class GFSTInterp(Slice):
    r"""Slice the spectrum of a Radon cube to get the spectra of the traces.

    It maps ``(ntheta, nk, nf)``, as `FFT2D` gives it, to ``(*x.shape, nf)``, as `FFT1D` does.

    Parameters
    ----------
    faxis : numpy.ndarray
        Evenly spaced stretched frequencies from zero, in 1/s².
    x, y : numpy.ndarray
        Offset vector of each trace.
    qaxis : numpy.ndarray
        Curvatures :math:`q = 1/v^2`, rising or falling, at any spacing.
    ntheta : int
        Number of azimuth nodes.
    kernel : {"accurate", "bilinear"}
        A Kaiser-Bessel kernel in :math:`k_q`, sized from ``eps``, or the paper's linear one on an
        axis padded twofold, whose error is several percent whatever ``eps`` is.
    eps : float
        Relative error of the accurate kernel.
    delay : float
        Start of the cube's stretched time axis minus that of the data's, in s².
    linear : bool
        Whether the moveout is :math:`q x`, with its sign, in place of :math:`q h^2`.
    dtype : {"float64", "float32"}
        Type of the real and imaginary parts.
    name : str
        Name for `pylops.utils.describe.describe`.

    Attributes
    ----------
    nk : int
        Length to which `FFT2D` must pad the curvature axis.
    qweights : numpy.ndarray or scipy.sparse.csc_array
        Weights that `FFT2D` must give the curvatures, to undo the taper of the kernel. For an
        uneven ``qaxis`` it is a matrix, which also spreads them onto an even one.

    Raises
    ------
    ValueError
        If ``faxis`` is uneven or does not start at zero, or ``qaxis`` is not sorted.

    See Also
    --------
    FFT2D, FFT1D : The stages on either side.

    Notes
    -----
    With :math:`h^2 = x^2 + y^2` and the hat functions :math:`w_k` of the azimuth nodes,

    .. math::
        \hat D(f', x, y) = e^{-2 \pi i f' (q_c h^2 + \text{delay})}
        \sum_k w_k(\theta)\, \hat M(f', k_q = f' h^2, \theta_k).

    The phase is the paper's partial NMO, with the central curvature ``qaxis[nq // 2]``.
    """

    def __init__(
        self,
        faxis: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        qaxis: ArrayLike,
        ntheta: int,
        *,
        kernel: Kernel = "accurate",
        eps: float = 1e-3,
        delay: float = 0.0,
        linear: bool = False,
        dtype: DTypeLike = "float64",
        name: str = "P",
    ) -> None:
        faxis, qaxis = frequency_axis(faxis), _checks.sorted_axis("qaxis", qaxis)
        x, y = _checks.offset_vectors(x, y)
        ntheta, dtype = _checks.count("ntheta", ntheta), _base.real_dtype(dtype)
        eps = _base.tolerance(eps, dtype)
        order, edges, upper = sectors(x, y, ntheta)
        lever = (x if linear else x * x + y * y).ravel()[order]
        qaxis, spread = even_cover(qaxis, faxis[-1] * np.abs(lever).max(), eps)
        if check_kernel(kernel) == "accurate":
            self.taps, weights = _gridding.accurate_kernel(qaxis.size, eps, dtype)
        else:
            self.taps, weights = _gridding.bilinear_kernel(qaxis.size, dtype)
        self.nk = self.taps.nk
        self.qweights = weights * np.sqrt(self.nk)
        if spread is not None:
            self.qweights = (spread * self.qweights[:, None]).tocsc()

        rate = _checks.step(faxis) * _checks.step(qaxis) * lever
        self.traces = _gridding.Traces(edges, upper.astype(dtype), rate)
        delays = qaxis[qaxis.size // 2] * lever + _checks.number("delay", delay)
        super().__init__(faxis, (ntheta, self.nk), x.shape, order, delays, dtype, name)

    def _read(self, block: int, values: Array, spectra: Samples) -> None:
        cells = range(_gridding.line_length(self.taps) // 2)
        grids = values.swapaxes(1, 2).take(cells, axis=2, mode="wrap")
        _gridding.all_sectors(
            block, self.traces, self.taps, grids.view(self.rdtype), spectra, False
        )

    def _spread(self, block: int, spectra: Samples) -> Array:
        grids = np.zeros((self.dims[0], LANES, _gridding.line_length(self.taps) // 2), self.dtype)
        _gridding.all_sectors(block, self.traces, self.taps, grids.view(self.rdtype), spectra, True)
        return _gridding.fold(grids, self.nk).swapaxes(1, 2)


def check_kernel(kernel: Kernel) -> Kernel:
    """Return ``kernel``, which must name one of the two interpolations."""
    if kernel not in ("accurate", "bilinear"):
        raise ValueError(f"kernel must be 'accurate' or 'bilinear', not {kernel!r}")
    return kernel
