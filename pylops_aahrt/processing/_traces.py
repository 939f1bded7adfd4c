"""A gather prepared for following events through it: filtered, resampled and sorted by offset."""

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal import hilbert
from scipy.signal.windows import tukey

from .._checks import Floats
from .._gather import Gather
from .._wavelet import signal_power
from ._coverage import moveout_terms

Rows = NDArray[np.intp]
Samples = NDArray[np.float32]

SAMPLES_PER_PERIOD = 10
FAINTEST = 1e-4
"""Of the largest sample. Weaker events cannot be told from the tails of the filter."""
_TAPS = 6


class Traces:
    """The live traces of a gather, from which events are taken out as they are found.

    Attributes
    ----------
    original, residual : numpy.ndarray
        Band-passed samples before and after subtracting events, at ``taxis``.
    period : float
        Dominant period in seconds.
    lags : numpy.ndarray
        Times of a window's samples from its centre. A window holds one wavelet.
    terms : numpy.ndarray
        `moveout_terms` of the offset vectors ``x`` and ``y``, which are in units of ``reach``.
    first, last : numpy.ndarray
        The times between which each trace shows a whole wavelet.
    """

    def __init__(self, gather: Gather) -> None:
        live = np.flatnonzero(gather.live)
        gather = gather.select(live[np.argsort(gather.offset[live], kind="stable")])
        self.reach = float(gather.offset[-1])
        self.x, self.y = gather.x / self.reach, gather.y / self.reach
        self.terms = moveout_terms(self.x, self.y)

        frequency, bandwidth = _dominant_band(gather)
        self.period = 1 / frequency
        self.original, self.dt = _filtered(gather, frequency)
        self.residual = self.original.copy()
        self.taxis = gather.taxis[0] + self.dt * np.arange(self.original.shape[1])
        self.first, self.last = _usable_span(gather, self.period)

        half = round(np.clip(0.55 / bandwidth, 1.5 * self.period, 3 * self.period) / self.dt)
        self.lags = self.dt * np.arange(-half, half + 1)
        self.taper = tukey(self.lags.size + 2, 0.3)[1:-1]
        self.focus = np.exp(-0.5 * (2.5 * self.lags / self.lags[-1]) ** 2)
        self.analytic = hilbert(np.diag(self.taper), 4 * half + 2, axis=0)[: self.lags.size]
        self._floor = 1e-4 * self._local_power(self.original) + np.float32(FAINTEST**2)

    def windows(self, samples: Samples, rows: Rows, times: Floats) -> Floats:
        """Return the window of each of ``rows`` that is centred on its time."""
        windows = np.zeros((rows.size, self.lags.size))
        _exchange(samples, rows, self._starts(times), windows, False)
        return windows

    def add(self, rows: Rows, times: Floats, amplitudes: Floats, wavelet: Floats) -> None:
        """Add a wavelet to the residual of each of ``rows``, centred on its time."""
        windows = np.outer(amplitudes, wavelet * self.taper)
        _exchange(self.residual, rows, self._starts(times), windows, True)

    def balanced(self) -> Samples:
        """Return the residual with unit power everywhere, except where next to nothing is left."""
        return self.residual / np.sqrt(self._local_power(self.residual) + self._floor)

    def _starts(self, times: Floats) -> Floats:
        return (times + self.lags[0] - self.taxis[0]) / self.dt

    def _local_power(self, samples: Samples) -> Samples:
        return np.abs(uniform_filter1d(samples**2, 3 * self.lags.size))


def _dominant_band(gather: Gather) -> tuple[float, float]:
    """Return the centre and the standard deviation of the signal's spectrum in hertz."""
    power = signal_power(gather)
    frequencies = np.linspace(0, 0.5 / gather.dt, power.size)
    lowest = 3 / (gather.taxis[-1] - gather.taxis[0])
    if power.min() > 0.1 and power.max() > np.median(power):  # a hump on strong noise
        power = np.maximum(power - np.median(power), 0) ** 2
    power = np.where(frequencies > lowest, power, 0) + 1e-12
    centre = np.average(frequencies, weights=power)
    return centre, np.sqrt(np.average((frequencies - centre) ** 2, weights=power))


def _filtered(gather: Gather, frequency: float) -> tuple[Samples, float]:
    """Return the traces band-passed around ``frequency`` with a peak of 1, and their new interval.

    The filter is smooth, so that it adds no ringing. Traces far louder than most are turned down.
    """
    data = (gather.data / np.abs(gather.data).max()).astype(np.float32, copy=False)
    data -= data.mean(axis=1, keepdims=True)
    nt = gather.taxis.size
    size = fft.next_fast_len(nt + round(4 / (frequency * gather.dt)), real=True)
    resampled = fft.next_fast_len(round(size * gather.dt * frequency * SAMPLES_PER_PERIOD), True)
    ratio = fft.rfftfreq(size, gather.dt) / frequency
    response = -np.expm1(-((3 * ratio) ** 2)) * np.exp(-((ratio / 2) ** 4))
    if resampled > size:  # a step at the old Nyquist frequency would ring
        response *= -np.expm1(-((5 * (1 - ratio / ratio[-1])) ** 2))
    spectra = fft.rfft(data, size) * response.astype(np.float32)
    samples = fft.irfft(spectra, resampled)[:, : (nt - 1) * resampled // size + 1]
    loudness = np.sqrt(np.mean(samples**2, axis=1, keepdims=True))
    tiny = np.finfo(np.float32).tiny
    samples = samples / (np.maximum(loudness, 2 * np.median(loudness)) + tiny)
    return samples / (np.abs(samples).max() + tiny), gather.dt * size / resampled


def _usable_span(gather: Gather, period: float) -> tuple[Floats, Floats]:
    """Return the first and last time of each trace that is clear of the mutes and the ends."""
    filled = gather.data != 0
    top, bottom = filled.argmax(axis=1), filled.shape[1] - 1 - filled[:, ::-1].argmax(axis=1)
    # Between the events of a noise-free synthetic there are zeros too, and those are no mute.
    length = bottom - top + 1
    muted = (filled.sum(axis=1) > 0.9 * length) & (length * gather.dt > 6 * period)
    first = np.where(muted, gather.taxis[top], gather.taxis[0])
    last = np.where(muted, gather.taxis[bottom], gather.taxis[-1])
    return first + 0.6 * period, last - 0.6 * period


@njit(cache=True, nogil=True)
def _exchange(samples: Samples, rows: Rows, starts: Floats, windows: Floats, add: bool) -> None:
    """Read windows that start between samples by Lagrange interpolation, or add them there."""
    for window in range(rows.size):
        trace, values = samples[rows[window]], windows[window]
        below = int(np.floor(starts[window])) + 1 - _TAPS // 2
        position = starts[window] - below
        for tap in range(_TAPS):
            weight = 1.0
            for other in range(_TAPS):
                if other != tap:
                    weight *= (position - other) / (tap - other)
            first = below + tap
            for lag in range(max(0, -first), min(values.size, trace.size - first)):
                if add:
                    trace[first + lag] += weight * values[lag]
                else:
                    values[lag] += weight * trace[first + lag]
