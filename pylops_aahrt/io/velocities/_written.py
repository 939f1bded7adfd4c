"""A ``picks.csv`` that a run has just written, read back one CMP at a time."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import fields
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import get_type_hints

import numpy as np

from ...model._field import PickedCMP
from ...model._picks import Pick, function_through
from ._stacking import hyperbolas

Row = dict[str, str]
_NUMBERS = "cdp", "inline", "crossline"
_MOVEOUT = (
    *("tau", "velocity", "status", "w11", "w12", "w22", "cos4", "sin4"),
    *("eta", "velocity_below"),
)
_HINTS = get_type_hints(Pick)
_TYPES = {field.name: _HINTS[field.name] for field in fields(Pick)}


def rows_by_cmp(path: Path) -> Iterator[list[Row]]:
    """Yield the rows of each CMP."""
    with path.open(newline="", encoding="utf-8") as file:
        for _, rows in groupby(csv.DictReader(file), itemgetter(*_NUMBERS)):
            yield list(rows)


def pick_of(row: Row, names: Iterable[str] = _TYPES) -> Pick:
    """Return the pick that a row records, or only some of its attributes."""
    return Pick(**{name: _TYPES[name](row[name]) for name in names if row[name]})


def picked_cmps(cmps: Iterable[list[Row]]) -> Iterator[PickedCMP]:
    """Yield each CMP's velocity function, where `read_picks` would hold the whole survey's."""
    for rows in cmps:
        first, picks = rows[0], [pick_of(row, _MOVEOUT) for row in rows]
        cdp, inline, crossline = (int(first[name]) if first[name] else None for name in _NUMBERS)
        midpoint = (float(first["x"]), float(first["y"])) if first["x"] else None
        offset = np.array([float(row["stacking_offset"]) for row in rows])
        place = cdp, inline, crossline, midpoint
        yield PickedCMP(function_through(picks), *place, stacking_offset=offset)


def stacking_cmps(cmps: Iterable[list[Row]], end: float, unit: str) -> Iterator[PickedCMP]:
    """Yield each CMP's `hyperbolas`, for a record that ends at ``end``."""
    return (hyperbolas(cmp, end, unit) for cmp in picked_cmps(cmps))
