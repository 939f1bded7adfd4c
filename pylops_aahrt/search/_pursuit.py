"""Fitting and subtracting events from the strongest down."""

import numpy as np
from numpy.typing import NDArray

from .._checks import TINY, Floats
from ._curves import TAU, reach_of, times_of, velocity_of
from ._evidence import FOUND, Evidence, measure
from ._steps import stepped
from ._traces import WINDOW, Traces

_MOST_EVENTS, _ROUNDS = 140, 4
"""Curves that are fitted, and layers of rivals that are peeled off. Both bound the cost."""
_UNFITTED = 0.5
"""Significance that a curve of the scan may lack, since its fit will add to it."""
_RIVALS = 0.3
"""Of two events that are within a period on this share of the traces, the weaker waits its turn."""
_LOBE = 0.8
"""Periods from a wavelet's peak to the end of its side lobes."""
_REMNANTS = (_LOBE, 0.8, np.inf), (_LOBE, 0.4, 0.4), (WINDOW, 0.7, 0.1)
"""Within so many periods of a subtracted event, on over this share of its traces, and under this
share of its amplitude: the same event again, what its wavelet missed, and its tails."""
_SAFE_MOVEOUT, _LEAST_SHARE = 14.0, 0.3
"""Periods of moveout in which an ellipse that is 3.5 % off stays within half a period, and the
share of the traces that is used even if they move out more."""
_COMPARED = 48
"""Traces. An even selection of so many tells how close two curves run."""


def promising(found: Evidence) -> Evidence:
    """Return the curves that are worth fitting, with the most significant first."""
    order = np.argsort(-found.significance, kind="stable")[:_MOST_EVENTS]
    return found[order[found.significance[order] > FOUND - _UNFITTED]]


def pursued(traces: Traces, curves: Floats, azimuthal: bool) -> tuple[Evidence, Traces]:
    """Fit and subtract events from the strongest down, and return them and what is left.

    A curve that only borrows from a stronger event has nothing left by the time its turn comes.
    """
    reach = _first_reach(traces, curves) if azimuthal else None
    found = promising(measure(traces, curves, reach=reach))
    taken = found[np.zeros(0, int)]
    found = measure(traces, stepped(traces, found, azimuthal))
    for _ in range(_ROUNDS):
        found = measure(traces, stepped(traces, found, azimuthal))
        found = found[_is_real(traces, found) & ~is_remnant(traces, found, taken)]
        strength = np.sum(found.wavelet**2, axis=1) * found.weights.sum(axis=1)
        rivals = (overlap(traces, found, found) > _RIVALS) & (strength > strength[:, None])
        first = ~rivals.any(axis=1)
        taken, traces = Evidence.joined([taken, found[first]]), found[first].subtracted_from(traces)
        found = measure(traces, found.curves[~first])
    return taken, traces


def _first_reach(traces: Traces, curves: Floats) -> Floats:
    """Return the offsets within which the scan's coarse ellipse skips no cycle."""
    tau, moveout = curves[:, TAU], _SAFE_MOVEOUT * traces.period
    near = velocity_of(curves) * np.sqrt(moveout * (moveout + 2 * tau))
    return np.minimum(reach_of(curves, traces), near.clip(np.quantile(traces.offset, _LEAST_SHARE)))


def _is_real(traces: Traces, found: Evidence) -> NDArray[np.bool_]:
    return found.could_be_reflections(traces) & (found.significance > FOUND)


def is_remnant(traces: Traces, found: Evidence, taken: Evidence) -> NDArray[np.bool_]:
    """Mark what may be left of an event that was subtracted: too close to it, for its size."""
    share = found.amplitude[:, None] / (taken.amplitude + TINY)
    close = {periods: overlap(traces, found, taken, periods) for periods in (_LOBE, WINDOW)}
    kinds = [(close[periods] > along) & (share < size) for periods, along, size in _REMNANTS]
    return np.any(kinds, axis=(0, 2))


def overlap(traces: Traces, some: Evidence, others: Evidence, periods: float = 1.0) -> Floats:
    """Return the share of its traces on which each of some events is close to each of others."""
    every = slice(None, None, traces.offset.size // _COMPARED + 1)
    weights = some.weights[:, every] / (some.weights[:, every].sum(axis=1, keepdims=True) + TINY)
    mine, theirs = (times_of(e.curves, traces)[:, every].astype(np.float32) for e in (some, others))
    return np.einsum(
        "ijn,in->ij", np.abs(mine[:, None] - theirs) < periods * traces.period, weights
    )
