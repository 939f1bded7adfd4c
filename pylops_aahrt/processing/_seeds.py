"""First guesses of where events lie, from stacks of the balanced residual.

Two scans complement each other. The fast transform stacks all traces along isotropic hyperbolas,
which finds faint events. Strong anisotropy defocuses that stack, so the nearest traces are also
stacked along every ellipse, as many of them as a fixed amount of work allows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from .._checks import Floats
from ._moveout import FEWEST_FOR_AZIMUTH, TERMS
from ._traces import Samples, Traces

_MOST_ELLIPTICITY = 0.42
"""(q_slow − q_fast) / (q_slow + q_fast) of a fast velocity 56 % above the slow one."""
_WORK = 300_000
"""Ellipses times traces in one time panel."""
_LEAST_APERTURE = 16
_LEAST_HEIGHT = 3.5
"""Standard deviations of stacked noise."""


@dataclass(frozen=True)
class Seed:
    """A curve along which the ``aperture`` nearest traces stack to ``height`` times the noise."""

    height: float
    moveout: Floats
    aperture: int


class Seeds:
    """The scans of one gather, for curvatures from ``qmin`` to ``qmax`` per squared reach."""

    def __init__(self, traces: Traces, qmin: float, qmax: float) -> None:
        self._traces = traces
        start, end = max(traces.taxis[0], 2 * traces.period), traces.taxis[-1]
        count = max(int(np.ceil(np.log2(end / start))), 1)
        edges = np.geomspace(start, end, count + 1) if start < end else []
        self._panels = [_Panel(traces, *span, qmin, qmax) for span in pairwise(edges)]

    def find(self) -> list[Seed]:
        """Return the seeds in the present residual, the highest first."""
        balanced = self._traces.balanced()
        seeds = [seed for panel in self._panels for seed in panel.seeds(balanced)]
        return sorted(seeds, key=lambda seed: -seed.height)


class _Panel:
    """Ellipses for an octave of τ. In squared time each trace is only shifted, which is cheap."""

    def __init__(self, traces: Traces, start: float, end: float, qmin: float, qmax: float) -> None:
        self.aperture = len(traces.terms)
        while True:
            most = _WORK // self.aperture if self.aperture > _LEAST_APERTURE else None
            ellipses = _ellipses(traces, self.aperture, start, end, qmin, qmax, most)
            if ellipses is not None:
                break
            self.aperture = max(int(0.85 * self.aperture), _LEAST_APERTURE)
        self.ellipses = ellipses
        step = 2 * start * traces.period / 6
        self.squares = np.arange(start**2, end**2, step)
        moveouts = ellipses @ traces.terms[: self.aperture, 1:4].T
        self.shifts = np.rint(np.minimum(moveouts, traces.taxis[-1] ** 2) / step).astype(np.int32)
        reached = start**2 + step * np.arange(self.squares.size + self.shifts.max(initial=0))
        times = np.sqrt(reached[reached < traces.taxis[-1] ** 2])
        self.samples = np.rint((times - traces.taxis[0]) / traces.dt).astype(np.intp)
        self.spacing = round(6 * traces.lags[-1] / traces.period * (start + end) / (2 * start))

    def seeds(self, balanced: Samples) -> Iterator[Seed]:
        heights = np.zeros(self.squares.size, np.float32)
        best = np.zeros(self.squares.size, np.int32)
        _best_stacks(
            np.take(balanced[: self.aperture], self.samples, 1), self.shifts, heights, best
        )
        heights /= np.sqrt(self.aperture)
        for peak in _peaks(heights, self.spacing):
            moveout = np.zeros(TERMS)
            moveout[0], moveout[1:4] = self.squares[peak], self.ellipses[best[peak]]
            yield Seed(float(heights[peak]), moveout, self.aperture)


def _peaks(heights: Samples, spacing: int) -> NDArray[np.intp]:
    highest = heights == maximum_filter1d(heights, 2 * spacing + 1)
    return np.flatnonzero(highest & (heights > _LEAST_HEIGHT))


def _ellipses(
    traces: Traces,
    aperture: int,
    start: float,
    end: float,
    qmin: float,
    qmax: float,
    most: int | None,
) -> Floats | None:
    """Return rows of (q, cos 2θ, sin 2θ) whose times differ by a quarter period, root mean square.

    Return None if there would be more than ``most``. The lattice lies along the principal axes of
    the geometry, so it turns with the coordinates and is flat where lines resolve nothing.
    """
    square, azimuthal = traces.terms[:aperture, 1], traces.terms[:aperture, 2:4]
    mean = max(square.mean(), 1e-12)
    # With this part taken out, q is the curvature in the directions that the traces have.
    bias = square @ azimuthal / max(square @ square, 1e-24)
    azimuthal = azimuthal - np.outer(square, bias)
    variances, axes = np.linalg.eigh(azimuthal.T @ azimuthal / aperture)
    scales = np.sqrt(np.abs(variances)) * (aperture >= FEWEST_FOR_AZIMUTH)

    latest = min(3 * end, traces.taxis[-1] + end - start)
    earliest, latest = (
        np.hypot(start, np.sqrt(qmin * mean)),
        min(latest, np.hypot(start, np.sqrt(qmax * mean))),
    )
    step = traces.period / 4 * mean / max(square.std(), 0.05 * mean)
    if latest < earliest:
        return np.zeros((0, 3))
    times = np.linspace(earliest, latest, int((latest - earliest) / step) + 2)
    curvatures = (times**2 - start**2) / mean
    radii = np.outer(_MOST_ELLIPTICITY * curvatures / (times * traces.period / 2), scales)
    if most is not None and np.sum(np.prod(1 + 1.77 * radii, axis=1)) > most:
        return None
    extent = radii.max(axis=0).astype(int) + 1
    lattice = np.mgrid[-extent[0] : extent[0] + 1, -extent[1] : extent[1] + 1].reshape(2, -1).T
    level, node = np.nonzero((radii + 0.5) ** -2 @ lattice.T**2 < 1)
    turns = lattice[node] / np.maximum(radii[level], 1) @ axes.T
    turns *= _MOST_ELLIPTICITY * curvatures[level, None]
    return np.column_stack([curvatures[level] - turns @ bias, turns])


@njit(cache=True, nogil=True)
def _best_stacks(
    stretched: Samples, shifts: NDArray[np.int32], heights: Samples, best: NDArray[np.int32]
) -> None:
    """Find for each time the row of ``shifts`` with the largest stack, and that stack."""
    total = np.empty_like(heights)
    for curve in range(shifts.shape[0]):
        total[:] = 0
        for trace in range(shifts.shape[1]):
            shifted = stretched[trace, max(shifts[curve, trace], 0) :]
            for time in range(min(total.size, shifted.size)):
                total[time] += shifted[time]
        for time in range(total.size):
            if abs(total[time]) > heights[time]:
                heights[time], best[time] = abs(total[time]), curve
