"""Reading velocities back from ``picks.csv`` or a ``sunmo`` parameter file."""

from __future__ import annotations

import csv
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._gather import METRES_PER_UNIT
from .._moveout import VelocityFunction
from ..velocity._field import PickedCMP, VelocityField
from ._picks_folder import picks_file
from ._picks_writer import PICKS_VERSION
from ._text import decimal_mark, number, read_lines

_PLACE = "cdp", "inline", "crossline", "x", "y"
_ELLIPSE = "v_fast", "v_slow", "azimuth_fast"
_NUMBERS = "tau", "velocity", *_ELLIPSE, "cos4", "sin4", *_PLACE, "format_version"
_BLANKS = "", "nan", "na", "n/a", "#n/a", "null", "none", "-"
_LATEST = 60.0
"""Seconds. A later pick is in milliseconds."""
_PARAMETER = re.compile(r"([a-z]\w*)\s*=", re.IGNORECASE)

Row = dict[str, str]


def read_picks(path: str | os.PathLike[str]) -> VelocityField:
    """Read the ``picks.csv`` of ``aahrt velocity``, or a parameter file for ``sunmo``.

    The kind of file, its encoding, separator and decimal mark are detected. A table needs the
    columns ``tau`` (seconds) and ``velocity``. It may add ``v_fast``, ``v_slow``, ``azimuth_fast``,
    ``cos4``, ``sin4``, ``unit``, ``cdp``, ``inline``, ``crossline``, ``x`` and ``y``. Other columns
    are not read, and every row counts, whatever its ``status``.

    Parameters
    ----------
    path : str or pathlib.Path
        The file, or the folder that ``aahrt velocity`` wrote.

    Returns
    -------
    VelocityField
        Its ``function_for(gather)`` gives the velocities at any CMP.
    """
    path = picks_file(path)
    with _naming(str(path)):
        lines = read_lines(path)
        if header := _find_header(lines):
            return _from_table(list(_rows(lines, *header)))
        parameters = _parameters(lines)
        if "vnmo" not in parameters:
            raise ValueError(
                "found neither a header row with 'tau' and 'velocity' nor 'vnmo='; "
                "pass the picks.csv of 'aahrt velocity' or a sunmo parameter file"
            )
        return _from_parameters(parameters)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{place}: {error}") from None


def _find_header(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """Return the index, separator and column names of the header row."""
    for index, line in enumerate(lines):
        for separator in ",;\t| " if "tau" in line.lower() else "":
            cells = next(csv.reader([line.rstrip()], delimiter=separator, skipinitialspace=True))
            names = [re.sub(r"[\s-]+", "_", cell.strip(" \t#").lower()) for cell in cells]
            if "tau" in names and "velocity" in names and (separator != " " or _bare(names)):
                return index, separator, names
    return None


def _bare(names: list[str]) -> bool:
    """Say whether words between spaces are column names, as opposed to a title."""
    return set(names) <= {*_NUMBERS, "unit", "semblance", "status"}


def _rows(lines: list[str], header: int, separator: str, names: list[str]) -> Iterator[Row]:
    """Yield the cells that are read and not blank, by column, with the line's number."""
    wanted = {*_NUMBERS, "unit"}
    if twice := [name for name in wanted if names.count(name) > 1]:
        raise ValueError(f"the column {min(twice)!r} appears twice; delete one")
    body = (line.rstrip(" ") + "\n" for line in lines[header + 1 :])
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        line, cells = header + 1 + reader.line_num, [cell.strip() for cell in cells]
        if not any(cells) or cells[0].startswith("#") or lines[line - 1] == lines[header]:
            continue
        if any(cells[len(names) :]):
            raise ValueError(
                f"line {line} has more cells than the header; with decimal commas, save the "
                "file with semicolons between the cells"
            )
        pairs = zip(names, cells, strict=False)
        row = {name: cell for name, cell in pairs if name in wanted and cell.lower() not in _BLANKS}
        if row.keys() & {"tau", "velocity", *_ELLIPSE}:
            yield row | {"line": str(line)}


def _from_table(rows: list[Row]) -> VelocityField:
    if not rows:
        raise ValueError("it holds no picks; pick again, or add rows with tau and velocity")
    units = {row["unit"].lower().removesuffix("/s") for row in rows if "unit" in row}
    if len(units) > 1 or not units <= METRES_PER_UNIT.keys():
        raise ValueError(f"unit must be m, ft or km throughout, not {', '.join(sorted(units))}")
    mark = decimal_mark(
        (row.get("tau", "") for row in rows),
        (row.get(name, "") for row in rows for name in _NUMBERS),
    )
    picks: dict[tuple, list[tuple[float, np.ndarray]]] = defaultdict(list)
    for row in rows:
        values = {}
        for name in filter(row.__contains__, _NUMBERS):
            with _naming(f"line {row['line']}, column {name}"):
                values[name] = number(row[name], mark)
        with _naming(f"line {row['line']}"):
            picks[_place(values)].append(_pick(values))
    if len({tuple(value is None for value in place[:3]) for place in picks}) > 1:
        raise ValueError("some rows leave cdp, inline or crossline empty; fill them in every row")
    cmps = []
    for place, found in picks.items():
        with _naming("the picks" if place[0] is None else f"CDP {place[0]}"):
            tau, coefficients = zip(*sorted(found, key=lambda pick: pick[0]), strict=True)
            cmps.append(PickedCMP(VelocityFunction(tau, coefficients), *place))
    return VelocityField(cmps, units.pop() if units else None)


def _place(values: dict[str, float]) -> tuple:
    numbers = (_whole(values[name]) if name in values else None for name in _PLACE[:3])
    return *numbers, (values["x"], values["y"]) if {"x", "y"} <= values.keys() else None


def _pick(values: dict[str, float]) -> tuple[float, np.ndarray]:
    """Return the time of one row, and its coefficients as `VelocityFunction` takes them."""
    if values.get("format_version", 1) > PICKS_VERSION:
        raise ValueError("it was written in a newer format; upgrade pylops_aahrt")
    elliptical = values.keys() & set(_ELLIPSE)
    needed = _ELLIPSE if elliptical else ("velocity",)
    if missing := [name for name in ("tau", *needed) if name not in values]:
        raise ValueError(f"{missing[0]} is empty; fill it in or delete the row")
    tau = _seconds(values["tau"])
    function = VelocityFunction.from_velocities(tau, *(values[name] for name in needed))
    coefficients = function.coefficients[0]
    if elliptical and "velocity" in values:
        # The mean of the axes is accepted too, since that is what people type.
        low, high = coefficients[0] ** -0.5, (values["v_fast"] + values["v_slow"]) / 2
        if not 0.997 * low <= values["velocity"] <= 1.003 * high:
            raise ValueError(
                f"velocity is {values['velocity']:g}, but v_fast and v_slow give {low:.6g}; "
                "empty either velocity, or v_fast, v_slow and azimuth_fast"
            )
    if elliptical:
        coefficients[3:] = values.get("cos4", 0.0), values.get("sin4", 0.0)
    return tau, coefficients


def _parameters(lines: list[str]) -> dict[str, list[list[str]]]:
    """Return each ``name=a,b,c`` of a Seismic Unix parameter file, as often as it is given."""
    lines = [re.sub(r"[\"'\\]", "", line.partition("#")[0]).strip() for line in lines]
    # A spreadsheet that writes decimal commas puts semicolons between the values.
    separator = r"[;\s]+" if re.search(r"\d;[\d.]", "\n".join(lines)) else r"[,;\s]+"
    found: dict[str, list[list[str]]] = defaultdict(list)
    values: list[str] = []
    for line in lines:
        before, *pairs = _PARAMETER.split(line)
        if re.match(r"[,;\s]*[\d.]", before):
            values.extend(filter(None, re.split(separator, before)))
        for name, text in zip(pairs[::2], pairs[1::2], strict=True):
            values = [value for value in re.split(separator, re.split("[<>|]", text)[0]) if value]
            found[name.lower()].append(values)
    return dict(found)


def _from_parameters(parameters: dict[str, list[list[str]]]) -> VelocityField:
    def numbers(name: str) -> list[list[float]]:
        with _naming(f"{name}="):
            lists = parameters.get(name, [])
            return [[number(text, "," if "," in text else ".") for text in row] for row in lists]

    if any(any(row) for name in ("anis1", "anis2") for row in numbers(name)):
        raise ValueError("anis1= and anis2= ask for moveout that is not hyperbolic; remove them")
    velocities, times = numbers("vnmo"), numbers("tnmo")
    times = times or [[0.0]] * len(velocities)
    cdps: list[int | None] = [_whole(value) for row in numbers("cdp") for value in row]
    cdps = cdps or [None]
    if not len(set(cdps)) == len(cdps) == len(times) == len(velocities):
        raise ValueError(
            f"there are {len(times)} tnmo= and {len(velocities)} vnmo= for {len(set(cdps))} "
            "different CDP numbers; cdp= must list one for each pair"
        )
    cmps = []
    for cdp, tau, velocity in zip(cdps, times, velocities, strict=True):
        with _naming("the picks" if cdp is None else f"CDP {cdp}"):
            if len(tau) != len(velocity):
                raise ValueError(f"tnmo= has {len(tau)} values and vnmo= has {len(velocity)}")
            function = VelocityFunction.from_velocities(list(map(_seconds, tau)), velocity)
            cmps.append(PickedCMP(function, cdp))
    return VelocityField(cmps)


def _seconds(tau: float) -> float:
    if not 0 <= tau <= _LATEST:
        raise ValueError(f"a time of {tau:g} is negative or in milliseconds; give seconds")
    return tau


def _whole(value: float) -> int:
    if not value.is_integer():
        raise ValueError(f"CDP, inline and crossline numbers must be whole, not {value:g}")
    return int(value)
