"""Which traces belong to which CMP, from one pass over a file in blocks."""

import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ._bins import Bins
from ._census import Census
from ._codes import Kinds
from ._geometry import Positions
from ._headers import Headers, Integers, Mask
from ._layout import Layout
from ._options import ReadOptions
from ._samples import Bytes

BLOCK_BYTES = 2**22
NUMBERS = "inline", "crossline", "cdp"

_RUN = np.dtype([("key", "i4", 3), ("first", "i8"), ("count", "i4"), ("live", "i4"), ("sum", "u4")])
"""Consecutive traces with one inline, crossline and CDP number; a sorted file has one per CMP."""


@dataclass(frozen=True)
class Cmp:
    """The numbers of one CMP and the positions of its traces in the file, counted from 0."""

    cdp: int
    inline: int | None
    crossline: int | None
    traces: Integers
    checksum: int

    def read(self, layout: Layout) -> Bytes:
        """Return the CMP's records, or raise an OSError if they are not those that were indexed."""
        records = layout.read(self.traces)
        if checksums(records, self.traces).sum(dtype=np.uint32) != self.checksum:
            raise layout.changed()
        return records

    def __str__(self) -> str:
        return name_of(self.cdp, self.inline, self.crossline)


def name_of(cdp: int, inline: int | None, crossline: int | None) -> str:
    """Return what messages call a CMP."""
    return f"CDP {cdp}" + ("" if inline is None else f" (inline {inline}, crossline {crossline})")


@dataclass(frozen=True)
class Index:
    """The CMPs of a file, in order of inline, crossline and CDP number."""

    runs: NDArray[np.void]
    bounds: Integers
    """CMP ``n`` is made of ``runs[bounds[n]:bounds[n + 1]]``."""
    others: NDArray[np.void]
    """Runs in no CMP: auxiliary traces, and dead ones whose numbers were wiped."""
    binned: bool
    """Whether the file has inline and crossline numbers."""
    census: Census
    bins: Bins | None = None
    """The grid that gave the numbers, if the headers did not."""

    def __len__(self) -> int:
        return self.bounds.size - 1

    def __getitem__(self, number: int) -> Cmp:
        runs = self.runs[self.bounds[number] : self.bounds[number + 1]]
        inline, crossline, cdp = runs["key"][0].tolist()
        traces = expand(runs["first"], runs["count"])
        if not self.binned:
            inline = crossline = None
        return Cmp(cdp, inline, crossline, traces, int(runs["sum"].sum(dtype=np.uint32)))

    def numbers(self, name: str) -> Integers:
        """Return the ``"inline"``, ``"crossline"`` or ``"cdp"`` number of every CMP."""
        column = NUMBERS.index(name)
        return self.runs["key"][self.bounds[:-1], column].astype(np.int64)

    @cached_property
    def fold(self) -> Integers:
        """The number of live traces in every CMP."""
        return np.add.reduceat(self.runs["live"], self.bounds[:-1], dtype=np.int64)

    @property
    def traces(self) -> Integers:
        """The number of traces in every CMP, dead ones included."""
        return np.add.reduceat(self.runs["count"], self.bounds[:-1], dtype=np.int64)

    @property
    def stacked(self) -> bool:
        """Whether the file is a stack: one zero-offset trace per CMP, by design."""
        marked = self.binned or self.census.marked_stacked
        return marked and self.census.farthest == 0 and bool(self.fold.max() == 1)


def expand(first: Integers, count: Integers) -> Integers:
    """Return the concatenation of ``range(first, first + count)`` over all pairs."""
    return np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())


def blocks(layout: Layout, first: int, stop: int) -> Iterator[Integers]:
    """Split a range of traces into blocks of a few megabytes."""
    size = max(1, BLOCK_BYTES // layout.record_size)
    return (np.arange(start, min(start + size, stop)) for start in range(first, stop, size))


def build_index(
    layout: Layout, options: ReadOptions, advance: Callable[[int], object] = lambda traces: None
) -> Index:
    """Read a file, calling ``advance`` with the number of traces in each block."""
    bins = Bins.around(_midpoints(layout, options, advance), options) if options.bin_size else None
    census, intervals = Census(_header_checksum(layout)), Counter[float]()
    members, others, lengths = [], [], _Lengths(layout)
    for traces in blocks(layout, 0, layout.ntraces):
        records = layout.read(traces)
        headers, kinds, live = _sorted_out(records, layout, options)
        lengths.check(headers["nt"], traces)
        sums = checksums(records, traces)
        census.checksum = zlib.crc32(sums.data, census.checksum)
        census.add(headers.select(live), kinds, live, options)
        intervals.update(headers.real("dt")[live if census.live else kinds.seismic].tolist())
        keys = (
            bins.numbers(Positions.read(headers, options)) if bins else cmp_numbers(headers, layout)
        )
        inside, outside = ~kinds.auxiliary, kinds.auxiliary
        members.append(_runs(keys[inside], traces[inside], live[inside], sums[inside]))
        others.append(_runs(0 * keys[outside], traces[outside], live[outside], sums[outside]))
        advance(traces.size)
    del intervals[0]
    census.interval = max(intervals, key=intervals.__getitem__, default=0)
    census.lengths = sorted(lengths.accepted)
    runs = np.concatenate(members)
    members.clear()
    return _grouped(runs, np.concatenate(others), census, bins)


def checksum(layout: Layout) -> int:
    """Return the checksum that `build_index` would put in the census of the file as it is now."""
    total = _header_checksum(layout)
    for traces in blocks(layout, 0, layout.ntraces):
        total = zlib.crc32(checksums(layout.read(traces), traces).data, total)
    return total


def checksums(records: Bytes, traces: Integers) -> NDArray[np.uint32]:
    """Return a checksum of each record and its place in the file."""
    return np.fromiter(map(zlib.crc32, records, traces.tolist()), "<u4", traces.size)


def _sorted_out(
    records: Bytes, layout: Layout, options: ReadOptions
) -> tuple[Headers, Kinds, Mask]:
    """Return the headers of ``records``, their kinds, and which are live."""
    headers = layout.headers(records, options.fields)
    kinds = Kinds.read(headers, layout.revision, options)
    return headers, kinds, kinds.seismic & records[:, layout.header_size :].any(axis=1)


def _midpoints(layout: Layout, options: ReadOptions, advance: Callable[[int], object]) -> Floats:
    """Return the sound midpoints of the live traces."""
    found = []
    for traces in blocks(layout, 0, layout.ntraces):
        headers, _, live = _sorted_out(layout.read(traces), layout, options)
        positions = Positions.read(headers, options)
        found.append(positions.midpoint[live & positions.sound])
        advance(traces.size)
    return np.concatenate(found)


def _header_checksum(layout: Layout) -> int:
    with layout.path.open("rb") as file:
        return zlib.crc32(file.read(layout.start))


class _Lengths:
    """Follows the sample counts in the trace headers, to see that the traces stay in step."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._last = layout, np.zeros(1, np.int64)
        self.accepted = {0, layout.nt % 2**16}

    def check(self, stated: Integers, traces: Integers) -> None:
        """Refuse an odd count, unless the next header is in its place: that costs only a CMP."""
        if traces[0] == 0 and (stated[:2] == stated[0]).all():
            self.accepted.add(int(stated[0]))  # a stale count is harmless if all share it
        counts = np.concatenate([self._last, stated])
        odd, self._last = ~np.isin(counts, list(self.accepted)), stated[-1:]
        astray = np.flatnonzero(odd[:-1] & (odd[1:] | (stated == 0)))
        if astray.size:
            raise ValueError(wrong_length(traces[astray[0]] - 1, counts[astray[0]], self._layout))


def wrong_length(trace: int, stated: int, layout: Layout) -> str:
    """Say that a trace header has another sample count than the file."""
    return (
        f"trace {trace + 1} claims {stated} samples where the file has {layout.nt}, so the traces "
        "differ in length or the file is damaged there; export it with traces of one length"
    )


def cmp_numbers(headers: Headers, layout: Layout) -> Integers:
    """Return the inline, crossline and CDP number of each trace."""
    keys = np.stack([headers[name] for name in NUMBERS], axis=1)
    for column, name in zip(keys.T, NUMBERS[:2], strict=False):
        if not layout.revision and name not in headers.moved:
            column[np.abs(column) >= 2**23] = 0  # SU keeps floats here, which read as huge
    return keys


def _changes(keys: NDArray[np.integer]) -> Mask:
    """Mark the first row, and each row that differs from the one before."""
    changes = np.ones(len(keys), bool)
    changes[1:] = (keys[1:] != keys[:-1]).any(axis=1)
    return changes


def _runs(keys: Integers, traces: Integers, live: Mask, sums: NDArray) -> NDArray[np.void]:
    starts = np.flatnonzero(_changes(keys) | (np.diff(traces, prepend=-2) != 1))
    runs = np.empty(starts.size, _RUN)
    runs["key"], runs["first"] = keys[starts], traces[starts]
    runs["count"] = np.diff(starts, append=traces.size)
    runs["live"] = np.add.reduceat(live, starts, dtype=np.int32)
    runs["sum"] = np.add.reduceat(sums, starts, dtype=np.uint32)
    return runs


def _grouped(
    runs: NDArray[np.void], others: NDArray[np.void], census: Census, bins: Bins | None
) -> Index:
    live = runs["live"] > 0
    in_bin = runs["key"][:, :2].any(axis=1)
    unplaced = runs["key"][live & ~in_bin, 2]
    if not bins and runs["live"][in_bin].sum() < runs["live"].sum() / 2 and np.ptp(unplaced):
        runs["key"][:, :2], in_bin = 0, in_bin & False  # strays in a file that goes by CDP number
    binned = bool(bins or (in_bin & live).any())
    numbered = in_bin if binned and not bins else runs["key"][:, 2] != 0
    if not numbered.all() and not (live & ~numbered).any():
        runs, others = runs[numbered], np.concatenate([others, runs[~numbered]])
    order = np.lexsort(runs["key"].T[::-1])
    for column in (*runs["key"].T, runs["first"], runs["count"], runs["live"], runs["sum"]):
        column[:] = column[order]  # one at a time: in shot order there is a run for every trace
    bounds = np.append(np.flatnonzero(_changes(runs["key"])), runs.size)
    return Index(runs, bounds, others, binned, census, bins)
