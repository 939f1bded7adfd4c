"""A gather on the time axis, the scale and the spectrum on which it is modelled."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import minimum_filter1d
from scipy.optimize import isotonic_regression
from scipy.signal import resample_poly

from .._checks import TINY, Floats
from ..model import Gather, estimate_wavelet, recorded
from ..operators import Array, advanced
from ..search import BALANCE, choose_fmax, gaussian_smooth

_BULK, _TAIL = 0.98, 1.4
"""The share of the energy that marks the band, and how far beyond that the signal is followed."""
_SAMPLES_PER_CYCLE = 3.2
"""Of the highest frequency: what the interpolator of eight taps needs."""
_FILTER = "kaiser", 7.0
"""Of the resampling: it rejects 70 dB."""
_FADING, _SLOW_FADING, _FAINTEST = 5.0, 30.0, 1e-10
"""Periods in which the level may fall by a factor of e, and the least share of its peak. The band
is measured under the slow fading, which does not lift the noise between lone events."""
_LARGEST = 1e9
"""Of a usual trace's peak. The sums of larger squares could overflow single precision."""
_QUIET = 0.01
"""Of the wavelet's peak power. Below is noise, which is neither whitened nor a notch to fill."""
_LOUD = 4.0
"""A trace with over so many times the usual power counts as if it had that much."""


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
    band, fmax : float
        Hertz below which the bulk of the signal lies, and nearly all of it.
    wavelet : numpy.ndarray
        Centred, and of unit energy.
    """

    def __init__(
        self, gather: Gather, statics: Floats, period: float, wavelet: Floats | None = None
    ) -> None:
        self.x, self.y, self.period, self._nt = gather.x, gather.y, period, gather.taxis.size
        self._scale, self._statics = np.median(np.abs(gather.data).max(axis=1)), statics
        data = (gather.data / self._scale).clip(-_LARGEST, _LARGEST).astype(np.float32)
        level = _level(data, period / gather.dt, _SLOW_FADING)
        balanced = replace(gather, data=data / np.sqrt(level))
        self.band = max(choose_fmax(balanced, _BULK), 1 / period)
        self.fmax = _TAIL * self.band
        self._factor = max(int(1 / (_SAMPLES_PER_CYCLE * self.fmax * gather.dt)), 1)
        self.dt = gather.dt * self._factor

        heard = minimum_filter1d(recorded(gather), 2 * self._factor - 1)[:, :: self._factor]
        self.recorded = np.pad(heard, [(0, 0), (0, round(period / self.dt))])
        self.taxis: Floats = gather.taxis[0] + self.dt * np.arange(self.recorded.shape[1])

        samples = _unnotched(estimate_wavelet(balanced)) if wavelet is None else wavelet
        # Its centre must fall on a sample that is kept, with a period of room for the filters.
        margin = -(samples.size // 2) % self._factor + self._factor * round(period / self.dt)
        samples = np.pad(samples / np.abs(samples).max(), (margin, margin + 1 - samples.size % 2))
        samples = self._thinned(samples)
        self._size = fft.next_fast_len(self.taxis.size + samples.size, real=True)
        self.frequencies = fft.rfftfreq(self._size, self.dt)
        power = np.abs(fft.rfft(samples, self._size)) ** 2
        self._whitening = ((power / power.max() + _QUIET) ** -0.25).astype(np.float32)
        samples = self.filtered(samples, self._whitening)
        self.wavelet = samples / np.linalg.norm(samples)

        data = self._continued(self._thinned(advanced(data, statics / gather.dt)))
        self.data = self.filtered(data, self._whitening)
        self.level = _level(self.data, period / self.dt).astype(np.float32)

    def smoothed(self, values: Array, periods: float) -> Array:
        """Return values averaged along time."""
        return gaussian_smooth(values, periods * self.period / self.dt)

    def filtered(self, traces: Array, response: Array) -> Array:
        """Return traces after a filter that has this ``response`` at the `frequencies`."""
        spectra = fft.rfft(traces, self._size) * response
        return fft.irfft(spectra, self._size)[..., : traces.shape[-1]]

    def shifted(self, traces: Array) -> Array:
        """Return a row for each of the frame's traces, with their statics put back."""
        return advanced(traces, -self._statics / self.dt)

    def restored(self, traces: Array) -> Floats:
        """Return ``traces`` on the gather's time axis, and in its spectrum and amplitudes."""
        traces = self.filtered(traces, 1 / self._whitening)
        traces = resample_poly(traces, self._factor, 1, axis=-1, window=_FILTER)
        return traces[..., : self._nt] * np.float64(self._scale)

    def balanced(self, traces: Array) -> Array:
        """Return ``traces`` in the gather's spectrum, but about as loud at all times."""
        level = self.smoothed(self.level, BALANCE**2)
        return self.filtered(traces, 1 / self._whitening) / np.sqrt(level)

    def _continued(self, traces: Array) -> Array:
        """Let traces ring out within a period, since whitening would smear a step into them."""
        turn = 2 * np.pi * self.dt / self.period
        phase = turn * np.arange(1, self.taxis.size - traces.shape[1] + 1, dtype=np.float32)
        waves = np.array([-np.sin(phase), np.sin(phase + turn)]) / np.sin(turn)
        return np.hstack([traces, traces[:, -2:] @ (waves * np.exp(-phase / 2)).astype(np.float32)])

    def _thinned(self, traces: Array) -> Array:
        return resample_poly(traces, 1, self._factor, -1, window=_FILTER, padtype="antireflect")


def _unnotched(wavelet: Floats) -> Floats:
    """Make the log spectrum concave: its dips come from close reflections, not from the source."""
    size = np.abs(fft.rfft(wavelet, 2 * wavelet.size))
    first, last = np.flatnonzero(size**2 > _QUIET * size.max() ** 2)[[0, -1]]
    slopes = np.diff(np.log(size[first : last + 1] + TINY))
    rises = np.cumsum(isotonic_regression(slopes, increasing=False).x)
    size[first + 1 : last + 1] = size[first] * np.exp(rises)
    return fft.irfft(size)[np.arange(wavelet.size) - wavelet.size // 2]


def _level(data: Array, period: float, fading: float = _FADING) -> Floats:
    """Return the usual power by time. It fades slowly into silence, and ignores wild traces."""
    loudness = np.mean(data**2, axis=1, dtype=float) + TINY
    usual = np.minimum(_LOUD * np.median(loudness) / loudness, 1) @ data**2 / len(data)
    usual = np.abs(gaussian_smooth(usual, BALANCE * period))
    logs, fall = np.log(usual + _FAINTEST * usual.max()), np.arange(usual.size) / fading / period
    after = np.maximum.accumulate(logs + fall) - fall
    before = np.maximum.accumulate((logs - fall)[::-1])[::-1] + fall
    return np.exp(np.maximum(after, before))
