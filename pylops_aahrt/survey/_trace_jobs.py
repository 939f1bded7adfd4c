"""The jobs that write traces: in the places of the input's traces, or as new ones."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._gather import Gather
from ..io.formats._headers import Integers
from ..io.formats._layout import stretches
from ..io.formats._samples import Bytes
from ..io.reading._index import blocks
from ..io.reading._sampling import LONGEST_DELAY, delays
from ..io.reading._statics import SIGNS
from ..io.writing._new_traces import new_records
from ..io.writing._output import Output
from ..processing._demultiple import demultiple
from ..processing._interpolate import interpolate
from ..processing._nmo import inverse_nmo, nmo
from ..processing._stack import stack
from ._grid import Grid
from ._plan import Plan, Task
from ._task import Loaded, Piece, joined
from ._velocities import JobWithVelocities

TRACES, MULTIPLES = "traces", "multiples"


@dataclass(frozen=True)
class TraceJob(JobWithVelocities):
    """A job with an `Output` for each role, and ``settings`` for its processing function."""

    outputs: dict[str, Output]
    settings: dict[str, Any]
    drawn: bool
    """Whether to draw the typical CMP before and after."""

    def _figure(self, loaded: Loaded, before: Gather, after: Gather) -> list[Piece]:
        if not self.drawn:
            return []
        return loaded.figure(lambda plotting: plotting.plot_difference(before, after))

    def _interpolated(self, loaded: Loaded, *vectors: Floats) -> Gather:
        """Fill a supergather or predict new traces, and pass on what to expect of them."""
        result = interpolate(loaded.supergather, *vectors, **self._keywords(loaded))
        loaded.doubts.extend(result.notes)
        if np.isfinite(result.quality):
            loaded.remarks.append(
                f"live traces that were left out came back to {result.quality:z.1f} dB, against "
                f"{result.neighbour_quality:z.1f} dB from their neighbours alone"
            )
        return result

    def _keywords(self, loaded: Loaded) -> dict[str, Any]:
        """Return the keywords of `demultiple` or `interpolate`."""
        velocities = self.velocities
        trend = {
            "velocity": velocities.given(loaded.gather),
            "nmo_corrected": velocities.nmo_corrected,
        }
        return trend | velocities.range | self.settings


@dataclass(frozen=True)
class InPlaceJob(TraceJob):
    """Changes samples, and keeps the headers and the order of the traces."""

    def suited(self, loaded: Loaded) -> Self:
        for output in self.outputs.values():
            output.check(loaded.gather)
        return super().suited(loaded)

    def opening(self, plan: Plan) -> Iterator[Piece]:
        for role, output in self.outputs.items():
            yield from _frame(role, output, plan.ntraces)
        for run in plan.index.others if plan.whole else ():
            for traces in blocks(self.reader.layout, run["first"], run["first"] + run["count"]):
                yield from self._untouched(self.reader.layout.read(traces), traces)

    def stand_in(self, task: Task, records: Bytes) -> list[Piece]:
        return list(self._untouched(records, task.places))

    def _untouched(self, records: Bytes, places: Integers) -> Iterator[Piece]:
        for role in self.outputs:
            yield from self._placed(role, self._copy(role, records), places)

    def _copy(self, role: str, records: Bytes) -> Bytes:
        """Return what ``records`` become where nothing is done: themselves, and no multiples."""
        copied = self.outputs[role].copy(records)
        if role == MULTIPLES:
            copied[:, self.outputs[role].layout.header_size :] = 0
        return copied

    def _changed(self, role: str, loaded: Loaded, data: NDArray, chosen: NDArray) -> Bytes:
        """Return a CMP's records with new ``data`` for the ``chosen`` traces of its gather."""
        output, records = self.outputs[role], self._copy(role, loaded.records)
        output.check(loaded.gather)
        output.put(records, loaded.rows[chosen], data[: chosen.size][chosen])
        return records

    def _placed(self, role: str, records: Bytes, places: Integers) -> list[Piece]:
        layout = self.outputs[role].layout
        return [
            Piece(role, records[rows].tobytes(), layout.position(places[rows.start]))
            for rows in stretches(places)
        ]

    def _replaced(self, role: str, loaded: Loaded, data: NDArray) -> list[Piece]:
        records = self._changed(role, loaded, data, loaded.gather.live)
        return self._placed(role, records, loaded.task.places)


class NmoJob(InPlaceJob):
    """Flattens each gather."""

    def process(self, loaded: Loaded) -> list[Piece]:
        flat = nmo(loaded.gather, **self.velocities.moveout(loaded), **self.settings)
        return self._replaced(TRACES, loaded, flat.data)


class InverseNmoJob(InPlaceJob):
    """Puts the moveout back into each flat gather."""

    def process(self, loaded: Loaded) -> list[Piece]:
        curved = inverse_nmo(loaded.gather, **self.velocities.moveout(loaded))
        return self._replaced(TRACES, loaded, curved.data)


class DemultipleJob(InPlaceJob):
    """Models the multiples of each supergather, and subtracts them from the CMP at its centre."""

    def process(self, loaded: Loaded) -> list[Piece]:
        result = demultiple(loaded.supergather, **self._keywords(loaded))
        for note in result.notes:  # one that goes on to a cure calls for a warning
            (loaded.doubts if "; " in note else loaded.remarks).append(note)
        parts = {TRACES: result.primaries.data, MULTIPLES: result.multiples.data}
        pieces = [
            piece for role in self.outputs for piece in self._replaced(role, loaded, parts[role])
        ]
        own = np.flatnonzero(loaded.gather.live)
        return pieces + self._figure(
            loaded, loaded.gather.select(own), result.primaries.select(own)
        )


class FillJob(InPlaceJob):
    """Fills each CMP's dead traces from its supergather, and marks them live."""

    def process(self, loaded: Loaded) -> list[Piece]:
        dead = ~loaded.gather.live
        if loaded.rows.size < len(loaded.records):
            loaded.notes.append("kept dead traces whose headers do not say where they lie")
        data = loaded.gather.data.copy()
        if dead.any():
            data[dead] = self._interpolated(loaded).data[: dead.size][dead]
        else:
            loaded.notes.append("had no dead trace to fill")
        shifted = self.reader.options.header_statics in SIGNS  # then live traces change too
        records = self._changed(TRACES, loaded, data, dead | shifted)
        revived = loaded.rows[dead & data.any(axis=1)]
        self.outputs[TRACES].revive(records, revived, loaded.rows[~dead][0])
        figure = self._figure(loaded, loaded.gather, replace(loaded.gather, data=data))
        return self._placed(TRACES, records, loaded.task.places) + figure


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
        return _frame(TRACES, self.outputs[TRACES], len(plan) * self.fold, self.fold)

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
        predicted = self._interpolated(loaded, *self.vectors(loaded.supergather))
        pieces = self._piece(
            loaded.task, self._records(loaded.task, predicted, loaded.live_records)
        )
        if self.drawn and loaded.task.typical:  # the new traces are shown among the recorded ones
            recorded = loaded.gather.select(loaded.gather.live)
            blank = replace(predicted, data=0 * predicted.data)
            pieces += self._figure(loaded, joined([recorded, blank]), joined([recorded, predicted]))
        return pieces


def _frame(role: str, output: Output, ntraces: int, new_fold: int | None = None) -> Iterator[Piece]:
    yield Piece(role, output.file_header(ntraces, new_fold), 0)
    yield Piece(role, output.trailer(), output.layout.position(ntraces))
