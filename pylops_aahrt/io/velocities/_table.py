"""Velocities from a table: ``picks.csv``, or one that a person or another program has made."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._gather import METRES_PER_UNIT
from ..._moveout import VelocityFunction
from ...velocity._field import PickedCMP, Place, VelocityField
from .._errors import naming
from ._headings import NUMBERS, SPEEDS, Column, columns, with_units
from ._rows import PICKS_VERSION
from ._text import LATEST, decimal_mark, number, seconds, whole

_ELLIPSE = "v_fast", "v_slow", "azimuth_fast"
_BLANKS = "", "nan", "na", "n/a", "#n/a", "null", "none", "-"
_LINKING = {"and", "against", "for", "of", "versus", "vs", "vs."}
_LONGEST_TITLE, _LONGEST_HEADER = 1000, 10_000
"""In lines, and in characters."""

Row = dict[str, str]
Values = dict[str, float]


class _Header(NamedTuple):
    line: int
    """Counted from 1."""
    separator: str
    width: int
    columns: dict[str, Column]


def read_table(lines: list[str]) -> VelocityField:
    """Return the picks in the rows under a header."""
    header = _find_header(lines)
    rows = list(_rows(lines, header))
    if not rows:
        raise ValueError("it holds no picks; pick again, or add rows with tau and velocity")
    unit = _unit(rows, header.columns)
    picks: dict[Place, list[Values]] = defaultdict(list)
    for row, values in zip(rows, _values(rows, header.columns, unit), strict=True):
        with naming(f"line {row['line']}"):
            picks[_place(values)].append(values | _terms(values))
    if len({tuple(value is None for value in place[:3]) for place in picks}) > 1:
        raise ValueError("some rows leave cdp, inline or crossline empty; fill them in every row")
    if list(picks) == [Place()]:
        _check_one_function(lines, header, rows, picks[Place()])
    return VelocityField([_picked(place, found) for place, found in picks.items()], unit)


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.rstrip(" ")], delimiter=separator, skipinitialspace=True), [])


def _find_header(lines: list[str]) -> _Header:
    top = [line if len(line) < _LONGEST_HEADER else "" for line in lines[:_LONGEST_TITLE]]
    worded = {line: text for line, text in enumerate(top, 1) if re.search("[tTτ]", text)}
    for (line, text), separator in product(worded.items(), ",;\t|"):
        if found := columns(cells := _cells(text, separator)):
            return _with_unit_row(_Header(line, separator, len(cells), found), lines)
    for line, text in worded.items():
        cells = _cells(re.sub(r"\s+(?=[(\[])", "", text.lstrip("#*! ")), " ")  # units stay attached
        is_title = _LINKING & {cell.lower() for cell in cells}
        if not is_title and 2 * len(found := columns(cells)) >= len(cells) > 0:
            return _with_unit_row(_Header(line, " ", len(cells), found), lines)
    raise ValueError(
        "found neither a header row with a time and a velocity, as in 'tau,velocity' or 'CMP,Time "
        "(ms),Vrms (m/s)', nor 'vnmo=' or 'VFUNC'; add such a row. Depths and interval velocities "
        "are not read"
    )


def _with_unit_row(header: _Header, lines: list[str]) -> _Header:
    cells = _cells("".join(lines[header.line : header.line + 1]), header.separator)
    if header.separator == " " and len(cells) < header.width:  # those without a unit leave no gap
        cells = [""] * (header.width - len(cells)) + cells
    with naming(f"line {header.line + 1}"):
        found = with_units(header.columns, cells)
    return header._replace(line=header.line + 1, columns=found) if found else header


def _rows(lines: list[str], header: _Header) -> Iterator[Row]:
    """Yield the cells that are read and not blank, by column, with the line's number."""
    body = (line.rstrip(" ") + "\n" for line in lines[header.line :])
    reader = csv.reader(body, delimiter=header.separator, skipinitialspace=True)
    above = set(lines[: header.line])
    for cells in reader:
        line, cells = header.line + reader.line_num, [cell.strip() for cell in cells]
        if not any(cells) or cells[0].startswith("#") or _is_repeated(lines[line - 1], above):
            continue
        if any(cells[header.width :]):
            raise ValueError(
                f"line {line} has more cells than the header; with decimal commas, save the "
                "file with semicolons between the cells"
            )
        cells += [""] * header.width
        row = {name: cells[column.position] for name, column in header.columns.items()}
        row = {name: cell for name, cell in row.items() if cell.lower() not in _BLANKS}
        if row.keys() & {"tau", "velocity", *_ELLIPSE}:
            yield row | {"line": str(line)}


def _is_repeated(line: str, above: set[str]) -> bool:
    """Say whether a line is a rule, or the header of another table that was appended."""
    return not line.strip("-=_+|: \t") or (line in above and not line.lstrip()[0].isdecimal())


def _check_one_function(
    lines: list[str], header: _Header, rows: list[Row], picks: list[Values]
) -> None:
    """Refuse times that start again wherever a column that is not read changes."""
    restarts = np.diff([pick["tau"] for pick in picks]) <= 0
    if not restarts.any() or restarts.all():
        return
    cells = [_cells(lines[int(row["line"]) - 1], header.separator) for row in rows]
    read = {column.position for column in header.columns.values()}
    for position, column in enumerate(zip(*cells, strict=False)):
        if position not in read and [a != b for a, b in pairwise(column)] == restarts.tolist():
            raise ValueError(
                f"the times start again at line {rows[restarts.argmax() + 1]['line']}, so column "
                f"{position + 1} seems to number the CMPs; call it cdp, inline or crossline"
            )


def _unit(rows: list[Row], found: dict[str, Column]) -> str | None:
    """Return the length unit of the ``unit`` column, or failing that of the headings."""
    units = {row["unit"].lower().removesuffix("/s") for row in rows if "unit" in row}
    if len(units) > 1 or not units <= METRES_PER_UNIT.keys():
        raise ValueError(f"unit must be m, ft or km throughout, not {', '.join(sorted(units))}")
    named = [str(found[name].unit) for name in SPEEDS if name in found and found[name].unit]
    if units and named and named[0] not in units:
        raise ValueError(
            f"the headings say {named[0]}/s and the unit column {min(units)}; drop one"
        )
    # Coordinates are seldom in kilometres, even where velocities are.
    return units.pop() if units else named[0].replace("km", "m") if named else None


def _values(rows: list[Row], found: dict[str, Column], unit: str | None) -> list[Values]:
    """Return the numbers of each row in seconds, degrees and ``unit``."""
    time = found["tau"]
    mark = decimal_mark(
        (row.get("tau", "") for row in rows if time.unit != 1e-3),
        (row.get(name, "") for row in rows for name in NUMBERS),
    )
    speed = next((found[name].unit for name in SPEEDS if name in found and found[name].unit), None)
    factors = {}
    for name, column in found.items():
        named = column.unit or (speed if name in SPEEDS else None)
        if isinstance(named, str):
            named = METRES_PER_UNIT[named] / METRES_PER_UNIT[unit or named]
        factors[name] = named or 1.0
    table: list[Values] = []
    for row in rows:
        values: Values = {}
        table.append(values)
        for name in filter(row.__contains__, NUMBERS):
            with naming(f"line {row['line']}, column {found[name].heading}"):
                values[name] = factors[name] * number(row[name].removesuffix("°"), mark)
    times = [values["tau"] for values in table if values.get("tau")]
    if time.unit == 1e-3 and len(times) > 1 and max(times) < 0.01:
        raise ValueError(f"the times are all under 10, so not in the unit of {time.heading!r}")
    if not time.unit and times and min(times) >= 10 and max(times) > LATEST:
        return [
            values | {"tau": values["tau"] / 1000} if "tau" in values else values
            for values in table
        ]
    return table


def _place(values: Values) -> Place:
    names = "cdp", "inline", "crossline"
    cdp, inline, crossline = (whole(values[name]) if name in values else None for name in names)
    midpoint = (values["x"], values["y"]) if {"x", "y"} <= values.keys() else None
    return Place(cdp, inline, crossline, midpoint)


def _terms(values: Values) -> Values:
    """Check one row, and return the five terms of its squared slowness as ``c0`` to ``c4``."""
    if values.get("format_version", 1) > PICKS_VERSION:
        raise ValueError("it was written in a newer format; upgrade pylops_aahrt")
    elliptical = values.keys() & set(_ELLIPSE)
    needed = _ELLIPSE if elliptical else ("velocity",)
    if missing := [name for name in ("tau", *needed) if name not in values]:
        raise ValueError(f"{missing[0]} is empty; fill it in or delete the row")
    tau = seconds(values["tau"])
    function = VelocityFunction.from_velocities(tau, *(values[name] for name in needed))
    terms = function.coefficients[0]
    if elliptical and "velocity" in values:
        # The mean of the axes is accepted too, since that is what people type.
        low, high = terms[0] ** -0.5, (values["v_fast"] + values["v_slow"]) / 2
        if not 0.997 * low <= values["velocity"] <= 1.003 * high:
            raise ValueError(
                f"velocity is {values['velocity']:g}, but v_fast and v_slow give {low:.6g}; "
                "empty either velocity, or v_fast, v_slow and azimuth_fast"
            )
    if elliptical:
        terms[3:] = values.get("cos4", 0.0), values.get("sin4", 0.0)
    return {f"c{order}": term for order, term in enumerate(terms)}


def _picked(place: Place, picks: list[Values]) -> PickedCMP:
    picks = sorted(picks, key=lambda pick: pick["tau"])

    def column(name: str, default: float = np.nan) -> Floats:
        return np.array([pick.get(name, default) for pick in picks])

    terms = np.column_stack([column(f"c{order}") for order in range(5)])
    with naming("the picks" if place.cdp is None else f"CDP {place.cdp}"):
        below = picks[-1].get("velocity_below")
        function = VelocityFunction(column("tau"), terms, column("eta", 0), velocity_below=below)
    return PickedCMP(function, *place, column("stacking_velocity"), column("velocity_error"))
