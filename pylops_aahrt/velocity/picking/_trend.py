"""Telling the primaries from their slower multiples."""

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats

_SLACK = 0.02
"""Relative error that a picked velocity may have on top of its standard error."""


def primary_trend(
    tau: Floats,
    velocity: Floats,
    error: Floats,
    merit: Floats,
    period: float,
    guide: Floats | None = None,
) -> list[int]:
    """Return the indices of the events, which come in order of time, that form the best trend.

    Each event gains its ``merit``, less if it is slower than its neighbours. Each step costs by how
    unlikely its interval velocity is, unless the ``guide``'s velocities take the same step.
    """
    if tau.size == 0:
        return []
    slack = np.minimum(error / velocity, 0.1) + _SLACK
    cost = _step_costs(tau, velocity, slack)
    if guide is None:
        gain = _gains(tau, velocity, slack, merit, period)
    else:
        gain = merit / (1 + (10 * np.log(velocity / guide)) ** 2)
        cost[_step_costs(tau, guide, slack) > 0] = 0
    cost[tau[None, :] - tau[:, None] < period] = np.inf
    while True:
        path = _best_path(gain, cost)
        dip = None if guide is not None else _sharpest_dip(tau[path], velocity[path], slack[path])
        if dip is None:
            return path
        gain[path[dip]] = -1


def _gains(tau: Floats, velocity: Floats, slack: Floats, merit: Floats, period: float) -> Floats:
    """Return the merits, lowered for slow events and negative for those that are multiples."""
    fastest = _fastest_before(tau, velocity * (1 - slack), merit)
    gain = merit * np.minimum(velocity * (1 + slack) / fastest, 1) ** 6
    periodic = _is_multiple(tau, velocity, slack, period)
    others = ~periodic & (gain > 0.5)
    if others.any():
        fastest = np.maximum(fastest, np.interp(tau, tau[others], velocity[others], left=0))
    # In a medium of one velocity, primaries too may lie where multiples would.
    gain[periodic] *= np.where(velocity * (1 + slack) < fastest, -1, 0.25)[periodic]
    return gain


def _interval(early: Floats, slow: Floats, late: Floats, fast: Floats) -> Floats:
    """Return Dix's interval velocity between two times and velocities, or 0 where it has none."""
    square = (fast**2 * late - slow**2 * early) / np.maximum(late - early, 1e-9)
    return np.sqrt(np.maximum(square, 0))


def _step_costs(tau: Floats, velocity: Floats, slack: Floats) -> Floats:
    """Return the cost of going from each event (row) to each later one (column)."""
    low, high = velocity * (1 - slack / 2), velocity * (1 + slack / 2)
    highest = _interval(tau[:, None], low[:, None], tau, high) / velocity[:, None]
    lowest = _interval(tau[:, None], high[:, None], tau, low) / velocity
    too_slow, too_fast = np.maximum(0.65 - highest, 0) / 0.12, np.maximum(lowest - 1.8, 0) / 0.5
    return np.minimum(too_slow**2 + too_fast**2, 20)


def _fastest_before(tau: Floats, velocity: Floats, merit: Floats) -> Floats:
    """Return the highest velocity among the convincing events up to just after each time."""
    earlier = (tau[None, :] < 1.1 * tau[:, None]) & (merit > 0.7) | np.eye(tau.size, dtype=bool)
    return np.max(earlier * velocity, axis=1)


def _is_multiple(tau: Floats, velocity: Floats, slack: Floats, period: float) -> NDArray[np.bool_]:
    """Mark the events whose τ and τv² are the sums of those of two others: surface multiples."""
    moment = tau * velocity**2
    first, second = np.triu_indices(tau.size)
    times, moments = tau[first] + tau[second], moment[first] + moment[second]
    on_time = np.abs(tau[:, None] - times) < period
    return np.any(on_time & (np.abs(moments / moment[:, None] - 1) < 2 * slack[:, None]), axis=1)


def _best_path(gain: Floats, cost: Floats) -> list[int]:
    total, previous = gain.copy(), np.full(gain.size, -1)
    for event in range(1, gain.size):
        options = total[:event] - cost[:event, event]
        if options.max() > 0:
            previous[event] = options.argmax()
            total[event] += options.max()
        if gain[event] <= 0:
            total[event] = -np.inf
    path = [int(total.argmax())] if total.max() > 0 else []
    while path and previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return path[::-1]


def _sharpest_dip(tau: Floats, velocity: Floats, slack: Floats) -> int | None:
    """Return a pick that is slower than the one before and needs a far faster layer after it."""
    if tau.size < 3:
        return None
    raised = (velocity * (1 + slack))[1:-1]
    above = _interval(tau[:-2], velocity[:-2], tau[1:-1], raised)
    below = _interval(tau[1:-1], raised, tau[2:], velocity[2:])
    contrast = np.where(raised < velocity[:-2], below / np.maximum(above, 1e-9), 0)
    return int(contrast.argmax()) + 1 if contrast.max() > 2 else None
