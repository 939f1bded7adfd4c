"""The filter S of the primal-dual solver, chosen from the data and from the operator."""

import numpy as np
import scipy.fft

from .._threads import get_threads
from ._problem import Vector, WeightedOperator
from ._steps import white_noise

_RAMP_POWER = 0.7
"""A power of 1 would undo the 1/|f| of a full cube. A sparse one has less of it, and then its
lowest frequencies would be the last to converge."""
_WHITENING_FLOOR = 0.1
"""Of the peak power. A mute spreads energy over the band, so S must not rise without limit."""
_SMOOTHING = 1.25
"""The spectrum of noise is averaged over frequencies within this factor."""


class Filtered(WeightedOperator):
    """W A, with cosine spectra along the data's last axis, in which nothing wraps around.

    ``shape`` is S over its size where ``data`` is. It is a ramp up to the data's mean frequency,
    over the power of what the operator draws from white noise, which a wavelet makes uneven.
    """

    def __init__(self, operator: WeightedOperator, data: Vector) -> None:
        super().__init__(operator.Op, operator.weights, operator.dtype)
        self._nt = self.Op.dimsd[-1]
        self._nf = scipy.fft.next_fast_len(self._nt, real=True)  # the padding is data that is zero
        frequency = np.arange(self._nf) + 0.5
        total = np.cumsum(
            np.r_[0, self._power(self.forward(white_noise(self.Op.shape[1], self.dtype)))]
        )
        low = (frequency / _SMOOTHING).astype(int)
        high = np.minimum(frequency * _SMOOTHING + 2, self._nf).astype(int)
        response = (total[high] - total[low]) / (high - low)
        response = np.fmax(response / (response.max() or 1), _WHITENING_FLOOR)
        power = self._power(data) * response
        ramp = np.minimum(frequency / np.average(frequency, weights=power), 1) ** _RAMP_POWER
        typical = np.exp(np.average(np.log(ramp / response), weights=power))
        self.shape = (ramp / response / typical).astype(self.dtype)

    def spectra(self, traces: Vector) -> Vector:
        rows = traces.reshape(-1, self._nt)
        return scipy.fft.dct(rows, n=self._nf, norm="ortho", workers=get_threads())

    def traces(self, spectra: Vector) -> Vector:
        return scipy.fft.idct(spectra, norm="ortho", workers=get_threads())[:, : self._nt].ravel()

    def normal(self, model: Vector) -> Vector:
        return self.adjoint(self.traces(self.spectra(self.forward(model)) * self.shape))

    def _power(self, traces: Vector) -> Vector:
        spectra = self.spectra(traces)
        return np.einsum("nf,nf->f", spectra, spectra, dtype=float)


def filtered(operator: WeightedOperator, data: Vector) -> Filtered:
    """Return ``operator`` with a filter, unless it has one."""
    return operator if isinstance(operator, Filtered) else Filtered(operator, data)
