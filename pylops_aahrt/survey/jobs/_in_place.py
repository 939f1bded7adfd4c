"""The jobs that put new samples in the places of the input's traces."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Integers, Mask
from ...io import Bytes
from ...model import has_moveout
from ...processing import demultiple, inverse_nmo, nmo
from .._plan import Plan, Task
from ._job import Loaded, Piece
from ._traces import MULTIPLES, TRACES, TraceJob

_NO_ROOM = (
    "bytes 233-240 are in use, so the statics are only added to byte 103, and a later run cannot "
    "tell that they were applied; do not apply them to this output again"
)


@dataclass(frozen=True)
class InPlaceJob(TraceJob):
    """Changes samples, and keeps the headers and the order of the traces."""

    def suited(self, loaded: Loaded, plan: Plan) -> Self:
        for output in self.outputs.values():
            output.check(loaded.gather)
        return super().suited(loaded, plan)

    def opening(self, plan: Plan) -> Iterator[Piece]:
        yield from self.frame(plan.ntraces)
        for run in plan.index.others if plan.whole else ():
            for traces in self.reader.layout.blocks(run["first"], run["first"] + run["count"]):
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

    def _changed(
        self,
        role: str,
        loaded: Loaded,
        data: NDArray,
        chosen: NDArray,
        late: Floats | None = None,
        gains: Mask | bool = False,
    ) -> Bytes:
        """Return a CMP's records with new ``data`` for the ``chosen`` traces of its gather.

        ``late`` is the seconds of statics that were taken out of each trace of the gather, and
        ``gains`` marks those whose gains were.
        """
        output, records = self.outputs[role], self._copy(role, loaded.records)
        output.check(loaded.gather)
        rows, late = loaded.rows[chosen], None if late is None else late[chosen]
        samples = data[: chosen.size][chosen]
        if not output.put(records, rows, samples, late, (gains & chosen)[chosen]):
            loaded.doubts.append(_NO_ROOM)
        return records

    def _placed(self, role: str, records: Bytes, places: Integers) -> list[Piece]:
        return [Piece(role, *stretch) for stretch in self.outputs[role].placed(records, places)]

    def _replaced(
        self,
        role: str,
        loaded: Loaded,
        data: NDArray,
        late: Floats | None = None,
        gains: Mask | bool = False,
    ) -> list[Piece]:
        records = self._changed(role, loaded, data, loaded.gather.live, late, gains)
        return self._placed(role, records, loaded.task.places)


class NmoJob(InPlaceJob):
    """Flattens each gather."""

    def process(self, loaded: Loaded) -> list[Piece]:
        gather, moveout, gains = self.velocities.corrected(loaded)
        flat = nmo(gather, **moveout, **self.settings)
        return self._replaced(TRACES, loaded, flat.data, moveout.get("statics"), gains)


class InverseNmoJob(InPlaceJob):
    """Puts the moveout back into each flat gather."""

    def process(self, loaded: Loaded) -> list[Piece]:
        curved = inverse_nmo(loaded.gather, **self.velocities.moveout(loaded))
        return self._replaced(TRACES, loaded, curved.data)


@dataclass(frozen=True)
class DemultipleJob(InPlaceJob):
    """Models the multiples of each supergather, and subtracts them from the CMP at its centre."""

    sound: bool = False
    """Whether a CMP of full fold has moveout. A thin one, as at a line's end, is then no fault."""

    def suited(self, loaded: Loaded, plan: Plan) -> Self:
        return replace(super().suited(loaded, plan), sound=has_moveout(loaded.supergather))

    def process(self, loaded: Loaded) -> list[Piece]:
        gather, keywords, gain = self.modelled(loaded)
        if self.sound and gather.live.any() and not has_moveout(gather):
            loaded.notes.append("had too few offsets to tell multiples, so nothing was removed")
            multiples = np.zeros_like(gather.data)
        else:
            result = demultiple(gather, **keywords)
            for note in result.notes:  # one that goes on to a cure calls for a warning
                (loaded.doubts if "; " in note else loaded.remarks).append(note)
            multiples = result.multiples.data * gain
        primaries = replace(gather, data=loaded.supergather.data - multiples)
        parts = {TRACES: primaries.data, MULTIPLES: multiples}
        pieces = [
            piece for role in self.outputs for piece in self._replaced(role, loaded, parts[role])
        ]
        own = np.flatnonzero(loaded.gather.live)
        return pieces + self.figure(loaded, loaded.gather.select(own), primaries.select(own))


class FillJob(InPlaceJob):
    """Fills each CMP's dead traces from its supergather, and marks them live."""

    def process(self, loaded: Loaded) -> list[Piece]:
        dead = ~loaded.gather.live
        if loaded.rows.size < len(loaded.records):
            loaded.notes.append("kept dead traces whose headers do not say where they lie")
        data = loaded.gather.data.copy()
        if dead.any():
            data[dead] = self.interpolated(loaded).data[: dead.size][dead]
        else:
            loaded.notes.append("had no dead trace to fill")
        shifted = self.reader.shifts  # then live traces change too
        records = self._changed(TRACES, loaded, data, dead | shifted)
        revived = loaded.rows[dead & data.any(axis=1)]
        self.outputs[TRACES].revive(records, revived, loaded.rows[~dead][0])
        figure = self.figure(loaded, loaded.gather, replace(loaded.gather, data=data))
        return self._placed(TRACES, records, loaded.task.places) + figure
