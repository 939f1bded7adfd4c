"""What makes a gather of the records of one CMP, or says why they make none."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Integers, Mask
from ...model import Gather
from .._errors import naming
from ..formats._codes import Kinds
from ..formats._headers import CENTRE, Headers
from ..formats._layout import Layout
from ..formats._options import ReadOptions, header_setting, setting
from ..formats._samples import Bytes
from ._bins import Bins
from ._census import Census
from ._doubts import check_census, check_storage, lesser_doubts
from ._geometry import (
    OFF_THE_MAP,
    Positions,
    absurd_offsets,
    check_positions,
    check_reach,
    reach_of,
    too_wide,
)
from ._index import Cmp, Index, wrong_length
from ._indexing import build_index
from ._recording import Recording
from ._sampling import LONGEST_DELAY, delays, time_axis
from ._statics import SIGNS, advanced, pending_statics

SCATTERED = (
    "had midpoints too far apart for one bin; a shot gather, or traces not yet binned, need "
    + setting("bin_size", "SIZE")
)
_MOST_WEIGHTING = 64


def checked_index(
    layout: Layout, options: ReadOptions, advance: Callable[[int], object] = lambda traces: None
) -> Index:
    """Index a file, unless a glance shows that its numbers are stored in another way."""
    for part in layout.parts or [layout]:
        with naming(part.path):
            check_storage(part, options)
    with naming(layout.name), naming_files(layout):
        return build_index(layout, options, advance)


@contextmanager
def naming_files(layout: Layout) -> Iterator[None]:
    """Have any ValueError say in which of several files a trace is."""
    try:
        yield
    except ValueError as error:
        raise ValueError(layout.by_file(str(error))) from None


@dataclass(frozen=True)
class Reader:
    """Makes gathers from a file's records. It is small and picklable, for sending to workers."""

    layout: Layout
    options: ReadOptions
    dt: float
    census: Census
    bins: Bins | None

    @classmethod
    def checked(cls, layout: Layout, index: Index, options: ReadOptions) -> Reader:
        """Return the reader of a file, or raise a ValueError for a fault of the file as a whole."""
        dt = index.interval(layout, options)
        with naming(layout.name):
            check_census(layout, index, options)
        return cls(layout, options, dt, index.census, index.bins)

    def warn(self, index: Index) -> None:
        """Warn of what the headers hint at and is not acted on."""
        for doubt in lesser_doubts(self.layout, index, self.options):
            warnings.warn(f"{self.layout.name}: {doubt}", stacklevel=3)

    @property
    def stated_unit(self) -> str | None:
        """The length unit, if the user or the file gives one."""
        return self.options.unit or self.layout.unit

    @property
    def unit(self) -> str:
        """The length unit, stated or assumed."""
        return self.stated_unit or "m"

    @property
    def shifts(self) -> bool:
        """Whether gathers come with the statics in their headers applied."""
        return self.options.header_statics in SIGNS

    def headers(self, records: Bytes) -> Headers:
        """Return the header fields of ``records``."""
        return self.layout.headers(records, self.options.fields)

    def kinds(self, headers: Headers) -> Kinds:
        """Return what the trace codes say."""
        return Kinds.read(headers, self.layout.revision, self.options)

    def weighting(self, headers: Headers) -> Integers:
        """Return the power of two by which each trace is divided; 0 if it is not credible."""
        power = headers["weighting"]
        return np.where(np.abs(power) <= _MOST_WEIGHTING, power, 0)

    def samples(self, records: Bytes) -> NDArray[np.floating]:
        """Return the samples of ``records``, with their weighting applied."""
        with np.errstate(all="ignore"):  # a trace that is not finite counts as dead
            data = self.layout.samples(records)
            if (power := self.weighting(self.headers(records))).any():
                data = np.ldexp(data, -power[:, None].astype(np.int32))
        return data

    def gather(self, cmp: Cmp, records: Bytes, keep_dead: bool) -> tuple[Gather, Integers] | None:
        """Return a CMP's gather and the rows of ``records`` in it; None if no trace is live."""
        with naming_files(self.layout):
            return self._gather(cmp, records, keep_dead)

    def faulty(self, records: Bytes) -> Mask:
        """Mark the seismic traces that count as dead because they are stuck or not finite."""
        found = np.any(self.layout.faults(records), axis=0)
        return found & self.kinds(self.headers(records)).seismic if found.any() else found

    def _gather(self, cmp: Cmp, records: Bytes, keep_dead: bool) -> tuple[Gather, Integers] | None:
        headers, data = self.headers(records), self.samples(records)
        dead = self.kinds(headers).dead | self.faulty(records)
        data[dead] = 0
        self._check_samples(data, headers, cmp.traces, dead)
        live = np.asarray(data.any(axis=1))
        if not live.any():
            return None
        live_headers, traces = headers.select(live), cmp.traces[live]
        taxis = time_axis(live_headers, traces, self.layout, self.dt, self.options)
        positions = Positions.read(headers, self.options)
        own = positions.select(live)
        check_positions(own, traces, self.options, self.census.farthest, reach_of(taxis, self.unit))
        if own.located.any():
            x, y = positions.vector.T
            placed = positions.located
            if self.options.geometry is None and own.offset.any():
                placed = placed & ~positions.contradictory
        else:
            x, y = positions.offset, np.zeros(live.size)
            placed = (x != 0) | (headers["dt"] != 0)  # a wiped header is not a zero offset
        offset = np.hypot(x, y)
        check_reach(offset[live], traces, taxis)
        if self.bins and not cmp.cdp:
            raise ValueError(
                f"trace {traces[0] + 1} has no credible coordinates by which to bin it"
            )
        if sign := SIGNS.get(self.options.header_statics or ""):
            data = advanced(data, sign * pending_statics(headers) * live / self.dt)
        rows = np.flatnonzero(
            live | (keep_dead & placed & ~absurd_offsets(offset, live, taxis[-1]))
        )
        gather = Gather(
            data[rows],
            taxis,
            x[rows],
            y[rows],
            unit=self.unit,
            cdp=cmp.cdp,
            inline=cmp.inline,
            crossline=cmp.crossline,
            midpoint=self._midpoint(cmp, self.trace_midpoints(live_headers, own)),
        )
        return gather, rows

    def _check_samples(self, data: NDArray, headers: Headers, traces: Integers, dead: Mask) -> None:
        """Refuse the first trace whose samples cannot be taken as they are read."""
        for row in np.flatnonzero(~dead & ~np.isin(headers["nt"], self.census.lengths)):
            raise ValueError(wrong_length(traces[row], headers["nt"][row], self.layout))
        for row in np.flatnonzero(~dead & (headers["weighting"] != self.weighting(headers))):
            raise ValueError(
                f"trace {traces[row] + 1} has a weighting factor of {headers['weighting'][row]}, "
                f"which is not credible; mark it dead, or pass {header_setting('weighting', None)}"
            )
        for row in np.flatnonzero(~np.isfinite(data).all(axis=1)):
            raise ValueError(
                f"trace {traces[row] + 1} overflows under its weighting factor; mark it dead, or "
                f"pass {header_setting('weighting', None)}"
            )

    def start_of(self, records: Bytes) -> float | None:
        """Return any credible delay in the headers of a CMP that makes no gather."""
        headers = self.headers(records)
        delay = delays(headers, self.options)[self.kinds(headers).dead.argmin()]
        return delay if 0 < delay < LONGEST_DELAY else None

    def recording(self, records: Bytes) -> Recording:
        """Return the stations and applied statics of ``records``, such as the rows of a gather."""
        headers = self.headers(records)
        positions = Positions.read(headers, self.options)
        return Recording.read(headers, positions, self._on_the_map(positions))

    def _on_the_map(self, positions: Positions) -> Mask:
        return positions.sound & (positions.mapped | self.census.mapped)

    def located(self, records: Bytes) -> bool:
        """Say whether ``records`` take their offset vectors from coordinates."""
        return bool(Positions.read(self.headers(records), self.options).located.any())

    def scattered(self, records: Bytes) -> bool:
        """Say whether the midpoints of ``records`` lie too far apart for one bin."""
        positions = Positions.read(self.headers(records), self.options)
        points = positions.midpoint[self._on_the_map(positions)]
        if self.bins or not points.size:
            return False
        return too_wide(np.ptp(points, axis=0), positions.distance.max())

    def trace_midpoints(self, headers: Headers, positions: Positions) -> Floats:
        """Return each trace's midpoint, or failing any its CDP coordinates; NaN if it has none."""
        points, known = positions.midpoint, self._on_the_map(positions)
        if not known.any() and (self.layout.segy or "cdp_x" in headers.moved):
            points = headers.coordinates(CENTRE, positions.scalar)
            known = (points.any(axis=1) | self.census.centred_on_origin) & (positions.units < 2)
        known &= np.abs(points).max(axis=1) < OFF_THE_MAP
        return np.where(known[:, None], points, np.nan)

    def _midpoint(self, cmp: Cmp, points: Floats) -> tuple[float, float] | None:
        """Return the mean of a CMP's `trace_midpoints`, or failing any its centre on the map."""
        points = points[~np.isnan(points[:, 0])]
        if not points.size:
            return None if self.census.angular else cmp.centre
        x, y = points.mean(axis=0)
        return float(x), float(y)
