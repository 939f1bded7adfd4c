"""Automatic azimuthal velocity analysis of one gather."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from .. import _checks
from .._checks import Floats
from ..model import (
    FEWEST_FOR_ELLIPSE,
    Gather,
    Pick,
    VelocityAnalysis,
    VelocityFunction,
    checked_gather,
)
from ..operators import SurfaceConsistent
from ..search import (
    ETA,
    LOG_Q,
    SIZE,
    TAU,
    Search,
    Traces,
    measure,
    own_covariance,
    search,
    seen_velocity,
    velocity_range,
)
from ._fit import Model, Stage, covariances, first_model, improved, weighed
from ._patch import Patch, delays_of, evidence
from ._reading import continued, picks_of, view_of
from ._start import Limits, notes_of, primaries_of

CORRIDOR = 0.15
"""How far from a guide the trend is sought, unless the user says."""
_PASSES, _FILL, _CHOOSE = 9, (2, 4, 6), (0, 2, 6)
"""Of one gather's fit, and those of them that try new curves and that choose the priors."""
_STEPS = 3
"""In which the statics of the traces that took no part in the fit are measured."""
_SOIL, _STEEP = 10, 2
"""Soil and dip put a guide so many times outside the default range. More is a wrong unit."""
_OFF_TREND = 0.06, 3.0
"""An event is no pick if its velocity differs by this share, or its time by so many periods."""


def analyze_velocity(
    gather: Gather,
    vmin: float | None = None,
    vmax: float | None = None,
    *,
    guide: VelocityFunction | None = None,
    corridor: float = CORRIDOR,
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
    limits, gather = Limits(vmin, vmax, guide, corridor), found.gather
    analysis = VelocityAnalysis((), (), "ok", vmin, vmax, gather.unit, 0 * gather.x)
    trend, slower = primaries_of(found, limits)
    if trend.size:
        primaries = found.events[slower].subtracted_from(found.traces)
        patch = Patch(gather, np.zeros(primaries.offset.size, complex), ready=primaries)
        model = _fitted(patch, primaries, found.events.curves[trend], found.azimuthal)
        analysis = _read(found, patch, model, limits, analysis)
    analysis = replace(analysis, rejected=_rejected(found, analysis))
    tau, speeds = [pick.tau for pick in analysis.picks], [p.velocity for p in analysis.rejected]
    notes = notes_of(found, limits, np.array(tau), np.array(speeds))
    return replace(analysis, status=_status(found, analysis), notes=notes)


def _fitted(patch: Patch, traces: Traces, trend: Floats, azimuthal: bool) -> Model:
    """Fit the smallest survey: one node, and each trace a station of its own."""
    count, terms = traces.offset.size, SIZE if azimuthal else ETA + 1
    Op = SurfaceConsistent(np.arange(count), np.zeros(count))
    where = [None], np.zeros(1, complex), [count]
    span, unit = (traces.taxis[0], traces.taxis[-1]), patch.gather.unit
    model = first_model([trend], *where, Op, span, traces.offset[-1], unit, terms, traces.is_sparse)
    for number in range(_PASSES):
        stage = Stage(1 / traces.period, number in _FILL, number in _CHOOSE)
        model = improved(model, lambda job, probes: [job(patch, *probes)], stage, not number)[0]
    return model


def _read(
    found: Search, patch: Patch, model: Model, limits: Limits, analysis: VelocityAnalysis
) -> VelocityAnalysis:
    """Add the reflections of a model that stand out from the noise, and its statics."""
    (probe,) = model.probes(Stage(1 / found.traces.period))
    traces, seen, dips = evidence(patch, probe)
    if not (delays := delays_of(patch, probe, traces, seen, dips)):
        return analysis
    view = view_of(traces, seen, probe.statics)
    curves, errors = delays.curves, covariances(weighed(model, [delays]), [delays])[0][0]
    picks = picks_of(curves, errors, view, analysis)
    kept = limits.allow(curves[:, TAU], np.array([pick.velocity for pick in picks]))
    picks = list(compress(picks, kept & view.sure & (errors[:, LOG_Q, LOG_Q] < 1)))
    if not picks:
        return analysis
    trend = model.nodes[0].beyond(picks[0].tau, picks[-1].tau, model.layers)
    analysis = replace(analysis, picks=continued(picks, trend, model.sparse, analysis.unit))
    return replace(analysis, statics=_statics(found, curves, model.statics.traces))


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
    if fastest < low / (1 if vmin else _SOIL) or slowest > high * (1 if vmax else _STEEP):
        raise ValueError(
            f"guide runs from {expected.min():.5g} to {expected.max():.5g}, outside the range "
            f"{low:.5g} to {high:.5g} {gather.unit}/s; check its unit, vmin and vmax"
        )
    return velocity_range(gather, vmin or min(low, slowest), vmax or max(high, fastest))


def _statics(found: Search, curves: Floats, fitted: Floats) -> Floats:
    """Return the static of every trace, those that took no part in the fit included."""
    statics, variance = np.zeros(found.gather.x.size), fitted.var()
    statics[found.hands[0]] = fitted
    for hand in found.hands[1:] if variance else ():
        traces = Traces(found.gather.select(hand), found.band, 1 / found.traces.period)
        for _ in range(_STEPS):
            seen = measure(traces, curves, statics[hand])
            weights = seen.weights / (seen.variance * seen.coherence)[:, None]
            late = np.sum(weights * (seen.delays - seen.centre[:, None] + statics[hand]), axis=0)
            statics[hand] = variance * late / (1 + variance * weights.sum(axis=0))
    return statics


def _rejected(found: Search, analysis: VelocityAnalysis) -> tuple[Pick, ...]:
    """Return the sure events that are off the trend."""
    traces, events = found.traces, found.events[found.sure]
    if analysis.picks:
        tau, velocity = np.transpose([(p.tau, p.stacking_velocity) for p in analysis.picks])
        trend = np.interp(events.curves[:, TAU], tau, velocity)
        gap = np.abs(events.curves[:, [TAU]] - tau).min(axis=1) / traces.period
        departure = np.abs(seen_velocity(traces, events) / trend - 1)
        events = events[(departure > _OFF_TREND[0]) | (gap > _OFF_TREND[1])]
    covariance = own_covariance(traces, events, found.azimuthal)
    picks = picks_of(events.curves, covariance, view_of(traces, events, 0.0), analysis)
    return tuple(replace(pick, eta=np.nan, eta_error=np.nan) for pick in picks)


def _status(found: Search, analysis: VelocityAnalysis) -> str:
    if analysis.picks or analysis.rejected:
        return "ok" if analysis.picks else "edge"
    return "few_traces" if found.traces.offset.size < FEWEST_FOR_ELLIPSE else "no_events"
