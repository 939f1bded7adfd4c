"""Telling the primaries from their slower multiples."""

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ..model import VelocityFunction
from ._curves import AZIMUTHAL, TAU, velocity_of
from ._evidence import PICKED, Evidence
from ._traces import Traces

_SLOWER = 0.92
"""Of the trend's velocity. An event below this is no primary."""
CLEAN = 0.6
"""The semblance of an event that stands alone."""
_SLACK = 0.025
"""Relative error of a velocity, from η and from its neighbours, beyond its resolution."""


def primary_trend(
    traces: Traces, events: Evidence, guide: VelocityFunction | None = None
) -> NDArray[np.intp]:
    """Return the indices of the events, which come in order of time, that form the best trend.

    An event gains by how sure it is, not by how strong, so a weak primary counts as much as a loud
    multiple. It gains less if it is slower than what came before. Each step costs by how unlikely
    its interval velocity is, unless the ``guide``'s velocities take the same step.
    """
    tau, velocity = events.curves[:, TAU], seen_velocity(traces, events)
    slack = _SLACK + np.minimum(blur(traces, events), 0.3)
    merit = 1 - np.exp(-np.maximum(events.significance**2 - 14, 0) / 20)
    cost = _step_costs(tau, velocity, slack)
    if guide is None:
        shadow = _shadow(tau, velocity, slack, merit, traces.period)
        repeated = _is_repeat(tau, velocity, slack, merit, traces.period)
        doubt = np.where(events.semblance > CLEAN, np.where(repeated, 6.0, 0.7), 2.5)
        gain = merit * (1 - shadow * doubt)
    else:
        expected = guide.isotropic()(tau)
        gain = merit / (1 + (10 * np.log(velocity / expected)) ** 2)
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
    growth = np.where(tau[:, None] > tau - 3 * traces.period, np.inf, growth).min(axis=0)
    grows = growth > np.where(events.semblance[trend] > CLEAN, 0.95, 1.1)
    sure = grows | (multiples < primaries + 3)
    sure &= events.significance[trend] > PICKED
    return trend[: np.flatnonzero(sure).max(initial=-1) + 1]


def is_slower(traces: Traces, events: Evidence, trend: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Mark the events that are too slow for a trend. The velocity of a clean one is sharper."""
    tau, velocity = events.curves[:, TAU], seen_velocity(traces, events)
    limit = np.where(events.semblance > CLEAN, (1 + _SLOWER) / 2, _SLOWER)
    return velocity < limit * np.interp(tau, tau[trend], velocity[trend])


def seen_directions(traces: Traces, events: Evidence) -> Floats:
    """Return the mean azimuthal terms of the traces that decide each event's velocity."""
    weights = events.weights * (traces.offset / traces.offset[-1]) ** 4
    return weights @ traces.harmonics / (weights.sum(axis=1, keepdims=True) + 1e-300)


def seen_velocity(traces: Traces, events: Evidence) -> Floats:
    """Return each event's velocity in those directions."""
    factor = 1 + np.sum(seen_directions(traces, events) * events.curves[:, AZIMUTHAL], axis=1)
    return velocity_of(events.curves) / np.sqrt(np.maximum(factor, 0.05))


def blur(traces: Traces, events: Evidence) -> Floats:
    """Return the relative change of velocity that moves the farthest trace by period / 8."""
    moveout = (events.farthest(traces) / velocity_of(events.curves)) ** 2 + 1e-12
    return traces.period / 8 * np.sqrt(events.curves[:, TAU] ** 2 + moveout) / moveout


def _shadow(tau: Floats, velocity: Floats, slack: Floats, merit: Floats, period: float) -> Floats:
    """Return how surely there is a faster event above each, or just below it."""
    lead = np.log(velocity / velocity[:, None]) - np.hypot(slack, slack[:, None]) / 1.5
    earlier = tau < tau[:, None] + 3 * period
    return np.max(earlier * merit * np.clip(lead / 0.05, 0, 1), axis=1, initial=0)


def _is_repeat(
    tau: Floats, velocity: Floats, slack: Floats, merit: Floats, period: float
) -> NDArray[np.bool_]:
    """Mark the events whose τ and τv² are the sums of those of two sure ones: surface multiples."""
    moment, sure = tau * velocity**2, np.flatnonzero(merit > 0.9)
    first, second = (sure[index] for index in np.triu_indices(sure.size))
    times, moments = tau[first] + tau[second], moment[first] + moment[second]
    on_time = np.abs(tau[:, None] - times) < period
    return np.any(on_time & (np.abs(moments / moment[:, None] - 1) < 2 * slack[:, None]), axis=1)


def _interval(early: Floats, slow: Floats, late: Floats, fast: Floats) -> Floats:
    """Return Dix's interval velocity between two times and velocities, or 0 where it has none."""
    square = (fast**2 * late - slow**2 * early) / np.maximum(late - early, 1e-9)
    return np.sqrt(np.maximum(square, 0))


def _step_costs(tau: Floats, velocity: Floats, slack: Floats) -> Floats:
    """Return the cost of going from each event (row) to each later one (column)."""
    low, high = velocity * (1 - slack / 2), velocity * (1 + slack / 2)
    highest = _interval(tau[:, None], low[:, None], tau, high) / velocity[:, None]
    lowest = _interval(tau[:, None], high[:, None], tau, low) / velocity
    too_slow, too_fast = np.maximum(0.7 - highest, 0) / 0.3, np.maximum(lowest - 1.6, 0) / 0.4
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
