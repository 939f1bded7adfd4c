"""The statics and gains of the stations, as ``stations.csv``."""

from itertools import product
from pathlib import Path

import numpy as np

from ..._checks import Floats
from ...model import KINDS, METRES_PER_UNIT, Stations
from .._errors import naming
from ._cells import cells_of, filled, is_blank
from ._headings import letters
from ._text import csv_lines, decimal_mark, is_text, number, read_lines

_VERSION = 1
_FORMATS = {
    "kind": "",
    **dict.fromkeys(("x", "y"), ".12g"),
    **dict.fromkeys(("static", "static_error"), "z.6f"),
    **dict.fromkeys(("gain", "gain_error"), ".4g"),
    "traces": "d",
}
_NUMBERS = *list(_FORMATS)[1:], "format_version"
_HEADINGS = {letters(name): (name, 1.0) for name in ("kind", "unit", *_NUMBERS)} | {
    "statics": ("static", 1.0),
    "staticms": ("static", 1e-3),
}
"""The column that each names, and its factor to seconds."""
_LONGEST_STATIC, _GREATEST_GAIN = 0.5, 1e6
"""Seconds, and a factor either way. Beyond them a value is in another unit, or mistyped."""


def stations_table(stations: Stations) -> bytes:
    """Return the content of ``stations.csv``."""
    table = zip(*(getattr(stations, name).tolist() for name in _FORMATS), strict=True)
    rows = ([*map(format, values, _FORMATS.values()), stations.unit, _VERSION] for values in table)
    return csv_lines([[*_FORMATS, "unit", "format_version"], *rows])


def read_stations(path: Path, unit: str, doubts: list[str]) -> Stations | None:
    """Return the stations of a table, in ``unit`` unless it names one; None if it has none.

    An empty static is 0, and an empty gain is 1.
    """
    lines, words = _columns(read_lines(path) if path.stat().st_size and is_text(path) else [])
    if not lines:
        doubts.append(
            "it has no rows under the headings kind, x, y and static or gain, so no statics or "
            "gains are applied from it"
        )
        return None
    table = _numbers(lines, words)
    kind = np.array([word.lower() for word in words["kind"][1]])
    units = np.array([word.lower() for word in words.get("unit", (1, [""] * kind.size))[1]])
    unit = next(filter(None, units.tolist()), unit)
    static, gain = np.nan_to_num(table["static"]), np.nan_to_num(table["gain"], nan=1)
    places = np.column_stack([kind == KINDS[0], table["x"], table["y"]])
    repeated = ~np.isin(np.arange(kind.size), np.unique(places, axis=0, return_index=True)[1])
    newer, long = table["format_version"] > _VERSION, np.abs(static) >= _LONGEST_STATIC
    foreign = (units != "") & ((units != unit) | (unit not in METRES_PER_UNIT))
    absurd = (gain < 1 / _GREATEST_GAIN) | (gain > _GREATEST_GAIN)
    faults = {
        "it was written in a newer format; upgrade pylops_aahrt": newer,
        "kind must be source or receiver": ~np.isin(kind, KINDS),
        "x or y is empty; fill it in or delete the row": np.isnan(places).any(axis=1),
        "unit must be m, ft or km throughout": foreign,
        "the static is too long; give seconds, or head the column 'static (ms)'": long,
        "the gain must be a positive factor, such as 1 for none, and not in dB": absurd,
        "an earlier row has the same kind and position; delete one": repeated,
    }
    for reason, faulty in faults.items():
        if faulty.any():
            raise ValueError(f"line {lines[faulty.argmax()]}: {reason}")
    traces = np.nan_to_num(table["traces"]).clip(0, 2**31).astype(np.intp)
    values = static, table["static_error"], gain, table["gain_error"], traces
    return Stations(kind, table["x"], table["y"], *values, unit)


Words = dict[str, tuple[float, list[str]]]
"""The factor and the cells of each column."""


def _columns(lines: list[str]) -> tuple[list[int], Words]:
    """Return the line number of each row under the header, and the columns that are read."""
    for (top, text), separator in product(enumerate(lines, 1), ",;\t| "):
        headings = (
            [*map(letters, cells_of(text.lstrip("#"), separator))] if "kind" in text.lower() else []
        )
        if {"kind", "x", "y"} <= {*headings} and any(
            h.startswith(("static", "gain")) for h in headings
        ):
            body = [
                (n, row) for n, row in enumerate(lines[top:], top + 1) if row not in lines[:top]
            ]
            break
    else:
        return [], {}
    found: dict[str, tuple[int, float]] = {}
    for position, heading in enumerate(headings):
        name, factor = _HEADINGS.get(heading, ("", 1.0))
        if name in found or (not name and heading.startswith(("static", "gain"))):
            raise ValueError(
                f"line {top}: column {position + 1} is repeated, or in an unknown unit; keep one "
                "'static' in seconds or 'static (ms)', and one 'gain' as a factor"
            )
        found |= {name: (position, factor)} if name else {}
    rows = {}
    for line, row in body:
        if not is_blank(row) and not row.lstrip(' "').startswith("#"):
            cells = [filled(cell.strip()) for cell in cells_of(row, separator)]
            if any(cells[len(headings) :]):
                raise ValueError(
                    f"line {line} has more cells than the header; with decimal commas put "
                    "semicolons between the cells"
                )
            rows[line] = cells + [""] * len(headings)
    return list(rows), {
        name: (factor, [cells[position] for cells in rows.values()])
        for name, (position, factor) in found.items()
    }


def _numbers(lines: list[int], words: Words) -> dict[str, Floats]:
    table = {name: np.full(len(lines), np.nan) for name in _NUMBERS}
    given = {name: words[name] for name in _NUMBERS if name in words}
    small = (cell for name in ("static", "gain") if name in given for cell in given[name][1])
    mark = decimal_mark(small, (cell for _, cells in given.values() for cell in cells))
    for name, (factor, cells) in given.items():
        for row, cell in enumerate(cells):
            with naming(f"line {lines[row]}, column {name}"):
                table[name][row] = factor * number(cell, mark) if cell else np.nan
    return table
