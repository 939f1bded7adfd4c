"""Which traces of a file belong to which CMP."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Integers
from ..formats._headers import Headers
from ..formats._layout import Layout
from ..formats._samples import Bytes
from ._bins import Bins
from ._census import Census

BLOCK_BYTES = 2**22
NUMBERS = "inline", "crossline", "cdp"


@dataclass(frozen=True)
class Cmp:
    """The numbers of one CMP and the positions of its traces in the file, counted from 0."""

    cdp: int
    inline: int | None
    crossline: int | None
    traces: Integers
    checksum: int
    centre: tuple[float, float] | None
    """Of its bin, in the unit of the file's coordinates."""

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
    centres: Floats
    """Of each CMP's bin, as ``(x, y)``; NaN if the headers do not tell."""
    widths: Floats
    """How far apart the midpoints of each CMP lie."""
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
        x, y = self.centres[number].tolist()
        total = int(runs["sum"].sum(dtype=np.uint32))
        return Cmp(cdp, inline, crossline, traces, total, None if np.isnan(x) else (x, y))

    @property
    def places(self) -> Floats:
        """CDP, inline, crossline, x and y of every CMP, with NaN for what is not known."""
        bins = [self.numbers(name) * (1 if self.binned else np.nan) for name in NUMBERS[:2]]
        return np.column_stack([self.numbers("cdp"), *bins, self.centres])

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


def checksums(records: Bytes, traces: Integers) -> NDArray[np.uint32]:
    """Return a checksum of each record and its place in the file."""
    return np.fromiter(map(zlib.crc32, records, traces.tolist()), "<u4", traces.size)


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
