"""Where reflections may lie: the peaks of an `AAHRT` scan, each with its best ellipse."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter

from .._checks import TINY, Floats
from .._compiled import compiled
from ..model import harmonics
from ..operators import AAHRT
from ._band import Samples
from ._curves import EARLIEST, ELLIPSE, LOG_Q, SIZE, TAU, aperture, reach_of
from ._evidence import FOUND
from ._semblance import stack_of
from ._traces import PER_PERIOD, Traces

_NODES = 16
"""Of azimuth. With fewer, a strong ellipse moves the far traces too much from node to node."""
_NEGATIVE = 3
"""Curvatures below zero, so that a flat event has a peak."""
_ELLIPTICITIES = 0.04, 0.08, 0.12, 0.17, 0.23, 0.3, 0.38
"""(q_slow − q_fast) / (q_slow + q_fast). The last is a fast velocity 50 % above the slow."""
_ALONG_RING = 1.2
"""The gap between the ellipses of a ring, over that between the rings."""
_DISCOUNT, _MOST_COST = 2.5, np.float32(30)
"""The best of many ellipses is high by chance. So a squared height is divided by 1 + this times the
ellipticity, but loses no more than this, which chance could not have given."""
_PRICE, _USUAL_ELLIPTICITY = 3, 0.07
"""It also pays so many times the logarithm of how many are rounder, in circles of this size."""
_LEAST_HEIGHT = FOUND - 1
"""In deviations of the noise. A peak is not fitted yet, so it may fall one short of an event."""
_NEIGHBOURHOOD = 5, PER_PERIOD + 2
"""Curvatures and samples among which a peak is the highest: they hold its side lobes."""
_MOST_PEAKS, _MOST_REVERSALS = 400, 30
"""Each is measured on every trace, so these bound the cost."""
_PER_CYCLE, _CURVATURES = 2.5, (24, 600)
"""Curvatures for each period of moveout, so that none is missed by over a fifth of one on the
farthest trace. The fewest serve a short spread, and the most bound the cost."""
_FLAT = 0.01
"""Of the first step: the curvature that stands for none or less, which have no logarithm."""
_TOP, _ACCURACY = 1.6, 0.03
"""The scan only finds the peaks. So it stops at this multiple of the middle frequency, and has this
error, both of which make it cheaper."""
_FULL_BAND_FROM = 0.08, 0.9
"""Shares of the record. The transform's cost grows towards zero time, and it needs some length."""
_FASTEST = 9
"""Of the slowest velocity. A trace that not even this would reach within the record is left out."""
_LEAST_FOLD = 3
"""A stack is scaled as if it had so many traces at least, lest a single one pass for a peak."""
_THINNEST = 0.1
"""The least weight in power of a near trace, which is still needed to fix the time."""


class Scanner:
    """Stacks traces along the hyperbolas down to the velocity ``slowest``, and along ellipses.

    ``horizon`` is the farthest offset to use at each time of the traces.
    """

    def __init__(self, traces: Traces, slowest: float, horizon: Floats, azimuthal: bool) -> None:
        taxis, period = traces.taxis, traces.period
        horizon = np.minimum(horizon, _FASTEST * slowest * taxis[-1])
        self._used = slice(max(int(np.searchsorted(traces.offset, horizon.max())), 1))
        weights = aperture(horizon, traces.offset).T * _evening(traces.offset)[:, None]
        self._weights = (weights * (traces.gain > 0))[self._used].astype(np.float32)

        soonest, latest = (share * taxis[-1] for share in _FULL_BAND_FROM)
        tmin = min(max(EARLIEST * period, taxis[0], soonest), latest)
        farthest = np.minimum(horizon, traces.offset[-1]) / slowest
        periods = np.max(farthest**2 / np.maximum(2 * taxis, tmin)) / period
        count = int(np.clip(_PER_CYCLE * periods, *_CURVATURES))
        steps = np.arange(-_NEGATIVE, count + 1)
        self._log_q = np.log(np.maximum(steps, _FLAT) / count / slowest**2)

        def transform(nodes: int) -> AAHRT:
            x, y = traces.x[self._used] / slowest, traces.y[self._used] / slowest
            band: dict = {"fmax": _TOP / period, "tmin": tmin, "eps": _ACCURACY}
            return AAHRT(taxis, x, y, steps / count, nodes, dtype="float32", **band)

        isotropic = transform(1)
        self._Op = transform(_NODES) if azimuthal else isotropic
        self._scale = 1 / np.maximum(stack_of(isotropic, self._weights**2)[0], _LEAST_FOLD)
        self._scale[:, taxis < EARLIEST * period] = 0
        self._ellipses = _lattice() if azimuthal else np.zeros((1, 2))
        factors = 1 + self._ellipses @ harmonics(self._Op.theta)[:, 1:3].T
        self._rows = np.rint(_NEGATIVE + steps[:, None, None] * factors).astype(np.intp)
        sizes = np.hypot(*self._ellipses.T)
        costs = 1 / (1 + _DISCOUNT * sizes), _PRICE * np.log1p((sizes / _USUAL_ELLIPTICITY) ** 2)
        self._costs = np.column_stack(costs).astype(np.float32)

    def peaks(self, traces: Traces) -> Floats:
        """Return curves at the highest peaks of the balanced stack, each with its best ellipse."""
        return self._highest(traces.balanced[self._used] * self._weights, _MOST_PEAKS)

    def reversals(self, traces: Traces) -> Floats:
        """Return likewise a few curves that change polarity, which a plain stack would misplace."""
        rank = np.cumsum(self._weights**2, axis=0)
        sign = np.float32(2**0.5) * np.cos(np.float32(np.pi) * rank / (rank[-1] + TINY))
        return self._highest(traces.balanced[self._used] * self._weights * sign, _MOST_REVERSALS)

    def _highest(self, data: Samples, count: int) -> Floats:
        cube = stack_of(self._Op, data)
        heights, best = np.zeros_like(self._scale), np.zeros(self._scale.shape, np.int32)
        _best_ellipses(cube, self._rows, self._scale, self._costs, heights, best)
        peaks = (heights == maximum_filter(heights, _NEIGHBOURHOOD)) & (heights > _LEAST_HEIGHT**2)
        row, sample = np.nonzero(peaks)
        curves = np.zeros((row.size, SIZE))
        curves[:, TAU], curves[:, LOG_Q] = self._Op.taxis[sample], self._log_q[row]
        curves[:, ELLIPSE] = self._ellipses[best[peaks]]
        return curves[np.argsort(-heights[peaks], kind="stable")[:count]]


def _evening(offset: Floats) -> Floats:
    """Return weights that thin out the near traces of a line, on which all events look alike."""
    share = np.arange(0.5, offset.size) / offset.size
    return np.sqrt(np.clip((offset / offset[-1]) ** 2 / share, _THINNEST, 1))


def _lattice() -> Floats:
    """Return the circle, and rings of ellipses as their terms in cos 2θ and sin 2θ."""
    rings, before = [np.zeros(1, complex)], 0.0
    for size in _ELLIPTICITIES:
        count = 2 * round(np.pi * size / (size - before) / _ALONG_RING)
        rings.append(size * np.exp(2j * np.pi * np.arange(count) / count))
        before = size
    return np.concatenate(rings).view(float).reshape(-1, 2)


@compiled
def _best_ellipses(
    cube: Samples,
    rows: NDArray[np.intp],
    scale: Samples,
    costs: Samples,
    heights: Samples,
    best: NDArray[np.int32],
) -> None:
    """Sum the azimuth nodes along each ellipse, and keep the best squared stack less its cost."""
    nodes, curvatures, nt = cube.shape
    total = np.empty(nt, np.float32)
    for j in range(curvatures):
        for ellipse in range(len(costs)):
            for i in range(nt):
                total[i] = 0
            for node in range(nodes):
                row = rows[j, ellipse, node]
                if 0 <= row < curvatures:
                    for i in range(nt):
                        total[i] += cube[node, row, i]
            share, price = costs[ellipse, 0], costs[ellipse, 1]
            for i in range(nt):
                height = total[i] * total[i] * scale[j, i]
                height = max(height * share, height - _MOST_COST) - price
                best[j, i] = ellipse if height > heights[j, i] else best[j, i]
                heights[j, i] = max(height, heights[j, i])


def horizon_of(trend: Floats, traces: Traces) -> Floats:
    """Return the farthest offset that the curves of a trend use, at each time of the traces."""
    curves = np.zeros((traces.taxis.size, SIZE))
    curves[:, TAU] = np.maximum(traces.taxis, traces.dt)
    curves[:, LOG_Q] = np.interp(curves[:, TAU], trend[:, TAU], trend[:, LOG_Q])
    reach = reach_of(curves, traces)
    arrival = np.hypot(curves[:, TAU], reach * np.exp(curves[:, LOG_Q] / 2))
    return np.maximum.accumulate(np.interp(traces.taxis, np.maximum.accumulate(arrival), reach))
