"""The jobs that write new traces in the place of each CMP."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ...io import Bytes
from ...model import Gather, Place
from ...processing import stack
from .._plan import Plan, Task
from ._corrections import corrections_of
from ._grid import Grid
from ._job import Loaded, Piece, joined
from ._traces import TRACES, TraceJob


@dataclass(frozen=True)
class NewTracesJob(TraceJob):
    """Writes the same number of new traces for every CMP; dead ones if it is empty or fails."""

    start: float = field(default=0, kw_only=True)
    """The time of the first sample in an empty bin."""

    @property
    @abstractmethod
    def fold(self) -> int:
        """New traces per CMP."""

    @abstractmethod
    def vectors(self, gather: Gather | None) -> tuple[Floats, Floats]:
        """Return the offset vectors of the new traces."""

    def suited(self, loaded: Loaded, plan: Plan) -> Self:
        centres = plan.cube.places[:, 3:] if plan.cube else plan.index.centres
        margin = np.hypot(*self.vectors(None)).max() / 2
        outputs = {role: output.charted(centres, margin) for role, output in self.outputs.items()}
        return replace(super().suited(loaded, plan), outputs=outputs, start=loaded.gather.taxis[0])

    def opening(self, plan: Plan) -> Iterator[Piece]:
        cube, output = plan.cube, self.outputs[TRACES]
        yield from self.frame(len(cube.places if cube else plan) * self.fold, self.fold)
        if cube:
            for cell in cube.empty.tolist():
                blank = self._blank(Place.from_row(cube.places[cell]), self.start)
                yield from self._piece(cell, output.new(blank, cell))

    def stand_in(self, task: Task, records: Bytes) -> list[Piece]:
        cmp, start = task.cmp, self.reader.start_of(records) or self.start
        blank = self._blank(Place(cmp.cdp, cmp.inline, cmp.crossline), start)
        return self._piece(task.cell, self._records(task, blank, records))

    def _blank(self, place: Place, start: float) -> Gather:
        nt = self.reader.layout.nt
        return Gather(
            np.zeros((self.fold, nt), np.float32),
            start + self.reader.dt * np.arange(nt),
            *self.vectors(None),
            cdp=place.cdp or 0,
            inline=place.inline,
            crossline=place.crossline,
            midpoint=place.midpoint,
        )

    def _records(self, task: Task, gather: Gather, originals: Bytes) -> Bytes:
        centred = replace(gather, midpoint=task.cmp.centre)
        return self.outputs[TRACES].new(centred, task.cell * self.fold, originals)

    def _piece(self, cell: int, records: Bytes) -> list[Piece]:
        position = self.outputs[TRACES].layout.position(cell * self.fold)
        return [Piece(role, records.tobytes(), position) for role in self.outputs]


class StackJob(NewTracesJob):
    """Stacks each gather into one zero-offset trace."""

    @property
    def fold(self) -> int:
        return 1

    def vectors(self, gather: Gather | None) -> tuple[Floats, Floats]:
        return np.zeros(1), np.zeros(1)

    def process(self, loaded: Loaded) -> list[Piece]:
        gather, moveout, _ = self.velocities.corrected(loaded)
        return self._stacked(loaded, [stack(gather, **moveout, **self.settings)])

    def _stacked(self, loaded: Loaded, traces: list[NDArray[np.floating]]) -> list[Piece]:
        """Return a trace for each output, all under the header of the first."""
        gather, output, pieces = loaded.gather, self.outputs[TRACES], []
        stacked = replace(gather, data=traces[0][None], x=np.zeros(1), y=np.zeros(1))
        records, layout = self._records(loaded.task, stacked, loaded.live_records), output.layout
        output.headers(records)["stacked"] = min(gather.live.sum(), 2**15 - 1)
        for role, trace in zip(self.outputs, traces, strict=True):
            records[:, layout.header_size :] = layout.encode(trace[None])
            pieces.append(Piece(role, records.tobytes(), layout.position(loaded.task.cell)))
        return pieces


@dataclass(frozen=True)
class GridJob(NewTracesJob):
    """Predicts each CMP on a grid of offsets and azimuths, from its supergather."""

    grid: Grid = field(kw_only=True)

    @property
    def fold(self) -> int:
        return self.grid.size

    def vectors(self, gather: Gather | None) -> tuple[Floats, Floats]:
        return self.grid.vectors(gather)

    def suited(self, loaded: Loaded, plan: Plan) -> Self:
        self._check(loaded)
        return super().suited(loaded, plan)

    def _check(self, loaded: Loaded) -> None:
        self.grid.check(loaded.supergather, self.reader.located(loaded.live_records))

    def process(self, loaded: Loaded) -> list[Piece]:
        self._check(loaded)
        predicted = self.interpolated(loaded, *self.vectors(loaded.supergather))
        records = self._records(loaded.task, predicted, loaded.live_records)
        if stations := self.velocities.stations:  # new traces may happen to fall on some
            output = self.outputs[TRACES]
            late, gain, _ = corrections_of(stations, output.recording(records), self.reader.unit)
            output.mark_free_of(records, late, gain != 1)
        pieces = self._piece(loaded.task.cell, records)
        if self.drawn and loaded.task.typical:  # the new traces are shown among the recorded ones
            recorded = loaded.gather.select(loaded.gather.live)
            blank = replace(predicted, data=0 * predicted.data)
            pieces += self.figure(loaded, joined([recorded, blank]), joined([recorded, predicted]))
        return pieces
