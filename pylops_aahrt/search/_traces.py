"""A gather made ready for the search: sorted, filtered and balanced, with its mutes known."""

from copy import copy

import numpy as np

from .._checks import Floats
from .._compiled import compiled
from ..model._gather import Gather
from ..model._moveout import harmonics
from ..model._mutes import recorded
from ._band import Band, Samples, gaussian_smooth
from ._sampling import velocity_range

STEP = 3
"""Fine samples from one sample of a window, or of a scan, to the next."""
_DENSITY = 5 * STEP
"""Fine samples per period. Linear interpolation between them is good to a thousandth of one."""
HALF_WINDOW = 7
_SPARSE = 4.0
"""Kurtosis. Noise and dense reflections have about 3."""
_BALANCE = 3.0
"""Periods: the deviation of the bell over which a trace's level is measured."""


class Traces:
    """Live traces in order of offset, filtered to the band around ``frequency``.

    Attributes
    ----------
    taxis : numpy.ndarray
        Times of ``balanced``, five to a period.
    gain : numpy.ndarray
        One over the local level at those times, and zero in mutes.
    is_sparse : bool
        Whether events stand apart with quiet between them.
    harmonics : numpy.ndarray
        The cosine and sine of 2θ and of 4θ, one row per trace.
    """

    def __init__(self, gather: Gather, band: Band, frequency: float) -> None:
        self.x, self.y, self.offset = gather.x, gather.y, gather.offset
        self.harmonics = harmonics(gather.theta)[:, 1:]
        self.period = 1 / frequency
        self._samples, self._dt = band.filtered(gather.data, frequency, _DENSITY)
        coarse = self._samples[:, ::STEP]
        self.dt = STEP * self._dt
        self.taxis = gather.taxis[0] + self.dt * np.arange(coarse.shape[1])

        heard = recorded(gather)[:, np.rint((self.taxis - self.taxis[0]) / gather.dt).astype(int)]
        width = _BALANCE * self.period / self.dt
        power = gaussian_smooth(coarse**2 * heard, width).clip(0)
        power /= gaussian_smooth(heard.astype(np.float32), width).clip(0.1)
        # Silence between the events of a synthetic must not be lifted to their level.
        floor = 1e-3 * gaussian_smooth(power, 4 * width).clip(0)
        floor += 1e-7 * power.max(axis=1, keepdims=True) + 1e-30
        self.gain = np.ascontiguousarray(heard / np.sqrt(power + floor))
        # First breaks stand out on any gather, and are no slower than the usual range.
        first_breaks = self.offset / velocity_range(gather)[0] + 3 * self.period
        late = heard & (self.taxis > first_breaks[:, None])
        squares = self.balanced[late if late.sum() > 0.2 * heard.sum() else heard] ** 2
        self.is_sparse = bool(np.sum(squares**2) * squares.size > _SPARSE * np.sum(squares) ** 2)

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
        """Return the traces cut off at a time."""
        early, count = copy(self), max(int(np.searchsorted(self.taxis, time)), 4 * HALF_WINDOW)
        early.taxis, early.gain = self.taxis[:count], self.gain[:, :count].copy()
        early._samples = self._samples[:, : STEP * count].copy()
        return early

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
    taper = np.sin(np.pi / 2 * np.minimum((1 - np.abs(fine) / HALF_WINDOW) / 0.6, 1)) ** 2
    return (np.sinc(fine - lags) * np.exp(-(((fine - lags) / 5) ** 2)) * taper).astype(np.float32)


_FINE = _refinement()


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
