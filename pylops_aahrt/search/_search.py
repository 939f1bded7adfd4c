"""A gather, searched once: its conditioned traces, and every event that they hold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model import METRES_PER_UNIT, Gather, has_directions
from ._band import Band
from ._curves import EARLIEST, TAU, velocity_of
from ._events import find_events
from ._evidence import FEWEST_TRACES, FOUND, SURE, Evidence
from ._peaks import Scanner
from ._pursuit import pursued
from ._traces import Traces

MARGIN = 1.2
"""Events this far beyond the velocity range are still picked, and flagged."""
FEWEST_SAMPLES = 32
"""A shorter record ends before `EARLIEST`, at the usual eight or more samples to a period."""
_ONE_OFFSET = 1e-6
"""Offsets that differ by less than this share differ by the rounding of their coordinates."""
MOST_TRACES = 2048
"""More tell no more of the velocities. A larger gather is dealt into hands of this size."""
_MOST_LONE = 40
"""Events. More are dense reflectivity, however far the loudest stand out."""
_MISTUNED = 1.35
"""Events whose frequency differs from that of the search by this factor call for another."""
_FLAT, _FAST_ROCK = 15_000.0, 5000.0
"""Metres per second. No reflection before NMO is as fast as the first, even under a steep dip. An
event tells of flatness only where the second would move out by half a period."""
_VOTER = 5.0
"""The significance from which an event votes on flatness. At twice its square the vote is whole."""
_FAIR_SHARE, _FEWEST_VOTES = 0.2, 0.6
"""Of all votes, and in whole ones. Multiples can outnumber the primaries several times."""
_SLOWEST, _LATEST = 6, 1.5
"""What is too slow is sought down to ``vmin`` over the first, on a record that ends at the second
times the time in question, which leaves it room to move out."""
_CLEAR = SURE + 2, 0.4
"""Its significance and semblance. Ground roll and first breaks make a lesser event doubtful."""


@dataclass(frozen=True)
class Search:
    """``traces`` are the first of the ``hands``: rows of ``gather``, each in order of offset."""

    gather: Gather
    hands: list[NDArray[np.intp]]
    band: Band
    traces: Traces
    events: Evidence
    azimuthal: bool

    @property
    def sure(self) -> NDArray[np.bool_]:
        """Whether each event is beyond doubt."""
        return self.events.significance > SURE

    @property
    def looks_flat(self) -> bool:
        """Whether a fair share of the events has no moveout, as after NMO.

        Multiples, which NMO leaves curved, may be the rest.
        """
        events, metres = self.events, METRES_PER_UNIT[self.gather.unit]
        tau, farthest = events.curves[:, TAU], events.farthest(self.traces)
        telling = np.hypot(tau, farthest * metres / _FAST_ROCK) - tau > self.traces.period / 2
        flat = velocity_of(events.curves) * metres > _FLAT
        votes = telling * np.clip((events.significance / _VOTER) ** 2 - 1, 0, 1)
        return bool(votes @ flat > max(_FAIR_SHARE * votes.sum(), _FEWEST_VOTES))

    def hears_slower(self, vmin: float, before: float) -> bool:
        """Say whether clear reflections that are too slow for ``vmin`` come before a time."""
        if before < max(2 * EARLIEST * self.traces.period, self.traces.taxis[0]):
            return False
        early = self.events[self.sure].subtracted_from(self.traces).until(_LATEST * before)
        horizon = vmin / 2 * early.taxis.clip(early.dt)
        curves = Scanner(early, vmin / _SLOWEST, horizon, False).peaks(early)
        slow = (velocity_of(curves) < vmin / MARGIN) & (curves[:, TAU] < before)
        found = pursued(early, curves[slow], False)[0]
        clear = (found.significance > _CLEAR[0]) & (found.semblance > _CLEAR[1])
        return bool(np.any(clear & (velocity_of(found.curves) < vmin / MARGIN)))


def search(gather: Gather, vmin: float) -> Search | None:
    """Find the events down to ``vmin``, or return None if there are too few traces to look.

    The search starts in the gather's own band. That may be the band of the noise, so it moves to
    that of the events that it finds or, if it finds none, to a higher or a lower one.
    """
    live = np.flatnonzero(gather.live)
    if live.size < FEWEST_TRACES or gather.taxis.size < FEWEST_SAMPLES:
        return None
    live = live[np.argsort(gather.offset[live], kind="stable")]
    if np.ptp(gather.offset[live]) <= _ONE_OFFSET * gather.offset[live[-1]]:
        return None
    count = -(-live.size // MOST_TRACES)
    deal = np.random.default_rng(0).permutation(live.size) % count
    hands = [live[deal == hand] for hand in range(count)]
    first = gather.select(hands[0])
    band, azimuthal = Band(first), has_directions(first.x, first.y)

    def around(frequency: float) -> Search:
        traces = Traces(first, band, band.allowed(frequency))
        events = find_events(traces, vmin / MARGIN, azimuthal)
        traces.is_sparse &= len(events) <= _MOST_LONE
        return Search(gather, hands, band, traces, events, azimuthal)

    best = around(band.frequency)
    for factor in 0.5, 2.0:
        if not best.sure.any():
            best = max(best, around(factor * band.frequency), key=_evidence)
    if best.sure.any():
        frequency = float(np.median(best.events.frequency[best.sure]))
        if not 1 / _MISTUNED < frequency * best.traces.period < _MISTUNED:
            best = max(best, around(frequency), key=_evidence)
    return best


def _evidence(found: Search) -> float:
    return float(np.sum(np.log(found.events.significance[found.sure] / FOUND)))
