"""The pass over a file, in blocks, that finds which traces belong to which CMP."""

import zlib
from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Integers, Mask
from ..formats._codes import Kinds
from ..formats._headers import Headers
from ..formats._layout import Layout
from ..formats._options import ReadOptions
from ..formats._samples import Bytes
from ._bins import Bins
from ._census import Census
from ._centres import Centres, changes
from ._geometry import Positions
from ._index import Index, checksums, cmp_numbers, header_checksum, wrong_length

_RUN = np.dtype([("key", "i4", 3), ("first", "i8"), ("count", "i4"), ("live", "i4"), ("sum", "u4")])
"""Consecutive traces with one inline, crossline and CDP number; a sorted file has one per CMP."""


def build_index(
    layout: Layout, options: ReadOptions, advance: Callable[[int], object] = lambda traces: None
) -> Index:
    """Read a file, calling ``advance`` with the number of traces in each block."""
    bins = Bins.around(_midpoints(layout, options, advance), options) if options.bin_size else None
    census, intervals = Census(header_checksum(layout)), Counter[float]()
    members, others, lengths = [], [], _Lengths(layout)
    centres = Centres(options, layout.segy or "cdp_x" in options.fields)
    for traces in layout.blocks():
        records = layout.read(traces)
        headers, kinds, live, faulty = _sorted_out(records, layout, options)
        lengths.check(headers["nt"], traces)
        sums = checksums(records, traces)
        census.checksum = zlib.crc32(sums.data, census.checksum)
        census.add(headers.select(live), kinds, live, options)
        census.add_faulty(traces, *faulty)
        intervals.update(headers.real("dt")[live if census.live else kinds.seismic].tolist())
        keys = (
            bins.numbers(Positions.read(headers, options)) if bins else cmp_numbers(headers, layout)
        )
        inside, outside = ~kinds.auxiliary, kinds.auxiliary
        members.append(_runs(keys[inside], traces[inside], live[inside], sums[inside]))
        others.append(_runs(0 * keys[outside], traces[outside], live[outside], sums[outside]))
        centres.add(keys[inside], headers.select(inside), live[inside])
        advance(traces.size)
    del intervals[0]
    census.interval = max(intervals, key=intervals.__getitem__, default=0)
    census.lengths = sorted(lengths.accepted)
    runs = np.concatenate(members)
    members.clear()
    return _grouped(runs, np.concatenate(others), census, bins, centres)


def _sorted_out(
    records: Bytes, layout: Layout, options: ReadOptions
) -> tuple[Headers, Kinds, Mask, list[Mask]]:
    """Return the headers of ``records``, their kinds, which are live, and which are faulty."""
    headers = layout.headers(records, options.fields)
    kinds = Kinds.read(headers, layout.revision, options)
    faulty = [found & kinds.seismic for found in layout.faults(records)]
    live = kinds.seismic & records[:, layout.header_size :].any(axis=1) & ~np.any(faulty, axis=0)
    return headers, kinds, live, faulty


def _midpoints(layout: Layout, options: ReadOptions, advance: Callable[[int], object]) -> Floats:
    """Return the sound midpoints of the live traces."""
    found = []
    for traces in layout.blocks():
        headers, _, live, _ = _sorted_out(layout.read(traces), layout, options)
        positions = Positions.read(headers, options)
        found.append(positions.midpoint[live & positions.sound])
        advance(traces.size)
    return np.concatenate(found)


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


def _runs(keys: Integers, traces: Integers, live: Mask, sums: NDArray) -> NDArray[np.void]:
    starts = np.flatnonzero(changes(keys) | (np.diff(traces, prepend=-2) != 1))
    runs = np.empty(starts.size, _RUN)
    runs["key"], runs["first"] = keys[starts], traces[starts]
    runs["count"] = np.diff(starts, append=traces.size)
    runs["live"] = np.add.reduceat(live, starts, dtype=np.int32)
    runs["sum"] = np.add.reduceat(sums, starts, dtype=np.uint32)
    return runs


def _grouped(
    runs: NDArray[np.void],
    others: NDArray[np.void],
    census: Census,
    bins: Bins | None,
    centres: Centres,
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
    bounds = np.append(np.flatnonzero(changes(runs["key"])), runs.size)
    keys = runs["key"][bounds[:-1]]
    places, widths = centres.at(keys, census)
    if bins:
        places = np.where(keys[:, 2:], bins.centres(keys), np.nan)
    return Index(runs, bounds, others, places, widths, binned, census, bins)
