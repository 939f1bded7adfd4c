"""SEG-Y volumes with one trace per CMP."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ..._checks import Integers
from ...model import Place, Sampler
from ..formats._codes import DEAD, LIVE
from ..formats._file_header import new_file_header, put_fold
from ..formats._headers import ENDS, TIMES
from ..formats._layout import Layout
from ..formats._samples import Bytes
from ..formats._times import with_delay, write_times
from ..writing._new_traces import Chart
from ._like import Template

UNKNOWN = -1.0
QUANTITIES = {
    "nmo_velocity": "NMO VELOCITY",
    "stacking_velocity": "STACKING VELOCITY",
    "interval_velocity": "INTERVAL VELOCITY",
    "fast_velocity": "FAST NMO VELOCITY",
    "slow_velocity": "SLOW NMO VELOCITY",
    "fast_azimuth": "FAST AZIMUTH",
    "eta": "ETA",
    "velocity_error": "STANDARD ERROR OF THE NMO VELOCITY",
}
"""The title that each has in its text header."""
INTRINSIC = {
    "intrinsic_velocity": "INTRINSIC NMO VELOCITY",
    "intrinsic_fast_velocity": "INTRINSIC FAST VELOCITY",
    "intrinsic_slow_velocity": "INTRINSIC SLOW VELOCITY",
    "intrinsic_fast_azimuth": "INTRINSIC FAST AZIMUTH",
}
"""Likewise, for picks that have dips."""
_UNITS = {"fast_azimuth": "DEGREES CLOCKWISE FROM NORTH", "eta": "NONE"}


def write_volumes(
    paths: Mapping[str, Path], layout: Layout, template: Template, sampler: Sampler
) -> None:
    """Write the quantities that ``paths`` names."""
    places, live, chart = template.measured, template.live, template.chart
    with ExitStack() as stack:
        files = {name: stack.enter_context(path.open("wb")) for name, path in paths.items()}
        for name, file in files.items():
            file.write(_file_header(layout, name, INTRINSIC.keys() <= paths.keys()))
        for traces in layout.blocks(0, len(places)):
            records = _records(layout, template, chart, traces)
            sampled = [sampler(Place.from_row(row)) for row in places[traces][live[traces]]]
            for name, file in files.items():
                samples = np.reshape([found[name] for found in sampled], (-1, layout.nt))
                samples[np.isnan(samples)] = UNKNOWN
                records[live[traces], layout.header_size :] = layout.encode(samples)
                file.write(records.data)


def _file_header(layout: Layout, name: str, dipping: bool) -> bytearray:
    speed = f"{layout.unit}/s".upper() if layout.unit else "THAT OF THE PICKS, WHICH NAME NONE"
    remarks = [
        f"QUANTITY: {(QUANTITIES | INTRINSIC)[name]}, AGAINST ZERO-OFFSET TIME",
        f"UNIT: {_UNITS.get(name.removeprefix('intrinsic_'), speed)}",
        f"NOT KNOWN: {UNKNOWN:g}. BINS WITHOUT A CMP ARE DEAD TRACES",
        "FORMAT VERSION 1",
    ]
    if dipping and name in (*INTRINSIC, "interval_velocity"):
        remarks.insert(1, "FROM THE INTRINSIC ELLIPSE: THE SHARE OF THE DIP IS TAKEN OUT")
    header = new_file_header(layout, remarks)
    put_fold(header, layout, 1)
    return header


def _records(layout: Layout, template: Template, chart: Chart, traces: Integers) -> Bytes:
    """Return records with no samples yet. A 2D line is inline 1, with its CDPs as crosslines."""
    records = np.zeros((traces.size, layout.record_size), np.uint8)
    headers, places = layout.headers(records), template.places[traces]
    cdp, inline, crossline, x, y = np.nan_to_num(places).T
    line = np.isnan(places[:, 1:3]).any(axis=1) & ~np.isnan(places[:, 0])
    headers["number_in_line"] = headers["number_in_file"] = traces + 1
    headers["cdp"], headers["number_in_cdp"] = cdp, 1
    headers["inline"] = np.where(line, 1, inline)
    headers["crossline"] = np.where(line, cdp, crossline)
    headers["trace_code"] = np.where(template.live[traces], LIVE, DEAD)
    headers["nt"], headers["dt"] = layout.nt, layout.interval
    headers["coordinate_scalar"], headers["coordinate_units"] = chart
    for name in "cdp_x", "cdp_y", *ENDS:
        headers.set_coordinate(name, x if name.endswith("x") else y, chart.scalar)
    write_times(headers, with_delay(np.zeros((traces.size, len(TIMES))), template.start))
    return records
