"""Trace header fields, read and written for many traces at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from segyio import TraceField

from .._checks import Floats

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

HEADER_SIZE = 240
LIVE, DEAD = 1, 2
"""Trace identification codes."""

_DEAD_CODES = (2, 3)
_AUXILIARY_CODES = (*range(4, 11), *range(18, 23))  # time breaks, sweeps, signatures, vibrators


class Field(NamedTuple):
    """The first byte of a field, counted from 1 as the standard does, and its NumPy type."""

    byte: int
    type: str


MOVABLE = {
    "cdp": Field(TraceField.CDP, "i4"),
    "inline": Field(TraceField.INLINE_3D, "i4"),
    "crossline": Field(TraceField.CROSSLINE_3D, "i4"),
    "offset": Field(TraceField.offset, "i4"),
    "source_x": Field(TraceField.SourceX, "i4"),
    "source_y": Field(TraceField.SourceY, "i4"),
    "receiver_x": Field(TraceField.GroupX, "i4"),
    "receiver_y": Field(TraceField.GroupY, "i4"),
    "cdp_x": Field(TraceField.CDP_X, "i4"),
    "cdp_y": Field(TraceField.CDP_Y, "i4"),
    "coordinate_scalar": Field(TraceField.SourceGroupScalar, "i2"),
    "trace_code": Field(TraceField.TraceIdentificationCode, "i2"),
    "delay": Field(TraceField.DelayRecordingTime, "i2"),
    "time_scalar": Field(TraceField.ScalarTraceHeader, "i2"),
}
_STANDARD = MOVABLE | {
    "number_in_line": Field(TraceField.TRACE_SEQUENCE_LINE, "i4"),
    "number_in_file": Field(TraceField.TRACE_SEQUENCE_FILE, "i4"),
    "number_in_cdp": Field(TraceField.CDP_TRACE, "i4"),
    "stacked": Field(TraceField.NStackedTraces, "i2"),
    "coordinate_units": Field(TraceField.CoordinateUnits, "i2"),
    "nt": Field(TraceField.TRACE_SAMPLE_COUNT, "u2"),
    "dt": Field(TraceField.TRACE_SAMPLE_INTERVAL, "u2"),
}
_STARTS = sorted(int(start) - 1 for start in TraceField.enums())
SPANS = [slice(*span) for span in pairwise([*_STARTS, HEADER_SIZE])]
"""The bytes of each standard field."""


@dataclass(frozen=True)
class Headers:
    """The fields of ``records``, whose rows each start with a trace header, by name.

    ``order`` is ``">"`` or ``"<"``. A field that ``moved`` maps to None reads as zero.
    """

    records: Bytes
    order: str
    moved: Mapping[str, Field | None] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Integers:
        place = self.moved.get(name, _STANDARD[name])
        if place is None:
            return np.zeros(len(self.records), np.int64)
        return self._column(place).astype(np.int64)

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        place = self.moved.get(name, _STANDARD[name])
        if place is None:
            return
        whole, limits = np.rint(values), np.iinfo(place.type)
        if np.any(whole < limits.min) or np.any(whole > limits.max):
            raise ValueError(
                f"{name} reaches {np.abs(whole).max():.0f}, which does not fit its "
                f"{limits.bits // 8}-byte trace header field"
            )
        self._column(place)[:] = whole

    def _column(self, place: Field) -> NDArray[np.integer]:
        dtype, start = np.dtype(self.order + place.type), place.byte - 1
        return self.records[:, start : start + dtype.itemsize].view(dtype)[:, 0]

    def select(self, traces: Mask | Integers) -> "Headers":
        """Return a copy of the headers of some traces."""
        return Headers(self.records[traces, :HEADER_SIZE], self.order, self.moved)

    @property
    def dead(self) -> Mask:
        """Whether each trace is marked dead or dummy."""
        return np.isin(self["trace_code"], _DEAD_CODES)

    @property
    def auxiliary(self) -> Mask:
        """Whether each trace is marked as something other than a seismic recording."""
        return np.isin(self["trace_code"], _AUXILIARY_CODES)


def scaled(values: ArrayLike, scalar: ArrayLike) -> Floats:
    """Apply a SEG-Y scalar: a positive one multiplies, a negative one divides, 0 stands for 1."""
    scalar = np.asarray(scalar, np.float64)
    return np.asarray(values, np.float64) * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def moved_fields(header_bytes: Mapping[str, object] | None) -> dict[str, Field | None]:
    """Check the user's byte positions and return them as fields."""
    moved: dict[str, Field | None] = {}
    for name, place in (header_bytes or {}).items():
        if name not in MOVABLE:
            raise ValueError(f"no header field is called {name!r}; use one of {', '.join(MOVABLE)}")
        match place:
            case None:
                moved[name] = None
                continue
            case Integral():
                byte, size = int(place), int(MOVABLE[name].type[1])
            case (Integral() as first, (2 | 4) as width):
                byte, size = int(first), int(width)
            case _:
                raise ValueError(
                    f"header field {name} needs a first byte, or a first byte and a size of 2 or "
                    f"4, not {place!r}"
                )
        if not 1 <= byte <= HEADER_SIZE + 1 - size:
            raise ValueError(
                f"header field {name} cannot start at byte {byte}: its {size} bytes must lie "
                f"within bytes 1 to {HEADER_SIZE}"
            )
        moved[name] = Field(byte, f"i{size}")
    return moved
