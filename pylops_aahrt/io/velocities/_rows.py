"""The results of an analysis as their share of each text file in a folder of picks."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any

import numpy as np

from ...model import Gather, Pick, VelocityAnalysis, hyperbolas, stacking_columns
from ._names import Result
from ._sunmo import sunmo_parts
from ._table import PICKS_VERSION
from ._text import csv_lines
from ._vfunc import vfunc_parts
from ._written import picked_cmp

_STATICS_VERSION = 1
STATICS_COLUMNS = (
    *("cdp", "inline", "crossline", "trace", "offset", "azimuth", "static"),
    "format_version",
)
_LEADING = "cdp", "tau", "velocity", "v_fast", "v_slow", "azimuth_fast", "semblance", "status"
_PLACE = "inline", "crossline", "x", "y"
_TEXTS = {"cdp", *_PLACE, "unit", "status", "interval_status", "traces", "format_version"}
_FIELDS = [field.name for field in fields(Pick)]
PICK_COLUMNS = (
    *_LEADING,
    "unit",
    *_PLACE,
    *(name for name in _FIELDS if name not in _LEADING),
    "stacking_offset",
    "format_version",
)


HEADINGS = {Result.PICKS: csv_lines([PICK_COLUMNS]), Result.STATICS: csv_lines([STATICS_COLUMNS])}


def entries_of(
    gather: Gather, analysis: VelocityAnalysis, traces: Iterable[int], end: float
) -> dict[str, bytes]:
    """Return what one CMP adds to each file, under any `HEADINGS`.

    ``traces`` are as for `statics_rows`, and ``end`` is the time of the record's last sample. The
    entry for ``sunmo`` is a whole file, and those of several CMPs need `joined_sunmo`.
    """
    rows = pick_rows(gather, analysis)
    stacking = [hyperbolas(picked_cmp(rows), end, gather.unit)] if rows else []
    return {
        Result.PICKS: csv_lines(row.values() for row in rows),
        Result.SUNMO: b"".join(sunmo_parts([cmp.cdp for cmp in stacking], stacking)),
        Result.VFUNC: b"".join(vfunc_parts(stacking)),
        Result.STATICS: csv_lines(statics_rows(gather, analysis, traces)),
    }


def pick_rows(gather: Gather, analysis: VelocityAnalysis) -> list[dict[str, str]]:
    """Return one row of `PICK_COLUMNS` for each pick. What is not known is an empty string."""
    if not (picks := analysis.picks):
        return []
    x, y = (f"{value:.12g}" for value in gather.midpoint) if gather.midpoint else ("", "")
    place = {"cdp": gather.cdp, "inline": gather.inline, "crossline": gather.crossline}
    shared = place | {"x": x, "y": y, "unit": analysis.unit, "format_version": PICKS_VERSION}
    own = dict(zip(_FIELDS, zip(*map(attrgetter(*_FIELDS), picks), strict=True), strict=True))
    columns = {name: _cells(name, values) for name, values in own.items()}
    for name, values in stacking_columns(own, gather.offset.max()).items():
        columns[name] = _cells(name, values.tolist())
    columns |= {name: _cells(name, [value]) * len(picks) for name, value in shared.items()}
    rows = zip(*map(columns.__getitem__, PICK_COLUMNS), strict=True)
    return [dict(zip(PICK_COLUMNS, row, strict=True)) for row in rows]


def statics_rows(
    gather: Gather, analysis: VelocityAnalysis, traces: Iterable[int]
) -> list[list[object]]:
    """Return a row of `STATICS_COLUMNS` for the first traces of a gather that has picks.

    ``traces`` are their positions in the file, counted from 0.
    """
    place = gather.cdp, gather.inline, gather.crossline
    values = gather.offset, gather.azimuth, analysis.statics
    columns = zip(traces, *(np.asarray(column).tolist() for column in values), strict=False)
    return [
        [*place, trace + 1, f"{offset:.1f}", f"{azimuth:.1f}", f"{late:z.6f}", _STATICS_VERSION]
        for trace, offset, azimuth, late in (columns if analysis.picks else ())
    ]


def _cells(name: str, values: Sequence[Any]) -> list[str]:
    if name in _TEXTS:
        return ["" if value is None else str(value) for value in values]
    if name.endswith("azimuth_fast"):
        values = [round(value, 3) % 180 for value in values]
    form = "%.3g," if name.endswith("_error") or "semblance" in name else "%.7g,"
    return (form * len(values) % tuple(values)).replace("nan", "").split(",")[:-1]
