"""What the user can say about a file whose headers are missing, wrong or ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from .. import _checks
from ._headers import Field, moved_fields

HeaderBytes = Mapping[str, int | tuple[int, int] | None]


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

    def __post_init__(self) -> None:
        if self.dt is not None and _checks.positive("dt", self.dt) >= 0.1:
            raise ValueError(f"dt is {self.dt:g}, which is not in seconds; 4 ms is 0.004")
        delay = self.delay
        if delay is not None and not (isinstance(delay, Real) and abs(delay) < 32.768):
            raise ValueError(f"delay must be a time in seconds (100 ms is 0.1), not {delay!r}")
        if self.nt is not None:
            _checks.count("nt", self.nt)
        if self.unit not in (None, "m", "ft"):
            raise ValueError(f"unit must be 'm' or 'ft', not {self.unit!r}")
        if self.geometry not in (None, "coordinates", "offsets"):
            raise ValueError(f"geometry must be 'coordinates' or 'offsets', not {self.geometry!r}")
        scalar = self.coordinate_scalar
        if scalar is not None and not (
            isinstance(scalar, int | np.integer) and abs(scalar) < 2**15
        ):
            raise ValueError(
                f"coordinate_scalar must be a whole number as in SEG-Y, where 10 multiplies and "
                f"-100 divides, not {scalar!r}"
            )
        moved_fields(self.header_bytes)

    @property
    def fields(self) -> dict[str, Field | None]:
        """The header fields that the user has moved, or switched off with None."""
        return moved_fields(self.header_bytes)


def setting(keyword: str, value: object) -> str:
    """Spell an option for a message, both as a flag and as a Python keyword."""
    flag = "--" + keyword.replace("_", "-")
    if value is True:
        return f"{flag} ({keyword}=True in Python)"
    literal = value if str(value).isupper() else repr(value)
    return f"{flag} {value} ({keyword}={literal} in Python)"
