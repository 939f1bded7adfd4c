"""Signs that a table holds several lines or CMPs which the columns that are read run together."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ..._checks import Floats
from ...model import Place, overlap
from ._cells import Header, records_of
from ._headings import names_lines

_KEEP_ONE = "keep the rows of one line, or call the column inline if the traces have its numbers"


def check_lines(
    lines: list[str],
    header: Header,
    table: Mapping[str, Floats],
    rows: Mapping[Place, list[int]],
    doubts: list[str],
) -> None:
    """Refuse a table whose functions a column that is not read tells apart, or else warn of it."""
    if any(place.midpoint or None not in place[1:3] for place in rows):
        return
    numbers, tau = table["line"].astype(int), table["tau"]
    pairs = np.array([pair for own in rows.values() for pair in pairwise(own)], int).reshape(-1, 2)
    restarts = np.diff(tau[pairs])[:, 0] <= 0
    for position, heading, cells in _unread(lines, header, numbers):
        labels = np.unique(cells, return_inverse=True)[1]
        if names_lines(heading) and overlap(labels.astype(float), np.nan_to_num(table["cdp"])):
            raise ValueError(
                f"the column {heading!r} names several lines, whose CDPs overlap; {_KEEP_ONE}"
            )
        changes = np.diff(labels[pairs])[:, 0] != 0
        if restarts.any() and not restarts.all() and np.array_equal(changes, restarts):
            said = f"the times start again at line {numbers[pairs[restarts][0, 1]]}, so column"
            if list(rows) == [Place()]:
                cure = "seems to number the CMPs; call it cdp, inline or crossline"
            else:
                cure = f"seems to name several lines; {_KEEP_ONE}"
            if list(rows) == [Place()] or _whole_functions(rows, tau):
                raise ValueError(f"{said} {position + 1} {cure}")
    if len(rows) > 1 and (again := _whole_functions(rows, tau)):
        doubts.append(
            f"the CDP numbers start again at line {numbers[again]}, and the picks that share one "
            "are taken together; if they are of several lines, keep the rows of one"
        )


def _unread(
    lines: list[str], header: Header, numbers: np.ndarray
) -> list[tuple[int, str, list[str]]]:
    """Return the position, the heading and the cells of each column that is not read."""
    unread = set(range(header.width)) - {column.position for column in header.columns.values()}
    if not unread:
        return []
    records = {line: cells + [""] * header.width for line, cells in records_of(lines, header)}
    return [
        (position, header.headings[position], [records[line][position] for line in numbers])
        for position in sorted(unread)
    ]


def _whole_functions(rows: Mapping[Place, list[int]], tau: Floats) -> int:
    """Return a row at which a CMP's function starts again, if two or more CMPs have two; else 0."""
    starts = []
    for own in rows.values():
        runs = np.split(own, np.flatnonzero(np.diff(tau[own]) <= 0) + 1)
        if len(runs) > 1 and min(map(len, runs)) > 1:
            starts.append(int(runs[1][0]))
    return min(starts) if len(starts) >= min(2, len(rows)) else 0
