"""Where the fit starts: the primaries among the events that a search has found."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ..model import Pick, VelocityFunction, supported
from ..search import MARGIN, TAU, Search, is_slower, primary_trend, proved, seen_velocity

_TOO_MANY_FAST = 0.2
"""Events beyond ``vmax``, for each pick, that call for a warning."""
TOO_SLOW = "there are reflections slower than the velocity range; lower --vmin (vmin in Python)"
TOO_FAST = (
    "there are reflections faster than the velocity range; raise --vmax (vmax in Python), or check "
    "the length unit"
)

_BY_CHANCE, _CONVINCING = 20.0, 25.0
"""The squared significance that the best of very many curves through noise has, and by how much
the events of a trend must exceed that between them."""


@dataclass(frozen=True)
class Limits:
    """The velocity range, and a ``corridor`` around any ``guide``."""

    vmin: float
    vmax: float
    guide: VelocityFunction | None
    corridor: float

    def allow(self, tau: Floats, velocity: Floats) -> NDArray[np.bool_]:
        """Say which velocities may be picked."""
        inside = (velocity > self.vmin / MARGIN) & (velocity < self.vmax * MARGIN)
        if self.guide is None:
            return inside
        return inside & (np.abs(velocity / self.guide.isotropic()(tau) - 1) <= self.corridor)


def primaries_of(found: Search, limits: Limits) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Return the events that form a convincing trend, if any do, and mark those that are slower."""
    traces, events = found.traces, found.events
    eligible = np.flatnonzero(limits.allow(events.curves[:, TAU], seen_velocity(traces, events)))
    path = eligible[primary_trend(traces, events[eligible], limits.guide)]
    trend = path if limits.guide or not path.size else proved(traces, events, path)
    if np.maximum(events.significance[trend] ** 2 - _BY_CHANCE, 0).sum() <= _CONVINCING:
        return trend[:0], np.zeros(len(events), bool)
    slower = is_slower(traces, events, trend)
    slower[path[trend.size :]] = True
    return trend, slower


def notes_of(found: Search, limits: Limits, tau: Floats, speeds: Floats) -> tuple[str, ...]:
    """Say whether the range leaves out reflections, given the picks' times and others' speeds."""
    fast = np.count_nonzero(speeds > MARGIN * limits.vmax) > _TOO_MANY_FAST * tau.size
    slow = found.hears_slower(limits.vmin, tau.min(initial=found.traces.taxis[-1]))
    return (TOO_SLOW,) * slow + (TOO_FAST,) * (bool(fast) and not found.looks_flat)


def range_notes(picks: list[Pick], vmin: float, vmax: float) -> tuple[str, ...]:
    """Say whether reflections have drawn a survey's model out of the range where it was sought."""
    speeds = np.array([pick.velocity for pick in supported(picks)])
    beyond = {TOO_SLOW: speeds < vmin / MARGIN, TOO_FAST: speeds > vmax * MARGIN}
    return tuple(note for note, out in beyond.items() if 2 * out.sum() > speeds.size)
