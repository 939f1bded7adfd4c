"""The coherent events of a gather, primaries and multiples alike, each fitted on its own."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ._curves import ELLIPSE, ETA, LOG_Q, SIZE, TAU, reach_of, times_of, velocity_of
from ._evidence import Evidence, measure
from ._peaks import Scanner, horizon_of
from ._traces import Traces
from ._trend import primary_trend

_LEAST_SIGNIFICANCE = 3.8
_MOST_EVENTS, _MOST_TANGLED = 140, 12
_MOST_MERGED, _ROUNDS = 3, 4
_POOR, _WHOLE, _HOPELESS = 0.7, 0.85, 0.4
"""A lone event's semblance is poor under the first share of the best, and whole above the second.
Under the last, in itself, no refit helps."""
_SEPARATE = 0.04
"""In log q: how far to either side of a merged event its two parts are sought."""
_SAFE_MOVEOUT = 14.0
"""Periods."""


def find_events(traces: Traces, slowest: float, azimuthal: bool) -> Evidence:
    """Return the events down to the velocity ``slowest``, in order of time.

    A first, isotropic scan shows which offsets are worth stacking at each time. The events of the
    second are subtracted, so that the third sees the weak ones that lay beside them.
    """
    horizon = 2 * slowest * np.maximum(traces.taxis, traces.dt)
    curves = Scanner(traces, slowest, horizon, azimuthal=False).peaks(traces)
    rough = Evidence.joined([_promising(measure(traces, curves))])
    if (trend := primary_trend(traces, rough)).size:
        horizon = np.maximum(horizon_of(rough.curves[trend], traces), horizon / 3)
    scanner = Scanner(traces, slowest, horizon, azimuthal)
    curves = scanner.peaks(traces)
    if traces.is_sparse:
        curves = np.concatenate([curves, scanner.reversals(traces)])
    strong, rest = pursued(traces, curves, azimuthal)
    if traces.is_sparse:
        strong = _disentangled(traces, strong, azimuthal)
        rest = strong.subtracted_from(traces)
    weak, _ = pursued(rest, scanner.peaks(rest), azimuthal)
    found = Evidence.joined([strong, weak[~_is_remnant(traces, weak, strong)]])
    if traces.is_sparse:
        found = _unmerged(traces, _disentangled(traces, found, azimuthal), azimuthal)
    return found


def _disentangled(traces: Traces, found: Evidence, azimuthal: bool) -> Evidence:
    """Fit again, without all the others, the lone events that fit badly or run close to another.

    Few traces can lead one to a false ellipse, so it also tries those of the best events.
    """
    if len(found) < 2:
        return found
    tangled = (_overlap(traces, found, found) > 0.15).sum(axis=1) > 1
    poor = azimuthal & (found.semblance < _POOR * found.semblance.max(initial=0))
    again = np.flatnonzero((tangled | poor) & (found.semblance > _HOPELESS))[:_MOST_TANGLED]
    rows = [found[np.array([k])] for k in range(len(found))]
    for turn, k in product(range(2), again):
        others = Evidence.joined(rows[:k] + rows[k + 1 :])
        alone, curves = others.subtracted_from(traces), rows[k].curves
        if poor[k] and not turn:
            curves = _variants(curves[0], others[others.semblance > found.semblance[k]], traces)
        for count in 4, 4, 1:
            tried = measure(alone, curves)
            curves = _stepped(alone, tried[np.argsort(-tried.significance)[:count]], azimuthal)
        rows[k] = measure(alone, curves)
    return Evidence.joined(rows)


def _unmerged(traces: Traces, found: Evidence, azimuthal: bool) -> Evidence:
    """Split a lone event that fits badly, if it is two that meet at zero offset and fit well.

    The far traces show them apart. The slower is sought first, and the faster in what it leaves.
    """
    best = found.semblance.max(initial=0)
    poor = np.flatnonzero((found.semblance < _POOR * best) & (found.semblance > _HOPELESS))
    kept, pairs = np.ones(len(found), bool), list[Evidence]()
    for k in poor[:_MOST_MERGED] if best > _WHOLE else ():
        others = found[np.arange(len(found)) != k]
        alone, curve = others.subtracted_from(traces), found.curves[k]
        clean, far = others[others.semblance > _POOR * best], alone.far_half()
        pair: list[Evidence] = []
        for side in 1, -1:  # the faster part has the ellipse of faster events, if there are any
            alike = np.sign(clean.curves[:, LOG_Q] - curve[LOG_Q]) == side
            curves = _variants(curve, clean[alike | ~alike.any()], traces)
            tried = measure(far, curves[side * (curves[:, LOG_Q] - curve[LOG_Q]) > _SEPARATE])
            for count in 8, 4, 2, 1, 1:
                best_few = tried[np.argsort(-tried.semblance, kind="stable")[:count]]
                tried = measure(far, _stepped(far, best_few, azimuthal))
            pair.insert(0, measure(alone, tried.curves))
            far = tried.subtracted_from(far)
        for turn, mine in product(range(2 * _ROUNDS), range(2)):
            rest = pair[1 - mine].subtracted_from(alone)
            pair[mine] = measure(rest, pair[mine].curves)
            if turn >= _ROUNDS:  # by now each has its own wavelet
                pair[mine] = measure(rest, _stepped(rest, pair[mine], azimuthal))
        distinct = abs(pair[0].curves[0, LOG_Q] - pair[1].curves[0, LOG_Q]) > 2 * _SEPARATE
        if distinct and min(part.semblance[0] for part in pair) > _WHOLE * best:
            kept[k], pairs = False, pairs + pair
    return Evidence.joined([found[kept], *pairs])


def _variants(curve: Floats, others: Evidence, traces: Traces) -> Floats:
    """Return a curve, and curves around it with the ellipses of the three nearest of others."""
    nearest = others.curves[np.argsort(np.abs(others.curves[:, TAU] - curve[TAU]))[:3], ETA:]
    times = curve[TAU] + traces.period * np.array([-0.6, 0, 0.6])
    grid = product(times, curve[LOG_Q] + np.linspace(-0.26, 0.26, 27), nearest)
    return np.array([curve, *([tau, log_q, *shape] for tau, log_q, shape in grid)])


def _promising(found: Evidence) -> Evidence:
    order = np.argsort(-found.significance, kind="stable")[:_MOST_EVENTS]
    return found[order[found.significance[order] > _LEAST_SIGNIFICANCE - 0.5]]


def pursued(traces: Traces, curves: Floats, azimuthal: bool) -> tuple[Evidence, Traces]:
    """Fit and subtract events from the strongest down, and return them and what is left.

    A curve that only borrows from a stronger event has nothing left by the time its turn comes.
    """
    reach = _first_reach(traces, curves) if azimuthal else None
    found = _promising(measure(traces, curves, reach=reach))
    taken = found[np.zeros(0, int)]
    found = measure(traces, _stepped(traces, found, azimuthal))
    for _ in range(_ROUNDS):
        found = measure(traces, _stepped(traces, found, azimuthal))
        found = found[_is_real(traces, found) & ~_is_remnant(traces, found, taken)]
        strength = np.sum(found.wavelet**2, axis=1) * found.weights.sum(axis=1)
        rivals = (_overlap(traces, found, found) > 0.3) & (strength > strength[:, None])
        first = ~rivals.any(axis=1)
        taken, traces = Evidence.joined([taken, found[first]]), found[first].subtracted_from(traces)
        found = measure(traces, found.curves[~first])
    return taken, traces


def _first_reach(traces: Traces, curves: Floats) -> Floats:
    """Return the offsets within which the scan's coarse ellipse skips no cycle."""
    tau, moveout = curves[:, TAU], _SAFE_MOVEOUT * traces.period
    near = velocity_of(curves) * np.sqrt(moveout * (moveout + 2 * tau))
    return np.minimum(reach_of(curves, traces), np.maximum(near, np.quantile(traces.offset, 0.3)))


def _is_real(traces: Traces, found: Evidence) -> NDArray[np.bool_]:
    return found.could_be_reflections(traces) & (found.significance > _LEAST_SIGNIFICANCE)


def _is_remnant(traces: Traces, found: Evidence, taken: Evidence) -> NDArray[np.bool_]:
    """Mark what may be left of an event that was subtracted: too close to it, for its size."""
    share = found.amplitude[:, None] / (taken.amplitude + 1e-30)
    close, near = (_overlap(traces, found, taken, periods) for periods in (0.8, 3.0))
    return np.any((close > 0.8) | (close > 0.4) & (share < 0.4) | (near > 0.7) & (share < 0.1), 1)


def _overlap(traces: Traces, some: Evidence, others: Evidence, periods: float = 1.0) -> Floats:
    """Return the share of its traces on which each of some events is close to each of others."""
    every = slice(None, None, traces.offset.size // 48 + 1)
    weights = some.weights[:, every] / (some.weights[:, every].sum(axis=1, keepdims=True) + 1e-30)
    mine, theirs = (times_of(e.curves, traces)[:, every].astype(np.float32) for e in (some, others))
    return np.einsum(
        "ijn,in->ij", np.abs(mine[:, None] - theirs) < periods * traces.period, weights
    )


def own_covariance(traces: Traces, found: Evidence, azimuthal: bool) -> Floats:
    """Return the covariance of each curve's terms, when it is fitted on its own."""
    inverse = np.linalg.inv(_normal_equations(traces, found, azimuthal)[0])
    return np.pad(inverse, [(0, 0), *[(0, SIZE - inverse.shape[1])] * 2])


def _stepped(traces: Traces, found: Evidence, azimuthal: bool) -> Floats:
    """Return the curves after one Gauss-Newton step, each on its own and without η."""
    step = np.linalg.solve(*_normal_equations(traces, found, azimuthal))[..., 0]
    step /= np.maximum(np.abs(step[:, [LOG_Q]]) / 0.5, 1)
    curves = found.curves + np.pad(step, [(0, 0), (0, SIZE - step.shape[1])])
    curves[:, TAU], curves[:, ETA] = np.maximum(curves[:, TAU], traces.period), 0
    return curves


def _normal_equations(traces: Traces, found: Evidence, azimuthal: bool) -> tuple[Floats, Floats]:
    terms = ELLIPSE.stop if azimuthal else ETA + 1
    slopes = found.slopes(traces, terms)
    precision = found.weights / (found.variance * found.coherence)[:, None]
    weighted = (slopes * precision[..., None]).swapaxes(1, 2)
    damping = np.array([traces.period, 0.3, 1e-6, 0.05, 0.05][:terms]) ** -2.0
    pull = weighted @ found.delays[..., None]
    pull[:, ELLIPSE, 0] -= damping[ELLIPSE] * found.curves[:, :terms][:, ELLIPSE]
    return weighted @ slopes + np.diag(damping), pull
