"""The tasks of a run, and where each trace goes in an output that keeps the input's order."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._checks import Integers
from ..io import Cmp, Index
from ..model import Cube
from ._selection import Neighbourhood


@dataclass(frozen=True)
class Task:
    """A CMP, its ``number`` among those selected, and the other CMPs of its supergather."""

    number: int
    cmp: Cmp
    places: Integers
    """Where its traces come among all that are selected, in file order."""
    neighbours: tuple[Cmp, ...]
    typical: bool
    """Whether it is the one CMP to draw."""
    cell: int
    """Its place in an output that is by CMP, where empty bins may count too."""

    @property
    def size(self) -> int:
        """The number of the CMP's own traces."""
        return self.cmp.traces.size


class Plan:
    """The CMPs at the places ``chosen`` in an index, each with a supergather of ``shape``.

    Task number ``typical`` is the one to draw, and to try the settings on. Any ``cube`` is the
    grid that a stack is to fill.
    """

    def __init__(
        self,
        index: Index,
        chosen: Integers,
        shape: tuple[int, int],
        typical: int,
        cube: Cube | None = None,
    ) -> None:
        self.index, self.chosen, self.typical, self.cube = index, chosen, typical, cube
        self.shape = shape
        self._neighbourhood = Neighbourhood(index, shape)
        self.whole = chosen.size == len(index)
        """Whether every CMP is selected; then traces outside any CMP are kept too."""
        if self.whole:
            self.ntraces = int(index.runs["count"].sum() + index.others["count"].sum())
        else:
            selected = np.zeros(len(index), bool)
            selected[chosen] = True
            kept = np.repeat(selected, np.diff(index.bounds))
            firsts, counts = index.runs["first"][kept], index.runs["count"][kept]
            order = np.argsort(firsts)
            self._firsts, self._starts = firsts[order], np.cumsum(counts[order]) - counts[order]
            self.ntraces = int(counts.sum())

    def __len__(self) -> int:
        return self.chosen.size

    def involved(self) -> Integers:
        """Return the places in the index of the chosen CMPs and of their supergathers."""
        around = [n for place in self.chosen.tolist() for n in self._neighbourhood.around(place)]
        return np.union1d(self.chosen, np.array(around, np.int64))

    def tasks(self, start: int) -> Iterator[Task]:
        """Yield the tasks from number ``start`` on."""
        for number in range(start, len(self)):
            place = int(self.chosen[number])
            cmp = self.index[place]
            neighbours = tuple(self.index[n] for n in self._neighbourhood.around(place))
            cell = int(self.cube.cells[number]) if self.cube else number
            places = self._places(cmp.traces)
            yield Task(number, cmp, places, neighbours, number == self.typical, cell)

    def _places(self, traces: Integers) -> Integers:
        if self.whole:
            return traces
        run = np.searchsorted(self._firsts, traces, "right") - 1
        return self._starts[run] + traces - self._firsts[run]
