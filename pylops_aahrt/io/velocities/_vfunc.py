"""VFUNC files of Paradigm Echos: a CMP's numbers, then pairs of milliseconds and velocity."""

import csv
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ...model import PickedCMP, Place, VelocityField, VelocityFunction
from .._errors import naming
from ._text import LATEST_LIKELY, decimal_mark, number, seconds, whole

_KEYWORD = re.compile(r"""[\s"',;]*VFUNC(?=[\s"',;]*[+-]?\d)""", re.IGNORECASE)
_SKIPPED = re.compile(r"""[\s"',;]*([*#!]|END\b|$)""", re.IGNORECASE)
_NUMBERS_ONLY = re.compile(r"""[\s"',;]*[\d.]+[\s"',;]+\d[\d.\s"',;]*""")
_PAIRS = 4
"""On a line."""


def is_vfunc(lines: list[str]) -> bool:
    """Say whether a file has a line that starts a function."""
    return any(map(_KEYWORD.match, lines))


def read_vfunc(lines: list[str]) -> VelocityField:
    """Return the functions, each placed by its CDP number or by its inline and crossline."""
    first = next(index for index, line in enumerate(lines) if _KEYWORD.match(line))
    for line, title in enumerate(lines[:first], 1):  # titles may come first, but no picks
        if _NUMBERS_ONLY.fullmatch(title):
            raise ValueError(f"line {line} has numbers, but no line such as 'VFUNC 700' above it")
    kept = {n: line for n, line in enumerate(lines[first:], first + 1) if not _SKIPPED.match(line)}
    text = "\n".join(kept.values())
    # Commas part the numbers, unless something else does.
    commas = not re.search(r"""\d["']?[;\s]*[; \t]["']?[\d.]""", text)
    rows = {line: _words(content, commas) for line, content in kept.items()}
    words = [word for row in rows.values() for word in row]
    mark = decimal_mark((), words) or ("." if commas or not re.search("[;\t]", text) else None)
    functions: dict[Place, list[float]] = {}
    for line, row in rows.items():
        with naming(f"line {line}"):
            if mark == "," and any(re.search(r",\d{4}", word) for word in row):
                raise ValueError("its commas could be decimal marks or separators; use spaces")
            if starts := _KEYWORD.match(kept[line]):
                place = _place([whole(number(word, mark)) for word in row[1:]])
                if place in functions:
                    raise ValueError("there is an earlier function for the same CMP; delete one")
                functions[place] = values = []
            values.extend([] if starts else [number(word, mark) for word in row])
    if len({place.cdp is None for place in functions}) > 1:
        raise ValueError("some VFUNC lines have one number and some two; give all alike")
    latest = max(max(values[::2], default=0) for values in functions.values())
    per_second = 1000 if latest > LATEST_LIKELY else 1
    return VelocityField([_picked(*pair, per_second) for pair in functions.items()])


def vfunc_parts(cmps: Iterable[PickedCMP]) -> Iterator[bytes]:
    """Yield the `hyperbolas` of each CMP, in fields of eight characters."""
    for cmp in cmps:
        binned = cmp.inline is not None and cmp.crossline is not None
        numbers = (cmp.inline, cmp.crossline) if binned else (cmp.cdp or 0,)
        times, first = np.unique(np.round(1000 * cmp.function.tau, 1), return_index=True)
        velocities = cmp.function(cmp.function.tau[first])
        pairs = [f"{t:<7g} {v:<7.5g} " for t, v in np.column_stack([times, velocities]).tolist()]
        lines = ["VFUNC   " + "".join(f"{value:<7} " for value in numbers)]
        lines += ["".join(pairs[start : start + _PAIRS]) for start in range(0, len(pairs), _PAIRS)]
        yield "".join(f"{line.rstrip()}\n" for line in lines).encode()


def _words(line: str, commas: bool) -> list[str]:
    line = re.sub(r"(?i)(?<=VFUNC)(?=\d)", " ", line.partition("#")[0])
    if commas:  # a cell in quotes may hold a grouped number
        line = " ".join(next(csv.reader([line], skipinitialspace=True)))
    return re.sub(r"""[;"']|,+(?=\s|$)""", " ", line).split()


def _place(numbers: list[int]) -> Place:
    if len(numbers) > 2:
        raise ValueError(
            "VFUNC must be followed by a CDP number, or an inline and a crossline, and then a new "
            "line"
        )
    return Place(numbers[0]) if len(numbers) == 1 else Place(None, numbers[0], numbers[1])


def _picked(place: Place, values: list[float], per_second: int) -> PickedCMP:
    with naming("VFUNC " + " ".join(str(label) for label in place if label is not None)):
        if not values or len(values) % 2:
            raise ValueError(f"its {len(values)} numbers are not pairs of time and velocity")
        tau = [seconds(time / per_second) for time in values[::2]]
        return PickedCMP(VelocityFunction.from_velocities(tau, values[1::2]), *place)
