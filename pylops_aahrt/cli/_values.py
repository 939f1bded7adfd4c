"""The text of an option, turned into its value."""

import re
from argparse import ArgumentTypeError
from math import floor, isfinite

_MOST_VALUES = 10**6


def header_field(text: str) -> tuple[str, int | tuple[int, int | str] | None]:
    """Read ``FIELD=BYTE``, the same with ``:SIZE``, ``:ieee`` or ``:ibm``, or ``FIELD=none``."""
    match = re.fullmatch(r"([a-z_-]+)=(?:none|(\d+)(?::(\d+|ieee|ibm))?)", text.lower())
    if not match:
        raise ArgumentTypeError(
            f"{text!r} is not FIELD=BYTE, FIELD=BYTE:SIZE, FIELD=BYTE:ieee or FIELD=none"
        )
    name, byte, size = match[1].replace("-", "_"), match[2], match[3]
    if byte is None:
        return name, None
    return name, (int(byte), int(size) if size.isdecimal() else size) if size else int(byte)


def supergather(text: str) -> int | tuple[int, int]:
    """Read ``N`` or ``INLINESxCROSSLINES``."""
    match = re.fullmatch(r"(\d+)(?:[x,](\d+))?", text.lower())
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a size such as 3 or 3x5")
    return (int(match[1]), int(match[2])) if match[2] else int(match[1])


def whole_numbers(text: str) -> list[int]:
    """Read whole numbers separated by commas."""
    if not re.fullmatch(r"-?\d+(,-?\d+)*", text):
        raise ArgumentTypeError(f"{text!r} is not a list such as 11 or 11,12")
    return [int(word) for word in text.split(",")]


def lengths(text: str) -> tuple[float, ...]:
    """Read numbers separated by a comma or an x."""
    try:
        return tuple(float(word) for word in re.split("[x,]", text.lower()))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a pair of lengths such as 25,12.5") from None


def number_list(text: str) -> list[float]:
    """Read numbers and ``FIRST:LAST:STEP`` ranges, with LAST included, separated by commas."""
    values: list[float] = []
    for part in text.split(","):
        try:
            numbers = [float(word) for word in part.split(":")]
        except ValueError:
            numbers = []
        if len(numbers) not in (1, 3) or not all(map(isfinite, numbers)):
            raise ArgumentTypeError(f"{part!r} is not a number or FIRST:LAST:STEP")
        first, last, step = numbers if len(numbers) == 3 else (numbers[0], numbers[0], 1)
        if not step or not 0 <= (last - first) / step < _MOST_VALUES:
            raise ArgumentTypeError(f"steps of {step:g} do not lead from {first:g} to {last:g}")
        values += [first + step * n for n in range(floor((last - first) / step + 1e-9) + 1)]
    return values


def factor_or_none(text: str) -> float | None:
    """Read a number, or ``none``."""
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a factor such as 1.5, or none") from None
