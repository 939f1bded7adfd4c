"""The events that processing needs, and a quicker search for them when the primaries are known."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ..model import Gather, VelocityFunction, dominant_period, has_directions
from ._band import Band
from ._curves import AZIMUTHAL, SIZE, TAU, curves_of
from ._evidence import FEWEST_TRACES, PICKED, SURE
from ._peaks import Scanner, horizon_of
from ._pursuit import pursued
from ._search import FEWEST_SAMPLES, MARGIN, MOST_TRACES, Search, search
from ._traces import Traces
from ._trend import CLEAN, seen_velocity

_MOST_LONE = 15
"""Sure events in one scan. More are dense reflectivity, however far the loudest stand out."""
_PROOF = SURE, SURE + 1.5
"""Significances between which an event comes to prove something. A step would let neighbouring
CMPs decide differently."""


@dataclass(frozen=True, eq=False)
class Events:
    """Curves that stand out, each with its velocity on these traces and its farthest offset.

    ``period`` is that of the search or, if there was none, of the gather.
    """

    curves: Floats
    speeds: Floats
    reaches: Floats
    significance: Floats
    semblance: Floats
    period: float

    @classmethod
    def of(cls, gather: Gather, found: Search | None) -> "Events":
        """Return the events of a search that would do for picks."""
        if not found:
            none = np.zeros(0)
            return cls(np.zeros((0, SIZE)), none, none, none, none, dominant_period(gather))
        kept, traces = found.events[found.events.significance > PICKED], found.traces
        seen = seen_velocity(traces, kept), kept.farthest(traces)
        return cls(kept.curves, *seen, kept.significance, kept.semblance, traces.period)

    @classmethod
    def along(cls, gather: Gather, velocity: VelocityFunction, vmin: float) -> "Events":
        """Find them in a gather whose primaries are known."""
        return cls.of(gather, _search_along(gather, velocity, vmin))

    @property
    def tau(self) -> Floats:
        """Zero-offset times, in order."""
        return self.curves[:, TAU]

    @property
    def sure(self) -> NDArray[np.bool_]:
        """Whether each is beyond doubt."""
        return self.significance > SURE

    @property
    def clean(self) -> NDArray[np.bool_]:
        """Whether each is sure, and stands alone."""
        return self.sure & (self.semblance > CLEAN)

    @property
    def proof(self) -> Floats:
        """How far each proves something by itself, from 0 to 1."""
        return np.interp(self.significance, _PROOF, [0, 1])

    def isotropic(self) -> "Events":
        """Return the events without their azimuthal terms."""
        curves = self.curves.copy()
        curves[:, AZIMUTHAL] = 0
        return replace(self, curves=curves)


def _search_along(gather: Gather, velocity: VelocityFunction, vmin: float) -> Search | None:
    """Find the stronger events down to ``vmin`` in one scan, where `search` takes three.

    The ``velocity`` says which offsets are worth stacking, and no event is sought under another.
    Lone events, a very large gather, and one in which this finds nothing get all three.
    """
    live = np.flatnonzero(gather.live)
    live = live[np.argsort(gather.offset[live], kind="stable")]
    some = gather.select(live)
    enough = np.unique(some.offset).size >= FEWEST_TRACES and gather.taxis.size >= FEWEST_SAMPLES
    if enough and live.size <= MOST_TRACES:
        band, azimuthal = Band(some), has_directions(some.x, some.y)
        traces = Traces(some, band, band.frequency)
        horizon = horizon_of(curves_of(velocity, traces.taxis.clip(traces.dt)), traces)
        curves = Scanner(traces, vmin / MARGIN, horizon, azimuthal).peaks(traces)
        found = Search(
            gather, [live], band, traces, pursued(traces, curves, azimuthal)[0], azimuthal
        )
        if found.sure.sum() > _MOST_LONE * traces.is_sparse:
            return found
    return search(gather, vmin)
