"""What the user can say about a file whose headers are missing, wrong or ambiguous."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real

import numpy as np

from ... import _checks
from ._headers import Field, moved_fields
from ._samples import CODES, ORDERS

HeaderBytes = Mapping[str, int | tuple[int, int | str] | None]

CHOICES = {
    "unit": ("m", "ft"),
    "geometry": ("coordinates", "offsets"),
    "byte_order": tuple(ORDERS),
    "header_statics": ("subtract", "add", "ignore"),
}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_gathers` that override a file's headers."""

    dt: float | None = None
    delay: float | None = None
    nt: int | None = None
    unit: str | None = None
    geometry: str | None = None
    coordinate_scalar: int | None = None
    header_bytes: HeaderBytes | None = None
    allow_truncated: bool = False
    sample_format: str | None = None
    byte_order: str | None = None
    trace_codes: int | Sequence[int] | None = None
    header_statics: str | None = None
    bin_size: float | tuple[float, float] | None = None
    bin_origin: tuple[float, float] | None = None
    bin_azimuth: float | None = None
    offset_scalar: int | None = None

    def __post_init__(self) -> None:
        if self.dt is not None and _checks.positive("dt", self.dt) >= 0.1:
            raise ValueError(f"dt is {self.dt:g}, which is not in seconds; 4 ms is 0.004")
        delay = self.delay
        if delay is not None and not (isinstance(delay, Real) and abs(delay) < 32.768):
            raise ValueError(f"delay must be a time in seconds (100 ms is 0.1), not {delay!r}")
        if self.nt is not None and _checks.count("nt", self.nt) >= 2**31:
            raise ValueError(f"nt is {self.nt}, which is more samples than any trace can have")
        for name, choices in CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        for name in "coordinate_scalar", "offset_scalar":
            scalar = getattr(self, name)
            if not (scalar is None or (isinstance(scalar, Integral) and abs(int(scalar)) < 2**15)):
                raise ValueError(
                    f"{name} must be a whole number as in SEG-Y, where 10 multiplies and -100 "
                    f"divides, not {scalar!r}"
                )
        moved_fields(self.header_bytes)
        if self.sample_format is not None:
            name, colon, order = str(self.sample_format).partition(":")
            check_choice("sample_format", name, list(CODES))
            check_choice("the byte order in sample_format", order if colon else None, list(ORDERS))
        if self.trace_codes is not None:
            codes = np.ravel(self.trace_codes)
            if not codes.size or codes.dtype.kind not in "iu":
                raise ValueError(f"trace_codes must be whole numbers, not {self.trace_codes!r}")
            object.__setattr__(self, "trace_codes", codes.tolist())
        self._check_bins()

    def _check_bins(self) -> None:
        if self.bin_size is None:
            if self.bin_origin is not None or self.bin_azimuth is not None:
                raise ValueError(f"an origin or azimuth needs {setting('bin_size', 'SIZE')} too")
            return
        if self.geometry == "offsets":
            raise ValueError("bins are made from coordinates, so geometry cannot be 'offsets'")
        size = _checks.finite_array("bin_size", self.bin_size).ravel()
        if size.size > 2 or size.min() <= 0:
            raise ValueError(f"bin_size must be one or two positive lengths, not {self.bin_size!r}")
        object.__setattr__(self, "bin_size", tuple(np.resize(size, 2).tolist()))
        if self.bin_origin is not None:
            origin = _checks.finite_array("bin_origin", self.bin_origin)
            if origin.shape != (2,):
                raise ValueError(f"bin_origin must be two coordinates, not {self.bin_origin!r}")
            object.__setattr__(self, "bin_origin", tuple(origin.tolist()))
        if self.bin_azimuth is not None:
            object.__setattr__(self, "bin_azimuth", _checks.number("bin_azimuth", self.bin_azimuth))

    @cached_property
    def fields(self) -> dict[str, Field | None]:
        """The header fields that the user has moved, or switched off with None."""
        return moved_fields(self.header_bytes)


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    """Raise a ValueError unless ``value`` is None or one of ``choices``."""
    if value is not None and value not in choices:
        *others, last = map(repr, choices)
        raise ValueError(f"{name} must be {', '.join(others)} or {last}, not {value!r}")


def header_setting(name: str, byte: int | None, kind: str | int | None = None) -> str:
    """Spell the moving of a header field for a message, both as a flag and in Python."""
    place = (byte, kind) if kind else byte
    text = f"{byte}:{kind}" if kind else str(byte).lower()
    return f"--header {name}={text} (header_bytes={ {name: place} } in Python)"


def setting(keyword: str, value: object) -> str:
    """Spell an option for a message, both as a flag and as a Python keyword."""
    flag = "--" + keyword.replace("_", "-")
    if value is True:
        return f"{flag} ({keyword}=True in Python)"
    literal = value if str(value).isupper() else repr(value)
    return f"{flag} {value} ({keyword}={literal} in Python)"
