"""SEG-Y volumes with one trace per CMP, in the order and shape of a cube where there is one."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ..._checks import Floats
from ...model._field import Place
from ..formats._codes import DEAD, LIVE
from ..formats._file_header import new_file_header, put_fold
from ..formats._headers import ENDS, TIMES, Integers, Mask
from ..formats._layout import Layout
from ..formats._samples import Bytes, encode
from ..formats._times import with_delay, write_times
from ..reading._index import blocks
from ..writing._new_traces import coordinate_scalar
from ._quantities import QUANTITIES, UNKNOWN, Sampler

_EMPTIEST_CUBE = 0.25
"""The share of a grid that CMPs must fill for the rest to be padded."""
_UNITS = {"fast_azimuth": "DEGREES CLOCKWISE FROM NORTH", "eta": "NONE"}


def write_volumes(
    paths: Mapping[str, Path], layout: Layout, start: float, places: Floats, sampler: Sampler
) -> None:
    """Write the quantities that ``paths`` names at ``places``, from the time ``start`` on."""
    places, live = _as_cube(places)
    with ExitStack() as stack:
        files = {name: stack.enter_context(path.open("wb")) for name, path in paths.items()}
        for name, file in files.items():
            file.write(_file_header(layout, name))
        for traces in blocks(layout, 0, len(places)):
            records = _records(layout, start, traces, places[traces], live[traces])
            sampled = [sampler(Place.from_row(row)) for row in places[traces][live[traces]]]
            for name, file in files.items():
                samples = np.reshape([found[name] for found in sampled], (-1, layout.nt))
                records[live[traces], layout.header_size :] = encode(samples, layout.format, ">")
                file.write(records.data)


def _file_header(layout: Layout, name: str) -> bytearray:
    remarks = [
        f"QUANTITY: {QUANTITIES[name]}, AGAINST ZERO-OFFSET TIME",
        f"UNIT: {_UNITS.get(name, f'{layout.unit}/s'.upper())}",
        f"NOT KNOWN: {UNKNOWN:g}. BINS WITHOUT A CMP ARE DEAD TRACES",
        "FORMAT VERSION 1",
    ]
    header = new_file_header(layout, remarks)
    put_fold(header, layout, 1)
    return header


def _as_cube(places: Floats) -> tuple[Floats, Mask]:
    """Sort the places, and fill the gaps in a grid. Return them, and which were there before."""
    places = places[np.lexsort(np.nan_to_num(places[:, [4, 3, 0, 2, 1]]).T)]
    if not np.isnan(places[:, 1:3]).any():
        (inlines, row), (crosslines, column) = (
            np.unique(numbers, return_inverse=True) for numbers in places[:, 1:3].T
        )
        cells, size = row * crosslines.size + column, inlines.size * crosslines.size
        if _EMPTIEST_CUBE * size <= cells.size == np.unique(cells).size:
            cube = np.full((size, 5), np.nan)
            cube[:, 1:3] = np.dstack(np.meshgrid(inlines, crosslines, indexing="ij")).reshape(-1, 2)
            terms = np.column_stack([np.ones(size), cube[:, 1:3]])
            if (mapped := ~np.isnan(places[:, 3])).any():
                cube[:, 3:] = terms @ np.linalg.lstsq(terms[cells[mapped]], places[mapped, 3:])[0]
            cube[cells] = places
            return cube, np.isin(np.arange(size), cells)
    return places, np.ones(len(places), bool)


def _records(layout: Layout, start: float, traces: Integers, places: Floats, live: Mask) -> Bytes:
    """Return records with no samples yet. A 2D line is inline 1, with its CDPs as crosslines."""
    records = np.zeros((traces.size, layout.record_size), np.uint8)
    headers = layout.headers(records)
    cdp, inline, crossline, x, y = np.nan_to_num(places).T
    line = np.isnan(places[:, 1:3]).any(axis=1) & ~np.isnan(places[:, 0])
    headers["number_in_line"] = headers["number_in_file"] = traces + 1
    headers["cdp"], headers["number_in_cdp"] = cdp, 1
    headers["inline"] = np.where(line, 1, inline)
    headers["crossline"] = np.where(line, cdp, crossline)
    headers["trace_code"] = np.where(live, LIVE, DEAD)
    headers["nt"], headers["dt"] = layout.nt, layout.interval
    headers["coordinate_scalar"] = scalar = coordinate_scalar(np.maximum(np.abs(x), np.abs(y)))
    headers["coordinate_units"] = 1
    for name in "cdp_x", "cdp_y", *ENDS:
        headers.set_coordinate(name, x if name.endswith("x") else y, scalar)
    write_times(headers, with_delay(np.zeros((traces.size, len(TIMES))), start))
    return records
