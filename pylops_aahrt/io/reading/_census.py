"""Totals over a file, gathered while it is indexed."""

from dataclasses import dataclass, field

import numpy as np

from ..._checks import Integers, Mask
from ...model import to_azimuth
from ..formats._codes import Kinds
from ..formats._headers import CENTRE, Headers
from ..formats._options import ReadOptions
from ..formats._times import TIME_SCALARS
from ._geometry import ANGLES, NEAR_ORIGIN, Positions
from ._statics import pending_statics, stated_statics

_SECTORS = 12


@dataclass
class Census:
    """Totals over a file. Those after ``auxiliary`` count live traces only."""

    checksum: int = 0
    lengths: list[int] = field(default_factory=list)
    """The sample counts that a sound trace header may state."""
    live: int = 0
    dead: int = 0
    """Marked dead, all zero, or one of the next two."""
    stuck: int = 0
    not_finite: int = 0
    first_faulty: int = 0
    """The number of the first such trace, counted from 1."""
    marked_dead: int = 0
    auxiliary: int = 0
    codes: list[int] = field(default_factory=list)
    interval: float = 0
    """The commonest sample interval in the trace headers, in microseconds."""
    statics: int = 0
    """Traces with statics that are not applied."""
    stated_statics: int = 0
    time_scalar: bool = False
    """Whether bytes 215-216 would change a delay, if they were its scalar."""
    weightings: list[int] = field(default_factory=list)
    """The first two values of bytes 169-170."""
    new_records: int = 0
    """Traces whose field record number is not that of the one before."""
    marked_stacked: bool = False
    located: int = 0
    mapped: bool = False
    """Whether any trace has neither end at (0, 0), which is then a place like any other."""
    nearest_centre: float = np.inf
    """How far from (0, 0) the nearest CDP coordinates are that are not that."""
    units: int = 1
    """The code of the coordinates' unit, if they are angles."""
    nearest: float = np.inf
    farthest: float = 0.0
    lowest: list[float] = field(default_factory=lambda: [np.inf] * 4)
    highest: list[float] = field(default_factory=lambda: [-np.inf] * 4)
    """Of the midpoints' x and y, then of the sources'."""
    sectors: list[int] = field(default_factory=lambda: [0] * _SECTORS)

    @property
    def several_shots(self) -> bool:
        """Whether the coordinates put the sources in more than one place."""
        return bool(np.subtract(self.highest, self.lowest)[2:].max() > 0)

    def add(self, headers: Headers, kinds: Kinds, live: Mask, options: ReadOptions) -> None:
        """Count one block of traces, of which ``headers`` holds the live ones."""
        self.live += len(headers)
        self.dead += int(np.sum(~live & ~kinds.auxiliary))
        self.marked_dead += int(kinds.dead.sum())
        self.auxiliary += int(kinds.auxiliary.sum())
        self.codes = sorted({*self.codes, *np.unique(kinds.codes[live]).tolist()})
        self.statics += int(np.count_nonzero(pending_statics(headers)))
        self.stated_statics += int(np.count_nonzero(stated_statics(headers)))
        self.new_records += int(np.count_nonzero(np.diff(headers["field_record"])))
        plain = Headers(headers.records, headers.order)
        scaling = np.isin(plain["time_scalar"], TIME_SCALARS) & (np.abs(plain["time_scalar"]) > 1)
        self.time_scalar |= options.delay is None and bool(headers["delay"][scaling].any())
        self.weightings = sorted({*self.weightings, *np.unique(plain["weighting"]).tolist()})[:2]
        self._add_positions(positions := Positions.read(headers, options))
        away = np.hypot(*headers.coordinates(CENTRE, positions.scalar).T)
        self.nearest_centre = float(away[away > 0].min(initial=self.nearest_centre))
        if options.geometry != "coordinates":
            self.units = max([self.units, *(ANGLES.keys() & set(positions.units.tolist()))])
        self.marked_stacked |= bool((headers["stacked"] > 1).any())

    def add_faulty(self, traces: Integers, stuck: Mask, not_finite: Mask) -> None:
        """Count the traces of a block that are dead by their samples, though not zero."""
        self.stuck += int(stuck.sum())
        self.not_finite += int(not_finite.sum())
        if not self.first_faulty and (faulty := traces[stuck | not_finite]).size:
            self.first_faulty = int(faulty[0]) + 1

    @property
    def angular(self) -> bool:
        """Whether the coordinates are angles, and so measure no distance."""
        return self.units in ANGLES

    @property
    def centred_on_origin(self) -> bool:
        """Whether CDP coordinates of (0, 0) are a place, because others lie around it."""
        return self.nearest_centre < NEAR_ORIGIN

    def _add_positions(self, positions: Positions) -> None:
        distance = positions.distance
        offset = np.where(distance > 0, distance, np.abs(positions.offset))
        azimuth = to_azimuth(np.arctan2(*positions.vector[distance > 0].T[::-1]))
        self.sectors = (self.sectors + np.histogram(azimuth, _SECTORS, (0, 180))[0]).tolist()
        self.located += int(positions.located.sum())
        self.mapped |= bool(positions.mapped.any())
        self.marked_stacked |= bool(positions.midpoint.any())
        self.nearest = float(offset.min(initial=self.nearest))
        self.farthest = float(offset.max(initial=self.farthest))
        places = np.hstack([positions.midpoint, positions.source])[positions.sound]
        self.lowest = np.vstack([self.lowest, places]).min(axis=0).tolist()
        self.highest = np.vstack([self.highest, places]).max(axis=0).tolist()
