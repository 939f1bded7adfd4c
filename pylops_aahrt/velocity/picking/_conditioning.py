"""Getting field traces ready for the search: finding their band, their hum and their mutes."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ..._checks import Floats
from ..._gather import Gather

Samples = NDArray[np.float32]

SAMPLES_PER_PERIOD = 10
USUAL_BANDWIDTH = 0.31
"""Standard deviation over mean of a Ricker wavelet's power spectrum."""
_MAINS = 48.0, 62.0
"""Hertz."""
_TINY = np.finfo(np.float32).tiny


class Spectra:
    """The Fourier transforms of live traces, with no spikes, no hum and no very loud trace.

    Attributes
    ----------
    lowest, highest : float
        The dominant frequencies that the record's length and sampling allow.
    """

    def __init__(self, gather: Gather) -> None:
        self._dt, self._nt = gather.dt, gather.taxis.size
        self._size = fft.next_fast_len(self._nt + self._nt // 8 + 32, real=True)
        self._frequencies = fft.rfftfreq(self._size, self._dt)
        self.lowest, self.highest = 3 / (self._nt * self._dt), 0.35 / self._dt
        data = _without_spikes(gather.data)
        self._transform(data)
        if hum := self._hum(data):
            self._transform(_without_sinusoid(data, hum * self._dt))

    def _transform(self, data: Samples) -> None:
        data = data - data.mean(axis=1, keepdims=True)
        loudness = np.sqrt(np.einsum("nt,nt->n", data, data))
        data /= np.maximum(loudness, 2 * np.median(loudness) + 1e-10)[:, None]
        self._values = fft.rfft(data, self._size)
        parts = self._values.view(np.float32)
        self._power = np.einsum("nf,nf->f", parts, parts).reshape(-1, 2).sum(axis=1, dtype=float)

    def _hum(self, data: Samples) -> float | None:
        """Return the frequency of a spectral line near that of the mains, if there is one."""
        near = np.flatnonzero((self._frequencies > _MAINS[0]) & (self._frequencies < _MAINS[1]))
        if near.size < 8:
            return None
        peak = near[self._power[near].argmax()]
        around = self._power[max(peak - 8, 0) : peak + 9]
        if self._power[peak] < max(8 * np.median(around), 0.01 * self._power.max()):
            return None
        trials = self._frequencies[peak] + self._frequencies[1] * np.linspace(-0.6, 0.6, 61)
        waves = np.exp(2j * np.pi * self._dt * np.outer(np.arange(self._nt), trials))
        return float(trials[np.linalg.norm(data[:64] @ waves, axis=0).argmax()])

    def band(self, above: float = 0.0) -> tuple[float, float]:
        """Return the dominant frequency beyond ``above`` hertz, and the relative bandwidth.

        Where nothing stands out from white noise, guess a fifth of the Nyquist frequency.
        """
        bins = 2 * round(0.01 * self._power.size) + 1
        power = uniform_filter1d(self._power, bins, mode="mirror")
        floor = np.quantile(power, 0.25) * (1 + 5 / np.sqrt(len(self._values) * bins))
        power = np.maximum(power - floor, 0) * (self._frequencies > max(above, self.lowest))
        if np.count_nonzero(power) <= bins:
            return max(0.1 / self._dt, self.lowest), USUAL_BANDWIDTH
        centre = np.average(self._frequencies, weights=power)
        variance = np.average((self._frequencies - centre) ** 2, weights=power)
        return min(centre, self.highest), np.sqrt(variance) / centre

    def filtered(self, frequency: float) -> tuple[Samples, float]:
        """Return the traces band-passed around ``frequency`` with a peak of 1, and their interval.

        The filter is smooth, so that it adds no ringing.
        """
        duration = self._size * self._dt
        size = fft.next_fast_len(round(duration * frequency * SAMPLES_PER_PERIOD), real=True)
        ratio = self._frequencies / frequency
        response = passband(ratio)
        if size > self._size:  # a step at the old Nyquist frequency would ring
            response *= -np.expm1(-((5 * (1 - ratio / ratio[-1])) ** 2))
        samples = fft.irfft(self._values * response.astype(np.float32), size)
        samples = samples[:, : (self._nt - 1) * size // self._size + 1]
        return samples / (np.abs(samples).max() + _TINY), duration / size


def passband(ratio: Floats) -> Floats:
    """Return the gain of the filter at multiples of the dominant frequency."""
    return -np.expm1(-((3 * ratio) ** 2)) * np.exp(-((ratio / 2) ** 4))


def recorded_span(gather: Gather, period: float) -> tuple[Floats, Floats]:
    """Return the times at which each trace's top mute ends and its bottom mute starts."""
    filled = gather.data != 0
    top, bottom = filled.argmax(axis=1), filled.shape[1] - 1 - filled[:, ::-1].argmax(axis=1)
    length = bottom - top + 1
    noisy = (np.count_nonzero(filled, axis=1) > 0.9 * length) & (length * gather.dt > 6 * period)
    # A noise-free synthetic has zeros between its events too, and may start with a whole wavelet.
    return gather.taxis[top] - period * (~noisy & (top > 0)), gather.taxis[
        np.where(noisy, bottom, -1)
    ]


def _without_spikes(data: NDArray[np.floating]) -> Samples:
    """Return traces whose usual peak is 1, with lone samples far above that interpolated."""
    peaks = np.maximum(data.max(axis=1), -data.min(axis=1)).astype(float)
    usual = np.quantile(peaks, 0.5, method="lower")
    scales = np.maximum(usual, 1e-12 * peaks)  # so that float32 can hold the squares
    scaled = np.divide(data, scales[:, None], out=np.empty(data.shape, np.float32))
    for row in np.flatnonzero(peaks > 3 * usual):
        trace = np.pad(scaled[row], 1, "reflect")
        size = np.abs(trace)
        lone = size[1:-1] > np.maximum(3, 4 * np.maximum(size[:-2], size[2:]))
        scaled[row, lone] = (trace[:-2] + trace[2:])[lone] / 2
    return scaled


def _without_sinusoid(data: Samples, cycles_per_sample: float) -> Samples:
    """Subtract from each trace its own amplitude and phase of one frequency, except in mutes."""
    wave, live = np.exp(2j * np.pi * cycles_per_sample * np.arange(data.shape[1])), data != 0
    amplitudes = 2 * (data @ wave.conj()) / np.maximum(live.sum(axis=1), 1)
    return (data - live * np.outer(amplitudes, wave).real).astype(np.float32)
