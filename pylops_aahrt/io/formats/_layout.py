"""Where the traces of SEG-Y or SU files lie, and how their numbers are stored."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..._checks import Integers, Mask
from . import _samples
from ._headers import HEADER_SIZE, Field, Headers
from ._samples import ORDER_NAMES, Bytes

TEXT_SIZE, FILE_HEADER_SIZE = 3200, 3600
BLOCK_BYTES = 2**22

# Binary header fields of revision 2 that segyio has no name for.
EXTENDED_INTERVAL, BYTE_ORDER, EXTRA_HEADERS = 3273, 3297, 3507
TRACE_COUNT, FIRST_TRACE, TRAILERS = 3513, 3521, 3529


@dataclass(frozen=True)
class Layout:
    """The shape of a file of equally long records, each a trace header and its samples."""

    path: Path
    segy: bool
    order: str
    format: int
    nt: int
    ntraces: int = 0
    start: int = 0
    header_size: int = HEADER_SIZE
    trailer_size: int = 0
    revision: int = 0
    interval: float = 0.0
    """Microseconds, by the binary header; 0 if it does not say."""
    unit: str | None = None
    extended: bool = False
    """Whether extension 1 follows each trace header."""
    file_order: str | None = None
    sample_order: str | None = None
    """The byte orders of the binary header and the samples, if not that of the trace headers."""
    parts: tuple["Layout", ...] = ()
    """If there are several files, each of them. Their traces are numbered on from file to file."""

    @property
    def files(self) -> list[Path]:
        """The names of all the files."""
        return list(dict.fromkeys(part.path for part in self.parts or [self]))

    @property
    def name(self) -> str:
        """What messages call the file or files."""
        first, *others = self.files
        return f"{first} and {len(others)} more" if others else str(first)

    @property
    def kind(self) -> str:
        """The name of the file type."""
        return f"SEG-Y revision {self.revision}" if self.segy else "Seismic Unix"

    @property
    def floating(self) -> bool:
        """Whether the samples are floats."""
        return self.format in _samples.FLOATS

    @property
    def coding(self) -> tuple[int, str]:
        """The format and the byte order of the samples."""
        return self.format, self.sample_order or self.order

    @property
    def record_size(self) -> int:
        """Bytes per trace, its header included."""
        return self.header_size + self.nt * _samples.FORMATS[self.format].size

    def position(self, trace: int) -> int:
        """Return the byte at which a trace's record starts."""
        return self.start + int(trace) * self.record_size

    def describe(self) -> str:
        """Name the format in a few words."""
        _, size, name = _samples.FORMATS[self.format]
        apart = f"{ORDER_NAMES[self.sample_order]}-endian " if self.sample_order else ""
        return f"{self.kind}, {ORDER_NAMES[self.order]}-endian, {apart}{size}-byte {name}"

    def read(self, traces: Integers) -> Bytes:
        """Return the records of ``traces``, with one read for each stretch of neighbours."""
        records = np.empty((traces.size, self.record_size), np.uint8)
        if self.parts:
            owners, own = self._within_parts(traces)
            for owner in np.unique(owners):
                part, rows = self.parts[owner], owners == owner
                records[rows] = stored = part.read(own[rows])
                if part.format != self.format:  # IBM among IEEE floats
                    records[rows, self.header_size :] = self.encode(part.samples(stored))
            return records
        with self.path.open("rb") as file:
            for rows in stretches(traces):
                file.seek(self.position(traces[rows.start]))
                if file.readinto(records[rows].data) != records[rows].size:
                    raise self.changed()
        return records

    def samples(self, records: Bytes) -> NDArray[np.floating]:
        """Return the samples of ``records`` as they are stored, with no weighting applied."""
        return _samples.decode(records[:, self.header_size :], *self.coding)

    def encode(self, samples: NDArray[np.floating]) -> Bytes:
        """Return the bytes that follow the headers in the records of some traces."""
        return _samples.encode(samples, *self.coding)

    def faults(self, records: Bytes) -> tuple[Mask, Mask]:
        """Mark the traces that are stuck at one value, and those that hold NaN or infinity."""
        return _samples.faults(records[:, self.header_size :], *self.coding)

    def blocks(self, first: int = 0, stop: int | None = None) -> Iterator[Integers]:
        """Split a range of traces, by default all, into blocks of a few megabytes."""
        size, stop = max(1, BLOCK_BYTES // self.record_size), self.ntraces if stop is None else stop
        return (np.arange(start, min(start + size, stop)) for start in range(first, stop, size))

    def absolute(self) -> "Layout":
        """Return the layout for a process with another working folder."""
        parts = tuple(part.absolute() for part in self.parts)
        return replace(self, path=self.path.absolute(), parts=parts)

    def by_file(self, message: str) -> str:
        """Return a message with each "trace N" counted within its own file, and that named."""

        def renamed(match: re.Match[str]) -> str:
            (owner,), (own,) = self._within_parts(np.array([int(match[1]) - 1]))
            return f"trace {own + 1} of {self.parts[owner].path.name}"

        return re.sub(r"\btrace (\d+)", renamed, message) if len(self.files) > 1 else message

    @cached_property
    def _firsts(self) -> Integers:
        return np.cumsum([0, *(part.ntraces for part in self.parts[:-1])])

    def _within_parts(self, traces: Integers) -> tuple[Integers, Integers]:
        owners = np.searchsorted(self._firsts, traces, "right") - 1
        return owners, traces - self._firsts[owners]

    def changed(self) -> OSError:
        """Return the error for a file that does not hold what it did."""
        return OSError(
            f"{self.name} is not the file that was indexed: it changed while it was being "
            "processed, or a worker sees another file under that name"
        )

    def headers(self, records: Bytes, moved: Mapping[str, Field | None] | None = None) -> Headers:
        """Return the fields of ``records``, without those that mean nothing in such a file.

        The time scalar came with revision 1. The weighting factor is the worth of an integer's
        last bit, and programs leave it behind when they convert to floats.
        """
        absent = {"time_scalar": not self.revision, "weighting": self.floating}
        fields = {name: None for name in absent if absent[name]} | dict(moved or {})
        return Headers(records, self.order, fields, self.extended)


def stretches(traces: Integers) -> list[slice]:
    """Split ``traces`` into slices of consecutive numbers."""
    edges = [0, *np.flatnonzero(np.diff(traces) != 1) + 1, traces.size]
    return [slice(first, last) for first, last in pairwise(edges) if last > first]
