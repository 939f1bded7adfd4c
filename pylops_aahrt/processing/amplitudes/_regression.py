"""Weighted least squares on angle and azimuth, in each window and at each frequency."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from ..._checks import TINY, Floats
from ._stretch import stretch_response
from ._windows import OVERLAP, Spectra, Windows

_FEWEST_TRACES = 3
"""One more than intercept and gradient, to tell the noise."""
_GRADIENT, _AZIMUTHAL, _FREE = 2.0, 0.5, 100.0
"""The sizes to expect of the terms, beside that of the reflections around. A term whose noise is
as large is drawn towards zero, and its error is then this size."""
_QUIETEST = 0.01
"""Of the reflections: no trace is taken to be more exact."""
_SPREAD = OVERLAP / 3
"""In windows: a bell whose three deviations end where they no longer overlap."""
_ROUNDING = 1e-12
"""Of the greatest power: that of single precision, which stands in for silence."""
_ISOTROPIC, _WITH_PAIR, _WITH_POWERS = 2, 4, 6
"""Counts of terms: intercept and gradient, with the azimuthal pair, and with the next two."""
_UNSEEN = 0.3
"""Of the reflections: the error that the wavelet's spectrum and the moveout leave in a gradient.
No misfit shows it, so it was measured, on ray-traced layers."""


class Regression:
    """The fit of the `Windows`, with the noise and the wavelet that the one ``before`` implies.

    The terms are intercept, gradient and the azimuthal pair. Next come two in higher powers of the
    sine, and four in other azimuthal patterns. These should be empty, so they show the noise that
    neighbouring traces share.

    Attributes
    ----------
    response, weights, flat : numpy.ndarray
        The `stretch_response`, one over the noise, and the fitted spectra without their stretch.
    supported : numpy.ndarray
        Whether each window has enough traces.
    """

    flat: Spectra

    def __init__(self, windows: Windows, azimuthal: bool, before: Regression | None = None) -> None:
        self.windows, self.azimuthal = windows, azimuthal
        self._count = _WITH_PAIR if azimuthal else _ISOTROPIC
        self._fold = windows.used.sum(axis=1, keepdims=True)
        self.supported = self._fold[:, 0] >= _FEWEST_TRACES
        data, s = windows.spectra, windows.sines
        power = self._mean(np.abs(before.flat if before else data) ** 2)
        self._signal = _smoothed(power) + _ROUNDING * power.max() + TINY
        self.response = stretch_response(windows, power) if before else np.ones(data.shape)
        noise = self._noise(data - self.response * before.flat if before else data)
        self.weights = windows.used[:, None] / noise

        turning = [s * direction for direction in windows.directions] if azimuthal else []
        pair, fourfold = turning[:2], turning[2:]
        basis = np.stack([s**0, s, *pair, s**2, s**3, *fourfold, *(s * t for t in pair)], axis=-1)
        sizes = np.full(basis.shape[-1], _FREE)
        sizes[1], sizes[2 : self._count] = _GRADIENT, _AZIMUTHAL
        products = (basis[..., None] * basis[..., None, :]).reshape(*s.shape, -1)
        normal = (self.weights * self.response**2 @ products).reshape(*power.shape, sizes.size, -1)
        normal += np.diag(sizes**-2.0) / self._signal[..., None, None]
        # The leading blocks of this factor solve for the leading terms alone.
        self._root = np.linalg.inv(np.linalg.cholesky(normal))
        pull = self.weights * self.response * data @ basis
        self._scores = np.einsum("wfkl,wfl->wfk", self._root, pull)
        self.flat = self._solution(self._count)[0] @ basis[..., : self._count].swapaxes(1, 2)

    def terms(self) -> tuple[Spectra, Floats]:
        """Return the spectra of the terms that `avaz` reports, and their variances."""
        terms, variances = self._solution(self._count)
        isotropic, azimuthal = np.split(self._scores[..., self._count :], [2], axis=-1)
        variances[..., :2] *= self._inflation(isotropic)
        variances[..., 1] += _UNSEEN**2 * self._signal
        if self.azimuthal:
            # With the higher powers free, uneven azimuths cannot pass them off as anisotropy.
            pair = np.s_[..., _ISOTROPIC:_WITH_PAIR]
            terms[pair], variances[pair] = (v[pair] for v in self._solution(_WITH_POWERS))
            variances[pair] *= self._inflation(azimuthal)
        return terms, variances

    def _solution(self, count: int) -> tuple[Spectra, Floats]:
        root = self._root[..., :count, :count]
        return np.einsum("wfkl,wfk->wfl", root, self._scores[..., :count]), np.sum(root**2, axis=2)

    def _inflation(self, empty: Spectra) -> Floats:
        """Return the true variance over the formal one, which gives each score a power of 1.

        What the traces' gains share with a term could not be taken out, and counts as well.
        """
        shared = np.maximum(_smoothed(np.mean(np.abs(empty) ** 2, axis=-1)), 1)
        gains = np.var(np.log(self.windows.gains)) * self._signal * self._mean(self.weights)
        return (shared + gains)[..., None]

    def _noise(self, left: Spectra) -> Floats:
        """Return the power of what is ``left`` around each value, or the usual one if higher."""
        used = self.windows.used[:, None].astype(float)
        power = _smoothed(np.abs(left) ** 2 * used) / (_smoothed(used) + TINY)
        power *= (self._fold / np.maximum(self._fold - self._count, 1))[..., None]
        usual = self._mean(np.sqrt(power))[..., None] ** 2
        return np.maximum(power, usual) + _QUIETEST**2 * self._signal[..., None]

    def _mean(self, values: Floats) -> Floats:
        return np.sum(values * self.windows.used[:, None], axis=2) / np.maximum(self._fold, 1)


def _smoothed(power: NDArray) -> Floats:
    """Average over the windows that overlap, and the frequencies that their taper mixes."""
    return gaussian_filter(power, (_SPREAD, 1), axes=(0, 1), mode="nearest")
