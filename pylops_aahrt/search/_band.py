"""The band in which to look for reflections, and the traces filtered to it."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d

from .._checks import Floats
from .._compiled import compiled
from ..model import Gather

Samples = NDArray[np.float32]

_MOST_TRACES = 128
"""A spectrum is measured on an even selection of so many."""
_LOWEST = 2.2
"""Hertz."""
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
        self._size = fft.next_fast_len(self._nt + self._nt // 8 + 32, real=True)
        self._frequencies = fft.rfftfreq(self._size, self._dt)
        some = cleaned(gather.data[:: -(-gather.x.size // _MOST_TRACES)])[0]
        level = np.abs(gaussian_smooth(some**2, self._nt / 20))
        some /= np.sqrt(level + 0.1 * level.mean(axis=1, keepdims=True) + 1e-30)
        self._power = np.mean(np.abs(fft.rfft(some, self._size)) ** 2, axis=0, dtype=float) + 1e-30
        bins = 2 * round(0.01 * self._power.size) + 1
        smooth = median_filter(self._power, max(bins, 9), mode="mirror")
        self._smooth = uniform_filter1d(smooth, bins, mode="mirror").clip(1e-30)
        floor = np.quantile(self._smooth, 0.15) * (1 + 6 / np.sqrt(len(some) * bins))
        amplitude = np.sqrt(np.maximum(self._smooth - floor, 0))
        broad = np.count_nonzero(amplitude) > bins
        middle = np.average(self._frequencies, weights=amplitude) if broad else 0.1 / self._dt
        self.frequency = self.allowed(middle)

    def allowed(self, frequency: float) -> float:
        """Return the nearest frequency that the record's length and sampling allow."""
        return float(min(max(frequency, 3 / (self._nt * self._dt), _LOWEST), 0.3 / self._dt))

    def passed(self, data: NDArray) -> Samples:
        """Return traces as the search hears them, on their own time axis."""
        return fft.irfft(self._spectra(cleaned(data)[0], self.frequency), self._size)[:, : self._nt]

    def filtered(self, data: NDArray, frequency: float, density: int) -> tuple[Samples, float]:
        """Return `cleaned` traces at about ``density`` samples a period, and their interval."""
        duration = self._size * self._dt
        size = fft.next_fast_len(round(duration * frequency * density), real=True)
        spectra = self._spectra(data, frequency)
        samples = fft.irfft(spectra, size)[:, : (self._nt - 1) * size // self._size + 1]
        return samples / (max(samples.max(), -samples.min()) + np.float32(1e-30)), duration / size

    def _spectra(self, data: NDArray, frequency: float) -> NDArray[np.complex64]:
        """Return the spectra of traces, after a filter of zero phase around ``frequency``.

        What is louder than the rest of the band, such as ground roll, swell or mains hum, is
        brought down to its level.
        """
        ratio = self._frequencies / frequency
        response = -np.expm1(-((2.2 * ratio) ** 2)) * np.exp(-((ratio / 1.8) ** 4))
        response *= -np.expm1(-((5 * (1 - ratio / ratio[-1])) ** 2))  # a step at Nyquist would ring
        usual = np.exp(np.average(np.log(self._smooth), weights=response**2))
        response /= np.sqrt(1 + gaussian_filter1d(self._smooth, 0.1 / ratio[1]) / (3 * usual))
        response *= np.minimum(4 * (self._smooth + usual) / self._power, 1)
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
        trace, total, mean, peak = traces[n], np.float32(0), np.float32(0), np.float32(1e-30)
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
