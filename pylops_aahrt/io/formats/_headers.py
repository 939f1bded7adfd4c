"""Trace header fields, read and written for many traces at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from segyio import TraceField

from ..._checks import Floats, Integers, Mask
from ._samples import Bytes, from_ibm, to_ibm

HEADER_SIZE = 240
_HUGE = 1e30
"""Stands for a float that is not finite, so that it is refused like any absurd value."""


class Field(NamedTuple):
    """The first byte of a field, counted from 1 as the standard does, and its NumPy type."""

    byte: int
    type: str

    @property
    def span(self) -> slice:
        """Its bytes in a record."""
        return slice(self.byte - 1, self.byte - 1 + int(self.type[1]))


FLOAT_TYPES = {"ieee": "f4", "ibm": "u4"}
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
    "weighting": Field(TraceField.TraceWeightingFactor, "i2"),
    "source_static": Field(TraceField.SourceStaticCorrection, "i2"),
    "receiver_static": Field(TraceField.GroupStaticCorrection, "i2"),
    "applied_static": Field(TraceField.TotalStaticApplied, "i2"),
}
TIMES = (
    *("source_uphole", "receiver_uphole", "source_static", "receiver_static", "applied_static"),
    *("lag_a", "lag_b", "delay", "mute_start", "mute_end"),
)
"""Bytes 95 to 114, to which the time scalar applies."""
ENDS = "source_x", "source_y", "receiver_x", "receiver_y"
CENTRE = "cdp_x", "cdp_y"
_STANDARD = {
    **MOVABLE,
    **{name: Field(95 + 2 * place, "i2") for place, name in enumerate(TIMES)},
    "number_in_line": Field(TraceField.TRACE_SEQUENCE_LINE, "i4"),
    "number_in_file": Field(TraceField.TRACE_SEQUENCE_FILE, "i4"),
    "field_record": Field(TraceField.FieldRecord, "i4"),
    "number_in_cdp": Field(TraceField.CDP_TRACE, "i4"),
    "stacked": Field(TraceField.NStackedTraces, "i2"),
    "receiver_elevation": Field(TraceField.ReceiverGroupElevation, "i4"),
    "source_elevation": Field(TraceField.SourceSurfaceElevation, "i4"),
    "elevation_scalar": Field(TraceField.ElevationScalar, "i2"),
    "coordinate_units": Field(TraceField.CoordinateUnits, "i2"),
    "nt": Field(TraceField.TRACE_SAMPLE_COUNT, "u2"),
    "dt": Field(TraceField.TRACE_SAMPLE_INTERVAL, "u2"),
}
_EXTENSION = {
    name: Field(HEADER_SIZE + byte, kind)
    for name, (byte, kind) in {
        "number_in_line": (1, "u8"),
        "number_in_file": (9, "u8"),
        "cdp": (25, "i8"),
        **{name: (97 + 8 * place, "f8") for place, name in enumerate((*ENDS, "offset"))},
        "dt": (145, "f8"),
        "cdp_x": (161, "f8"),
        "cdp_y": (169, "f8"),
    }.items()
}
"""Trace header extension 1 of revision 2. Where not zero, it overrides the standard header."""


def _spans(*starts: int) -> list[slice]:
    return [slice(first - 1, stop - 1) for first, stop in pairwise(starts)]


_STARTS = sorted(map(int, TraceField.enums()))
SPANS = _spans(*_STARTS, 241)
"""The bytes of each standard field."""
SU_SPANS = _spans(*(n for n in _STARTS if n < 181), *range(181, 209, 4), *range(209, 242, 2))
EXTENSION_SPANS = _spans(*range(241, 378, 8), 381, 385, 393, 397, 399, *range(401, 482, 8))
"""The last is the extension's name, which is text."""


@dataclass(frozen=True)
class Headers:
    """The fields of ``records``, whose rows each start with a trace header, by name.

    ``order`` is ``">"`` or ``"<"``. A field that ``moved`` maps to None reads as zero. Extension 1
    follows the standard header if ``extended``.
    """

    records: Bytes
    order: str
    moved: Mapping[str, Field | None] = field(default_factory=dict)
    extended: bool = False

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, name: str) -> Integers:
        return np.rint(self.real(name).clip(-(2**31), 2**31 - 1)).astype(np.int64)

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        if self._is_extended(name):
            self._store(name, _EXTENSION[name], values)
        self._store(name, self.place(name), values)

    def place(self, name: str) -> Field | None:
        """Return where a field lies, or None if there is none."""
        return self.moved.get(name, _STANDARD[name])

    def real(self, name: str, scalar: ArrayLike = 1) -> Floats:
        """Return a field as floats, to which its ``scalar`` is yet to be applied."""
        values = self._load(self.place(name))
        if self._is_extended(name):
            exact = self._load(_EXTENSION[name])
            values = np.where(exact, exact / scaled(1, scalar), values)
        return values

    def coordinates(self, names: Sequence[str], scalar: Integers) -> Floats:
        """Return the true values of some fields to which ``scalar`` applies, a column for each."""
        return scaled([self.real(name, scalar) for name in names], scalar).T

    def set_coordinate(self, name: str, values: ArrayLike, scalar: ArrayLike) -> None:
        """Store true coordinates in a field to which ``scalar`` applies."""
        if self._is_extended(name):
            self._store(name, _EXTENSION[name], values)
        self._store(name, self.place(name), np.divide(values, scaled(1, scalar)))

    def copy_field(self, name: str, source: int, rows: Integers) -> None:
        """Give some traces the value that a field has in the row ``source``."""
        for place in self.place(name), self._is_extended(name) and _EXTENSION[name]:
            if place:
                self.records[rows, place.span] = self.records[source, place.span]

    def select(self, traces: Mask | Integers) -> "Headers":
        """Return a copy of the headers of some traces."""
        return replace(self, records=self.records[traces, : HEADER_SIZE * (1 + self.extended)])

    def _is_extended(self, name: str) -> bool:
        return self.extended and name in _EXTENSION and name not in self.moved

    def _load(self, place: Field | None) -> Floats:
        if place is None:
            return np.zeros(len(self))
        words = self._column(place)
        if place.type == FLOAT_TYPES["ibm"]:
            words = from_ibm(words)
        if words.dtype.kind != "f":
            return words.astype(np.float64)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(words.astype(np.float64), nan=_HUGE).clip(-_HUGE, _HUGE)

    def _store(self, name: str, place: Field | None, values: ArrayLike) -> None:
        if place is None:
            return
        if place.type == FLOAT_TYPES["ibm"]:
            values = to_ibm(np.asarray(values, np.float64))
        elif place.type[0] != "f":
            values, limits = np.rint(values), np.iinfo(place.type)
            if np.any(values < limits.min) or np.any(values > limits.max):
                raise ValueError(
                    f"{name} reaches {np.abs(values).max():.0f}, which does not fit its "
                    f"{limits.bits // 8}-byte trace header field"
                )
        self._column(place)[:] = values

    def _column(self, place: Field) -> NDArray:
        return self.records[:, place.span].view(self.order + place.type)[:, 0]


def scaled(values: ArrayLike, scalar: ArrayLike) -> Floats:
    """Apply a SEG-Y scalar: a positive one multiplies, a negative one divides, 0 stands for 1."""
    scalar = np.asarray(scalar, np.float64)
    return np.asarray(values, np.float64) * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def moved_fields(header_bytes: Mapping[str, object] | None) -> dict[str, Field | None]:
    """Check the user's byte positions and return them as fields."""
    return {name: _moved_field(name, place) for name, place in (header_bytes or {}).items()}


def _moved_field(name: str, place: object) -> Field | None:
    if name not in MOVABLE:
        raise ValueError(f"no header field is called {name!r}; use one of {', '.join(MOVABLE)}")
    match place:
        case None:
            return None
        case Integral():
            moved = Field(int(place), MOVABLE[name].type)
        case (Integral() as byte, (2 | 4) as size):
            moved = Field(int(byte), f"i{int(size)}")
        case (Integral() as byte, ("ieee" | "ibm") as kind):
            moved = Field(int(byte), FLOAT_TYPES[kind])
        case _:
            raise ValueError(
                f"header field {name} needs a first byte, alone or with a size of 2 or 4 or with "
                f"'ieee' or 'ibm', not {place!r}"
            )
    if moved.byte < 1 or moved.span.stop > HEADER_SIZE:
        raise ValueError(
            f"header field {name} cannot start at byte {moved.byte}: its {moved.type[1]} bytes "
            f"must lie within bytes 1 to {HEADER_SIZE}"
        )
    return moved
