"""The coherent events of a gather, primaries and multiples alike, each fitted on its own."""

import numpy as np

from ._evidence import Evidence, measure
from ._peaks import Scanner, horizon_of
from ._pursuit import is_remnant, promising, pursued
from ._tangles import disentangled, unmerged
from ._traces import Traces
from ._trend import primary_trend

_MOST_NARROWING = 3
"""The first trend may be wrong, so it shortens the offsets by no more than this factor."""


def find_events(traces: Traces, slowest: float, azimuthal: bool) -> Evidence:
    """Return the events down to the velocity ``slowest``, in order of time.

    A first, isotropic scan shows which offsets are worth stacking at each time. The events of the
    second are subtracted, so that the third sees the weak ones that lay beside them.
    """
    horizon = 2 * slowest * np.maximum(traces.taxis, traces.dt)
    curves = Scanner(traces, slowest, horizon, azimuthal=False).peaks(traces)
    rough = Evidence.joined([promising(measure(traces, curves))])
    if (trend := primary_trend(traces, rough)).size:
        horizon = np.maximum(horizon_of(rough.curves[trend], traces), horizon / _MOST_NARROWING)
    scanner = Scanner(traces, slowest, horizon, azimuthal)
    curves = scanner.peaks(traces)
    if traces.is_sparse:
        curves = np.concatenate([curves, scanner.reversals(traces)])
    strong, rest = pursued(traces, curves, azimuthal)
    if traces.is_sparse:
        strong = disentangled(traces, strong, azimuthal)
        rest = strong.subtracted_from(traces)
    weak, _ = pursued(rest, scanner.peaks(rest), azimuthal)
    found = Evidence.joined([strong, weak[~is_remnant(traces, weak, strong)]])
    if traces.is_sparse:
        found = unmerged(traces, disentangled(traces, found, azimuthal), azimuthal)
    return found
