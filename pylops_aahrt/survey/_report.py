"""What a run did, and the files that list the CMPs on which it failed or has a remark."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..io import Cmp, csv_lines, name_of

FAILED = "failed"
NOTED = "notes"
"""The roles of the two lists among the outputs."""

_VERSION = 1
_COLUMNS = "cdp", "inline", "crossline", "traces", "reason", "format_version"


@dataclass(frozen=True)
class Failure:
    """A CMP that could not be processed, and why."""

    cdp: int
    inline: int | None
    crossline: int | None
    reason: str

    def __str__(self) -> str:
        return f"{name_of(self.cdp, self.inline, self.crossline)}: {self.reason}"


@dataclass(frozen=True)
class Report:
    """The result of a `Survey` method.

    Attributes
    ----------
    cmps : int
        The number of CMPs selected.
    resumed : int
        How many of them an interrupted run had already done.
    failures : tuple of Failure
        The CMPs that failed, each with ``cdp``, ``inline``, ``crossline`` and ``reason``.
    notes : dict
        How many CMPs met each lesser mishap, such as having no live trace.
    outputs : tuple of pathlib.Path
        The files written.
    remarks : dict
        What the processing says of its result, such as how well left-out traces were predicted,
        and of how many CMPs.
    """

    cmps: int
    resumed: int
    failures: tuple[Failure, ...]
    notes: dict[str, int]
    outputs: tuple[Path, ...]
    remarks: dict[str, int] = field(default_factory=dict)


def listed(cmp: Cmp, reasons: Iterable[str], first: bool) -> bytes:
    """Return a CMP's lines in a list, after the heading if they are the ``first``."""
    place = cmp.cdp, cmp.inline, cmp.crossline, cmp.traces.size
    rows = [(*place, " ".join(reason.split()), _VERSION) for reason in reasons]
    return csv_lines([_COLUMNS, *rows] if first else rows)


def read_failures(path: Path) -> Iterator[Failure]:
    """Yield the failures that a file lists."""
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            inline, crossline = (int(row[n]) if row[n] else None for n in ("inline", "crossline"))
            yield Failure(int(row["cdp"]), inline, crossline, row["reason"])
