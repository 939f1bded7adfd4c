"""Where a survey's fit starts: searches of supergathers, and what they agree on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import TINY, Floats
from ..model import has_directions
from ..search import TAU, Traces, aperture, reach_of, search, times_of, velocity_of
from ._dip import Complexes
from ._node import SPACING
from ._patch import Patch
from ._start import Limits, notes_of, primaries_of

_SUPERGATHER = 300
"""Traces. More cost more, and their dip blurs them."""
_LONE = 0.5
"""Semblance. Lone events have more. Bursts of field noise only make a gather look sparse."""
_SUPPORTED = 2.0
"""Periods beyond its first and last event over which a trend still has a vote."""
_ASTRAY = 0.04
"""The share by which an event may miss the agreed velocity and still be taken as it is."""
_LAGS = np.linspace(-2, 2, 81)
"""Periods by which dip may move a reflection from one CMP of a patch to another."""
_REPEATS, _FOREIGN = 0.4, 0.5
"""Shares of a stack: what the CMP's other traces must repeat for it to be real, and what another
CMP must repeat of that in order to belong with it."""
_WORSE, _FLAWLESS = 2.0, 0.03
"""Another CMP does not belong either if it fits so many times worse, beyond such a misfit."""


@dataclass(frozen=True)
class Census:
    """The traces of a patch, without their samples. ``bearing`` is their mean exp 2iθ."""

    members: NDArray[np.intp]
    stations: Complexes | None
    taxis: Floats
    azimuthal: bool
    bearing: complex


@dataclass(frozen=True)
class Start:
    """What the search of one supergather suggests.

    Attributes
    ----------
    trend, slower : numpy.ndarray
        The curves of the primaries, and of the events that are too slow for them.
    multiples : int
        How many of the latter are beyond doubt, and stand alone.
    """

    trend: Floats
    slower: Floats
    multiples: int
    frequency: float
    sparse: bool
    notes: tuple[str, ...]


def counted(patch: Patch, _: None) -> Census:
    """Say which traces a patch has."""
    gather = patch.gather
    bearing = np.exp(1j * np.angle(np.sum((gather.x + 1j * gather.y) ** 2)))
    directions = has_directions(gather.x, gather.y)
    return Census(patch.members, patch.stations, gather.taxis[[0, -1]], directions, bearing)


def searched(patch: Patch, limits: Limits) -> Start | None:
    """Search the CMPs in the middle of a patch as one gather. Return None if it has no trend."""
    distance = np.abs(patch.places)
    middle = distance <= np.sort(distance)[min(_SUPERGATHER, distance.size) - 1]
    if not (found := search(patch.gather.select(middle), limits.vmin)):
        return None
    (trend, slower), events = primaries_of(found, limits), found.events
    if not trend.size:
        return None
    return Start(
        events.curves[trend],
        events.curves[slower][np.argsort(-events.semblance[slower], kind="stable")],
        int(np.sum(slower & found.sure & (events.semblance > _LONE))),
        1 / found.traces.period,
        bool(found.traces.is_sparse and np.median(events.semblance[trend]) > _LONE),
        notes_of(found, limits, events.curves[trend, TAU], velocity_of(events.curves[found.sure])),
    )


def agreed(starts: list[Start], period: float, own: bool) -> Floats:
    """Return the curves on which most of some starts agree, so that a few may be wrong.

    The nearest start comes first. If it is the patch's ``own``, its events are taken as they are
    wherever they agree.
    """
    trends, margin = [start.trend for start in starts], _SUPPORTED * period
    every = np.concatenate(trends)[:, TAU]
    tau = np.arange(every.min(), every.max() + period, SPACING * period)
    tau = tau[np.abs(tau[:, None] - every).min(axis=1) < period]
    tau = trends[0][:, TAU] if own else tau
    votes = np.array([[np.interp(tau, t[:, TAU], term) for term in t.T] for t in trends])
    heard = np.array([(tau > t[0, TAU] - margin) & (tau < t[-1, TAU] + margin) for t in trends])
    kept = 2 * heard.sum(axis=0) > heard.sum(axis=0).max()
    curves = np.nanmedian(np.where(heard[:, None], votes, np.nan)[..., kept], axis=0).T
    curves[:, TAU] = tau[kept]
    if own:
        close = np.abs(velocity_of(trends[0][kept]) / velocity_of(curves) - 1) < _ASTRAY
        curves[close] = trends[0][kept][close]
    return curves


def belong(patch: Patch, limits: Limits) -> bool | None:
    """Say whether the two CMPs of a patch can share a node, or None if one alone shows too little.

    Half the first CMP's traces give a trend. Its other half shows how well that holds at home.
    """
    first = patch.members[0] == patch.members[0, np.abs(patch.places).argmin()]
    rows = np.flatnonzero(first)
    if first.all() or not (found := search(patch.gather.select(rows[::2]), limits.vmin)):
        return None
    curves = found.events.curves[primaries_of(found, limits)[0]]
    if not len(curves):
        return None
    period, tau = found.traces.period, curves[:, [TAU]]
    home, away = (
        Traces(patch.gather.select(r), found.band, 1 / period) for r in (rows[1::2], ~first)
    )
    stack, (again, fit) = _stacked(found.traces, curves, 0.0)[0], _stacked(home, curves, 0.0)
    if np.sum(stack * again) < _REPEATS * np.sum(stack**2):
        return None
    tried = [
        _stacked(away, curves, lag * period * growth)
        for growth in (1.0, tau / tau.max())
        for lag in _LAGS
    ]
    repeated = max(np.sum(stack * other) for other, _ in tried) / np.sum(stack * again)
    best = np.max([semblance for _, semblance in tried], axis=0)
    worse = np.median(1 - best) > _WORSE * np.median(1 - fit) + _FLAWLESS
    return bool(repeated > _FOREIGN and not worse)


def _stacked(traces: Traces, curves: Floats, lags: Floats | float) -> tuple[Floats, Floats]:
    """Return the mean wavelet of each curve, and its semblance."""
    windows = traces.windows(times_of(curves, traces) + lags)
    weights = aperture(reach_of(curves, traces), traces.offset) * windows.any(axis=2)
    weights /= weights.sum(axis=1, keepdims=True) + TINY
    stack, power = ((weights[:, None] @ part)[:, 0] for part in (windows, windows**2))
    return stack, np.sum(stack**2, axis=1) / (power.sum(axis=1) + TINY)
