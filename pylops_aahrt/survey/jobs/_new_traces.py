"""The jobs that write new traces in the place of each CMP."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..._checks import Floats
from ...io.formats._samples import Bytes
from ...io.reading._sampling import LONGEST_DELAY, delays
from ...io.writing._new_traces import new_records
from ...model._gather import Gather
from ...processing._stack import stack
from .._plan import Plan, Task
from ._grid import Grid
from ._job import Loaded, Piece, joined
from ._traces import TRACES, TraceJob


@dataclass(frozen=True)
class NewTracesJob(TraceJob):
    """Writes the same number of new traces for every CMP; dead ones if it is empty or fails."""

    @property
    @abstractmethod
    def fold(self) -> int:
        """New traces per CMP."""

    @abstractmethod
    def vectors(self, gather: Gather | None) -> tuple[Floats, Floats]:
        """Return the offset vectors of the new traces."""

    def opening(self, plan: Plan) -> Iterator[Piece]:
        return self.frame(len(plan) * self.fold, self.fold)

    def stand_in(self, task: Task, records: Bytes) -> list[Piece]:
        headers, cmp, nt = self.reader.headers(records), task.cmp, self.reader.layout.nt
        delay = delays(headers, self.reader.options)[self.reader.kinds(headers).dead.argmin()]
        start = delay if 0 < delay < LONGEST_DELAY else 0
        blank = Gather(
            np.zeros((self.fold, nt), np.float32),
            start + self.reader.dt * np.arange(nt),
            *self.vectors(None),
            cdp=cmp.cdp,
            inline=cmp.inline,
            crossline=cmp.crossline,
            midpoint=self.reader.midpoint(headers),
        )
        return self._piece(task, self._records(task, blank, records))

    def _records(self, task: Task, gather: Gather, originals: Bytes) -> Bytes:
        output = self.outputs[TRACES]
        inherited = output.headers(output.copy_headers(originals))
        output.mark_processed(inherited, np.arange(len(inherited)))
        located = self.reader.located(originals)
        return new_records(output.layout, gather, task.number * self.fold, inherited, located)

    def _piece(self, task: Task, records: Bytes) -> list[Piece]:
        position = self.outputs[TRACES].layout.position(task.number * self.fold)
        return [Piece(TRACES, records.tobytes(), position)]


class StackJob(NewTracesJob):
    """Stacks each gather into one zero-offset trace."""

    @property
    def fold(self) -> int:
        return 1

    def vectors(self, gather: Gather | None) -> tuple[Floats, Floats]:
        return np.zeros(1), np.zeros(1)

    def process(self, loaded: Loaded) -> list[Piece]:
        gather = loaded.gather
        trace = stack(gather, **self.velocities.moveout(loaded), **self.settings)
        stacked = replace(gather, data=trace[None], x=np.zeros(1), y=np.zeros(1))
        records = self._records(loaded.task, stacked, loaded.live_records)
        count = min(gather.live.sum(), 2**15 - 1)
        self.outputs[TRACES].headers(records)["stacked"] = count
        return self._piece(loaded.task, records)


@dataclass(frozen=True)
class GridJob(NewTracesJob):
    """Predicts each CMP on a grid of offsets and azimuths, from its supergather."""

    grid: Grid = field(kw_only=True)

    @property
    def fold(self) -> int:
        return self.grid.size

    def vectors(self, gather: Gather | None) -> tuple[Floats, Floats]:
        return self.grid.vectors(gather)

    def suited(self, loaded: Loaded) -> Self:
        self._check(loaded)
        return super().suited(loaded)

    def _check(self, loaded: Loaded) -> None:
        self.grid.check(loaded.supergather, self.reader.located(loaded.live_records))

    def process(self, loaded: Loaded) -> list[Piece]:
        self._check(loaded)
        predicted = self.interpolated(loaded, *self.vectors(loaded.supergather))
        pieces = self._piece(
            loaded.task, self._records(loaded.task, predicted, loaded.live_records)
        )
        if self.drawn and loaded.task.typical:  # the new traces are shown among the recorded ones
            recorded = loaded.gather.select(loaded.gather.live)
            blank = replace(predicted, data=0 * predicted.data)
            pieces += self.figure(loaded, joined([recorded, blank]), joined([recorded, predicted]))
        return pieces
