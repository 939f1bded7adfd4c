"""The header of a table, among titles and rules, and the cells of the rows under it."""

import csv
import re
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

from .._errors import naming
from ._headings import Column, columns, with_units

ELLIPSE = "v_fast", "v_slow", "azimuth_fast"
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_LINKING = {"and", "against", "for", "of", "versus", "vs", "vs."}
_LONGEST_TITLE, _LONGEST_HEADER = 1000, 10_000
"""In lines, and in characters."""

Row = dict[str, str]


class Header(NamedTuple):
    """The row that names the columns."""

    line: int
    """Counted from 1."""
    separator: str
    width: int
    columns: dict[str, Column]


def cells_of(line: str, separator: str) -> list[str]:
    """Split one line."""
    return next(csv.reader([line.rstrip(" ")], delimiter=separator, skipinitialspace=True), [])


def find_header(lines: list[str]) -> Header:
    """Return the first row that names a time and a velocity."""
    top = [line if len(line) < _LONGEST_HEADER else "" for line in lines[:_LONGEST_TITLE]]
    worded = {line: text for line, text in enumerate(top, 1) if re.search("[tTτ]", text)}
    for (line, text), separator in product(worded.items(), ",;\t|"):
        if found := columns(cells := cells_of(text, separator)):
            return _with_unit_row(Header(line, separator, len(cells), found), lines)
    for line, text in worded.items():
        cells = cells_of(
            re.sub(r"\s+(?=[(\[])", "", text.lstrip("#*! ")), " "
        )  # units stay attached
        is_title = _LINKING & {cell.lower() for cell in cells}
        if not is_title and 2 * len(found := columns(cells)) >= len(cells) > 0:
            return _with_unit_row(Header(line, " ", len(cells), found), lines)
    raise ValueError(
        "found neither a header row with a time and a velocity, as in 'tau,velocity' or 'CMP,Time "
        "(ms),Vrms (m/s)', nor 'vnmo=' or 'VFUNC'; add such a row. Depths and interval velocities "
        "are not read"
    )


def _with_unit_row(header: Header, lines: list[str]) -> Header:
    cells = cells_of("".join(lines[header.line : header.line + 1]), header.separator)
    if header.separator == " " and len(cells) < header.width:  # those without a unit leave no gap
        cells = [""] * (header.width - len(cells)) + cells
    with naming(f"line {header.line + 1}"):
        found = with_units(header.columns, cells)
    return header._replace(line=header.line + 1, columns=found) if found else header


def rows_of(lines: list[str], header: Header) -> Iterator[tuple[int, Row]]:
    """Yield each line's number, and by column its cells that are read and not blank."""
    body = (line.rstrip(" ") + "\n" for line in islice(lines, header.line, None))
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
        if row.keys() & {"tau", "velocity", *ELLIPSE}:
            yield line, row


def _is_repeated(line: str, above: set[str]) -> bool:
    """Say whether a line is a rule, or the header of another table that was appended."""
    return not line.strip("-=_+|: \t") or (line in above and not line.lstrip()[0].isdecimal())
