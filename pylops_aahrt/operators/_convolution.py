"""Convolution with the seismic wavelet."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Floats
from . import _base
from ._base import Array, Operator, Shape
from .engine._banded import Rows, TraceMatrix, apply_matrix, trace_matrix


class WaveletConvolution(Operator):
    r"""Convolve each trace with a wavelet, keeping the length of the trace.

    Parameters
    ----------
    dims : tuple of int
        Shape of the input and of the output, with time last.
    wavelet : numpy.ndarray
        Samples of the wavelet, at the interval of the traces. It may be longer than they are.
    zero : int, optional
        Index of the wavelet's zero time. The default is its centre, ``len(wavelet) // 2``.
    dtype : {"float64", "float32"}
        Type of the samples, whatever the type of ``wavelet``.
    name : str
        Name for `pylops.utils.describe.describe`.

    Raises
    ------
    ValueError
        If ``wavelet`` is not 1-D or is all zeros, or if ``zero`` lies outside it.

    See Also
    --------
    estimate_wavelet : A wavelet from the data.

    Notes
    -----
    :math:`y_i = \sum_j w_{i - j + \text{zero}}\, x_j`. Nothing wraps around.
    """

    def __init__(
        self,
        dims: int | Shape,
        wavelet: ArrayLike,
        zero: int | None = None,
        *,
        dtype: DTypeLike = "float64",
        name: str = "W",
    ) -> None:
        dims, self.wavelet = _base.shape(dims), checked_wavelet(wavelet)
        size = self.wavelet.size
        self.zero = size // 2 if zero is None else _checks.count("the wavelet's zero", zero, 0)
        if self.zero >= size:
            raise ValueError(f"the wavelet's zero is {zero}, but must index one of {size} samples")
        super().__init__(dims, dims, dtype, name)
        self._matrix = _toeplitz(self.wavelet.tobytes(), self.zero, dims[-1], self.rdtype)

    def _forward(self, model: Array) -> Array:
        nt = self.dims[-1]
        return apply_matrix(self._matrix, model.reshape(-1, nt), nt, transposed=False)

    def _backward(self, data: Array) -> Array:
        nt = self.dims[-1]
        return apply_matrix(self._matrix, data.reshape(-1, nt), nt, transposed=True)


def checked_wavelet(wavelet: ArrayLike) -> Floats:
    """Return ``wavelet`` as a finite 1-D array that is not all zero."""
    samples = _checks.finite_array("wavelet", wavelet)
    if samples.ndim != 1:
        raise ValueError(f"wavelet must be 1-D, not shape {samples.shape}")
    if not samples.any():
        raise ValueError("wavelet is all zeros; pass None for the transform without one")
    return samples


def wavelet_band(wavelet: Floats, dt: float, eps: float) -> float:
    """Return the frequency above which the wavelet has a negligible part of its energy."""
    nfft = 8 * max(wavelet.size, 32)
    power = np.abs(scipy.fft.rfft(wavelet / np.abs(wavelet).max(), nfft)) ** 2
    above = np.cumsum(power[::-1])
    return min(np.count_nonzero(above > (eps / 10) ** 2 * above[-1]) / nfft, 0.5) / dt


@lru_cache(maxsize=8)
def _toeplitz(samples: bytes, zero: int, nt: int, dtype: np.dtype) -> TraceMatrix:
    wavelet = np.frombuffer(samples)
    offsets = zero - np.arange(wavelet.size)
    # Tails far below rounding change nothing, and as subnormal numbers they are slow.
    floor = float(np.finfo(dtype).eps / 100 * np.abs(wavelet).max())
    kept = np.flatnonzero((np.abs(wavelet) > floor) & (np.abs(offsets) < nt) | (offsets == 0))
    weights = np.tile(wavelet[kept[0] : kept[-1] + 1][::-1], (nt, 1))
    return trace_matrix(Rows(np.arange(nt) + offsets[kept[-1]], weights, nt), dtype, floor=floor)
