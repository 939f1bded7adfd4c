"""A ``picks.csv`` that a run has just written, read back one CMP at a time."""

import csv
from collections.abc import Iterator
from dataclasses import fields
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import get_type_hints

from .._moveout import VelocityFunction
from ..io._picks_writer import sunmo_text
from ..velocity._field import PickedCMP
from ..velocity._picks import Pick

Row = dict[str, str]
_NUMBERS = "cdp", "inline", "crossline"
_HINTS = get_type_hints(Pick)
_TYPES = {field.name: _HINTS[field.name] for field in fields(Pick)}


def rows_by_cmp(path: Path) -> Iterator[list[Row]]:
    """Yield the rows of each CMP."""
    with path.open(newline="", encoding="utf-8") as file:
        for _, rows in groupby(csv.DictReader(file), itemgetter(*_NUMBERS)):
            yield list(rows)


def pick_of(row: Row) -> Pick:
    """Return the pick that a row records."""
    return Pick(**{name: kind(row[name]) for name, kind in _TYPES.items() if row[name]})


def picked_cmps(path: Path) -> Iterator[PickedCMP]:
    """Yield each CMP's velocity function, where `read_picks` would hold the whole survey's."""
    for rows in rows_by_cmp(path):
        first, picks = rows[0], list(map(pick_of, rows))
        function = VelocityFunction([p.tau for p in picks], [p.coefficients for p in picks])
        cdp, inline, crossline = (int(first[name]) if first[name] else None for name in _NUMBERS)
        midpoint = (float(first["x"]), float(first["y"])) if first["x"] else None
        yield PickedCMP(function, cdp, inline, crossline, midpoint)


def sunmo_parts(path: Path) -> Iterator[str]:
    """Yield the text of the parameter file for ``sunmo``, a CMP at a time."""
    unwritten = dict.fromkeys(rows[0]["cdp"] for rows in rows_by_cmp(path))
    if unwritten:
        yield f"cdp={','.join(unwritten)}\n"
    for rows in rows_by_cmp(path):
        if rows[0]["cdp"] in unwritten:  # sunmo knows a CMP by its CDP number alone
            del unwritten[rows[0]["cdp"]]
            yield sunmo_text(rows).partition("\n")[2]
