"""The jobs that write new traces in the place of each CMP."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ...io import (
    LONGEST_DELAY,
    Bytes,
    Chart,
    Positions,
    ReadOptions,
    Recording,
    delays,
    encode,
    mark_applied,
    new_records,
)
from ...model import Gather, Place, Stations
from ...processing import stack
from .._plan import Plan, Task
from ._corrections import corrections_of
from ._grid import Grid
from ._job import Loaded, Piece, joined
from ._traces import TRACES, TraceJob


@dataclass(frozen=True)
class NewTracesJob(TraceJob):
    """Writes the same number of new traces for every CMP; dead ones if it is empty or fails."""

    chart: Chart | None = field(default=None, kw_only=True)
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
        chart = Chart.of(centres, plan.index.census.units, margin)
        return replace(super().suited(loaded, plan), chart=chart, start=loaded.gather.taxis[0])

    def opening(self, plan: Plan) -> Iterator[Piece]:
        cube, output = plan.cube, self.outputs[TRACES]
        yield from self.frame(len(cube.places if cube else plan) * self.fold, self.fold)
        if cube:
            no_traces = np.zeros((0, self.reader.layout.record_size), np.uint8)
            inherited = output.headers(no_traces)
            for cell in cube.empty.tolist():
                blank = self._blank(Place.from_row(cube.places[cell]), self.start)
                records = new_records(output.layout, blank, cell, inherited, True, self.chart)
                yield from self._piece(cell, records)

    def stand_in(self, task: Task, records: Bytes) -> list[Piece]:
        headers, cmp = self.reader.headers(records), task.cmp
        delay = delays(headers, self.reader.options)[self.reader.kinds(headers).dead.argmin()]
        start = delay if 0 < delay < LONGEST_DELAY else self.start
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
        output, gather = self.outputs[TRACES], replace(gather, midpoint=task.cmp.centre)
        inherited = output.headers(output.copy_headers(originals))
        output.mark_processed(inherited, np.arange(len(inherited)))
        located = not gather.offset.any() or self.reader.located(originals)
        written = task.cell * self.fold
        return new_records(output.layout, gather, written, inherited, located, self.chart)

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
            records[:, layout.header_size :] = encode(trace[None], layout.format, layout.order)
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

    def _mark_corrected(self, records: Bytes, stations: Stations) -> None:
        """Record that new traces lack the effects of any stations on which they happen to fall."""
        headers = self.outputs[TRACES].headers(records)
        positions = Positions.read(headers, ReadOptions())
        recording = Recording.read(headers, positions, positions.located)
        late, gain, _ = corrections_of(stations, recording, self.reader.unit)
        mark_applied(headers, np.arange(late.size), None, late, gain != 1)

    def _check(self, loaded: Loaded) -> None:
        self.grid.check(loaded.supergather, self.reader.located(loaded.live_records))

    def process(self, loaded: Loaded) -> list[Piece]:
        self._check(loaded)
        predicted = self.interpolated(loaded, *self.vectors(loaded.supergather))
        records = self._records(loaded.task, predicted, loaded.live_records)
        if self.velocities.stations:
            self._mark_corrected(records, self.velocities.stations)
        pieces = self._piece(loaded.task.cell, records)
        if self.drawn and loaded.task.typical:  # the new traces are shown among the recorded ones
            recorded = loaded.gather.select(loaded.gather.live)
            blank = replace(predicted, data=0 * predicted.data)
            pieces += self.figure(loaded, joined([recorded, blank]), joined([recorded, predicted]))
        return pieces
