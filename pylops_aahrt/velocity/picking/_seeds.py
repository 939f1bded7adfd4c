"""First guesses of where events lie, from stacks of the balanced residual along NMO ellipses.

In squared time a hyperbola is a shift of each trace, as in the paper's time stretching. The number
of ellipses that can be told apart grows with the moveout, so each curvature stacks only as many of
the nearest traces as a fixed amount of work allows. Two scans complement each other: one of every
ellipse on few traces, and one of nearly round ellipses on many, which finds fainter events.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from ..._checks import Floats
from ._conditioning import Samples
from ._moveout import FEWEST_FOR_AZIMUTH, TERMS
from ._traces import FAINTEST, Traces
from ._windows import compiled

Levels = NDArray[np.int8]

_STRONG, _WEAK = 0.42, 0.1
"""(q_slow − q_fast) / (q_slow + q_fast) of a fast velocity 56 % and 10 % above the slow one."""
_WORK = 8000
"""Ellipses times traces at one curvature, or more for a large gather."""
_FEWEST, _MOST = 20, 1024
"""Traces in a stack. With more, a sum of levels could overflow 16 bits."""
_LEVELS, _LOUDEST = 7, 31
"""The balanced traces are rounded to so many levels per standard deviation, and clipped."""
_PANEL = 128
"""Squared times that are stacked at once."""
_LEAST_HEIGHT = 3.5
"""Standard deviations of stacked noise."""


@dataclass(frozen=True)
class Seed:
    """A curve along which the ``aperture`` nearest traces stack to ``height`` times the noise."""

    height: float
    moveout: Floats
    aperture: int

    @property
    def key(self) -> tuple[bytes, float]:
        """Stays the same from one scan to the next, unless the residual has changed there."""
        return self.moveout.tobytes(), round(self.height, 1)


class Seeds:
    """The scans of one gather, for curvatures from ``qmin`` to ``qmax`` per squared reach."""

    def __init__(self, traces: Traces, qmin: float, qmax: float) -> None:
        self._traces, self._range = traces, (qmin, qmax)
        self._terms = np.ascontiguousarray(traces.terms[:_MOST, 1:4].T, np.float32)
        counts = [self._terms.shape[1]]
        self._work = max(_WORK, 20 * counts[0])
        while counts[-1] > _FEWEST:
            counts.append(max(int(0.75 * counts[-1]), _FEWEST))
        apertures = np.array([_aperture(traces.terms[:count]) for count in counts])
        if not apertures[:, 2].all():  # many traces at one offset resolve no curvature
            apertures = apertures[: max(np.count_nonzero(apertures[:, 2]), 1)]
        # Nearer traces also show an event whose polarity turns with offset.
        self._scans = [(_STRONG, apertures[min(2, len(apertures) - 1) :]), (_WEAK, apertures)]

    def find(self) -> list[Seed]:
        """Return the seeds in the present residual, the highest first."""
        traces, count = self._traces, self._terms.shape[1]
        levels = _balanced(traces.residual[:count], traces.original[:count], traces.lags.size)
        best = np.zeros((len(self._scans), traces.taxis.size, 6))
        start, end = max(traces.taxis[0], 2 * traces.period), traces.taxis[-1]
        while start < end:
            step = 2 * start * traces.period / 5
            latest = min(end, 3 * np.sqrt(start**2 + _PANEL * step))
            times = np.sqrt(np.arange(start**2, latest**2, step))
            samples = np.rint((times - traces.taxis[0]) / traces.dt).astype(np.uint32)
            stretched = _stretched(levels, samples)
            for (ellipticity, apertures), found in zip(self._scans, best, strict=True):
                curves = _ellipses(
                    apertures, ellipticity, self._work, *self._range, start, latest, traces.period
                )
                heights, winners = _best_stacks(stretched, self._terms / np.float32(step), curves)
                order = np.argsort(heights[: times.size], kind="stable")  # the highest stays
                order = order[heights[order] > found[samples[order], 0]]
                found[samples[order]] = np.column_stack(
                    [heights[order], times[order] ** 2, curves[winners[order]]]
                )
            start = np.sqrt(start**2 + _PANEL * step)
        heights = best[..., 0]
        peaks = (heights == maximum_filter1d(heights, traces.lags.size)) & (heights > _LEAST_HEIGHT)
        moveouts = np.pad(best[peaks][:, 1:5], ((0, 0), (0, TERMS - 4)))
        seeds = map(Seed, heights[peaks], moveouts, best[peaks][:, 5].astype(int))
        return sorted(seeds, key=lambda seed: -seed.height)


def _aperture(terms: Floats) -> Floats:
    """Return what `_ellipses` needs to know of these traces.

    That is their count, the mean and the spread of h², and for each principal axis of the
    azimuthal terms a step in (q, cos 2θ, sin 2θ) with the spread of squared time that it causes.
    The axes turn with the coordinates, and have no spread where lines resolve nothing.
    """
    square, azimuthal = terms[:, 1], terms[:, 2:4]
    # With this part taken out, q is the curvature in the directions that the traces have.
    bias = square @ azimuthal / (square @ square + 1e-24)
    azimuthal = azimuthal - np.outer(square, bias)
    variances, axes = np.linalg.eigh(azimuthal.T @ azimuthal / square.size)
    spreads = np.sqrt(np.abs(variances)) * (square.size >= FEWEST_FOR_AZIMUTH)
    steps = np.column_stack([-bias @ axes, axes.T, spreads])
    mean, spread = square.mean(), square.std()
    return np.concatenate([[square.size, mean, spread * (spread > 1e-6 * mean)], steps.ravel()])


@compiled
def _ellipses(
    apertures: Floats,
    ellipticity: float,
    work: int,
    qmin: float,
    qmax: float,
    start: float,
    latest: float,
    period: float,
) -> Floats:
    """Return rows of (q, cos 2θ, sin 2θ, traces) whose times differ by a quarter period, rms."""
    curves, filled, q, choice = np.zeros((1024, 4)), 1, qmin, 0
    while q < qmax:
        count, mean, spread = apertures[choice, 0], apertures[choice, 1], apertures[choice, 2]
        first, second = apertures[choice, 3:7], apertures[choice, 7:]
        time = np.sqrt(start**2 + q * mean)
        cell, size = time * period / 2, ellipticity * q
        wide, long = size * first[3] / cell, size * second[3] / cell
        costly = (1 + 1.77 * wide) * (1 + 1.77 * long) * count > work
        if (costly or time > latest) and choice + 1 < len(apertures):
            choice += 1
            continue
        if time > latest:
            break
        for i in range(-int(wide + 0.5), int(wide + 0.5) + 1):
            reach = int((long + 0.5) * np.sqrt(max(1 - (i / (wide + 0.5)) ** 2, 0.0)))
            for j in range(-reach, reach + 1):
                if filled == len(curves):
                    curves = np.concatenate((curves, curves))
                across, along = size * i / max(wide, 1.0), size * j / max(long, 1.0)
                for term in range(3):
                    curves[filled, term] = (
                        q * (term == 0) + across * first[term] + along * second[term]
                    )
                curves[filled, 3] = count
                filled += 1
        q += cell / max(spread, 0.05 * mean)
    return curves[:filled]


@compiled
def _best_stacks(
    stretched: Levels, terms: Samples, curves: Floats
) -> tuple[Samples, NDArray[np.int32]]:
    """Return for each time the largest stack along any of the curves, and which one that is."""
    heights, winners = np.zeros(_PANEL, np.float32), np.zeros(_PANEL, np.int32)
    total, places = np.empty(_PANEL, np.int16), np.empty(terms.shape[1] + 3, np.uint32)
    flat, length = stretched.ravel(), stretched.shape[1]
    silence = length - _PANEL
    for curve in range(1, len(curves)):
        q, cosine = np.float32(curves[curve, 0]), np.float32(curves[curve, 1])
        sine, count = np.float32(curves[curve, 2]), int(curves[curve, 3])
        for n in range(count):
            shift = q * terms[0, n] + cosine * terms[1, n] + sine * terms[2, n] + np.float32(0.5)
            places[n] = n * length + np.int32(min(max(shift, np.float32(0)), np.float32(silence)))
        places[count : count + 3] = silence
        total[:] = 0
        for n in range(0, count, 4):
            a, b, c, d = places[n], places[n + 1], places[n + 2], places[n + 3]
            for i in range(np.uint64(_PANEL)):
                total[i] += np.int8(flat[a + i] + flat[b + i] + flat[c + i] + flat[d + i])
        scale = np.float32(1 / (_LEVELS * np.sqrt(count)))
        for i in range(_PANEL):
            height = abs(np.float32(total[i])) * scale
            winners[i] = np.int32(curve) if height > heights[i] else winners[i]
            heights[i] = max(height, heights[i])
    return heights, winners


@compiled
def _stretched(levels: Levels, samples: NDArray[np.uint32]) -> Levels:
    """Return the traces at ``samples``, followed by a panel of silence."""
    stretched = np.zeros((len(levels), samples.size + _PANEL), np.int8)
    for n in range(len(levels)):
        for i in range(samples.size):
            stretched[n, i] = levels[n, samples[i]]
    return stretched


@compiled
def _balanced(residual: Samples, original: Samples, window: int) -> Levels:
    """Return the residual with unit power over three windows, unless next to nothing is left."""
    count, nt = residual.shape
    levels, half = np.empty((count, nt), np.int8), 3 * window // 2
    sums = np.zeros(nt + 2 * half + 1)
    ahead, scales = sums[2 * half + 1 :], np.empty(nt, np.float32)
    for i in range(nt):
        scales[i] = 1 / (min(i + half + 1, nt) - max(i - half, 0))
    for n in range(count):
        total, after = 0.0, sums[half + 1 :]
        for i in range(nt):
            total += residual[n, i] ** 2 + np.float32(1e-4) * original[n, i] ** 2
            after[i] = total
        after[nt:] = total
        for i in range(nt):
            power = np.float32(ahead[i] - sums[i]) * scales[i] + np.float32(FAINTEST**2)
            level = np.rint(np.float32(_LEVELS) * residual[n, i] / np.sqrt(power))
            levels[n, i] = min(max(level, np.float32(-_LOUDEST)), np.float32(_LOUDEST))
    return levels
