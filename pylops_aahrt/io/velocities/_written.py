"""A ``picks.csv`` that a run has just written, read back one CMP at a time.

`read_picks` would hold the whole survey, and look for the mistakes of an edit.
"""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path
from typing import get_type_hints

import numpy as np

from ...model import Pick, PickedCMP, Structure, VelocityAnalysis, VelocityFunction

Row = dict[str, str]
_NUMBERS = "cdp", "inline", "crossline"
_MOVEOUT = itemgetter(
    *("tau", "velocity", "w11", "w22", "w12", "cos4", "sin4", "eta", "velocity_above"),
    *("velocity_below", "stacking_offset", "dip_x", "dip_y", "intrinsic_v_fast"),
)


@dataclass(frozen=True)
class WrittenPicks:
    """The table at ``path``. Iterating reads it anew, and gives each CMP's velocity function."""

    path: Path

    def __iter__(self) -> Iterator[PickedCMP]:
        return map(picked_cmp, self.rows())

    def rows(self, *wanted: str) -> Iterator[list[Row]]:
        """Yield the rows of each CMP, with the columns that are ``wanted`` or else all."""
        with self.path.open(newline="", encoding="utf-8") as file:
            lines = csv.reader(file)
            names = next(lines)
            places = {name: names.index(name) for name in wanted or names}
            for _, rows in groupby(lines, itemgetter(*map(names.index, _NUMBERS))):
                yield [{name: cells[at] for name, at in places.items()} for cells in rows]

    def analyses(self) -> Iterator[VelocityAnalysis]:
        """Yield the picks of each CMP, without the statics and the range that gave them."""
        hints = get_type_hints(Pick)
        types = {field.name: hints[field.name] for field in fields(Pick)}
        for rows in self.rows():
            picks = (
                Pick(**{n: kind(row[n]) for n, kind in types.items() if row[n]}) for row in rows
            )
            yield VelocityAnalysis(tuple(picks), (), "ok", np.nan, np.nan, rows[0]["unit"])

    @property
    def mappable(self) -> bool:
        """Whether there are several CMPs, and any has an ellipse."""
        several = len(list(islice(self.rows("cdp"), 2))) > 1
        return several and any(row["v_fast"] for rows in self.rows("v_fast") for row in rows)


def picked_cmp(rows: list[Row]) -> PickedCMP:
    """Return the velocity function in the rows of one CMP."""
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
    return PickedCMP(function, *place, stacking_offset=offset, structure=structure)
