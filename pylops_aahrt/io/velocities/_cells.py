"""The header of a table, among titles and rules, and the cells of the rows under it."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice, product
from operator import itemgetter
from typing import NamedTuple

from .._errors import naming
from ._headings import WORDS, Column, columns, with_units

ELLIPSE = "v_fast", "v_slow", "azimuth_fast"
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_LINKING = {"and", "against", "for", "of", "versus", "vs", "vs."}
_LONGEST_TITLE, _LONGEST_HEADER = 1000, 10_000
"""In lines, and in characters."""
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,'’\s]*([eE][+-]?\d+)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|#+|[A-Z/0]+[!?])")
_BATCH = 256
"""Rows whose text is held at once."""

Columns = dict[str, tuple[str, ...]]


class Header(NamedTuple):
    """The row that names the columns."""

    line: int
    """Counted from 1."""
    separator: str
    headings: list[str]
    columns: dict[str, Column]

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.headings)


def cells_of(line: str, separator: str) -> list[str]:
    """Split one row."""
    if separator == "," and len(line) < _LONGEST_HEADER and '"' not in line and " " not in line:
        return line.split(",") if line else []  # several times as fast
    try:
        return next(csv.reader([line.rstrip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise ValueError(f"the cell that starts {line[:20]!r} is too long; shorten it") from None


def first_header(lines: list[str]) -> Header:
    """Return the first row that names a time and a velocity, whatever is under it."""
    header = next(_headers(lines), None)
    if header is None:
        raise ValueError(
            "found neither a header row with a time and a velocity, as in 'tau,velocity' or "
            "'CMP,Time (ms),Vrms (m/s)', nor 'vnmo=' or 'VFUNC'; add such a row. Depths and "
            "interval velocities are not read"
        )
    return header


def header_over_picks(lines: list[str]) -> Header | None:
    """Return the first header whose first row is a pick, so that no remark can pass for either."""
    for header in _headers(lines):
        body = (line for line in islice(lines, header.line, None) if not is_blank(line))
        first = next((line for line in body if not _is_comment(line, header)), "")
        if _is_pick(first, header):
            return header
    return None


def _headers(lines: list[str]) -> Iterator[Header]:
    """Yield the rows that name a time and a velocity, with those parted by spaces last."""
    top = [line if len(line) < _LONGEST_HEADER else "" for line in lines[:_LONGEST_TITLE]]
    worded = {line: text for line, text in enumerate(top, 1) if re.search("[tTτ]", text)}
    for (line, text), separator in product(worded.items(), ",;\t|"):
        cells = cells_of(text, separator)
        if not _has_numbers(cells[0].split() if cells else ()) and (found := columns(cells)):
            yield _with_unit_row(Header(line, separator, cells, found), lines)
    for line, text in worded.items():
        cells = cells_of(re.sub(r"\s+(?=[(\[])", "", text.lstrip("#*! ")), " ")  # units stay on
        is_title = _LINKING & {cell.lower() for cell in cells} or _has_numbers(cells)
        if not is_title and 2 * len(found := columns(cells)) >= len(cells) > 0:
            yield _with_unit_row(Header(line, " ", cells, found), lines)


def _has_numbers(cells: Iterable[str]) -> bool:
    """Say whether there are enough numbers for a pick."""
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > 1


def _with_unit_row(header: Header, lines: list[str]) -> Header:
    cells = cells_of("".join(lines[header.line : header.line + 1]), header.separator)
    if header.separator == " " and len(cells) < header.width:  # those without a unit leave no gap
        cells = [""] * (header.width - len(cells)) + cells
    with naming(f"line {header.line + 1}"):
        found = with_units(header.columns, cells)
    return header._replace(line=header.line + 1, columns=found) if found else header


def records_of(lines: list[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of each row's first line, and its cells; comments and rules are no rows."""
    above, body = (
        set(lines[: header.line]),
        enumerate(islice(lines, header.line, None), header.line + 1),
    )
    for line, text in body:
        repeated = text in above and not _is_pick(text, header)  # as when tables are appended
        if is_blank(text) or repeated or _is_comment(text, header):
            continue
        picks = int('"' in text and _is_pick(text, header))
        while _ends_in_a_quote(text, header.separator):
            _, more = next(body, (None, None))
            if more is None or (picks := picks + _is_pick(more, header)) > 1:
                raise ValueError(
                    f"line {line} opens a quote that it does not close, which would hide picks; "
                    "close or delete the quote"
                )
            text += "\n" + more
        yield line, [*map(str.strip, cells_of(text, header.separator))]


def batches_of(lines: list[str], header: Header) -> Iterator[tuple[list[int], Columns]]:
    """Yield the line numbers of some rows at a time, and the cells of each column that is read."""
    rows = _rows(lines, header)
    while batch := list(islice(rows, _BATCH)):
        numbers, cells = zip(*batch, strict=True)
        yield list(numbers), dict(zip(header.columns, zip(*cells, strict=True), strict=True))


def filled(cell: str) -> str:
    """Return a cell, or nothing for the words that stand for a blank."""
    return "" if cell.lower() in _BLANKS else cell


def _rows(lines: list[str], header: Header) -> Iterator[tuple[int, tuple[str, ...]]]:
    at = {name: column.position for name, column in header.columns.items()}
    read = itemgetter(*at.values())
    telling = [at[name] for name in ("tau", "velocity", *ELLIPSE) if name in at]
    for line, cells in records_of(lines, header):
        if any(cells[header.width :]):
            raise ValueError(
                f"line {line} has more cells than the header; put quotes around any remark that "
                f"holds {header.separator!r}"
                + ", and with decimal commas put semicolons between the cells"
                * (header.separator == ",")
            )
        cells += [""] * (header.width - len(cells))
        if any(filled(cells[position]) for position in telling):
            yield line, read(cells)


def hashed_picks(lines: list[str], header: Header) -> list[int]:
    """Return the lines that are read as picks, though the text that starts them starts with #."""
    body = enumerate(islice(lines, header.line, None), header.line + 1)
    return [
        n for n, text in body if text.lstrip().startswith("#") and not _is_comment(text, header)
    ]


def is_blank(line: str) -> bool:
    """Say whether a line is empty, or only a rule."""
    return not line.strip("-=_+|:,; \t")


def _is_comment(line: str, header: Header) -> bool:
    """Say whether a # starts a comment, and not the text in a pick's first cell."""
    if not line.lstrip(' \t"' if header.separator != "\t" else ' "').startswith("#"):
        return False
    cells = cells_of(line, header.separator)
    if all(column.position for name, column in header.columns.items() if name not in WORDS):
        return not _is_pick(line, header) or any(cells[header.width :])
    return not _SPREADSHEET_ERROR.fullmatch(cells[0].strip()) or not any(cells[1:])


def _is_pick(line: str, header: Header) -> bool:
    """Say whether a line has numbers for a time and a velocity, with or without its quotes."""
    at = {name: column.position for name, column in header.columns.items()}
    for text in line, line.replace('"', "'"):
        cells = enumerate(cells_of(text, header.separator))
        numbers = {position for position, cell in cells if _NUMBER.fullmatch(cell.strip())}
        if at["tau"] in numbers and numbers & {at.get("velocity"), at.get("v_fast")}:
            return True
    return False


def _ends_in_a_quote(text: str, separator: str) -> bool:
    return '"' in text and cells_of(f"{text}{separator}end", separator)[-1] != "end"
