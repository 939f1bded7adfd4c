"""Trace headers for traces that no file held before, and new files of gathers."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from .._gather import METRES_PER_UNIT, Gather
from . import _samples
from ._atomic import replacing
from ._headers import DEAD, LIVE, SPANS, Bytes, Headers, scaled
from ._layout import Layout
from ._output import new_file_header, new_layout


def write_gathers(path: str | os.PathLike[str], gathers: Gather | Iterable[Gather]) -> None:
    """Write gathers to a new SEG-Y or Seismic Unix file, which appears only when complete.

    The file is big-endian, with 4-byte IEEE samples. Each trace gets its CMP's numbers, its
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
    """
    remaining = map(_in_file_unit, [gathers] if isinstance(gathers, Gather) else gathers)
    first = next(remaining, None)
    if first is None:
        raise ValueError("gathers is empty; pass at least one Gather")
    layout = _layout_of(Path(path), first)
    seen, written = set(), 0
    with replacing(Path(path)) as temporary, temporary.open("wb") as file:
        file.write(new_file_header(layout))
        for gather in chain([first], remaining):
            if _layout_of(Path(path), gather) != layout:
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
            if not layout.segy and round(gather.taxis[0] * 1000, 4) % 1:
                raise ValueError(
                    f"SU holds whole milliseconds of delay, not {gather.taxis[0]:g} s; write SEG-Y"
                )
            seen.add(numbers)
            records = new_records(layout, gather, written)
            file.write(records.data)
            written += len(records)


def new_records(
    layout: Layout,
    gather: Gather,
    written: int,
    inherited: Headers | None = None,
    coordinates: bool = True,
) -> Bytes:
    """Return the records of a gather that follows ``written`` traces in its file.

    Fields on which all ``inherited`` headers agree are kept, unless the gather itself sets them.
    Without ``coordinates`` the traces get signed offsets only.
    """
    records = np.zeros((gather.x.size, layout.record_size), np.uint8)
    records[:, layout.header_size :] = _samples.encode(gather.data, layout.format, layout.order)
    centre = None
    if inherited is not None:
        agreed = (inherited.records == inherited.records[0]).all(axis=0)
        for span in (span for span in SPANS if agreed[span].all()):
            records[:, span] = inherited.records[0, span]
        centre = _bin_centre(inherited, gather)
    fields = _timing(layout, gather) | _geometry(gather, centre, coordinates)
    numbers = np.arange(len(records)) + 1
    fields |= {
        "number_in_line": (written + numbers) % 2**31,
        "number_in_file": (written + numbers) % 2**31,
        "number_in_cdp": numbers,
        "trace_code": np.where(gather.live, LIVE, DEAD),
        "cdp": gather.cdp,
        "inline": gather.inline or 0,
        "crossline": gather.crossline or 0,
    }
    if not layout.segy and gather.inline is None:  # SU would read these bytes as its axes
        fields["cdp_x"] = fields["cdp_y"] = 0
    moved = {name: at for name, at in (inherited.moved if inherited else {}).items() if at}
    for name, values in fields.items():
        Headers(records, layout.order)[name] = values
    for name in moved:
        Headers(records, layout.order, moved)[name] = fields[name]
    return records


def _bin_centre(headers: Headers, gather: Gather) -> tuple[float, float] | None:
    """Return the CDP coordinates in the headers, if they are one point near the midpoint."""
    stored = np.stack([headers["cdp_x"], headers["cdp_y"]], axis=1)
    points = scaled(stored, headers["coordinate_scalar"][:, None])
    if gather.midpoint is None or np.ptp(points, axis=0).any() or not points.any():
        return None
    x, y = points[0]
    return (x, y) if np.hypot(*(points[0] - gather.midpoint)) < 500 else None


def _timing(layout: Layout, gather: Gather) -> dict[str, ArrayLike]:
    delay = gather.taxis[0] * 1000
    exact = (
        scalar
        for scalar in (1, -10, -100, -1000, -10000, 10)
        if abs(stored := delay / scaled(1, scalar)) < 2**15 and abs(stored - round(stored)) < 1e-3
    )
    scalar = next(exact, None)
    if scalar is None:
        raise ValueError(f"a trace header cannot hold a first sample at {gather.taxis[0]:.9g} s")
    return {
        "nt": layout.nt % 2**16,
        "dt": round(layout.interval) % 2**16,
        "delay": delay / scaled(1, scalar),
        "time_scalar": 0 if scalar == 1 else scalar,
    }


def _geometry(
    gather: Gather, centre: tuple[float, float] | None, coordinates: bool
) -> dict[str, ArrayLike]:
    x, y = centre or gather.midpoint or (0.0, 0.0)
    places: dict[str, float | Floats] = {
        "cdp_x": x,
        "cdp_y": y,
        "source_x": (x - gather.x / 2) * coordinates,
        "source_y": (y - gather.y / 2) * coordinates,
        "receiver_x": (x + gather.x / 2) * coordinates,
        "receiver_y": (y + gather.y / 2) * coordinates,
    }
    largest = max(np.abs(values).max() for values in places.values())
    factor = next((factor for factor in (100, 10) if largest * factor < 2**31 - 1), 1)
    return {name: values * factor for name, values in places.items()} | {
        "coordinate_scalar": -factor if factor > 1 else 1,
        "coordinate_units": 1,
        "offset": gather.offset if gather.y.any() else gather.x,
    }


def _in_file_unit(gather: Gather) -> Gather:
    if not isinstance(gather, Gather):
        raise ValueError(f"gathers must hold Gather objects, not {type(gather).__name__}")
    if gather.unit != "km":
        return gather
    factor = METRES_PER_UNIT["km"]
    midpoint = gather.midpoint and (gather.midpoint[0] * factor, gather.midpoint[1] * factor)
    return replace(gather, x=gather.x * factor, y=gather.y * factor, unit="m", midpoint=midpoint)


def _layout_of(path: Path, gather: Gather) -> Layout:
    return new_layout(path, gather.taxis.size, gather.dt, gather.unit)
