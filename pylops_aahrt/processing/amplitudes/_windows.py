"""A flattened gather as the spectra of short windows, in which stretch is a mere factor."""

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline
from scipy.signal import ShortTimeFFT
from scipy.signal.windows import hann

from ..._checks import Floats
from ...model import Gather, VelocityFunction, harmonics, recorded
from ...operators import AVAZ, nearest_at, positions_of, read_at
from ...search import Band

Spectra = NDArray[np.complexfloating]

_PERIODS = 5
"""The length of a window. Longer ones follow the wavelet's spectrum better, and moveout worse."""
OVERLAP = 4
"""Windows that cover each sample."""
_BAND = 3.5
"""Of the middle frequency. Nothing above it is fitted."""
_COMPLETE = 0.95
"""The share of a window's weight that must lie outside the mutes."""
_MOST_STRETCH = 2.0
"""That of a ray at 60°."""


class Windows:
    """Live traces along the moveout. Arrays go by window, frequency and trace, where they vary.

    Attributes
    ----------
    spectra : numpy.ndarray
        Of the traces, after the corrections so far.
    centres, omega : numpy.ndarray
        In samples, and in radians per sample.
    sines, stretch, moveout, used : numpy.ndarray
        The squared sine of the angle of incidence, the factor by which NMO lengthens a wavelet, the
        samples by which it moves the window, and whether that counts.
    directions : numpy.ndarray
        The cosine and sine of 2θ and of 4θ, with a column for each trace.
    late, gains : numpy.ndarray
        The residual moveout in samples, and the gains, that have been taken out.
    """

    def __init__(
        self, gather: Gather, velocity: VelocityFunction, statics: Floats, max_angle: float
    ) -> None:
        geometry, self._samples = (gather.taxis, gather.x, gather.y), np.arange(gather.taxis.size)
        self._scale, nt = np.float64(np.abs(gather.data).max()), gather.taxis.size
        self._data = (gather.data / self._scale).astype(np.float32)
        self._positions = positions_of(*geometry, velocity, statics)
        period = 1 / (Band(gather).frequency * gather.dt)
        hop = min(round(_PERIODS * period / OVERLAP), nt // OVERLAP)
        self._stft = ShortTimeFFT(hann(OVERLAP * hop, sym=False), hop, fs=2 * np.pi)
        self.omega = self._stft.f[self._stft.f < _BAND * 2 * np.pi / period]
        self.centres = hop * np.arange(self._stft.p_min, self._stft.p_max(nt))

        A = AVAZ(*geometry, velocity, azimuthal=False, angles="ray")
        self.sines = self._means(A.matvec(np.repeat([0.0, 1.0], nt)).reshape(A.dimsd))
        self.moveout = self._means(self._positions - self._samples - statics[:, None] / gather.dt)
        spacing = self._means(np.gradient(self._positions, axis=1))
        self.stretch = 1 / spacing.clip(1 / _MOST_STRETCH, _MOST_STRETCH)
        heard = nearest_at(recorded(gather), self._positions) & (gather.taxis > 0)
        self.used = (self._means(heard) > _COMPLETE) & (self.stretch < _MOST_STRETCH)
        self.used &= self.sines < np.sin(np.radians(max_angle)) ** 2
        self.directions = harmonics(gather.theta).T[1:]
        self.correct(np.zeros_like(self.sines), np.ones(gather.x.size))

    def correct(self, late: Floats, gains: Floats) -> None:
        """Read the traces again, without this residual moveout and these gains."""
        self.late, self.gains = late, gains
        flat = read_at(self._data, self._positions + self.at_samples(late.T)) / gains[:, None]
        self.spectra: Spectra = np.ascontiguousarray(self._stft.stft(flat)[:, : self.omega.size].T)

    def traces(self, spectra: Spectra) -> Floats:
        """Return a trace for each of some ``spectra`` (last axis), in the gather's amplitudes."""
        padded = np.pad(spectra.T, [(0, 0), (0, self._stft.f_pts - self.omega.size), (0, 0)])
        return self._scale * self._stft.istft(padded, k1=self._samples.size)

    def deviations(self, variances: Floats) -> Floats:
        """Return the standard deviations of those traces, from the variances of the spectra."""
        power = 2 * variances.sum(axis=1).T / (self._stft.mfft * np.sum(self._stft.win**2))
        return self._scale * np.sqrt(self.at_samples(power))

    def at_samples(self, values: NDArray) -> Floats:
        """Interpolate values from the windows (last axis) to the samples."""
        return make_interp_spline(self.centres, values, k=1, axis=-1)(self._samples)

    def _means(self, values: NDArray) -> Floats:
        """Return the mean of each trace's samples in each window (row)."""
        lags = (self._samples - self.centres[:, None].clip(0, self._samples[-1])) / self._stft.m_num
        weights = np.cos(np.pi * lags) ** 2 * (np.abs(lags) < 0.5)
        return weights @ values.T / weights.sum(axis=1, keepdims=True)
