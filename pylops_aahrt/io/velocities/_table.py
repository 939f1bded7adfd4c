"""Velocities from a table: ``picks.csv``, or one that a person or another program has made."""

from array import array
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from math import isnan, nan

import numpy as np

from ..._checks import Floats
from ...model._field import PickedCMP, Place, VelocityField
from ...model._gather import METRES_PER_UNIT
from ...model._moveout import VelocityFunction
from .._errors import naming
from ..formats._headers import Mask
from ..reading._geometry import OFF_THE_MAP
from ._cells import ELLIPSE, Header, find_header, hashed_picks, rows_of
from ._headings import NUMBERS, SPEEDS, Column
from ._lines import check_lines
from ._quantities import interval_velocities
from ._rows import PICKS_VERSION
from ._text import LATEST, LATEST_LIKELY, decimal_mark, number, seconds, whole

_EARLIEST_MILLISECONDS = 10
"""An earlier time may be in seconds, among others that were mistyped."""
_HEAD = "head the column 'Time (ms)'"
_UNEDITED = 1e-3
"""The share by which an interval velocity may miss that of the picks, for its rounding."""

Table = dict[str, Floats]
"""Each of the `NUMBERS` in every row, with NaN for a blank, and the row's ``line``."""


def read_table(lines: list[str], doubts: list[str]) -> VelocityField:
    """Return the picks in the rows under a header, and add to ``doubts`` what may be misread."""
    header = find_header(lines)
    table, units = _numbers(lines, header)
    unit = _unit(units, header.columns)
    written = table["tau"].max()
    _convert(table, header.columns, unit)
    _check_rows(table)
    rows = _rows_by_place(table)
    check_lines(lines, header, table, rows, doubts)
    if hashed := hashed_picks(lines, header):
        doubts.append(
            f"line {hashed[0]} starts with #, but in a column of text, and is read as a pick; "
            "delete the row to leave it out"
        )
    if not header.columns["tau"].unit and written == table["tau"].max() > LATEST_LIKELY:
        doubts.append(f"times of up to {written:g} are taken as seconds; if they are not, {_HEAD}")
    return VelocityField([_picked(place, table, found) for place, found in rows.items()], unit)


def _numbers(lines: list[str], header: Header) -> tuple[Table, set[str]]:
    """Return the numbers as they are written, and the words in the ``unit`` column."""
    found, values, units = header.columns, array("d"), set()
    mark = decimal_mark(
        (row.get("tau", "") for _, row in rows_of(lines, header) if found["tau"].unit != 1e-3),
        (row.get(name, "") for _, row in rows_of(lines, header) for name in NUMBERS),
    )
    for line, row in rows_of(lines, header):
        values.append(line)
        units.add(row.get("unit", "").lower().removesuffix("/s"))
        for name in NUMBERS:
            try:
                values.append(number(row[name].removesuffix("°"), mark) if name in row else nan)
            except ValueError as error:
                raise ValueError(f"line {line}, column {found[name].heading}: {error}") from None
    if not values:
        raise ValueError("it holds no picks; pick again, or add rows with tau and velocity")
    columns = np.frombuffer(values).reshape(-1, 1 + len(NUMBERS)).T
    return dict(zip(("line", *NUMBERS), columns, strict=True)), units - {""}


def _unit(units: set[str], found: dict[str, Column]) -> str | None:
    """Return the length unit of the ``unit`` column, or failing that of the headings."""
    if len(units) > 1 or not units <= METRES_PER_UNIT.keys():
        raise ValueError(f"unit must be m, ft or km throughout, not {', '.join(sorted(units))}")
    named = [str(found[name].unit) for name in SPEEDS if name in found and found[name].unit]
    if units and named and named[0] not in units:
        raise ValueError(
            f"the headings say {named[0]}/s and the unit column {min(units)}; drop one"
        )
    # Coordinates are seldom in kilometres, even where velocities are.
    return units.pop() if units else named[0].replace("km", "m") if named else None


def _convert(table: Table, found: dict[str, Column], unit: str | None) -> None:
    """Bring the numbers to seconds, degrees and ``unit``."""
    speed = next((found[name].unit for name in SPEEDS if name in found and found[name].unit), None)
    for name in found.keys() & table.keys():
        named = found[name].unit or (speed if name in SPEEDS else None)
        if isinstance(named, str):
            named = METRES_PER_UNIT[named] / METRES_PER_UNIT[unit or named]
        table[name] *= named or 1.0
    time, times = found["tau"], table["tau"][np.abs(table["tau"]) > 0]
    if time.unit == 1e-3 and times.size > 1 and times.max() < 0.01:
        raise ValueError(f"the times are all under 10, so not in the unit of {time.heading!r}")
    if not time.unit and times.size and _are_milliseconds(times):
        table["tau"] /= 1000


def _are_milliseconds(times: Floats) -> bool:
    """Say whether times are too late for seconds, but for a few that are whole numbers."""
    late = times > LATEST
    early = np.flatnonzero(times < _EARLIEST_MILLISECONDS)
    if not early.size:
        return bool(late.any())
    return bool(late.sum() > early.size and not np.any(times[early] % 1))


def _check_rows(table: Table) -> None:
    """Refuse a row that gives no velocity, or two that differ."""

    def refuse(faulty: Mask, reason: str | Callable[[int], str]) -> None:
        for row in np.flatnonzero(faulty).tolist():
            with naming(f"line {table['line'][row]:.0f}"):
                raise ValueError(reason if isinstance(reason, str) else reason(row))

    newer = table["format_version"] > PICKS_VERSION
    refuse(newer, "it was written in a newer format; upgrade pylops_aahrt")
    astray = np.hypot(table["x"], table["y"]) > OFF_THE_MAP
    refuse(astray, "x and y lie on no map; correct or empty them")
    elliptical = ~np.isnan([table[name] for name in ELLIPSE]).all(axis=0)
    needed = {"tau": True, "velocity": ~elliptical} | dict.fromkeys(ELLIPSE, elliptical)
    for name, rows in needed.items():
        refuse(rows & np.isnan(table[name]), f"{name} is empty; fill it in or delete the row")
    tau, velocity, (fast, slow) = table["tau"], table["velocity"], _axes(table)
    totals = np.isclose(2 * tau, tau.sum()) & np.isclose(2 * velocity, velocity.sum())
    refuse(totals & (tau.size > 2), "it is the total of the other rows, and no pick; delete it")
    for row in tau.argmin(), tau.argmax():
        with naming(f"line {table['line'][row]:.0f}"):
            seconds(tau[row], f"give seconds, or {_HEAD}")
    wrong = (slow <= 0) | (slow > fast)
    refuse(wrong, "velocity must be positive, and v_slow between 0 and v_fast")
    # The mean of the axes is accepted too, since that is what people type.
    low, high = ((fast**-2 + slow**-2) / 2) ** -0.5, (fast + slow) / 2
    refuse(
        (velocity < 0.997 * low) | (velocity > 1.003 * high),
        lambda row: (
            f"velocity is {velocity[row]:g}, but v_fast and v_slow give {low[row]:.6g}; "
            "empty either velocity, or v_fast, v_slow and azimuth_fast"
        ),
    )


def _axes(table: Table) -> list[Floats]:
    """Return the fast and the slow velocity, which are alike without an ellipse."""
    return [np.where(np.isnan(table[n]), table["velocity"], table[n]) for n in ELLIPSE[:2]]


def _rows_by_place(table: Table) -> dict[Place, list[int]]:
    places = np.column_stack([table[name] for name in ("cdp", "inline", "crossline", "x", "y")])
    places[np.isnan(places[:, 3:]).any(axis=1), 3:] = nan
    changes = (np.diff(np.nan_to_num(places, nan=1e300), axis=0) != 0).any(axis=1)
    rows: dict[Place, list[int]] = defaultdict(list)
    for first, stop in pairwise([0, *np.flatnonzero(changes) + 1, len(places)]):
        with naming(f"line {table['line'][first]:.0f}"):
            for label in np.nan_to_num(places[first, :3]):
                whole(label)
        rows[Place.from_row(places[first])] += range(first, stop)
    if np.ptp(np.isnan(places[:, :3]).astype(int), axis=0).any():
        raise ValueError("some rows leave cdp, inline or crossline empty; fill them in every row")
    mapped: dict[Place, list[Place]] = defaultdict(list)
    for place in rows:
        mapped[place._replace(midpoint=None)] += [place] * bool(place.midpoint)
    for place, others in mapped.items():  # a row that was added by hand may lack x and y
        if place in rows and place != Place() and len(others) == 1:
            rows[others[0]] += rows.pop(place)
    return rows


def _picked(place: Place, table: Table, rows: list[int]) -> PickedCMP:
    order = np.array(rows)[np.argsort(table["tau"][rows])]
    own = {name: column[order] for name, column in table.items()}
    azimuth, eta, *fourfold = np.nan_to_num(
        [own[n] for n in ("azimuth_fast", "eta", "cos4", "sin4")]
    )
    below = None if isnan(own["velocity_below"][-1]) else own["velocity_below"][-1]
    with naming("the picks" if place.cdp is None else f"CDP {place.cdp}"):
        fast, slow = _axes(own)
        terms = VelocityFunction.from_velocities(own["tau"], fast, slow, azimuth).coefficients
        terms[:, 3:] = np.transpose(fourfold * ~np.isnan(own["v_fast"]))
        function = VelocityFunction(own["tau"], terms, eta, velocity_below=below)
    with np.errstate(all="ignore"):
        edited = (
            np.abs(interval_velocities(function)[:-1] / own["interval_velocity"] - 1) > _UNEDITED
        )
    stacking = np.where(edited, nan, own["stacking_velocity"])
    return PickedCMP(function, *place, stacking, own["velocity_error"], own["stacking_offset"])
