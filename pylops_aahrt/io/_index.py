"""Which traces belong to which CMP, from one pass over a file in blocks."""

import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._gather import to_azimuth
from ._geometry import Positions
from ._headers import Headers, Integers, Mask
from ._layout import Layout
from ._options import ReadOptions

BLOCK_BYTES = 2**22
SECTORS = 12

_RUN = np.dtype([("key", "i4", 3), ("first", "i8"), ("count", "i4"), ("live", "i4")])
"""Consecutive traces with one inline, crossline and CDP number; a sorted file has one per CMP."""


@dataclass(frozen=True)
class Cmp:
    """The numbers of one CMP and the positions of its traces in the file, counted from 0."""

    cdp: int
    inline: int | None
    crossline: int | None
    traces: Integers

    def __str__(self) -> str:
        return name_of(self.cdp, self.inline, self.crossline)


def name_of(cdp: int, inline: int | None, crossline: int | None) -> str:
    """Return what messages call a CMP."""
    return f"CDP {cdp}" + ("" if inline is None else f" (inline {inline}, crossline {crossline})")


@dataclass
class Census:
    """Totals over a file. Those after ``auxiliary`` count live traces only."""

    checksum: int = 0
    live: int = 0
    dead: int = 0
    """Marked dead, or all zero."""
    marked_dead: int = 0
    auxiliary: int = 0
    located: int = 0
    marked_stacked: bool = False
    interval: int = 0
    """The commonest sample interval in the trace headers, in microseconds."""
    nearest: float = np.inf
    farthest: float = 0.0
    sectors: list[int] = field(default_factory=lambda: [0] * SECTORS)

    def add(self, live: Headers, options: ReadOptions) -> None:
        """Count the live traces of one block."""
        positions = Positions.read(live, options)
        distance = positions.distance
        offset = np.where(distance > 0, distance, np.abs(positions.offset))
        azimuth = to_azimuth(np.arctan2(*positions.vector[distance > 0].T[::-1]))
        sectors = np.histogram(azimuth, SECTORS, (0, 180))[0]
        self.live += offset.size
        self.located += int(positions.located.sum())
        self.marked_stacked |= bool((live["stacked"] > 1).any() or positions.midpoint.any())
        self.nearest = float(offset.min(initial=self.nearest))
        self.farthest = float(offset.max(initial=self.farthest))
        self.sectors = (self.sectors + sectors).tolist()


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

    def __len__(self) -> int:
        return self.bounds.size - 1

    def __getitem__(self, number: int) -> Cmp:
        runs = self.runs[self.bounds[number] : self.bounds[number + 1]]
        inline, crossline, cdp = runs["key"][0].tolist()
        traces = expand(runs["first"], runs["count"])
        return Cmp(cdp, inline, crossline, traces) if self.binned else Cmp(cdp, None, None, traces)

    def numbers(self, name: str) -> Integers:
        """Return the ``"inline"``, ``"crossline"`` or ``"cdp"`` number of every CMP."""
        column = ("inline", "crossline", "cdp").index(name)
        return self.runs["key"][self.bounds[:-1], column].astype(np.int64)

    @cached_property
    def fold(self) -> Integers:
        """The number of live traces in every CMP."""
        return np.add.reduceat(self.runs["live"], self.bounds[:-1], dtype=np.int64)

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
    """Read a file once, calling ``advance`` with the number of traces in each block."""
    census, intervals = Census(_header_checksum(layout)), Counter[int]()
    members, others, lengths = [], [], {0, layout.nt % 2**16}
    for traces in blocks(layout, 0, layout.ntraces):
        records = layout.read(traces)
        headers = Headers(records, layout.order, options.fields)
        lengths.update(headers["nt"][traces == 0])  # a stale count is harmless if all share it
        auxiliary, dead = headers.auxiliary, headers.dead
        _check_lengths(layout, headers["nt"], lengths, traces)
        live = ~auxiliary & ~dead & records[:, layout.header_size :].any(axis=1)
        census.checksum = zlib.crc32(records.data, census.checksum)
        census.marked_dead += int(dead.sum())
        census.auxiliary += int(auxiliary.sum())
        census.add(headers.select(live), options)
        intervals.update(headers["dt"][live if census.live else ~auxiliary & ~dead].tolist())
        keys = np.stack([*_bin_numbers(headers, layout), headers["cdp"]], axis=1)
        members.append(_runs(keys[~auxiliary], traces[~auxiliary], live[~auxiliary]))
        others.append(_runs(0 * keys[auxiliary], traces[auxiliary], live[auxiliary]))
        advance(traces.size)
    census.dead = layout.ntraces - census.live - census.auxiliary
    del intervals[0]
    census.interval = max(intervals, key=intervals.__getitem__, default=0)
    runs = np.concatenate(members)
    members.clear()
    return _grouped(runs, np.concatenate(others), census)


def checksum(layout: Layout) -> int:
    """Return the checksum that `build_index` would put in the census of the file as it is now."""
    total = _header_checksum(layout)
    for traces in blocks(layout, 0, layout.ntraces):
        total = zlib.crc32(layout.read(traces).data, total)
    return total


def _header_checksum(layout: Layout) -> int:
    with layout.path.open("rb") as file:
        return zlib.crc32(file.read(layout.start))


def _check_lengths(layout: Layout, stated: Integers, lengths: set[int], traces: Integers) -> None:
    odd = np.flatnonzero(~np.isin(stated, list(lengths)))
    if odd.size:
        raise ValueError(
            f"{layout.path}: trace {traces[odd[0]] + 1} claims {stated[odd[0]]} samples where the "
            f"file has {layout.nt}, so the traces differ in length or the file is damaged there; "
            "export it with traces of one length"
        )


def _bin_numbers(headers: Headers, layout: Layout) -> Iterator[Integers]:
    for name in ("inline", "crossline"):
        numbers = headers[name]
        if not layout.revision and name not in headers.moved:
            numbers[np.abs(numbers) >= 2**23] = 0  # SU keeps floats here, which read as huge
        yield numbers


def _changes(keys: NDArray[np.integer]) -> Mask:
    """Mark the first row, and each row that differs from the one before."""
    changes = np.ones(len(keys), bool)
    changes[1:] = (keys[1:] != keys[:-1]).any(axis=1)
    return changes


def _runs(keys: Integers, traces: Integers, live: Mask) -> NDArray[np.void]:
    starts = np.flatnonzero(_changes(keys) | (np.diff(traces, prepend=-2) != 1))
    runs = np.empty(starts.size, _RUN)
    runs["key"], runs["first"] = keys[starts], traces[starts]
    runs["count"] = np.diff(starts, append=traces.size)
    runs["live"] = np.add.reduceat(live, starts, dtype=np.int32)
    return runs


def _grouped(runs: NDArray[np.void], others: NDArray[np.void], census: Census) -> Index:
    live = runs["live"] > 0
    in_bin = runs["key"][:, :2].any(axis=1)
    binned = bool((in_bin & live).any())
    numbered = in_bin if binned else runs["key"][:, 2] != 0
    if not numbered.all() and not (live & ~numbered).any():
        runs, others = runs[numbered], np.concatenate([others, runs[~numbered]])
    order = np.lexsort(runs["key"].T[::-1])
    for column in (*runs["key"].T, runs["first"], runs["count"], runs["live"]):
        column[:] = column[order]  # one at a time: in shot order there is a run for every trace
    bounds = np.append(np.flatnonzero(_changes(runs["key"])), runs.size)
    return Index(runs, bounds, others, binned, census)
