"""What the trace identification code says a trace is."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..._checks import Integers, Mask
from ._headers import Headers
from ._options import ReadOptions, setting

LIVE, DEAD = 1, 2

_DEAD = 2, 3
_AUXILIARY = (*range(4, 11), *range(18, 23))  # time breaks, sweeps, signatures, vibrators
_NOT_SEISMIC = range(23, 42)
"""Revision 2: tables, depth sections, gravity, electric, magnetic and rotational sensors."""
_INTERPOLATED = 2**14
"""Revision 2 adds this to the code of a trace that was interpolated."""
_SENSORS = {
    11: "pressure sensor",
    12: "vertical component",
    13: "crossline component",
    14: "inline component",
    15: "rotated vertical component",
    16: "transverse component",
    17: "radial component",
}


@dataclass(frozen=True)
class Kinds:
    """The code of each trace, and whether that makes it dead or a member of no gather."""

    codes: Integers
    dead: Mask
    auxiliary: Mask

    @classmethod
    def read(cls, headers: Headers, revision: int, options: ReadOptions) -> "Kinds":
        """Return the kinds. If the user has chosen codes, every other is dead or auxiliary."""
        codes = headers["trace_code"]
        if revision >= 2:
            codes[codes >= _INTERPOLATED] -= _INTERPOLATED
        dead = np.isin(codes, _DEAD)
        if options.trace_codes is not None:
            other = ~np.isin(codes, options.trace_codes)
            return cls(codes, dead & other, ~dead & other)
        auxiliary = (*_AUXILIARY, *_NOT_SEISMIC) if revision >= 2 else _AUXILIARY
        return cls(codes, dead, np.isin(codes, auxiliary))

    @property
    def seismic(self) -> Mask:
        """Whether each trace is marked as a recording to process."""
        return ~self.dead & ~self.auxiliary


def sensors(codes: Collection[int]) -> list[int]:
    """Return those of ``codes`` that name a type of sensor."""
    return sorted(_SENSORS.keys() & set(codes))


def are_mixed(codes: Collection[int]) -> bool:
    """Say whether ``codes`` differ in more than that some are not filled in."""
    return len({code or LIVE for code in codes}) > 1


def mixed_sensors(codes: Collection[int]) -> str:
    """Say that live traces with these codes may not belong together, and what to do."""
    listed = [f"{code} ({_SENSORS.get(code, 'sensor not named')})" for code in codes]
    named = ", ".join(listed[:8]) + ", ..." * (len(listed) > 8)
    example = min(sensors(codes) or codes, key=lambda code: (code != LIVE, abs(code)))
    return (
        f"the live traces come from different sensors, with trace codes {named}. Choose one with "
        f"{setting('trace_codes', example)}, or list several to process them together"
    )
