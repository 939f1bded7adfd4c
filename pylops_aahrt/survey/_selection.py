"""Which CMPs to process, and which neighbours join each in its supergather."""

import re
from collections.abc import Iterable
from numbers import Integral

import numpy as np

from .._checks import Integers, Mask
from ..io import Index

Numbers = int | str | Iterable[int] | None
Span = tuple[int | None, int | None, int]
"""First, last and step, with both ends included; None stands for the file's own end."""

_WIDEST = 2**15 - 1
"""Bins. No survey has more lines, and every one would be searched for each CMP."""
_SPAN = re.compile(r"(-?\d{1,10})?(?:(:)(-?\d{1,10})?(?::([1-9]\d{0,9})?)?)?")


def spans(name: str, numbers: Numbers) -> list[Span] | None:
    """Check a selection such as ``7``, ``range(10, 50, 5)`` or ``"7,10:45:5"``."""
    if numbers is None:
        return None
    if isinstance(numbers, str):
        return [_span(name, part.strip()) for part in numbers.split(",")]
    if isinstance(numbers, range) and numbers:
        return [(min(numbers[0], numbers[-1]), max(numbers[0], numbers[-1]), abs(numbers.step))]
    values = list(numbers) if isinstance(numbers, Iterable) else [numbers]
    if not values or not all(isinstance(value, Integral) for value in values):
        raise ValueError(f"{name} must be whole numbers or 'FIRST:LAST:STEP', not {numbers!r}")
    return [(int(value), int(value), 1) for value in values]


def _span(name: str, text: str) -> Span:
    match = _SPAN.fullmatch(text)
    if not text or not match:
        raise ValueError(
            f"{name} must be a number or FIRST:LAST:STEP, as in 700, 100:200 or ::10, not {text!r}"
        )
    first, last = (None if end is None else int(end) for end in match.group(1, 3))
    if first is not None and last is not None and last < first:
        raise ValueError(f"{name} {text} runs backwards; put the smaller number first")
    return first, last if match[2] else first, int(match[4] or 1)


def select(index: Index, selection: dict[str, list[Span] | None]) -> Integers:
    """Return the places in ``index`` of the CMPs that every part of ``selection`` admits."""
    chosen = np.ones(len(index), bool)
    present = []
    for name, wanted in selection.items():
        if wanted is None:
            continue
        if name != "cdp" and not index.binned:
            raise ValueError(
                f"the file has no {name} numbers at bytes 189 and 193; select by CDP, or say "
                f"where they are with --header {name}=BYTE (header_bytes= in Python)"
            )
        numbers = index.numbers(name)
        chosen &= admitted(numbers, wanted)
        present.append(f"{name} runs from {numbers.min()} to {numbers.max()}")
    if not chosen.any():
        raise ValueError(f"the selection holds no CMP; in the file, {' and '.join(present)}")
    return np.flatnonzero(chosen)


def admitted(numbers: Integers, wanted: list[Span]) -> Mask:
    """Mark those of a file's ``numbers`` that any of the spans holds."""
    single = [first for first, last, _ in wanted if first == last and first is not None]
    found = np.isin(numbers, single)
    for first, last, step in wanted:
        if first != last or first is None:
            start = numbers.min() if first is None else first
            stop = numbers.max() if last is None else last
            found |= (numbers >= start) & (numbers <= stop) & ((numbers - start) % step == 0)
    return found


def supergather_shape(size: int | tuple[int, int]) -> tuple[int, int]:
    """Check a supergather's size, and return it as numbers of inlines and of crosslines."""
    sides = tuple(size) if isinstance(size, tuple | list) else (size, size)
    if len(sides) != 2 or not all(isinstance(n, Integral) and n > 0 and n % 2 for n in sides):
        raise ValueError(
            f"supergather must be an odd number of bins, or two of them, so that it has a centre; "
            f"{size!r} is not"
        )
    if max(sides) > _WIDEST:
        raise ValueError(f"supergather must be at most {_WIDEST} bins across, not {max(sides)}")
    return int(sides[0]), int(sides[1])


class Neighbourhood:
    """Finds the CMPs around another: on the bin grid, or along the line if there is no grid."""

    def __init__(self, index: Index, shape: tuple[int, int]) -> None:
        self._alone = shape == (1, 1)
        if self._alone:
            return
        rows, columns = index.numbers("inline"), index.numbers("crossline")
        bins, lines = np.unique((rows << 32) + columns, return_inverse=True)
        if not index.binned or 2 * bins.size < len(index):  # 2D lines may carry their own number
            if shape[0] != shape[1] and min(shape) > 1:
                raise ValueError(
                    "the file has no inline and crossline numbers; give one supergather size"
                )
            rows, columns, shape = lines, index.numbers("cdp"), (1, max(shape))
        self._keys = (rows << 32) + columns  # increasing, as the index is sorted
        self._row_shifts = _increment(rows) * np.arange(-(shape[0] // 2), shape[0] // 2 + 1)
        self._reach = _increment(columns) * (shape[1] // 2)

    def around(self, place: int) -> list[int]:
        """Return the places in the index of the neighbours of the CMP at ``place``."""
        if self._alone:
            return []
        centres = self._keys[place] + (self._row_shifts << 32)
        starts = np.searchsorted(self._keys, centres - self._reach)
        stops = np.searchsorted(self._keys, centres + self._reach, "right")
        return [n for span in zip(starts, stops, strict=True) for n in range(*span) if n != place]


def _increment(numbers: Integers) -> int:
    """Return the step in which lines are numbered, which is often 2 or 4 rather than 1."""
    return int(np.gcd.reduce(numbers - numbers.min())) or 1
