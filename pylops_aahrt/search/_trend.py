"""Telling the primaries from their slower multiples."""

import numpy as np
from numpy.typing import NDArray

from .._checks import TINY, Floats
from ..model import VelocityFunction
from ._curves import AZIMUTHAL, LEAST_SHAPE, TAU, velocity_of
from ._evidence import PICKED, Evidence
from ._traces import WINDOW, Traces

_SLOWER = 0.92
"""Of the trend's velocity. An event below this is no primary."""
CLEAN = 0.6
"""The semblance of an event that stands alone."""
_SLACK, _MOST_BLUR = 0.025, 0.3
"""Relative error of a velocity, from η and from its neighbours, beyond its resolution. The bound on
that keeps an event whose velocity is unknown from joining any two others."""
_RESOLVED = 1 / 8
"""Periods: the least change of the farthest arrival that a stack shows."""
_SHADOW = 1.5, 0.05
"""An event shades another once it is faster by their joint error over the first, and wholly when it
is faster by the second more."""
_DOUBTS = 6.0, 0.7, 2.5
"""What a whole shadow takes of an event's merit. A clean repeat is a multiple, another clean event
may be a true inversion and still gains, and an event among many is seldom one."""
_MERIT = 14.0, 20.0
"""Squared significances. Merit starts at the first, a little below that of `FOUND`, and with each
further second comes e times nearer to one. A slower rise trusts loud events more than many."""
_SURE_MERIT = 0.9
"""Of the events that can be repeated. Sums of doubtful ones would match anything."""
_GUIDED = 0.1
"""An event that is off the guide's velocity by this share gains half."""
_SLOW_LAYER, _FAST_LAYER = (0.7, 0.3), (1.6, 0.4)
"""Interval over NMO velocity: up to where it is free, and how much further costs a sure event."""
_HOLDS, _GROWS = 0.95, 1.1
"""Interval over NMO velocity that proves a clean primary, and one that is measured less well."""
_OUTNUMBERED = 3
"""By so many events. Fewer may be chance."""


def primary_trend(
    traces: Traces, events: Evidence, guide: VelocityFunction | None = None
) -> NDArray[np.intp]:
    """Return the indices of the events, which come in order of time, that form the best trend.

    An event gains by how sure it is, not by how strong, so a weak primary counts as much as a loud
    multiple. It gains less if it is slower than what came before. Each step costs by how unlikely
    its interval velocity is, unless the ``guide``'s velocities take the same step.
    """
    tau, velocity = events.curves[:, TAU], seen_velocity(traces, events)
    slack = _SLACK + np.minimum(_blur(traces, events), _MOST_BLUR)
    merit = 1 - np.exp(-np.maximum(events.significance**2 - _MERIT[0], 0) / _MERIT[1])
    cost = _step_costs(tau, velocity, slack)
    if guide is None:
        shadow = _shadow(tau, velocity, slack, merit, traces.period)
        repeated = _is_repeat(tau, velocity, slack, merit, traces.period)
        doubt = np.where(events.semblance > CLEAN, np.where(repeated, *_DOUBTS[:2]), _DOUBTS[2])
        gain = merit * (1 - shadow * doubt)
    else:
        expected = guide.isotropic()(tau)
        gain = merit / (1 + (np.log(velocity / expected) / _GUIDED) ** 2)
        cost[_step_costs(tau, expected, slack) > 0] = 0
    cost[tau[None, :] - tau[:, None] < traces.period] = np.inf
    return _best_path(gain, cost)


def proved(traces: Traces, events: Evidence, trend: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the trend as far down as it cannot be made of multiples.

    Where slower events outnumber those of the trend, the earth rings. Under the last primary that
    can be seen its multiples are then the fastest events, and only a velocity that goes on growing
    proves a primary. That of a clean event need only hold.
    """
    times, speeds = events.curves[:, TAU], seen_velocity(traces, events)
    tau, velocity = times[trend], speeds[trend]
    slower = times[speeds < _SLOWER * np.interp(times, tau, velocity)]
    multiples, primaries = (
        np.searchsorted(t, tau) - np.searchsorted(t, tau / 2) for t in (slower, tau)
    )
    growth = _interval(tau[:, None], velocity[:, None], tau, velocity) / velocity[:, None]
    growth = np.where(tau[:, None] > tau - WINDOW * traces.period, np.inf, growth).min(axis=0)
    grows = growth > np.where(events.semblance[trend] > CLEAN, _HOLDS, _GROWS)
    sure = grows | (multiples < primaries + _OUTNUMBERED)
    sure &= events.significance[trend] > PICKED
    return trend[: np.flatnonzero(sure).max(initial=-1) + 1]


def is_slower(traces: Traces, events: Evidence, trend: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Mark the events that are too slow for a trend. The velocity of a clean one is sharper."""
    tau, velocity = events.curves[:, TAU], seen_velocity(traces, events)
    limit = np.where(events.semblance > CLEAN, (1 + _SLOWER) / 2, _SLOWER)
    return velocity < limit * np.interp(tau, tau[trend], velocity[trend])


def seen_directions(traces: Traces, events: Evidence) -> Floats:
    """Return the mean azimuthal terms of the traces that decide each event's velocity."""
    weights = events.weights * (traces.offset / traces.offset[-1]) ** 4  # a delay grows as h²
    return weights @ traces.harmonics / (weights.sum(axis=1, keepdims=True) + TINY)


def seen_velocity(traces: Traces, events: Evidence) -> Floats:
    """Return each event's velocity in those directions."""
    factor = 1 + np.sum(seen_directions(traces, events) * events.curves[:, AZIMUTHAL], axis=1)
    return velocity_of(events.curves) / np.sqrt(np.maximum(factor, LEAST_SHAPE))


def _blur(traces: Traces, events: Evidence) -> Floats:
    """Return the relative change of velocity that moves the farthest trace by `_RESOLVED`."""
    moveout = (events.farthest(traces) / velocity_of(events.curves)) ** 2 + TINY
    return _RESOLVED * traces.period * np.sqrt(events.curves[:, TAU] ** 2 + moveout) / moveout


def _shadow(tau: Floats, velocity: Floats, slack: Floats, merit: Floats, period: float) -> Floats:
    """Return how surely there is a faster event above each, or just below it."""
    lead = np.log(velocity / velocity[:, None]) - np.hypot(slack, slack[:, None]) / _SHADOW[0]
    earlier = tau < tau[:, None] + WINDOW * period
    return np.max(earlier * merit * np.clip(lead / _SHADOW[1], 0, 1), axis=1, initial=0)


def _is_repeat(
    tau: Floats, velocity: Floats, slack: Floats, merit: Floats, period: float
) -> NDArray[np.bool_]:
    """Mark the events whose τ and τv² are the sums of those of two sure ones: surface multiples."""
    moment, sure = tau * velocity**2, np.flatnonzero(merit > _SURE_MERIT)
    first, second = (sure[index] for index in np.triu_indices(sure.size))
    times, moments = tau[first] + tau[second], moment[first] + moment[second]
    on_time = np.abs(tau[:, None] - times) < period
    return np.any(on_time & (np.abs(moments / moment[:, None] - 1) < 2 * slack[:, None]), axis=1)


def _interval(early: Floats, slow: Floats, late: Floats, fast: Floats) -> Floats:
    """Return Dix's interval velocity between two times and velocities, or 0 where it has none."""
    square = (fast**2 * late - slow**2 * early) / np.maximum(late - early, TINY)
    return np.sqrt(np.maximum(square, 0))


def _step_costs(tau: Floats, velocity: Floats, slack: Floats) -> Floats:
    """Return the cost of going from each event (row) to each later one (column)."""
    low, high = velocity * (1 - slack / 2), velocity * (1 + slack / 2)
    highest = _interval(tau[:, None], low[:, None], tau, high) / velocity[:, None]
    lowest = _interval(tau[:, None], high[:, None], tau, low) / velocity
    too_slow = np.maximum(_SLOW_LAYER[0] - highest, 0) / _SLOW_LAYER[1]
    too_fast = np.maximum(lowest - _FAST_LAYER[0], 0) / _FAST_LAYER[1]
    return too_slow**2 + too_fast**2


def _best_path(gain: Floats, cost: Floats) -> NDArray[np.intp]:
    total, previous = gain.copy(), np.full(gain.size, -1)
    for event in range(1, gain.size):
        options = total[:event] - cost[:event, event]
        if options.max() > 0:
            previous[event] = options.argmax()
            total[event] += options.max()
    path = [int(total.argmax())] if total.size and total.max() > 0 else []
    while path and previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return np.array(path[::-1], np.intp)
