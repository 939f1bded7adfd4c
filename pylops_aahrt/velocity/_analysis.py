"""Automatic azimuthal velocity analysis of one gather."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import _checks
from .._checks import Floats
from .._gather import METRES_PER_UNIT, Gather
from .._moveout import VelocityFunction, harmonics
from .._requirements import checked_gather
from ._coverage import FEWEST_FOR_ELLIPSE, resolves_ellipse
from ._picks import Pick, VelocityAnalysis, ellipse_axes
from ._sampling import velocity_range
from .picking._dix import with_intervals
from .picking._event import FEWEST_TRACES, Event, arrival_times
from .picking._moveout import (
    ELLIPSE,
    FOURFOLD,
    HYPERBOLA,
    POWERS,
    QUARTIC,
    TERMS,
    Fit,
    choose_terms,
    fit_moveout,
)
from .picking._search import find_events
from .picking._traces import Traces
from .picking._trend import primary_trend

_CHANCE = 0.01
"""An ellipse is claimed if isotropic data would show one as clear less often than this."""
_MARGIN = 1.2
"""Events this far beyond the velocity range are still found, so that they leave no false peaks."""
_FEWEST_SAMPLES = 32


def analyze_velocity(
    gather: Gather,
    vmin: float | None = None,
    vmax: float | None = None,
    *,
    guide: VelocityFunction | None = None,
    corridor: float = 0.15,
) -> VelocityAnalysis:
    """Find the primary reflections of a gather, with their NMO velocities and ellipses.

    Parameters
    ----------
    gather : Gather
        One CMP before NMO. Dead traces and mutes are left out.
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
    return analyze_events(gather, vmin, vmax, guide, corridor)[0]


def analyze_events(
    gather: Gather,
    vmin: float | None,
    vmax: float | None,
    guide: VelocityFunction | None = None,
    corridor: float = 0.15,
) -> tuple[VelocityAnalysis, Floats]:
    """Return the analysis, and for every event the factors of `moveout_terms` that give its t²."""
    if _checks.positive("corridor", corridor) >= 1:
        raise ValueError(f"corridor must be a fraction below 1, such as 0.15, not {corridor!r}")
    vmin, vmax = _search_range(checked_gather(gather), vmin, vmax, guide, corridor)
    offsets = gather.offset[gather.live]
    if offsets.size < FEWEST_TRACES or not np.ptp(offsets) or gather.taxis.size < _FEWEST_SAMPLES:
        return VelocityAnalysis((), (), "few_traces", vmin, vmax, gather.unit), np.zeros((0, TERMS))

    traces, events = find_events(gather, vmin / _MARGIN, vmax * _MARGIN)
    found = [(event, _pick(traces, event, vmin, vmax)) for event in events]
    ranked = [(pick, event.significance) for event, pick in found if pick is not None]
    ranked.sort(key=lambda pair: pair[0].tau)
    primaries = _primaries(ranked, traces.period, vmin, vmax, guide, corridor)
    picks = with_intervals([ranked[index][0] for index in primaries], METRES_PER_UNIT[gather.unit])
    rejected = tuple(pick for index, (pick, _) in enumerate(ranked) if index not in primaries)
    lack = "few_traces" if offsets.size < FEWEST_FOR_ELLIPSE else "no_events"
    status = "ok" if picks else "edge" if rejected else lack
    moveouts = np.reshape([event.moveout for event, _ in found], (-1, TERMS)) / traces.reach**POWERS
    return VelocityAnalysis(picks, rejected, status, vmin, vmax, gather.unit), moveouts


def _search_range(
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


def _primaries(
    ranked: list[tuple[Pick, float]],
    period: float,
    vmin: float,
    vmax: float,
    guide: VelocityFunction | None,
    corridor: float,
) -> list[int]:
    """Return the places in ``ranked``, picks with their significance, of those on the trend."""
    rows = [(pick.tau, pick.velocity, pick.velocity_error, size) for pick, size in ranked]
    tau, velocity, error, significance = np.reshape(rows, (-1, 4)).T
    merit = significance**2 / (significance**2 + 36)
    merit[(velocity < vmin) | (velocity > vmax)] /= 2
    allowed = (velocity > vmin / _MARGIN) & (velocity < vmax * _MARGIN) & (error < velocity / 2)
    expected = None
    if guide is not None:
        expected = guide.isotropic()(tau)
        allowed &= np.abs(velocity / expected - 1) <= corridor
        expected = expected[allowed]
    tau, velocity, error, merit = np.stack([tau, velocity, error, merit])[:, allowed]
    trend = primary_trend(tau, velocity, error, merit, period, expected)
    return np.flatnonzero(allowed)[trend].tolist()


def _pick(traces: Traces, event: Event, vmin: float, vmax: float) -> Pick | None:
    """Return what can honestly be said of an event, or None if it is no hyperbola."""
    status, fit = _resolved(traces, event)
    if fit.values[0] <= max(traces.taxis[0], 0) ** 2 or fit.values[1] <= 0:
        return None
    tau, velocity = np.sqrt(fit.values[0]), traces.reach / np.sqrt(fit.values[1])
    tau_error, velocity_error = np.sqrt(np.diag(fit.covariance)[:2]) / (2 * fit.values[:2])
    if not 1.005 * vmin < velocity < 0.995 * vmax:
        status = "edge" if status == "ok" else f"{status}+edge"
    pick = Pick(
        float(tau),
        float(velocity),
        status,
        tau_error=float(tau * tau_error),
        velocity_error=float(velocity * velocity_error),
        semblance=_semblance(traces, event, fit.values[:6]),
        semblance_isotropic=_semblance(traces, event, fit.values[:2]),
        traces=event.rows.size,
    )
    return _with_ellipse(pick, fit, traces.reach) if fit.values[ELLIPSE].any() else pick


def _resolved(traces: Traces, event: Event) -> tuple[str, Fit]:
    """Return the status, and the fit with those terms only that geometry and noise support."""
    arrivals = event.arrivals
    if event.rows.size < FEWEST_FOR_ELLIPSE:
        return "few_traces", fit_moveout(arrivals, HYPERBOLA)
    if not resolves_ellipse(traces.x[event.rows], traces.y[event.rows]):
        return "narrow_azimuth", fit_moveout(arrivals, HYPERBOLA)
    columns = choose_terms(arrivals)
    fit = fit_moveout(arrivals, columns)
    if FOURFOLD[0] not in columns and fit.chance(ELLIPSE) > _CHANCE:
        return "isotropic", fit_moveout(arrivals, HYPERBOLA + QUARTIC * (QUARTIC[0] in columns))
    curvatures = harmonics(np.linspace(0, np.pi, 180)) @ fit.values[1:6]
    if curvatures.min() < 0.05 * curvatures.max():  # the offsets are too short to close the ellipse
        return "narrow_azimuth", fit_moveout(arrivals, HYPERBOLA)
    return "ok", fit


def _with_ellipse(pick: Pick, fit: Fit, reach: float) -> Pick:
    terms, covariance = fit.values[1:6] / reach**2, fit.covariance[1:6, 1:6] / reach**4
    mean, cosine, sine, cos4, sin4 = terms
    fast, slow, azimuth = ellipse_axes(mean, cosine, sine)
    radius = np.hypot(cosine, sine)
    along, across = np.array([[0, cosine, sine, 0, 0], [0, -sine, cosine, 0, 0]]) / radius
    unit = np.eye(5)
    measured = {  # each value with its derivative by the five terms
        "v_fast": (fast, fast**3 / 2 * (along - unit[0])),
        "v_slow": (slow, slow**3 / 2 * (along + unit[0])),
        "azimuth_fast": (azimuth, np.degrees(across / (2 * radius))),
        "w11": (mean + cosine, unit[0] + unit[1]),
        "w12": (sine, unit[2]),
        "w22": (mean - cosine, unit[0] - unit[1]),
    }
    if cos4 or sin4:
        measured |= {"cos4": (cos4, unit[3]), "sin4": (sin4, unit[4])}
    fields: dict = {}
    for name, (value, slope) in measured.items():
        fields |= {name: float(value), f"{name}_error": float(np.sqrt(slope @ covariance @ slope))}
    return replace(pick, **fields)


def _semblance(traces: Traces, event: Event, moveout: Floats) -> float:
    """Return the semblance of the band-passed gather over about a period around a curve."""
    times = arrival_times(event.arrivals.terms[:, : moveout.size], moveout)
    windows = traces.windows(traces.original, event.rows, times)
    windows = windows[:, np.abs(traces.lags) < 0.65 * traces.period]
    return float(np.sum(windows.mean(axis=0) ** 2) / (np.mean(windows**2, axis=0).sum() + 1e-60))
