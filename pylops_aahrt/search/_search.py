"""A gather, searched once: its conditioned traces, and every event that they hold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model import METRES_PER_UNIT, Gather, has_directions
from ._band import Band
from ._curves import EARLIEST, TAU, velocity_of
from ._events import find_events, pursued
from ._evidence import FEWEST_TRACES, Evidence
from ._peaks import Scanner
from ._traces import Traces

MARGIN = 1.2
"""Events this far beyond the velocity range are still picked, and flagged."""
_FEWEST_SAMPLES = 32
_MOST_TRACES = 2048
"""More tell no more of the velocities. A larger gather is dealt into hands of this size."""
_SURE = 6.0
"""Significance. Pure noise reaches it in about one gather in a hundred."""
_MOST_LONE = 40
"""Events. More are dense reflectivity, however far the loudest stand out."""
_MISTUNED = 1.35
"""Events whose frequency differs from that of the search by this factor call for another."""
_FLAT = 15_000.0
"""Metres per second. No reflection before NMO is this fast, even under a steep dip."""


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
        return self.events.significance > _SURE

    @property
    def looks_flat(self) -> bool:
        """Whether a fair share of the events has no moveout, as after NMO.

        Multiples, which NMO leaves curved, may be the rest.
        """
        events, metres = self.events, METRES_PER_UNIT[self.gather.unit]
        tau, farthest = events.curves[:, TAU], events.farthest(self.traces)
        # At late times and short offsets even slow rock gives flat events, and nothing can be told.
        telling = np.hypot(tau, farthest * metres / (_FLAT / 3)) - tau > self.traces.period / 2
        flat = velocity_of(events.curves) * metres > _FLAT
        votes = telling * np.maximum(events.significance**2 - 25, 0).clip(max=25)
        return bool(votes @ flat > max(0.2 * votes.sum(), 15))

    def hears_slower(self, vmin: float, before: float) -> bool:
        """Say whether clear reflections that are too slow for ``vmin`` come before a time."""
        if before < max(2 * EARLIEST * self.traces.period, self.traces.taxis[0]):
            return False
        early = self.events[self.sure].subtracted_from(self.traces).until(1.5 * before)
        curves = Scanner(early, vmin / 6, vmin / 2 * early.taxis.clip(early.dt), False).peaks(early)
        slow = (velocity_of(curves) < vmin / MARGIN) & (curves[:, TAU] < before)
        found = pursued(early, curves[slow], False)[0]
        clear = (found.significance > _SURE + 2) & (found.semblance > 0.4)
        return bool(np.any(clear & (velocity_of(found.curves) < vmin / MARGIN)))


def search(gather: Gather, vmin: float) -> Search | None:
    """Find the events down to ``vmin``, or return None if there are too few traces to look.

    The search starts in the gather's own band. That may be the band of the noise, so it moves to
    that of the events that it finds or, if it finds none, to a higher or a lower one.
    """
    live = np.flatnonzero(gather.live)
    if live.size < FEWEST_TRACES or gather.taxis.size < _FEWEST_SAMPLES:
        return None
    live = live[np.argsort(gather.offset[live], kind="stable")]
    if np.ptp(gather.offset[live]) <= 1e-6 * gather.offset[live[-1]]:
        return None
    count = -(-live.size // _MOST_TRACES)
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
    return float(np.sum(np.log(found.events.significance[found.sure] / 4)))
