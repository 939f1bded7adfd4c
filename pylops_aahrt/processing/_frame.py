"""A gather on the time axis, the scale and the spectrum on which it is modelled."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import minimum_filter1d
from scipy.signal import resample_poly

from .._checks import Floats
from ..model._gather import Gather
from ..model._mutes import recorded
from ..model._wavelet import estimate_wavelet
from ..operators._base import Array
from ..operators._resampling import read_at
from ..search._band import gaussian_smooth
from ..search._sampling import choose_fmax

_BAND = 0.9995
"""Share of the signal's energy that is modelled."""
_BULK, _TAIL = 0.98, 1.4
"""Energy beyond 1.4 times the band that holds 98 % of it is what is left of the noise."""
_SAMPLES_PER_CYCLE = 3.2
_FILTER = "kaiser", 7.0
_FADING = 5.0
"""Periods in which the level may fall by a factor of e."""


def with_lead(gather: Gather, vmin: float) -> Gather:
    """Extend a record that starts late with a mute, up to where the events that enter it begin."""
    start = gather.taxis[0]
    earliest = np.sqrt(max(start**2 - (gather.offset.max() / vmin) ** 2, 0))
    lead = int(min(max(start - earliest, 0) / gather.dt, gather.taxis.size))
    taxis = start + gather.dt * np.arange(-lead, gather.taxis.size)
    return replace(gather, data=np.pad(gather.data, [(0, 0), (lead, 0)]), taxis=taxis)


class Frame:
    """Live traces without their statics, in float32, and sampled no finer than their band needs.

    They are half whitened, which speeds up the fit, and extended by a period for the wavelets of
    which only the onset was recorded.

    Attributes
    ----------
    data, recorded : numpy.ndarray
        The samples at ``taxis``, and whether each lies outside the mutes and the extension.
    level : numpy.ndarray
        The power of a usual trace at each time.
    wavelet : numpy.ndarray
        Centred, and of unit energy.
    """

    def __init__(
        self, gather: Gather, statics: Floats, period: float, wavelet: Floats | None = None
    ) -> None:
        self.x, self.y, self.period, self._nt = gather.x, gather.y, period, gather.taxis.size
        self._scale, self._statics = np.median(np.abs(gather.data).max(axis=1)), statics[:, None]
        data = (gather.data / self._scale).clip(-1e9, 1e9).astype(np.float32)
        balanced = replace(gather, data=data / np.sqrt(_level(data, period / gather.dt)))
        band = min(choose_fmax(balanced, _BAND), _TAIL * choose_fmax(balanced, _BULK))
        self.fmax = min(max(band, 1.5 / period), 0.4 / gather.dt)
        self._factor = max(int(min(1 / (_SAMPLES_PER_CYCLE * self.fmax), 0.05) / gather.dt), 1)
        self.dt = gather.dt * self._factor

        heard = minimum_filter1d(recorded(gather), 2 * self._factor - 1)[:, :: self._factor]
        self.recorded = np.pad(heard, [(0, 0), (0, round(period / self.dt))])
        self.taxis: Floats = gather.taxis[0] + self.dt * np.arange(self.recorded.shape[1])

        samples = estimate_wavelet(balanced) if wavelet is None else wavelet / np.abs(wavelet).max()
        margin = -(samples.size // 2) % self._factor + 4 * self._factor
        samples = self._thinned(np.pad(samples, (margin, margin + 1 - samples.size % 2)))
        self._size = fft.next_fast_len(self.taxis.size + samples.size, real=True)
        power = np.abs(fft.rfft(samples, self._size)) ** 2
        self._whitening = ((power / power.max() + 0.01) ** -0.25).astype(np.float32)
        samples = self._filtered(samples, self._whitening)[: samples.size]
        self.wavelet = samples / np.linalg.norm(samples)

        if statics.any():
            data = read_at(data, np.arange(self._nt) + self._statics / gather.dt)
        self.data = self._filtered(self._thinned(data), self._whitening)[:, : self.taxis.size]
        self.level = _level(self.data, period / self.dt).astype(np.float32)

    def samples(self, periods: float) -> int:
        """Return the odd number of samples that is nearest to some periods."""
        return 2 * round(periods * self.period / self.dt / 2) + 1

    def smoothed(self, values: Array, periods: float) -> Array:
        """Return powers, averaged along time."""
        return np.abs(gaussian_smooth(values, periods * self.period / self.dt))

    def shifted(self, traces: Array) -> Array:
        """Return a row for each of the frame's traces, with their statics put back."""
        if not self._statics.any():
            return traces
        return read_at(traces, np.arange(self.taxis.size) - self._statics / self.dt)

    def restored(self, traces: Array) -> Floats:
        """Return ``traces`` on the gather's time axis, and in its spectrum and amplitudes."""
        traces = self._filtered(traces, 1 / self._whitening)
        traces = resample_poly(traces, self._factor, 1, axis=-1, window=_FILTER)
        return traces[..., : self._nt] * np.float64(self._scale)

    def balanced(self, traces: Array) -> Array:
        """Return ``traces`` in the gather's spectrum, but about as loud at all times."""
        level = self.smoothed(self.level, 10)
        return self._filtered(traces, 1 / self._whitening)[:, : level.size] / np.sqrt(level)

    def _thinned(self, traces: Array) -> Array:
        return resample_poly(traces, 1, self._factor, -1, window=_FILTER, padtype="antireflect")

    def _filtered(self, traces: Array, response: Array) -> Array:
        return fft.irfft(fft.rfft(traces, self._size) * response, self._size)


def _level(data: Array, period: float) -> Floats:
    """Return the usual power by time. It fades slowly into silence, and ignores wild traces."""
    loudness = np.mean(data**2, axis=1, dtype=float) + 1e-30
    usual = np.minimum(4 * np.median(loudness) / loudness, 1) @ data**2 / len(data)
    usual = np.abs(gaussian_smooth(usual, 3 * period))
    logs, fall = np.log(usual + 1e-10 * usual.max()), np.arange(usual.size) / (_FADING * period)
    after = np.maximum.accumulate(logs + fall) - fall
    before = np.maximum.accumulate((logs - fall)[::-1])[::-1] + fall
    return np.exp(np.maximum(after, before))
