"""A gather made ready for the search: sorted, filtered and balanced, with its mutes known."""

from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._checks import TINY, Floats
from .._compiled import compiled, helper
from ..model import Gather, harmonics, recorded
from ._band import BALANCE, BELL, Band, Samples, cleaned
from ._sampling import velocity_range

STEP = 3
"""Fine samples from one sample of a window, or of a scan, to the next."""
PER_PERIOD = 5
"""Samples of a window or a scan. Their Nyquist frequency lies just above the filter's band."""
_DENSITY = PER_PERIOD * STEP
"""Fine samples per period. Linear interpolation between them is good to a thousandth of one."""
HALF_WINDOW = 7
"""Samples to either side of an arrival: a wavelet with its side lobes."""
WINDOW = (2 * HALF_WINDOW + 1) / PER_PERIOD
"""The same window in periods. Events that are closer are not measured apart."""
_TAPERED, _SINC = 0.6, 5
"""The outer share of a window that fades when it is subtracted, so that it leaves no step, and the
samples in which the sinc that resamples it dies away."""
_SPARSE = 4.0
"""Kurtosis. Noise and dense reflections have about 3."""
_SILENCE = 1e-3, 4
"""Silence between the events of a synthetic must not be lifted to their level. So it counts as this
share of the power within a bell so many times as wide."""
_ROUNDING = 1e-7
"""Of a trace's peak power. Far from any event it bounds the gain, lest rounding pass for signal."""
_LEAST_HEARD = 0.1
"""Beside a mute, power is divided by the share of the bell that is heard, down to this share."""
_TELLING = 0.2
"""The share of a gather that must lie under the first breaks for the rest to be left out."""


class Traces:
    """Live traces in order of offset, filtered to the band around ``frequency``.

    Attributes
    ----------
    taxis : numpy.ndarray
        Times of ``balanced``, five to a period.
    gain : numpy.ndarray
        One over the local level at those times, and zero in mutes.
    sizes : numpy.ndarray
        The relative size that each trace had.
    harmonics : numpy.ndarray
        The cosine and sine of 2θ and of 4θ, one row per trace.
    """

    def __init__(self, gather: Gather, band: Band, frequency: float) -> None:
        self.x, self.y, self.offset = gather.x, gather.y, gather.offset
        self.harmonics = harmonics(gather.theta)[:, 1:]
        self.period, (data, self.sizes) = 1 / frequency, cleaned(gather.data)
        self._samples, self._dt = band.filtered(data, frequency, _DENSITY)
        coarse = self._samples[:, ::STEP]
        self.dt = STEP * self._dt
        self.taxis = gather.taxis[0] + self.dt * np.arange(coarse.shape[1])

        heard = recorded(gather)[:, np.rint((self.taxis - self.taxis[0]) / gather.dt).astype(int)]
        self.gain = np.empty(heard.shape, np.float32)
        width = BALANCE * self.period / self.dt
        halves = (round(BELL * deviation) for deviation in (width, _SILENCE[1] * width))
        _balance(np.ascontiguousarray(coarse), np.ascontiguousarray(heard), *halves, self.gain)
        self._usual = velocity_range(gather)[0]

    @cached_property
    def is_sparse(self) -> bool:
        """Whether events stand apart with quiet between them."""
        # First breaks stand out on any gather, and are no slower than the usual range.
        heard, first_breaks = self.gain > 0, self.offset / self._usual + BALANCE * self.period
        late = heard & (self.taxis > first_breaks[:, None])
        squares = self.balanced[late if late.sum() > _TELLING * heard.sum() else heard] ** 2
        return bool(np.sum(squares**2) * squares.size > _SPARSE * np.sum(squares) ** 2)

    @property
    def balanced(self) -> Samples:
        """The traces at `taxis`, each with a level of about 1."""
        return self._samples[:, ::STEP] * self.gain

    def gain_at(self, times: Floats) -> Samples:
        """Return the gain at ``times``, which has a column per trace."""
        places = ((times - self.taxis[0]) / self.dt).astype(int).clip(0, self.taxis.size - 1)
        return self.gain[np.arange(self.offset.size), places]

    def windows(self, times: Floats) -> Samples:
        """Return the balanced samples around ``times``, which has a column per trace.

        Each window has one gain throughout, and the same lags on every trace, so neither
        balancing nor NMO stretch distorts a wavelet.
        """
        windows = np.zeros((*times.shape, 2 * HALF_WINDOW + 1), np.float32)
        _read(self._samples, self.gain, (times - self.taxis[0]) / self._dt, windows)
        return windows

    def until(self, time: float) -> "Traces":
        """Return the traces cut off at a time, but no shorter than two windows."""
        early, window = copy(self), 2 * HALF_WINDOW
        count = max(int(np.searchsorted(self.taxis, time)), 2 * window)
        early.taxis, early.gain = self.taxis[:count], self.gain[:, :count].copy()
        early._samples = self._samples[:, : STEP * count].copy()
        return early

    def far_half(self) -> "Traces":
        """Return the traces with the nearer half muted."""
        far = copy(self)
        far.gain = self.gain * (np.arange(self.offset.size) >= self.offset.size // 2)[:, None]
        return far

    def without(self, times: Floats, amplitudes: Samples, wavelets: Samples) -> "Traces":
        """Return the traces less some events: the reverse of `windows`, with a wavelet each."""
        rest = copy(self)
        rest._samples = self._samples.copy()
        gain = self.gain_at(times)
        sizes = np.divide(amplitudes, gain, out=np.zeros_like(gain), where=gain > 0)
        _subtract(rest._samples, (times - self.taxis[0]) / self._dt, sizes, wavelets @ _FINE)
        return rest


def _refinement() -> Samples:
    """Return the matrix that tapers a window, and resamples it finely, from the right."""
    lags = np.arange(-HALF_WINDOW, HALF_WINDOW + 1)[:, None]
    fine = np.arange(-STEP * HALF_WINDOW, STEP * HALF_WINDOW + 1) / STEP
    taper = np.sin(np.pi / 2 * np.minimum((1 - np.abs(fine) / HALF_WINDOW) / _TAPERED, 1)) ** 2
    return (np.sinc(fine - lags) * np.exp(-(((fine - lags) / _SINC) ** 2)) * taper).astype(
        np.float32
    )


_FINE = _refinement()


@compiled
def _balance(
    samples: Samples, heard: NDArray[np.bool_], half: int, wide: int, gain: Samples
) -> None:
    """Fill in one over the local level of what is heard."""
    nt = samples.shape[1]
    power, share, floor, sums = np.empty(nt), np.ones(nt), np.empty(nt), np.empty(nt + 2 * wide + 1)
    for n in range(len(samples)):
        whole, peak = True, 0.0
        for i in range(nt):
            power[i], share[i] = samples[n, i] ** 2 * heard[n, i], heard[n, i]
            whole &= heard[n, i]
        _smooth(power, half, sums)
        if not whole:
            _smooth(share, half, sums)
        for i in range(nt):
            floor[i] = power[i] = max(power[i], 0.0) / max(share[i], _LEAST_HEARD)
            peak = max(peak, power[i])
        _smooth(floor, wide, sums)
        for i in range(nt):
            level = power[i] + _SILENCE[0] * max(floor[i], 0.0) + _ROUNDING * peak + TINY
            gain[n, i] = heard[n, i] / np.sqrt(np.float32(level))


@helper
def _smooth(values: Floats, half: int, sums: Floats) -> None:
    """Average twice over ``half`` samples to either side, in place, as `gaussian_smooth` does."""
    nt, share = values.size, 1 / (2 * half + 1)
    for _ in range(2):
        sums[0] = total = 0.0
        for i in range(-half, nt + half):
            mirrored = i if 0 <= i < nt else min(i % (2 * nt), 2 * nt - 1 - i % (2 * nt))
            total += values[mirrored]
            sums[i + half + 1] = total
        for i in range(nt):
            values[i] = (sums[i + 2 * half + 1] - sums[i]) * share


@compiled
def _subtract(samples: Samples, positions: Floats, sizes: Samples, wavelets: Samples) -> None:
    reach = STEP * HALF_WINDOW
    for n in range(len(samples)):
        for curve in range(len(positions)):
            if sizes[curve, n] != 0:
                first = int(positions[curve, n]) - reach
                late = np.float32(positions[curve, n] - first - reach)
                for lag in range(max(1, -first), min(2 * reach + 1, samples.shape[1] - first)):
                    value = (1 - late) * wavelets[curve, lag] + late * wavelets[curve, lag - 1]
                    samples[n, first + lag] -= sizes[curve, n] * value


@compiled
def _read(samples: Samples, gain: Samples, positions: Floats, windows: Samples) -> None:
    last, reach = samples.shape[1] - 2, STEP * HALF_WINDOW
    for n in range(len(samples)):
        for curve in range(len(positions)):
            place = positions[curve, n]
            if not STEP < place < last - 2 * STEP:
                continue
            centre = int(place)
            scale = gain[n, centre // STEP] * (gain[n, centre // STEP - 1] > 0)
            late = np.float32(place - centre) * scale
            for lag in range(windows.shape[2]):
                i = centre - reach + STEP * lag
                if 0 <= i <= last:
                    value = (scale - late) * samples[n, i] + late * samples[n, i + 1]
                    windows[curve, n, lag] = value
