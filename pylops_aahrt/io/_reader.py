"""Gathers from SEG-Y and SU files."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._gather import Gather
from ._geometry import NO_GEOMETRY, Positions, check_positions
from ._headers import Bytes, Headers, Integers, scaled
from ._index import Census, Cmp, Index, build_index
from ._layout import Layout, detect
from ._options import HeaderBytes, ReadOptions
from ._sampling import sample_interval, time_axis

_WIDEST_BIN = 350.0
"""In metres or feet."""


def read_gathers(
    path: str | os.PathLike[str],
    *,
    keep_dead: bool = False,
    dt: float | None = None,
    delay: float | None = None,
    nt: int | None = None,
    unit: str | None = None,
    geometry: str | None = None,
    coordinate_scalar: int | None = None,
    header_bytes: HeaderBytes | None = None,
    allow_truncated: bool = False,
) -> Iterator[Gather]:
    """Read the CMP gathers of a SEG-Y or Seismic Unix file, one at a time.

    The format, byte order and trace order are detected. The call indexes the file, and each
    gather is read when it is asked for. The keywords from ``dt`` on are for files whose headers
    are missing, wrong or ambiguous; the error for such a file names the one that settles it.

    Parameters
    ----------
    path : str or os.PathLike
        The file, with any extension.
    keep_dead : bool
        Keep dead traces, as zeros, if their headers say where they lie. Auxiliary traces, and
        CMPs with no live trace, are always left out.
    dt : float, optional
        Sample interval in seconds.
    delay : float, optional
        Time of the first sample of every trace in seconds.
    nt : int, optional
        Samples per trace.
    unit : {"m", "ft"}, optional
        Length unit of the headers; nothing is converted. By default that of the SEG-Y binary
        header, and metres where the file does not say.
    geometry : {"coordinates", "offsets"}, optional
        Which to trust. By default coordinates are used if there are any, and must agree with the
        offsets. Offsets alone give ``x`` = signed offset and ``y`` = 0.
    coordinate_scalar : int, optional
        Replaces that of the headers: 10 multiplies, -100 divides.
    header_bytes : dict, optional
        Where trace header fields lie: a first byte counted from 1, ``(byte, size)`` with a size
        of 2 or 4, or None to ignore the field. The fields are ``cdp``, ``inline``, ``crossline``,
        ``offset``, ``source_x``, ``source_y``, ``receiver_x``, ``receiver_y``, ``cdp_x``,
        ``cdp_y``, ``coordinate_scalar``, ``trace_code``, ``delay`` and ``time_scalar``.
    allow_truncated : bool
        Read the whole traces of a file that ends early.

    Returns
    -------
    iterator of Gather
        In order of inline, crossline and CDP number, each with its traces in file order.
    """
    options = ReadOptions(
        dt, delay, nt, unit, geometry, coordinate_scalar, header_bytes, allow_truncated
    )
    layout = detect(path, options)
    index = build_index(layout, options)
    reader = Reader.checked(layout, index, options)

    def gathers() -> Iterator[Gather]:
        for number in range(len(index)):
            cmp = index[number]
            try:
                found = reader.gather(cmp, layout.read(cmp.traces), keep_dead)
            except ValueError as error:
                raise ValueError(f"{path}, {cmp}: {error}") from None
            if found:
                yield found[0]

    return gathers()


@dataclass(frozen=True)
class Reader:
    """Makes gathers from a file's records. It is small and picklable, for sending to workers."""

    layout: Layout
    options: ReadOptions
    dt: float

    @classmethod
    def checked(cls, layout: Layout, index: Index, options: ReadOptions) -> Reader:
        """Return the reader of a file, or raise a ValueError for a fault of the file as a whole."""
        census = index.census
        dt = sample_interval(layout, census.interval, options)
        if not census.live:
            raise ValueError(f"{layout.path} has no live trace: {_why_none_live(census)}")
        if layout.nt < 2:
            raise ValueError(f"{layout.path} has only one sample per trace, so no time axis")
        if census.farthest == 0 and not index.stacked:
            raise ValueError(f"{layout.path}: {NO_GEOMETRY}")
        if index.binned and census.nearest < census.farthest and not layout.revision:
            _check_bins(layout, index, options)
        return cls(layout, options, dt)

    @property
    def stated_unit(self) -> str | None:
        """The length unit, if the user or the file gives one."""
        return self.options.unit or self.layout.unit

    @property
    def unit(self) -> str:
        """The length unit, stated or assumed."""
        return self.stated_unit or "m"

    def headers(self, records: Bytes) -> Headers:
        """Return the header fields of ``records``."""
        return Headers(records, self.layout.order, self.options.fields)

    def gather(self, cmp: Cmp, records: Bytes, keep_dead: bool) -> tuple[Gather, Integers] | None:
        """Return a CMP's gather and the rows of ``records`` in it; None if no trace is live."""
        headers, data = self.headers(records), self.layout.samples(records)
        data[headers.dead] = 0
        broken = np.flatnonzero(~np.isfinite(data).all(axis=1))
        if broken.size:
            raise ValueError(
                f"trace {cmp.traces[broken[0]] + 1} holds NaN or infinity; zero it or mark it dead"
            )
        live = np.asarray(data.any(axis=1))
        if not live.any():
            return None
        live_headers, traces = headers.select(live), cmp.traces[live]
        taxis = time_axis(live_headers, traces, self.layout, self.dt, self.options)
        check_positions(Positions.read(live_headers, self.options), traces, self.options)

        positions = Positions.read(headers, self.options)
        if positions.located[live].any():
            x, y = positions.vector.T
            placed = positions.located
            if self.options.geometry is None and positions.offset[live].any():
                placed = placed & ~positions.contradictory
        else:
            x, y = positions.offset.astype(float), np.zeros(live.size)
            placed = (x != 0) | (headers["dt"] != 0)  # a wiped header is not a zero offset
        rows = np.flatnonzero(live | (keep_dead & placed))
        gather = Gather(
            data[rows],
            taxis,
            x[rows],
            y[rows],
            unit=self.unit,
            cdp=cmp.cdp,
            inline=cmp.inline,
            crossline=cmp.crossline,
            midpoint=self.midpoint(live_headers),
        )
        return gather, rows

    def live_gather(self, cmp: Cmp) -> Gather | None:
        """Read the live traces of a CMP, if it has any."""
        found = self.gather(cmp, self.layout.read(cmp.traces), keep_dead=False)
        return found[0] if found else None

    def located(self, records: Bytes) -> bool:
        """Say whether ``records`` take their offset vectors from coordinates."""
        return bool(Positions.read(self.headers(records), self.options).located.any())

    def scattered(self, records: Bytes) -> bool:
        """Say whether the midpoints of ``records`` lie too far apart for one bin."""
        positions = Positions.read(self.headers(records), self.options)
        points = positions.midpoint[positions.located & positions.mapped]
        reach = max(_WIDEST_BIN, positions.distance.max() / 4)
        return bool(points.size and np.ptp(points, axis=0).max() > reach)

    def midpoint(self, headers: Headers) -> tuple[float, float] | None:
        """Return the traces' mean midpoint, or failing that their CDP coordinates, if any."""
        positions = Positions.read(headers, self.options)
        points = positions.midpoint[positions.located & positions.mapped]
        if not points.size and (self.layout.segy or "cdp_x" in headers.moved):
            points = np.stack([headers["cdp_x"], headers["cdp_y"]], axis=1).astype(float)
            lengths = points.any(axis=1) & (positions.units < 2)
            points = scaled(points, positions.scalar[:, None])[lengths]
        if not points.size:
            return None
        x, y = points.mean(axis=0)
        return float(x), float(y)


def _why_none_live(census: Census) -> str:
    if not census.marked_dead and not census.auxiliary:
        return "every sample is zero"
    return (
        f"{census.marked_dead} marked dead, {census.auxiliary} marked auxiliary and "
        f"{census.dead - census.marked_dead} all zero. If the trace codes are wrong, pass --header "
        "trace_code=none (header_bytes={'trace_code': None} in Python)"
    )


def _check_bins(layout: Layout, index: Index, options: ReadOptions) -> None:
    """Refuse to break CDPs up by bytes that the format does not reserve for bin numbers."""
    if options.fields.keys() & {"cdp", "inline", "crossline"}:
        return
    cdps = np.unique(index.numbers("cdp")).size
    if len(index) >= 2 * cdps and np.median(index.fold) <= 1:
        raise ValueError(
            f"{layout.path}: the traces form {cdps} gathers by CDP number but {len(index)}, mostly "
            "of one trace, by bytes 189 and 193, which may not be inline and crossline. To go by "
            "CDP pass --header inline=none --header crossline=none (header_bytes={'inline': None, "
            "'crossline': None} in Python); to go by those bytes pass --header inline=189"
        )
