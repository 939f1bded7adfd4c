"""Velocities from a table: ``picks.csv``, or one that a person or another program has made."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from math import isnan, nan
from sys import intern

import numpy as np

from ..._checks import Floats, Mask
from ...model import (
    METRES_PER_UNIT,
    PickedCMP,
    Place,
    Structure,
    VelocityField,
    VelocityFunction,
    harmonics,
    layers,
    to_theta,
)
from .._errors import naming
from ..reading._geometry import OFF_THE_MAP
from ._cells import ELLIPSE, Header, batches_of, filled, hashed_picks
from ._headings import NUMBERS, PLACE, SPEEDS, Column
from ._lines import check_lines
from ._text import LATEST, LATEST_LIKELY, decimal_mark, number, plain_numbers, seconds, whole

PICKS_VERSION = 3
_EARLIEST_MILLISECONDS = 10
"""An earlier time may be in seconds, among others that were mistyped."""
_HEAD = "head the column 'Time (ms)'"
_UNEDITED = 1e-3
"""The share by which an interval velocity may miss that of the picks, for its rounding."""
_STEEPEST = 20.0
"""The tangent of a dip, 87°, beyond which its numbers are in another unit."""

Table = dict[str, Floats]
"""Each of the `NUMBERS` in every row, with NaN for a blank, and the row's ``line``."""


def read_table(lines: list[str], header: Header, doubts: list[str]) -> VelocityField:
    """Return the picks in the rows under a header, and add to ``doubts`` what may be misread."""
    table, units, statuses = _numbers(lines, header)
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
    if "intrinsic_v_fast" not in header.columns:  # then nothing says that an ellipse is noise
        table["intrinsic_v_fast"][:] = 0
    cmps = [_picked(place, table, statuses, found) for place, found in rows.items()]
    return VelocityField(cmps, unit)


def _numbers(lines: list[str], header: Header) -> tuple[Table, set[str], list[str]]:
    """Return the numbers as they are written, the words for units, and each row's status."""
    found, parts, units, statuses = header.columns, [], set[str](), list[str]()

    def cells(names: Iterable[str]) -> Iterator[str]:
        for _, batch in batches_of(lines, header):
            for row in zip(*(batch[name] for name in names if name in batch), strict=True):
                yield from map(filled, row)

    def value(line: int, name: str, cell: str) -> float:
        with naming(f"line {line}, column {found[name].heading}"):
            return number(cell.removesuffix("°"), mark) if filled(cell) else nan

    mark = decimal_mark(cells(["tau"] * (found["tau"].unit != 1e-3)), cells(NUMBERS))
    for numbers, batch in batches_of(lines, header):
        part = np.vstack([numbers, np.full((len(NUMBERS), len(numbers)), nan)])
        for row, name in zip(part[1:], NUMBERS, strict=True):
            if column := batch.get(name):
                plain = plain_numbers(column) if mark == "." else None
                row[:] = plain or [*map(value, numbers, [name] * len(column), column)]
        parts.append(part)
        units |= {filled(word).lower().removesuffix("/s") for word in {*batch.get("unit", ())}}
        statuses += (intern(word.lower()) for word in batch.get("status", [""] * len(numbers)))
    if not parts:
        raise ValueError("it holds no picks; pick again, or add rows with tau and velocity")
    return dict(zip(("line", *NUMBERS), np.hstack(parts), strict=True)), units - {""}, statuses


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
    steep = np.hypot(*np.nan_to_num([table["dip_x"], table["dip_y"]])) / 2 * slow > _STEEPEST
    refuse(steep, "dip_x and dip_y are too steep for any reflector; give seconds per unit length")
    # The mean of the axes is accepted too, since that is what people type.
    low, high = ((fast**-2 + slow**-2) / 2) ** -0.5, (fast + slow) / 2
    refuse(
        (velocity < 0.997 * low) | (velocity > 1.003 * high),
        lambda row: (
            f"velocity is {velocity[row]:g}, but v_fast and v_slow give {low[row]:.6g}; "
            "scale all three alike, or empty either velocity, or v_fast, v_slow and azimuth_fast"
        ),
    )


def _axes(table: Table) -> list[Floats]:
    """Return the fast and the slow velocity, which are alike without an ellipse."""
    return [np.where(np.isnan(table[n]), table["velocity"], table[n]) for n in ELLIPSE[:2]]


def _rows_by_place(table: Table) -> dict[Place, list[int]]:
    places = np.column_stack([table[name] for name in PLACE])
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


def _picked(place: Place, table: Table, statuses: list[str], rows: list[int]) -> PickedCMP:
    """Return a CMP of a table, without the stacking velocities that an edit has left stale."""
    order = np.array(rows)[np.argsort(table["tau"][rows])]
    own = {name: column[order] for name, column in table.items()}
    cmp = cmp_of(place, own, [statuses[row] for row in order])
    with np.errstate(all="ignore"):
        interval = layers(cmp.function.tau, cmp.function.coefficients, cmp.structure)[0]
        edited = np.abs(interval / own["interval_velocity"] - 1) > _UNEDITED
    return replace(cmp, stacking_velocity=np.where(edited, nan, own["stacking_velocity"]))


def cmp_of(place: Place, own: Table, statuses: list[str]) -> PickedCMP:
    """Return the CMP whose sound rows, in order of time, have these numbers and statuses."""
    azimuth, eta, east, north, *fourfold = np.nan_to_num(
        [own[n] for n in ("azimuth_fast", "eta", "dip_x", "dip_y", "cos4", "sin4")]
    )
    above, below = (
        None if isnan(speed) else speed
        for speed in (own["velocity_above"][0], own["velocity_below"][-1])
    )
    (fast, slow), elliptical = np.power(_axes(own), -2.0), ~np.isnan(own["v_fast"])
    turn = (fast - slow) / 2 * harmonics(to_theta(azimuth))[:, 1:3].T
    terms = np.column_stack([(fast + slow) / 2, *turn, *(fourfold * elliptical)])
    with naming("the picks" if place.cdp is None else f"CDP {place.cdp}"):
        function = VelocityFunction(
            own["tau"], terms, eta, velocity_below=below, velocity_above=above
        )
    dip = np.where(np.isnan(own["dip_x"]) & np.isnan(own["dip_y"]), nan, east + 1j * north)
    structure = Structure.of(statuses, elliptical, dip, ~np.isnan(own["intrinsic_v_fast"]))
    given = own["stacking_velocity"], own["velocity_error"], own["stacking_offset"]
    return PickedCMP(function, *place, *given, structure)
