"""New files of gathers."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ...model import METRES_PER_UNIT, Gather
from ..formats._file_header import in_order, names_segy, new_file_header, new_layout
from ._atomic import replacing
from ._new_traces import new_records


def write_gathers(
    path: str | os.PathLike[str],
    gathers: Gather | Iterable[Gather],
    *,
    su_byte_order: str | None = None,
) -> None:
    """Write gathers to a new SEG-Y or Seismic Unix file, which appears only when complete.

    The samples are 4-byte IEEE floats. Each trace gets its CMP's numbers, its
    offset, and source and receiver coordinates to a hundredth of a unit about the gather's
    midpoint, or about (0, 0) if it has none. All-zero traces are marked dead.

    Parameters
    ----------
    path : str or os.PathLike
        A name ending in ``.su`` gives Seismic Unix, and any other SEG-Y. Only SEG-Y records that
        lengths are in feet. Kilometres are written as metres.
    gathers : Gather or iterable of Gather
        Taken one at a time. They must share a sample interval, a length and a unit, and differ in
        ``cdp``, ``inline`` or ``crossline``.
    su_byte_order : {"big", "little"}, optional
        Of an SU file; by default big, as SEG-Y always is.
    """
    parts = file_parts(
        Path(path), [gathers] if isinstance(gathers, Gather) else gathers, su_byte_order
    )
    with replacing(Path(path)) as temporary, temporary.open("wb") as file:
        file.writelines(parts)


def file_parts(
    path: Path, gathers: Iterable[Gather], su_byte_order: str | None = None
) -> Iterator[bytes]:
    """Yield the content of the file that `write_gathers` writes, a gather at a time."""
    if su_byte_order and names_segy(path):
        raise ValueError(f"su_byte_order is for SU files, but {path} is SEG-Y; name it .su")
    first, seen, written = None, set(), 0
    for gather in map(_in_file_unit, gathers):
        layout = in_order(
            new_layout(path, gather.taxis.size, gather.dt, gather.unit), su_byte_order
        )
        if first is None:
            first = layout
            yield bytes(new_file_header(layout))
        if layout != first:
            raise ValueError(
                f"CDP {gather.cdp} differs from the first gather in sample interval, length "
                "or unit; write it to another file"
            )
        numbers = gather.cdp, gather.inline or 0, gather.crossline or 0
        if numbers in seen:
            raise ValueError(
                f"two gathers have cdp={gather.cdp} and would be read back as one; number "
                "them with dataclasses.replace(gather, cdp=...)"
            )
        seen.add(numbers)
        yield new_records(layout, gather, written).tobytes()
        written += gather.x.size
    if first is None:
        raise ValueError("gathers is empty; pass at least one Gather")


def _in_file_unit(gather: Gather) -> Gather:
    if not isinstance(gather, Gather):
        raise ValueError(f"gathers must hold Gather objects, not {type(gather).__name__}")
    if gather.unit != "km":
        return gather
    factor = METRES_PER_UNIT["km"]
    midpoint = gather.midpoint and (gather.midpoint[0] * factor, gather.midpoint[1] * factor)
    return replace(gather, x=gather.x * factor, y=gather.y * factor, unit="m", midpoint=midpoint)
