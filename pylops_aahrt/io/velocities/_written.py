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

from ...model import Pick, PickedCMP, Place, VelocityAnalysis
from ._headings import NUMBERS, PLACE
from ._table import cmp_of

Row = dict[str, str]


@dataclass(frozen=True)
class WrittenPicks:
    """The table at ``path``. Iterating reads it anew, and gives each CMP's velocity function."""

    path: Path

    def __iter__(self) -> Iterator[PickedCMP]:
        return map(picked_cmp, self.rows(*NUMBERS, "status"))

    def rows(self, *wanted: str) -> Iterator[list[Row]]:
        """Yield the rows of each CMP, with the columns that are ``wanted`` or else all."""
        with self.path.open(newline="", encoding="utf-8") as file:
            lines = csv.reader(file)
            names = next(lines)
            places = {name: names.index(name) for name in wanted or names}
            for _, rows in groupby(lines, itemgetter(*map(names.index, PLACE[:3]))):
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
    """Return what `read_picks` would make of the rows of one CMP."""
    table = np.array([[float(row[name] or "nan") for row in rows] for name in NUMBERS])
    own = dict(zip(NUMBERS, table, strict=True))
    place = Place.from_row(np.array([own[name][0] for name in PLACE]))
    return cmp_of(place, own, [row["status"] for row in rows])
