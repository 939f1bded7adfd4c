"""The band in which to look for reflections, and the traces filtered to it."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d

from .._checks import TINY, Floats
from .._compiled import compiled
from ..model import NOISE_QUANTILE, Gather

Samples = NDArray[np.float32]

_MOST_TRACES = 128
"""A spectrum is measured on an even selection of so many."""
_LOWEST, _HIGHEST = 2.2, 0.3
"""Of the middle frequency: in hertz, and in cycles per sample, so that the band fits the record."""
_GUESS = 0.1
"""Cycles per sample: the middle frequency of a gather whose spectrum shows none."""
BALANCE = 3.0
"""Periods over which a level is measured. Fewer would balance a lone wavelet away."""
_PADDING = 8, 32
"""One part in so many, and so many samples, keep the filter's ringing from wrapping around."""
_STRETCHES, _LIFTED = 20, 0.1
"""Until the period is known, levels are measured over one part in so many of the record. What is
under this share of a trace's mean power is not lifted to the rest."""
_SMOOTHING, _HUM = 0.01, 9
"""The share of the spectrum averaged to either side, and the fewest bins that outvote hum."""
_CHANCE = 6
"""Standard errors of the smoothed spectrum by which signal must stand above the noise."""
_LOW_CUT, _HIGH_CUT, _NYQUIST_CUT = 2.2, 1.8, 5
"""The filter's corners lie at the middle frequency over the first, and times the second: two
octaves apart. It also closes over the last fifth of the spectrum, since a step there would ring."""
_HUMP_WIDTH, _HUMP, _LINE = 0.1, 3, 4
"""A hump that is wider than this share of the middle frequency is held to so many times the band's
usual power, and a single line to so many times the power around it."""
BELL = 1.22
"""The half width of a box that, applied twice, smooths like a bell of unit deviation."""
_LONE, _LOUD = 8.0, 12.0
"""A spike is so many times as large as the samples beside it, and as the trace's usual one."""


class Band:
    """The spectrum of a gather's balanced traces, in which a loud corner counts for little.

    Attributes
    ----------
    frequency : float
        The middle of the band in hertz, or a guess where nothing stands out from white noise.
    """

    def __init__(self, gather: Gather) -> None:
        self._dt, self._nt = gather.dt, gather.taxis.size
        self._size = fft.next_fast_len(self._nt + self._nt // _PADDING[0] + _PADDING[1], real=True)
        self._frequencies = fft.rfftfreq(self._size, self._dt)
        some = cleaned(gather.data[:: -(-gather.x.size // _MOST_TRACES)])[0]
        level = np.abs(gaussian_smooth(some**2, self._nt / _STRETCHES))
        some /= np.sqrt(level + _LIFTED * level.mean(axis=1, keepdims=True) + TINY)
        self._power = np.mean(np.abs(fft.rfft(some, self._size)) ** 2, axis=0, dtype=float) + TINY
        bins = 2 * round(_SMOOTHING * self._power.size) + 1
        smooth = median_filter(self._power, max(bins, _HUM), mode="mirror")
        self._smooth = uniform_filter1d(smooth, bins, mode="mirror").clip(TINY)
        floor = np.quantile(self._smooth, NOISE_QUANTILE) * (
            1 + _CHANCE / np.sqrt(len(some) * bins)
        )
        amplitude = np.sqrt(np.maximum(self._smooth - floor, 0))
        broad = np.count_nonzero(amplitude) > bins
        middle = np.average(self._frequencies, weights=amplitude) if broad else _GUESS / self._dt
        self.frequency = self.allowed(middle)

    def allowed(self, frequency: float) -> float:
        """Return the nearest frequency that the record's length and sampling allow."""
        lowest = max(BALANCE / (self._nt * self._dt), _LOWEST)
        return float(min(max(frequency, lowest), _HIGHEST / self._dt))

    def passed(self, data: NDArray) -> Samples:
        """Return traces as the search hears them, on their own time axis."""
        return fft.irfft(self._spectra(cleaned(data)[0], self.frequency), self._size)[:, : self._nt]

    def filtered(self, data: NDArray, frequency: float, density: int) -> tuple[Samples, float]:
        """Return `cleaned` traces at about ``density`` samples a period, and their interval."""
        duration = self._size * self._dt
        size = fft.next_fast_len(round(duration * frequency * density), real=True)
        spectra = self._spectra(data, frequency)
        samples = fft.irfft(spectra, size)[:, : (self._nt - 1) * size // self._size + 1]
        return samples / (max(samples.max(), -samples.min()) + TINY), duration / size

    def _spectra(self, data: NDArray, frequency: float) -> NDArray[np.complex64]:
        """Return the spectra of traces, after a filter of zero phase around ``frequency``.

        What is louder than the rest of the band, such as ground roll, swell or mains hum, is
        brought down to its level.
        """
        ratio = self._frequencies / frequency
        response = -np.expm1(-((_LOW_CUT * ratio) ** 2)) * np.exp(-((ratio / _HIGH_CUT) ** 4))
        response *= -np.expm1(-((_NYQUIST_CUT * (1 - ratio / ratio[-1])) ** 2))
        usual = np.exp(np.average(np.log(self._smooth), weights=response**2))
        humps = gaussian_filter1d(self._smooth, _HUMP_WIDTH / ratio[1])
        response /= np.sqrt(1 + humps / (_HUMP * usual))
        response *= np.minimum(_LINE * (self._smooth + usual) / self._power, 1)
        return fft.rfft(data, self._size) * response.astype(np.float32)


def gaussian_smooth(values: NDArray, deviation: float | Floats) -> NDArray:
    """Smooth along the last axis with a bell of ``deviation`` samples, at a cost free of it."""
    width = 2 * round(float(deviation) * BELL) + 1
    return uniform_filter1d(uniform_filter1d(values, width), width)


def cleaned(data: NDArray[np.floating]) -> tuple[Samples, Floats]:
    """Return traces with a peak of 1, without their mean and lone spikes, and their old sizes."""
    peaks = np.maximum(data.max(axis=1), -data.min(axis=1))[:, None]
    scaled = np.ascontiguousarray(data / peaks, np.float32)
    return scaled, peaks[:, 0] / peaks.max() * _clean(scaled)


@compiled(fastmath={"reassoc", "nnan", "nsz"})
def _clean(traces: Samples) -> Floats:
    """Clean traces in place, and return the factors by which they were divided."""
    peaks, nt = np.empty(len(traces)), traces.shape[1]
    size = np.empty(nt + 2, np.float32)
    for n in range(len(traces)):
        trace, total, mean, peak = traces[n], np.float32(0), np.float32(0), np.float32(TINY)
        for i in range(nt):
            size[i + 1] = abs(trace[i])
            total += abs(trace[i])
        size[0], size[-1], loud = size[2], size[-3], np.float32(_LOUD * total / nt)
        for i in range(nt):
            spike = size[i + 1] > max(np.float32(_LONE) * max(size[i], size[i + 2]), loud)
            trace[i] = np.float32(0) if spike else trace[i]
            mean += trace[i]
        mean /= np.float32(nt)
        for i in range(nt):
            peak = max(peak, abs(trace[i] - mean))
        for i in range(nt):
            trace[i] = (trace[i] - mean) / peak
        peaks[n] = peak
    return peaks
