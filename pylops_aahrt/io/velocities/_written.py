"""A ``picks.csv`` that a run has just written, read back one CMP at a time."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import fields
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import get_type_hints

import numpy as np

from ...model import Pick, PickedCMP, Structure, VelocityFunction, hyperbolas

Row = dict[str, str]
_NUMBERS = "cdp", "inline", "crossline"
_MOVEOUT = itemgetter(
    *("tau", "velocity", "w11", "w22", "w12", "cos4", "sin4", "eta", "velocity_above"),
    *("velocity_below", "stacking_offset", "dip_x", "dip_y", "intrinsic_v_fast"),
)
_HINTS = get_type_hints(Pick)
_TYPES = {field.name: _HINTS[field.name] for field in fields(Pick)}


def rows_by_cmp(path: Path) -> Iterator[list[Row]]:
    """Yield the rows of each CMP."""
    with path.open(newline="", encoding="utf-8") as file:
        lines = csv.reader(file)
        names = next(lines, [])
        every = (dict(zip(names, cells, strict=True)) for cells in lines)
        for _, rows in groupby(every, itemgetter(*_NUMBERS)):
            yield list(rows)


def pick_of(row: Row) -> Pick:
    """Return the pick that a row records."""
    return Pick(**{name: kind(row[name]) for name, kind in _TYPES.items() if row[name]})


def picked_cmps(cmps: Iterable[list[Row]]) -> Iterator[PickedCMP]:
    """Yield each CMP's velocity function, where `read_picks` would hold the whole survey's."""
    for rows in cmps:
        first = rows[0]
        cdp, inline, crossline = (int(first[name]) if first[name] else None for name in _NUMBERS)
        midpoint = (float(first["x"]), float(first["y"])) if first["x"] else None
        table = np.array([[float(cell or "nan") for cell in _MOVEOUT(row)] for row in rows]).T
        tau, velocity, w11, w22, *azimuthal, eta, above, below, offset, east, north, own = table
        function = VelocityFunction(
            tau,
            np.nan_to_num([velocity**-2, (w11 - w22) / 2, *azimuthal]).T,
            np.nan_to_num(eta),
            velocity_below=below[-1] if below[-1] > 0 else None,
            velocity_above=above[0] if above[0] > 0 else None,
        )
        statuses = [row["status"] for row in rows]
        structure = Structure.of(statuses, ~np.isnan(w11), east + 1j * north, ~np.isnan(own))
        place = cdp, inline, crossline, midpoint
        yield PickedCMP(function, *place, stacking_offset=offset, structure=structure)


def stacking_cmps(cmps: Iterable[list[Row]], end: float, unit: str) -> Iterator[PickedCMP]:
    """Yield each CMP's `hyperbolas`, for a record that ends at ``end``."""
    return (hyperbolas(cmp, end, unit) for cmp in picked_cmps(cmps))
