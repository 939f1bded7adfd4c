"""Automatic azimuthal velocity analysis of one gather."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._checks import Floats
from ..model._coverage import FEWEST_FOR_ELLIPSE
from ..model._gather import Gather
from ..model._moveout import VelocityFunction
from ..model._picks import VelocityAnalysis
from ..model._requirements import checked_gather
from ..search._curves import TAU
from ..search._evidence import measure
from ..search._sampling import velocity_range
from ..search._search import MARGIN, Search, search
from ..search._traces import Traces
from ..search._trend import is_slower, primary_trend, proved, seen_velocity
from ._fit import Model, fit_layers
from ._reading import read_picks_from, read_rejected
from ._statics import statics_from

TOO_SLOW = "there are reflections slower than the velocity range; lower --vmin (vmin in Python)"
TOO_FAST = (
    "there are reflections faster than the velocity range; raise --vmax (vmax in Python), or check "
    "the length unit"
)


def analyze_velocity(
    gather: Gather,
    vmin: float | None = None,
    vmax: float | None = None,
    *,
    guide: VelocityFunction | None = None,
    corridor: float = 0.15,
) -> VelocityAnalysis:
    """Fit layers and statics to a gather, and read its primaries' NMO velocity, ellipse and η.

    Parameters
    ----------
    gather : Gather
        One CMP before NMO. It needs no gain, filter or mute. Dead traces and mutes are left out.
    vmin, vmax : float, optional
        Velocity range in the gather's length unit. The default is 1400 to 6000 m/s.
    guide : VelocityFunction, optional
        The velocities to expect. Only events near them are picked.
    corridor : float
        How far a pick may lie from ``guide``, as a fraction of its velocity.

    Returns
    -------
    VelocityAnalysis
        With no picks if nothing stands out from the noise or there are too few traces.
    """
    if _checks.positive("corridor", corridor) >= 1:
        raise ValueError(f"corridor must be a fraction below 1, such as 0.15, not {corridor!r}")
    vmin, vmax = search_range(checked_gather(gather), vmin, vmax, guide, corridor)
    if found := search(gather, vmin):
        return analyze(found, vmin, vmax, guide, corridor)
    return VelocityAnalysis((), (), "few_traces", vmin, vmax, gather.unit, 0 * gather.x)


def analyze(
    found: Search, vmin: float, vmax: float, guide: VelocityFunction | None, corridor: float
) -> VelocityAnalysis:
    """Choose the primaries among the events, take out the multiples, fit layers, and read them."""
    traces, events, unit = found.traces, found.events, found.gather.unit
    tau, velocity = events.curves[:, TAU], seen_velocity(traces, events)

    def allowed(tau: Floats, velocity: Floats) -> NDArray[np.bool_]:
        inside = (velocity > vmin / MARGIN) & (velocity < vmax * MARGIN)
        return inside & (abs(velocity / guide.isotropic()(tau) - 1) <= corridor if guide else True)

    eligible = np.flatnonzero(allowed(tau, velocity))
    path = eligible[primary_trend(traces, events[eligible], guide)]
    trend = path if guide or not path.size else proved(traces, events, path)
    analysis = VelocityAnalysis((), (), "ok", vmin, vmax, unit, 0 * found.gather.x)
    if _is_convincing(events.significance[trend]):
        slower = is_slower(traces, events, trend)
        slower[path[trend.size :]] = True
        primaries = events[slower].subtracted_from(traces)
        model = fit_layers(primaries, events[trend], found.azimuthal)
        if picks := read_picks_from(primaries, model, analysis, allowed):
            analysis = replace(analysis, picks=picks, statics=_statics(found, model))
    analysis = replace(analysis, rejected=read_rejected(found, analysis))
    return replace(analysis, status=_status(found, analysis), notes=_notes(found, analysis))


def search_range(
    gather: Gather,
    vmin: float | None,
    vmax: float | None,
    guide: VelocityFunction | None,
    corridor: float,
) -> tuple[float, float]:
    """Return the range, with the ends that were left open moved out to hold the guide."""
    low, high = velocity_range(gather, vmin, vmax)
    if guide is None:
        return low, high
    if not isinstance(guide, VelocityFunction):
        raise ValueError(
            "guide must be a VelocityFunction; use VelocityFunction.from_velocities(tau, velocity)"
        )
    expected = guide.coefficients[:, 0] ** -0.5
    slowest, fastest = (1 - corridor) * expected.min(), (1 + corridor) * expected.max()
    if fastest < low / (1 if vmin else 10) or slowest > high * (1 if vmax else 2):
        raise ValueError(
            f"guide runs from {expected.min():.5g} to {expected.max():.5g}, outside the range "
            f"{low:.5g} to {high:.5g} {gather.unit}/s; check its unit, vmin and vmax"
        )
    return velocity_range(gather, vmin or min(low, slowest), vmax or max(high, fastest))


def _is_convincing(significance: Floats) -> bool:
    """Say whether a trend holds more than the best of very many curves through noise would."""
    return bool(np.maximum(significance**2 - 20, 0).sum() > 25)


def _statics(found: Search, model: Model) -> Floats:
    """Return the static of every trace, those that took no part in the fit included."""
    statics, gather = np.zeros(found.gather.x.size), found.gather
    statics[found.hands[0]] = model.statics
    for hand in found.hands[1:] if model.statics.any() else ():
        traces = Traces(gather.select(hand), found.band, 1 / found.traces.period)
        for _ in range(3):
            evidence = measure(traces, model.evidence.curves, statics[hand])
            statics[hand] = statics_from(evidence, statics[hand], model.statics.var())
    return statics


def _status(found: Search, analysis: VelocityAnalysis) -> str:
    if analysis.picks or analysis.rejected:
        return "ok" if analysis.picks else "edge"
    return "few_traces" if found.traces.offset.size < FEWEST_FOR_ELLIPSE else "no_events"


def _notes(found: Search, analysis: VelocityAnalysis) -> tuple[str, ...]:
    """Say whether the velocity range leaves out reflections."""
    first = analysis.picks[0].tau if analysis.picks else found.traces.taxis[-1]
    speeds = np.array([pick.velocity for pick in analysis.rejected])
    fast = np.count_nonzero(speeds > MARGIN * analysis.vmax) > 0.2 * len(analysis.picks)
    slow = found.hears_slower(analysis.vmin, first)
    return (TOO_SLOW,) * slow + (TOO_FAST,) * (bool(fast) and not found.looks_flat)
