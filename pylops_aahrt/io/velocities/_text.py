"""Text and numbers as editors, spreadsheets and Windows save them."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence
from math import nan
from pathlib import Path

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
LATEST = 60.0
"""Seconds. A later pick is in milliseconds."""
LATEST_LIKELY = 20.0
"""Seconds. Few records are longer, so a later pick may be in milliseconds."""
_PLAIN = re.compile(r"-?\d+(\.\d+)?(e[+-]\d\d)?")
_ALL_PLAIN = re.compile(r"(?:(?:-?\d++(?:\.\d++)?+(?:e[+-]\d\d)?+)?+;)*+")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def is_text(path: Path) -> bool:
    """Say whether a file starts as text does; refuse one that is empty or a workbook."""
    head = _head(path)
    if not head:
        raise ValueError("it is empty; pick again, or add rows with tau and velocity")
    if head.startswith(_WORKBOOKS):
        raise ValueError("it is a workbook or an archive; save it as CSV")
    return not re.search("[\0-\x08]", head.decode(_encoding(head), "replace"))


def read_lines(path: Path) -> list[str]:
    """Return the lines of a text file in any common encoding, with any line ends."""
    # Names and numbers are ASCII, so a legacy code page spoils only text that is not read.
    text = path.read_bytes().decode(_encoding(_head(path)), "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    text = text.replace("\u2212", "-").replace("\xa0", " ")
    return re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")


def csv_lines(rows: Iterable[Iterable[object]]) -> bytes:
    """Return ``rows`` as lines of a CSV file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _encoding(head: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), "utf-8")
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return encoding


def decimal_mark(small: Iterable[str], others: Iterable[str]) -> str | None:
    """Return the decimal mark that a file's numbers show, or None if they could have either.

    ``small`` are numbers known to be under 1000, in which any separator is the decimal mark.
    """
    clear = (text for text in others if not _COULD_BE_THOUSANDS.fullmatch(text))
    for numbers in (small, clear):
        for text in numbers:
            marks = re.findall("[.,]", text)
            if marks and marks.count(marks[-1]) == 1:
                return marks[-1]
    return None


def plain_numbers(cells: Sequence[str]) -> list[float] | None:
    """Return a column at once if it is as programs write it, with NaN for an empty cell."""
    text = ";".join(cells) + ";"
    if text.count(";") != len(cells) or not _ALL_PLAIN.fullmatch(text):
        return None
    return [float(cell) if cell else nan for cell in cells]


def number(text: str, mark: str | None) -> float:
    """Return the number in ``text``, whose thousands may be grouped."""
    if mark == "." and _PLAIN.fullmatch(text):
        return float(text)
    if mark is None and _COULD_BE_THOUSANDS.fullmatch(text):
        raise ValueError(f"{text!r} could hold thousands or decimals; save without grouping")
    if re.fullmatch(r"[+-]?\d[.,]\d+[eE][+-]\d\d", text):  # a mantissa is never grouped
        return float(text.replace(",", "."))
    point = re.escape(mark or ".")
    group = "[. '’\u202f]" if mark == "," else "[, '’\u202f]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    if not re.fullmatch(rf"[+-]?({whole}({point}\d*)?|{point}\d+)([eE][+-]?\d{{1,2}})?", text):
        raise ValueError(f"{text!r} is not a number with {mark or '.'!r} as its decimal mark")
    return float(re.sub(group, "", text).replace(",", "."))


def seconds(tau: float, cure: str = "give seconds") -> float:
    """Return a time that is plausible in seconds."""
    if not 0 <= tau <= LATEST:
        raise ValueError(f"a time of {tau:g} s is negative, or is in milliseconds; {cure}")
    return tau


def whole(value: float) -> int:
    """Return a number that labels a CMP."""
    if not value.is_integer() or abs(value) >= 2**31:
        raise ValueError(
            f"CDP, inline and crossline numbers must be whole and fit a header, unlike {value:g}"
        )
    return int(value)
