"""The generalized Fourier slice theorem, as an interpolation."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._threads import share
from . import _base, _gridding
from ._base import Array, Operator
from ._geometry import sectors
from ._simd import LANES
from ._tiles import round_up

Kernel = Literal["accurate", "bilinear"]


class GFSTInterp(Operator):
    r"""Slice the spectrum of a Radon cube to get the spectra of the traces.

    It maps ``(ntheta, nk, nf)``, as `FFT2D` gives it, to ``(*x.shape, nf)``, as `FFT1D` does.

    Parameters
    ----------
    faxis : numpy.ndarray
        Evenly spaced stretched frequencies from zero, in 1/s².
    x, y : numpy.ndarray
        Offset vector of each trace.
    qaxis : numpy.ndarray
        Evenly spaced curvatures :math:`q = 1/v^2`.
    ntheta : int
        Number of azimuth nodes.
    kernel : {"accurate", "bilinear"}
        A Kaiser-Bessel kernel in :math:`k_q`, sized from ``eps``, or the paper's linear one on an
        axis padded twofold, whose error is several percent whatever ``eps`` is.
    eps : float
        Relative error of the accurate kernel.
    delay : float
        Start of the cube's stretched time axis minus that of the data's, in s².
    dtype : {"float64", "float32"}
        Type of the real and imaginary parts.
    name : str
        Name for `pylops.utils.describe.describe`.

    Attributes
    ----------
    nk : int
        Length to which `FFT2D` must pad the curvature axis.
    qweights : numpy.ndarray
        Weights that `FFT2D` must give the curvatures, to undo the taper of the kernel.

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
        dtype: DTypeLike = "float64",
        name: str = "P",
    ) -> None:
        self.faxis, qaxis = _checks.even_axis("faxis", faxis), _checks.even_axis("qaxis", qaxis)
        if self.faxis[0] != 0:
            raise ValueError("faxis must start at zero; build it with numpy.fft.rfftfreq")
        x, y = _checks.offset_vectors(x, y)
        ntheta, dtype = _checks.count("ntheta", ntheta), _base.real_dtype(dtype)
        if check_kernel(kernel) == "accurate":
            eps = _base.tolerance(eps, dtype)
            self._taps, weights = _gridding.accurate_kernel(qaxis.size, eps, dtype)
        else:
            self._taps, weights = _gridding.bilinear_kernel(qaxis.size, dtype)
        self.nk = self._taps.nk
        self.qweights = weights * np.sqrt(self.nk)

        self._order, edges, upper = sectors(x, y, ntheta)
        squared_offset = (x * x + y * y).ravel()[self._order]
        rate = _checks.step(self.faxis) * _checks.step(qaxis) * squared_offset
        self._traces = _gridding.Traces(edges, upper.astype(dtype), rate)
        self._delays = qaxis[qaxis.size // 2] * squared_offset + _checks.finite_array(
            "delay", delay
        )
        nf = self.faxis.size
        super().__init__((ntheta, self.nk, nf), (*x.shape, nf), dtype, name, (True, True))

    def _forward(self, model: Array) -> Array:
        data = np.empty((self._order.size, self.faxis.size), self.dtype)
        share(self._slice_blocks, round_up(self.faxis.size) // LANES, model, data, False)
        return data

    def _backward(self, data: Array) -> Array:
        model = np.zeros(self.dims, self.dtype)
        data = data.reshape(self._order.size, -1)
        share(self._slice_blocks, round_up(self.faxis.size) // LANES, model, data, True)
        return model

    def _slice_blocks(self, first: int, last: int, model: Array, data: Array, back: bool) -> None:
        """Lay out blocks of sixteen frequencies as the compiled loops want them, and run those."""
        ntheta, cells = len(model), _gridding.line_length(self._taps) // 2
        for block in range(first, last):
            band = slice(block * LANES, (block + 1) * LANES)
            nf = self.faxis[band].size
            phase = np.exp(-2j * np.pi * np.outer(self._delays, self.faxis[band]))
            grids = np.zeros((ntheta, LANES, cells), self.dtype)
            lines = grids.view(self.rdtype).reshape(ntheta, -1)
            spectra = np.zeros((len(data), 2, LANES), self.rdtype)
            if back:
                values = data[self._order, band] * phase.conj()
                spectra[:, 0, :nf], spectra[:, 1, :nf] = values.real, values.imag
            else:
                grids[:, :nf] = model[:, np.arange(cells) % self.nk, band].swapaxes(1, 2)
            loop = _gridding.spread_sector if back else _gridding.read_sector
            for sector in range(ntheta):
                nodes = lines[sector], lines[(sector + 1) % ntheta]
                loop(
                    sector, block, self._traces, self._taps, *nodes, spectra.reshape(len(data), -1)
                )
            if back:
                grids[..., : cells - self.nk] += grids[..., self.nk :]
                model[..., band] = grids[:, :nf, : self.nk].swapaxes(1, 2)
            else:
                data[self._order, band] = (spectra[:, 0, :nf] + 1j * spectra[:, 1, :nf]) * phase


def check_kernel(kernel: Kernel) -> Kernel:
    """Return ``kernel``, which must name one of the two interpolations."""
    if kernel not in ("accurate", "bilinear"):
        raise ValueError(f"kernel must be 'accurate' or 'bilinear', not {kernel!r}")
    return kernel
