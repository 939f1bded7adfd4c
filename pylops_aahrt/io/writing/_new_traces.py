"""Trace headers for traces that no file held before."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Floats, Integers
from ...model import Gather
from ..formats._codes import DEAD, LIVE
from ..formats._headers import EXTENSION_SPANS, HEADER_SIZE, SPANS, TIMES, Field, Headers
from ..formats._layout import Layout
from ..formats._samples import Bytes
from ..formats._times import milliseconds, read_times, with_delay, write_times
from ..reading._geometry import ARC_SECONDS, DEGREES_MINUTES_SECONDS

_STATICS = np.char.endswith(TIMES, "_static")
LARGEST = 2**31 - 1


class Chart(NamedTuple):
    """How a file's new coordinates are stored: their scalar, and the code of their unit."""

    scalar: int
    units: int = 1

    @classmethod
    def of(cls, centres: Floats, units: int = 1, margin: float = 0) -> "Chart":
        """Return a chart that holds ``centres``, and anything within a ``margin`` of them.

        It counts hundredths, unless a finer step fits and is needed to hold them exactly.
        """
        values = centres[~np.isnan(centres)]
        largest = np.abs(values).max(initial=0) + margin
        scalar = int(coordinate_scalar(largest))
        while -10_000 < scalar <= -100 and -10 * scalar * largest < LARGEST:
            if np.allclose(values * scalar, np.rint(values * scalar), 0, 1e-3):
                break
            scalar *= 10
        return cls(scalar, ARC_SECONDS if units == DEGREES_MINUTES_SECONDS else units)


def new_records(
    layout: Layout,
    gather: Gather,
    written: int,
    inherited: Headers | None = None,
    coordinates: bool = True,
    chart: Chart | None = None,
) -> Bytes:
    """Return the records of a gather that follows ``written`` traces in its file.

    Fields on which all ``inherited`` headers agree are kept, unless the gather itself sets them.
    Without ``coordinates`` the traces get signed offsets only.
    """
    records = np.zeros((gather.x.size, layout.record_size), np.uint8)
    records[:, layout.header_size :] = layout.encode(gather.data)
    times, moved = np.zeros(len(TIMES)), {}
    if inherited is not None:
        moved = {name: place for name, place in inherited.moved.items() if place}
    if inherited:
        _inherit(records, inherited, layout)
        times = _agreed_times(inherited)
    if gather.live.any():
        check_start(layout, gather.taxis[0], moved)
    places = _places(gather, gather.midpoint or (0.0, 0.0), coordinates)
    largest = max(np.abs(values).max() for values in places.values())
    scalar, units = chart or Chart(int(coordinate_scalar(largest)))
    if not layout.segy and gather.inline is None:  # SU would read these bytes as its axes
        places["cdp_x"] = places["cdp_y"] = 0.0
    numbers = np.arange(len(records)) + 1
    fields: dict[str, ArrayLike] = {
        "number_in_line": (written + numbers) % 2**31,
        "number_in_file": (written + numbers) % 2**31,
        "number_in_cdp": numbers,
        "trace_code": np.where(gather.live, LIVE, DEAD),
        "cdp": gather.cdp,
        "inline": gather.inline or 0,
        "crossline": gather.crossline or 0,
        "offset": gather.offset if gather.y.any() else gather.x,
        "coordinate_scalar": scalar,
        "coordinate_units": units,
        "nt": layout.nt % 2**16,
        "dt": layout.interval if layout.interval < 2**16 - 1 else 0,
    }
    times = np.tile(with_delay(times, gather.taxis[0]), (len(records), 1))
    standard, own = layout.headers(records), layout.headers(records, moved)
    for headers, names in (standard, ["delay", *fields, *places]), (own, list(moved)):
        for name in names:
            if name in places:
                headers.set_coordinate(name, places[name], scalar)
            elif name in fields:
                headers[name] = fields[name]
            elif name in ("delay", "time_scalar"):
                write_times(headers, times)
    return records


def coordinate_scalar(largest: ArrayLike) -> Integers:
    """Return the scalar that keeps most digits of coordinates up to ``largest``."""
    fits = [np.multiply(largest, factor) < LARGEST for factor in (100, 10)]
    return np.select(fits, [-100, -10], 1)


def check_start(layout: Layout, start: float, moved: Mapping[str, Field | None]) -> None:
    """Raise a ValueError unless a trace header can hold this time of the first sample."""
    placed = {name: place for name, place in moved.items() if place}
    headers = layout.headers(np.zeros((1, layout.header_size), np.uint8), placed)
    write_times(headers, with_delay(np.zeros((1, len(TIMES))), start))
    if abs(milliseconds(headers, "delay")[0] - 1000 * start) < 1e-4:
        return
    if headers.place("time_scalar"):
        raise ValueError(f"a trace header cannot hold a first sample at {start:.9g} s")
    cure = "convert the input to revision 1" if layout.segy else "write SEG-Y"
    raise ValueError(
        f"{layout.kind} holds whole milliseconds of delay, up to 32767, not {start:g} s; {cure}"
    )


def _inherit(records: Bytes, inherited: Headers, layout: Layout) -> None:
    """Copy the fields that are alike in all the ``inherited`` headers, and those headers' names."""
    spans = SPANS + EXTENSION_SPANS * layout.extended
    for stop in range(spans[-1].stop + HEADER_SIZE, layout.header_size + 1, HEADER_SIZE):
        spans += [slice(stop - HEADER_SIZE, stop - 8), slice(stop - 8, stop)]
    agreed = (inherited.records == inherited.records[0]).all(axis=0)
    for span in spans:
        if agreed[span].all():
            records[:, span] = inherited.records[0, span]


def _agreed_times(headers: Headers) -> Floats:
    """Return the times that all traces share. Statics are kept together or not at all."""
    times = read_times(headers)
    agreed = np.ptp(times, axis=0) == 0
    return times[0] * (agreed & (agreed[_STATICS].all() | ~_STATICS))


def _places(
    gather: Gather, centre: tuple[float, float], coordinates: bool
) -> dict[str, float | Floats]:
    x, y = centre
    return {
        "cdp_x": x,
        "cdp_y": y,
        "source_x": (x - gather.x / 2) * coordinates,
        "source_y": (y - gather.y / 2) * coordinates,
        "receiver_x": (x + gather.x / 2) * coordinates,
        "receiver_y": (y + gather.y / 2) * coordinates,
    }
