"""How far a run has come, and what its CMPs had to say, in a form that does not grow with them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from .jobs._job import Outcome

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[+-]\d+)?")


@dataclass(frozen=True)
class Tally:
    """Counts of the CMPs so far. Sentences that differ only in their numbers are of one kind."""

    done: int = 0
    failed: int = 0
    notes: dict[str, int] = field(default_factory=dict)
    doubts: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The count and the first example of each kind."""
    remarks: dict[str, tuple[int, list[str], list[str]]] = field(default_factory=dict)
    """The count of each kind, and the least and greatest of each of its numbers."""
    sizes: dict[str, int] = field(default_factory=dict)
    """The length of each unfinished output."""
    finished: bool = False

    def after(self, outcome: Outcome) -> "Tally":
        """Return the tally with one more CMP done."""
        doubts, remarks = dict(self.doubts), dict(self.remarks)
        for doubt in outcome.doubts:
            kind = _NUMBER.sub("{}", doubt)
            count, first = doubts.get(kind, (0, f"{outcome.task.cmp}: {doubt}"))
            doubts[kind] = count + 1, first
        for remark in outcome.remarks:
            kind, numbers = _NUMBER.sub("{}", remark), _NUMBER.findall(remark)
            count, least, most = remarks.get(kind, (0, numbers, numbers))
            least = [min(pair, key=float) for pair in zip(least, numbers, strict=True)]
            most = [max(pair, key=float) for pair in zip(most, numbers, strict=True)]
            remarks[kind] = count + 1, least, most
        notes = dict(Counter(self.notes) + Counter(outcome.notes))
        failed = self.failed + (outcome.failure is not None)
        return Tally(self.done + 1, failed, notes, doubts, remarks, self.sizes)

    def summary(self) -> Iterator[tuple[str, int]]:
        """Yield each kind of remark with the ranges of its numbers, and its count."""
        for kind, (count, least, most) in self.remarks.items():
            ranges = (a if a == b else f"{a} to {b}" for a, b in zip(least, most, strict=True))
            yield kind.format(*ranges), count
