"""Which traces of a file belong to which CMP."""

import json
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Integers
from .._errors import naming
from ..formats._headers import Headers
from ..formats._layout import Layout
from ..formats._options import ReadOptions
from ..formats._samples import Bytes
from ._bins import Bins
from ._census import Census
from ._sampling import sample_interval

NUMBERS = "inline", "crossline", "cdp"
_TABLES = "runs", "bounds", "others", "centres", "widths"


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

    def interval(self, layout: Layout, options: ReadOptions) -> float:
        """Return the sample interval in seconds, or raise a ValueError if it is in doubt."""
        with naming(layout.name):
            return sample_interval(layout, self.census.interval, options)

    def describes(self, layout: Layout) -> bool:
        """Read a file again, and say whether it is the one that was indexed."""
        total = header_checksum(layout)
        for traces in layout.blocks():
            total = zlib.crc32(checksums(layout.read(traces), traces).data, total)
        return total == self.census.checksum

    def save(self, path: Path) -> None:
        """Write the index to an ``.npz`` file."""
        facts = json.dumps([self.binned, vars(self.census), self.bins and vars(self.bins)])
        np.savez(path, facts=facts, **{name: getattr(self, name) for name in _TABLES})

    @classmethod
    def load(cls, path: Path) -> "Index":
        """Return the index that `save` wrote."""
        with np.load(path) as saved:
            binned, census, bins = json.loads(saved["facts"].item())
            tables = {name: saved[name] for name in _TABLES}
        return cls(**tables, binned=binned, census=Census(**census), bins=bins and Bins(**bins))


def expand(first: Integers, count: Integers) -> Integers:
    """Return the concatenation of ``range(first, first + count)`` over all pairs."""
    return np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())


def checksums(records: Bytes, traces: Integers) -> NDArray[np.uint32]:
    """Return a checksum of each record and its place in the file."""
    return np.fromiter(map(zlib.crc32, records, traces.tolist()), "<u4", traces.size)


def header_checksum(layout: Layout) -> int:
    """Return a checksum of what precedes the traces."""
    total = 0
    for part in layout.parts or [layout]:
        with part.path.open("rb") as file:
            total = zlib.crc32(file.read(min(part.start, layout.start)), total)
    return total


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
