"""The results of an analysis as rows of ``picks.csv`` and ``statics.csv``."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from math import isnan

from ...model._gather import Gather
from ...model._picks import Pick, VelocityAnalysis
from ._stacking import stacking_columns

PICKS_VERSION = 2
_STATICS_VERSION = 1
STATICS_COLUMNS = (
    *("cdp", "inline", "crossline", "trace", "offset", "azimuth", "static"),
    "format_version",
)
_LEADING = "cdp", "tau", "velocity", "v_fast", "v_slow", "azimuth_fast", "semblance", "status"
_PLACE = "inline", "crossline", "x", "y"
PICK_COLUMNS = (
    *_LEADING,
    "unit",
    *_PLACE,
    *(field.name for field in fields(Pick) if field.name not in _LEADING),
    "stacking_offset",
    "format_version",
)


def pick_rows(gather: Gather, analysis: VelocityAnalysis) -> list[dict[str, str]]:
    """Return one row of `PICK_COLUMNS` for each pick. What is not known is an empty string."""
    x, y = (f"{value:.12g}" for value in gather.midpoint) if gather.midpoint else ("", "")
    place = {"cdp": gather.cdp, "inline": gather.inline, "crossline": gather.crossline}
    shared = place | {"x": x, "y": y, "unit": analysis.unit, "format_version": PICKS_VERSION}
    farthest = gather.offset.max()
    rows = [shared | asdict(pick) | stacking_columns(pick, farthest) for pick in analysis.picks]
    return [{name: _cell(name, row[name]) for name in PICK_COLUMNS} for row in rows]


def statics_rows(
    gather: Gather, analysis: VelocityAnalysis, traces: Iterable[int]
) -> list[list[object]]:
    """Return a row of `STATICS_COLUMNS` for the first traces of a gather that has picks.

    ``traces`` are their positions in the file, counted from 0.
    """
    place = gather.cdp, gather.inline, gather.crossline
    columns = zip(traces, gather.offset, gather.azimuth, analysis.statics, strict=False)
    return [
        [*place, trace + 1, f"{offset:.1f}", f"{azimuth:.1f}", f"{late:z.6f}", _STATICS_VERSION]
        for trace, offset, azimuth, late in (columns if analysis.picks else ())
    ]


def _cell(name: str, value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if isnan(value):
        return ""
    if name.endswith("azimuth_fast"):
        return f"{round(value, 3) % 180:g}"
    return f"{value:.3g}" if name.endswith("_error") or "semblance" in name else f"{value:.7g}"
