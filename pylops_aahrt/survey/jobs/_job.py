"""The work on one CMP, as it runs in this process or on a worker."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ..._checks import Integers
from ...io import SCATTERED, Bytes, Reader, Recording
from ...model import Gather
from .._plan import Plan, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._passes import Passes

EMPTY = "had no live trace"


class Piece(NamedTuple):
    """Bytes for the output that has a ``role``: at a ``position`` in it, or else at its end."""

    role: str
    content: bytes
    position: int | None = None


@dataclass(frozen=True)
class Outcome:
    """The result of a task.

    Each of the ``notes`` completes the sentence "This CMP ...". The ``doubts`` and ``remarks`` are
    sentences from the processing, which become warnings and lines of the summary.
    """

    task: Task
    pieces: list[Piece]
    failure: str | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Loaded:
    """A task's traces. ``gather`` holds ``rows`` of ``records``, and starts ``supergather``."""

    reader: Reader
    task: Task
    records: Bytes
    rows: Integers
    gather: Gather
    supergather: Gather
    notes: list[str]
    doubts: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    others: tuple[Bytes, ...] = ()
    """The trace headers of each neighbour in ``supergather``."""

    @cached_property
    def recording(self) -> Recording:
        """The stations and applied statics of each trace of ``gather``."""
        return self.reader.recording(self.records[self.rows])

    @property
    def live_supergather(self) -> Gather:
        """The supergather without the CMP's dead traces."""
        return self.supergather.select(self.supergather.live)

    @property
    def live_rows(self) -> Integers:
        """The rows of ``records`` that hold the CMP's live traces."""
        return self.rows[self.gather.live]

    @property
    def live_records(self) -> Bytes:
        """The records of the CMP's own live traces."""
        return self.records[self.live_rows]

    def figure(self, role: str, draw: Callable[[ModuleType], "Figure"]) -> list[Piece]:
        """Return what ``draw`` makes with the plotting module, if this is the CMP to show."""
        if not self.task.typical:
            return []
        from ... import plotting
        from ...plotting import png

        try:
            return [Piece(role, png(draw(plotting)))]
        except ValueError as error:  # no reason to lose the CMP's results
            self.notes.append(f"could not be drawn: {error}")
            return []


@dataclass(frozen=True)
class Job(ABC):
    """What a command does to each CMP."""

    reader: Reader

    @abstractmethod
    def suited(self, loaded: Loaded, plan: Plan) -> Self:
        """Settle from one CMP what must be alike for all.

        A mistake in the settings raises a ValueError here, instead of failing every CMP in turn.
        """

    @abstractmethod
    def opening(self, plan: Plan) -> Iterable[Piece]:
        """Return the parts of the outputs that belong to no CMP."""

    def prepared(self, plan: Plan, passes: "Passes") -> Self:
        """Do what takes all the CMPs together, before each has its turn."""
        return self

    def closing(self, unfinished: Callable[[str], Path]) -> Iterable[Piece]:
        """Return the outputs that are made from others, whose names ``unfinished`` gives."""
        return ()

    @abstractmethod
    def process(self, loaded: Loaded) -> list[Piece]:
        """Return a CMP's share of the outputs, or raise an error that says why it has none."""

    @abstractmethod
    def stand_in(self, task: Task, records: Bytes) -> list[Piece]:
        """Return what takes the place of a CMP that is empty or has failed."""

    def run(self, task: Task) -> Outcome:
        """Do a task. Only trouble with the file system is an error here; the rest is an outcome."""
        records = task.cmp.read(self.reader.layout)
        try:
            loaded = load(self.reader, task, records)
            if loaded is None:
                return Outcome(task, self.stand_in(task, records), notes=(EMPTY,))
            pieces = self.process(loaded)
            said = loaded.notes, loaded.doubts, loaded.remarks
            return Outcome(task, pieces, None, *map(tuple, said))
        except OSError:
            raise
        except Exception as error:
            expected = isinstance(error, ValueError)
            return self.give_up(
                task, str(error) if expected else f"{type(error).__name__}: {error}"
            )

    def give_up(self, task: Task, reason: str) -> Outcome:
        """Return the outcome of a task that has failed."""
        return Outcome(task, self.stand_in(task, task.cmp.read(self.reader.layout)), reason)


def load(reader: Reader, task: Task, records: Bytes) -> Loaded | None:
    """Return the gathers of a task whose own ``records`` are read; None if none is live."""
    found = reader.gather(task.cmp, records, keep_dead=True)
    if found is None:
        return None
    gather, rows = found
    members, others, notes = [gather], [], set()
    for cmp in task.neighbours:
        try:
            theirs = cmp.read(reader.layout)
            neighbour, live = reader.gather(cmp, theirs, keep_dead=False) or (None, None)
        except ValueError:
            notes.add("lost a bad neighbour from the supergather")
            continue
        if neighbour and np.array_equal(neighbour.taxis, gather.taxis):
            members.append(neighbour)
            others.append(theirs[live, : reader.layout.header_size])
        elif neighbour:
            notes.add("lost a neighbour with another delay from the supergather")
    if reader.scattered(records[rows[gather.live]]):
        notes.add(SCATTERED)
    return Loaded(
        reader, task, records, rows, gather, joined(members), sorted(notes), others=tuple(others)
    )


def joined(gathers: list[Gather]) -> Gather:
    """Return the first gather, with the traces of the others after its own."""
    if len(gathers) == 1:
        return gathers[0]
    data, x, y = map(np.concatenate, zip(*((g.data, g.x, g.y) for g in gathers), strict=True))
    return replace(gathers[0], data=data, x=x, y=y)
