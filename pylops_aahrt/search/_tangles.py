"""Lone events that cross or merge, and so were fitted badly the first time."""

from itertools import product

import numpy as np

from .._checks import Floats
from ._curves import ETA, LOG_Q, TAU
from ._evidence import Evidence, measure
from ._pursuit import overlap
from ._steps import stepped
from ._traces import Traces

_MOST_TANGLED, _MOST_MERGED = 12, 3
"""Events that are tried, which bounds the cost: each takes dozens of measurements."""
_TANGLED = 0.15
"""An event that is within a period of another on this share of its traces is biased by it."""
_POOR, _WHOLE, _HOPELESS = 0.7, 0.85, 0.4
"""A lone event's semblance is poor under the first share of the best, and whole above the second.
Under the last, in itself, no refit helps."""
_SEPARATE = 0.04
"""In log q: how far to either side of a merged event its two parts are sought."""
_SHIFTS, _CURVATURES = np.array([-0.6, 0, 0.6]), np.linspace(-0.26, 0.26, 27)
"""New starts, in periods and in log q: the wavelet's side lobes, and steps of 1 % in velocity."""
_DONORS = 3
"""The nearest events, whose ellipses are tried."""
_REFIT, _SPLIT = (4, 4, 1), (8, 4, 2, 1, 1)
"""The starts that are kept at each step. The best need not lead before it has been fitted."""
_TURNS = 4
"""In which two parts share out their wavelets. As many again then move their curves."""


def disentangled(traces: Traces, found: Evidence, azimuthal: bool) -> Evidence:
    """Fit again, without all the others, the lone events that fit badly or run close to another.

    Few traces can lead one to a false ellipse, so it also tries those of the best events.
    """
    if len(found) < 2:
        return found
    tangled = (overlap(traces, found, found) > _TANGLED).sum(axis=1) > 1
    poor = azimuthal & (found.semblance < _POOR * found.semblance.max(initial=0))
    again = np.flatnonzero((tangled | poor) & (found.semblance > _HOPELESS))[:_MOST_TANGLED]
    rows = [found[np.array([k])] for k in range(len(found))]
    for turn, k in product(range(2), again):
        others = Evidence.joined(rows[:k] + rows[k + 1 :])
        alone, curves = others.subtracted_from(traces), rows[k].curves
        if poor[k] and not turn:
            curves = _variants(curves[0], others[others.semblance > found.semblance[k]], traces)
        for count in _REFIT:
            tried = measure(alone, curves)
            curves = stepped(alone, tried[np.argsort(-tried.significance)[:count]], azimuthal)
        rows[k] = measure(alone, curves)
    return Evidence.joined(rows)


def unmerged(traces: Traces, found: Evidence, azimuthal: bool) -> Evidence:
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
            for count in _SPLIT:
                best_few = tried[np.argsort(-tried.semblance, kind="stable")[:count]]
                tried = measure(far, stepped(far, best_few, azimuthal))
            pair.insert(0, measure(alone, tried.curves))
            far = tried.subtracted_from(far)
        for turn, mine in product(range(2 * _TURNS), range(2)):
            rest = pair[1 - mine].subtracted_from(alone)
            pair[mine] = measure(rest, pair[mine].curves)
            if turn >= _TURNS:  # by now each has its own wavelet
                pair[mine] = measure(rest, stepped(rest, pair[mine], azimuthal))
        distinct = abs(pair[0].curves[0, LOG_Q] - pair[1].curves[0, LOG_Q]) > 2 * _SEPARATE
        if distinct and min(part.semblance[0] for part in pair) > _WHOLE * best:
            kept[k], pairs = False, pairs + pair
    return Evidence.joined([found[kept], *pairs])


def _variants(curve: Floats, others: Evidence, traces: Traces) -> Floats:
    """Return a curve, and curves around it with the ellipses of the nearest of others."""
    nearest = others.curves[np.argsort(np.abs(others.curves[:, TAU] - curve[TAU]))[:_DONORS], ETA:]
    grid = product(curve[TAU] + traces.period * _SHIFTS, curve[LOG_Q] + _CURVATURES, nearest)
    return np.array([curve, *([tau, log_q, *shape] for tau, log_q, shape in grid)])
