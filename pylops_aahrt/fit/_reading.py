"""Picks, read from the fitted curves: only what geometry and noise support."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ..model._coverage import FEWEST_FOR_ELLIPSE, resolves_ellipse
from ..model._dix import with_intervals
from ..model._gather import METRES_PER_UNIT
from ..model._picks import Pick, VelocityAnalysis, ellipse_axes
from ..search._curves import AZIMUTHAL, ELLIPSE, ETA, FOURFOLD, LOG_Q, SIZE, TAU, reach_of, times_of
from ..search._events import own_covariance
from ..search._evidence import PICKED, Evidence, measure
from ..search._search import Search
from ..search._traces import Traces
from ..search._trend import seen_directions, seen_velocity
from ._fit import Model

_ELLIPTICAL = 9.2
"""χ² of two terms. Isotropic data would reach it once in a hundred times."""
_MANY, _AMONG_MANY = 10, 3.7
"""Picks, and the significance that is enough between so many."""
_STACKED = 1.4
"""The stretch up to which the stacking velocity fits."""
_FASTEST_BELOW = 5200.0
"""Metres per second. The trend goes on with no faster rock than this, unless it has met some."""


def read_picks_from(
    traces: Traces,
    model: Model,
    limits: VelocityAnalysis,
    allowed: Callable[[Floats, Floats], NDArray[np.bool_]],
) -> tuple[Pick, ...]:
    """Return the reflections of a model that stand out from the noise, and are ``allowed``."""
    found = model.evidence
    kept = allowed(found.curves[:, TAU], seen_velocity(traces, found))
    kept &= _stands_out(traces, found) & (model.covariance[:, LOG_Q, LOG_Q] < 1)
    if not kept.any():
        return ()
    picks = _picks(traces, found[kept], model.covariance[kept], model.statics, limits)
    metres, last = METRES_PER_UNIT[limits.unit], picks[-1]
    if len(picks) > 1 or not traces.is_sparse:  # one lone event tells of no gradient
        below = min(model.layers.velocity_below(last.tau), _FASTEST_BELOW / metres)
        picks[-1] = replace(last, velocity_below=max(below, last.velocity))
    return with_intervals(picks, metres)


def _stands_out(traces: Traces, found: Evidence) -> NDArray[np.bool_]:
    """Ask more of a curve where noise is likely, and less among many reflections."""
    sure, tau = found.significance > PICKED + traces.is_sparse, found.curves[:, TAU]
    if traces.is_sparse or sure.sum() < _MANY:
        return sure
    between = (tau > tau[sure].min()) & (tau < tau[sure].max())
    return sure | between & (found.significance > _AMONG_MANY)


def read_rejected(found: Search, analysis: VelocityAnalysis) -> tuple[Pick, ...]:
    """Return the sure events that are off the trend."""
    traces, events = found.traces, found.events[found.sure]
    if analysis.picks:
        tau, velocity = np.transpose([(p.tau, p.stacking_velocity) for p in analysis.picks])
        trend = np.interp(events.curves[:, TAU], tau, velocity)
        gap = np.abs(events.curves[:, [TAU]] - tau).min(axis=1) / traces.period
        departure = np.abs(seen_velocity(traces, events) / trend - 1)
        events = events[(departure > 0.06) | (gap > 3)]
    covariance = own_covariance(traces, events, found.azimuthal)
    picks = _picks(traces, events, covariance, 0.0, analysis)
    return tuple(replace(pick, eta=np.nan, eta_error=np.nan) for pick in picks)


def _picks(
    traces: Traces,
    found: Evidence,
    covariance: Floats,
    statics: Floats | float,
    limits: VelocityAnalysis,
) -> list[Pick]:
    round_curves = found.curves.copy()
    round_curves[:, AZIMUTHAL] = 0
    isotropic = measure(traces, round_curves, statics, reach_of(found.curves, traces)).semblance
    stacking, directions = _stacking_velocity(traces, found), seen_directions(traces, found)
    picks = []
    for k, (curve, errors) in enumerate(zip(found.curves, covariance, strict=True)):
        used = found.weights[k] > 0
        status = _status(traces.x[used], traces.y[used], curve, errors)
        # Where the ellipse is open, the velocity is that of the directions that the traces have.
        seen = np.r_[0, 1, 0, directions[k] * (status not in ("ok", "isotropic"))]
        velocity = (np.exp(curve[LOG_Q]) * (1 + seen[AZIMUTHAL] @ curve[AZIMUTHAL])) ** -0.5
        pick = Pick(
            float(curve[TAU]),
            float(velocity),
            status,
            tau_error=float(errors[TAU, TAU] ** 0.5),
            velocity_error=float(velocity * (seen @ errors @ seen) ** 0.5 / 2),
            stacking_velocity=float(stacking[k]),
            eta=float(curve[ETA]),
            eta_error=float(errors[ETA, ETA] ** 0.5),
            semblance=float(min(found.semblance[k], 1)),
            semblance_isotropic=float(
                min((isotropic if status == "ok" else found.semblance)[k], 1)
            ),
            traces=int(used.sum()),
        )
        pick = _with_ellipse(pick, curve, errors) if status == "ok" else pick
        if not 1.005 * limits.vmin < velocity < 0.995 * limits.vmax:
            pick = replace(pick, status="edge" if status == "ok" else f"{status}+edge")
        picks.append(pick)
    return picks


def _status(x: Floats, y: Floats, curve: Floats, errors: Floats) -> str:
    if x.size < FEWEST_FOR_ELLIPSE:
        return "few_traces"
    if not resolves_ellipse(x, y) or np.hypot(*curve[ELLIPSE]) + np.hypot(*curve[FOURFOLD]) > 0.8:
        return "narrow_azimuth"
    return (
        "ok" if _shows(curve, errors, ELLIPSE) or _shows(curve, errors, FOURFOLD) else "isotropic"
    )


def _shows(curve: Floats, errors: Floats, pair: slice) -> bool:
    """Say whether a pair of terms differs from zero by more than chance."""
    spread = errors[pair, pair] + 1e-16 * np.eye(2)
    return bool(curve[pair] @ np.linalg.solve(spread, curve[pair]) > _ELLIPTICAL)


def _with_ellipse(pick: Pick, curve: Floats, errors: Floats) -> Pick:
    q, (cosine, sine, cos4, sin4) = np.exp(curve[LOG_Q]), curve[AZIMUTHAL]
    fast, slow, azimuth = ellipse_axes(q, q * cosine, q * sine)
    radius, unit = np.hypot(cosine, sine) + 1e-12, np.eye(SIZE)
    level, by_cos, by_sin, by_cos4, by_sin4 = unit[LOG_Q], *unit[AZIMUTHAL]
    along = (cosine * by_cos + sine * by_sin) / radius
    across = (cosine * by_sin - sine * by_cos) / radius
    measured = {  # each value with its derivative by the curve's terms
        "v_fast": (fast, fast / 2 * (along / (1 - radius) - level)),
        "v_slow": (slow, slow / 2 * (along / (1 + radius) + level)),
        "azimuth_fast": (azimuth, np.degrees(across / (2 * radius))),
        "w11": (q * (1 + cosine), q * ((1 + cosine) * level + by_cos)),
        "w12": (q * sine, q * (sine * level + by_sin)),
        "w22": (q * (1 - cosine), q * ((1 - cosine) * level - by_cos)),
    }
    if _shows(curve, errors, FOURFOLD):
        measured |= {"cos4": (q * cos4, q * by_cos4), "sin4": (q * sin4, q * by_sin4)}
    fields: dict = {}
    for name, (value, slope) in measured.items():
        fields |= {name: float(value), f"{name}_error": float(np.sqrt(slope @ errors @ slope))}
    return replace(pick, **fields)


def _stacking_velocity(traces: Traces, found: Evidence) -> Floats:
    """Return the velocity of the hyperbola through each curve's apex that fits its times best."""
    tau, times, square = found.curves[:, [TAU]], times_of(found.curves, traces), traces.offset**2
    used = (times < _STACKED * tau) & (times < traces.taxis[-1]) & (square > 0)
    used |= (found.weights > 0) & ~used.any(axis=1, keepdims=True)
    return np.sqrt(used @ square**2 / ((used * (times**2 - tau**2)) @ square))
