"""The mean of flat traces, in which samples that are loud with noise count for less."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from .._checks import TINY, Floats
from ..operators import Array

_HOP = 3
"""Periods between the times at which power is measured. Fewer follow bursts of noise more closely,
but let chance into the weights."""
_FEWEST_PERIODS = 8
"""In the record. What is lower in frequency makes one last band."""
_QUIET = 0.25
"""The share of the traces that are taken as quiet; the very quietest may be dead channels."""
_CHANCE = 2.0
"""Even noise seldom has more than so many times the power of the quiet traces."""
_SIGNAL = 4.0
"""Stretch, azimuth and curved AVO may give a clean trace so many times the power of the fit."""
_TERMS, _RIDGE = 2, 1e-4
"""Of the fit: intercept and gradient, and the damping that lets it serve a single offset."""
_FLOOR = 1e-12
"""Of the greatest power: the rounding of single precision."""


def noise_weighted(traces: Array, present: Array, offset: Floats) -> Floats:
    """Return the mean of ``traces``, whose samples are already scaled by how ``present`` they are.

    In each octave, a trace has full weight while reflections and the noise of the quiet traces
    explain its power. Beyond that, its weight falls as the inverse of the power. The mean tapers
    where what is present is worth less than one trace.
    """
    scale, live = np.abs(traces).max() or 1, present > 0
    mean, present = np.zeros(traces.shape[1]), present.astype("f4")
    square = ((offset / (offset.max() or 1)) ** 2).astype("f4")
    for octave, period in _octaves((traces / scale).astype("f4")):
        band, windows = octave * live, _Windows(present, _HOP * period)
        power = windows.power(band) + _FLOOR
        quiet = windows.quiet(power)
        even = quiet / np.maximum(power, quiet)
        fit = _reflections(band, present, windows.at_samples(even), square)
        purity = _purity(power, windows.power(band - fit), even * windows.reached)
        allowed = _CHANCE * quiet + _SIGNAL * purity**2 * windows.power(fit)
        excess = np.maximum(power / allowed, 1)
        weights = 1 / windows.at_samples(excess)
        # Near the top and the bottom of a record, the loudest traces have none to be compared with.
        worth = np.minimum(np.exp(-windows.usual(np.log(excess))) @ present, 1)
        total = np.sum(weights * band, axis=0)
        mean += worth * total / np.sum(weights * present, axis=0).clip(TINY)
    return mean * scale


def _octaves(traces: Array) -> Iterator[tuple[Array, int]]:
    """Yield bands that add up to the traces, each with its central period in samples."""
    nt, period = traces.shape[1], 4  # the octave around half of Nyquist
    size = fft.next_fast_len(nt + 2 * nt // _FEWEST_PERIODS, True)
    spectra, frequency = fft.rfft(traces, size), fft.rfftfreq(size).clip(TINY)
    while period * _FEWEST_PERIODS < nt:
        low = np.sin(np.pi / 2 * np.clip(-np.log2(frequency * period), 0, 1)) ** 2
        lower = fft.irfft(spectra * low.astype("f4"), size)[:, :nt]
        yield traces - lower, period
        traces, period = lower, 2 * period
    yield traces, period


def _reflections(band: Array, present: Array, weights: Array, square: Array) -> Array:
    """Return the weighted fit of an intercept and a gradient in the ``square`` of offset."""
    basis, weights = np.array([square**0, square, square**2]), weights * present
    (a, b, c), (d, e) = basis @ (weights * present), basis[:2] @ (weights * band)
    a = a + _FLOOR**2
    slope = (e - d * b / a) / (c - b * b / a + _RIDGE * a)
    return ((d - slope * b) / a + slope * square[:, None]) * present


def _purity(power: Array, left: Array, weights: Array) -> Array:
    """Return the share of each window's power that the fit explains, beyond what it would of noise.

    A fit to a few noisy traces follows them closely, and must not excuse their loudness.
    """
    fold = weights.sum(axis=0) ** 2 / (np.sum(weights**2, axis=0) + _FLOOR)
    share = np.sum(weights * left, axis=0) / (np.sum(weights * power, axis=0) + _FLOOR**2)
    return np.maximum(1 - share * fold / np.maximum(fold - _TERMS, 0.5), 0)


class _Windows:
    """Overlapping stretches of time, ``hop`` samples apart, on traces with mutes."""

    def __init__(self, present: Array, hop: int) -> None:
        samples = np.arange(present.shape[1])
        self._starts = samples[::hop]
        place = np.clip((samples + 0.5) / hop - 0.5, 0, self._starts.size - 1)
        self._left, self._right = np.floor(place).astype(int), np.ceil(place).astype(int)
        self._share = (place - self._left).astype("f4")
        self._count = self._sums(present**2)
        self.reached = self._count > 0

    def power(self, traces: Array) -> Array:
        """Return the mean square of each trace in each window."""
        return self._sums(traces**2) / self._count.clip(_FLOOR)

    def quiet(self, power: Array) -> Array:
        """Return the power of the quiet traces among those that reach each window."""
        ranked = np.sort(np.where(self.reached, power, power.max()), axis=0)
        return ranked[(_QUIET * self.reached.sum(axis=0)).astype(int), np.arange(power.shape[1])]

    def usual(self, values: Array) -> Array:
        """Return each trace's mean over the windows that it reaches."""
        return np.sum(values * self._count, axis=1) / self._count.sum(axis=1).clip(_FLOOR)

    def at_samples(self, values: Array) -> Array:
        """Interpolate from the windows to every sample."""
        left, right = (values.take(side, axis=1) for side in (self._left, self._right))
        return left * (1 - self._share) + right * self._share

    def _sums(self, values: Array) -> Array:
        hops = np.add.reduceat(values, self._starts, axis=1)
        sums = 2 * hops
        sums[:, 1:] += hops[:, :-1]
        sums[:, :-1] += hops[:, 1:]
        return sums
