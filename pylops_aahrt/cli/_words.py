"""Phrases that several commands use."""

import re
from collections.abc import Iterable
from pathlib import Path


def announce(paths: Iterable[Path]) -> None:
    """Say which files were written."""
    print("Wrote", ", ".join(map(str, paths)))


def for_the_shell(message: str) -> str:
    """Drop from a message the Python keywords that follow its flags."""
    return re.sub(r" \((?:[^()]|\([^()]*\))* in Python\)", "", message)


def count(number: int, noun: str) -> str:
    """Return a number with its noun."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
