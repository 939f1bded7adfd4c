"""The fit's passes over patches of CMPs: on any workers, and kept in a journal."""

import io
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, is_dataclass, replace
from typing import Any

import numpy as np

from .._checks import Integers
from ..fit import Complexes, Patch, Tiling
from ..io import Cmp, Index, Reader, setting
from ._interrupts import stop_if_interrupted
from ._progress import progress_bar
from ._state import JOURNAL, State
from ._workers import Team

_KEPT = 2**26
"""Bytes of traces that stay in memory. For a small survey, reading is a fifth of the work."""
_NUMPY = "ndarray", "dtype", "_reconstruct", "_frombuffer", "scalar"


@dataclass(frozen=True)
class PatchTask:
    """Some CMPs with their ``numbers`` in the fit and their ``places``, and a pickled argument."""

    number: int
    cmps: list[Cmp]
    numbers: Integers
    places: Complexes
    argument: bytes

    @property
    def size(self) -> int:
        """The number of traces."""
        return sum(cmp.traces.size for cmp in self.cmps)


@dataclass(frozen=True)
class PatchJob:
    """Calls a ``function`` on patches.

    Arguments and results are pickled even within one process, so that their arrays lie alike in
    memory, and round alike, wherever and whenever they were made.
    """

    reader: Reader
    function: Callable[[Patch, Any], Any]
    kept: dict[bytes, Patch] | None
    """Patches that need not be read again, in this process."""

    def __reduce__(self) -> tuple[Any, ...]:
        return PatchJob, (self.reader, self.function, None)

    def run(self, task: PatchTask) -> bytes:
        """Return the function's result, or None for a patch that has no usable trace."""
        key, kept = task.numbers.tobytes() + task.places.tobytes(), self.kept
        patch = (kept or {}).get(key) or self._patch(task)
        if patch and kept is not None and sum(p.gather.data.nbytes for p in kept.values()) < _KEPT:
            kept[key] = patch
        return pickle.dumps(patch and self.function(patch, pickle.loads(task.argument)))

    def give_up(self, task: PatchTask, reason: str) -> bytes:
        """Leave a patch out of a pass. Its CMPs get their own turn to fail at the end."""
        return pickle.dumps(None)

    def _patch(self, task: PatchTask) -> Patch | None:
        parts = []
        for cmp, number, place in zip(task.cmps, task.numbers, task.places, strict=True):
            records = cmp.read(self.reader.layout)
            with suppress(ValueError):  # it is reported when its picks are written
                if found := self.reader.gather(cmp, records, keep_dead=False):
                    parts.append((found[0], records[found[1]], number, place))
        if not parts:
            return None
        gathers, own, numbers, places = zip(*parts, strict=True)
        counts, first = [g.x.size for g in gathers], min(gathers, key=lambda g: g.taxis[0])
        leads = [round((g.taxis[0] - first.taxis[0]) / first.dt) for g in gathers]
        data = np.concatenate(
            [
                np.pad(g.data, [(0, 0), (n, max(leads) - n)]) if any(leads) else g.data
                for g, n in zip(gathers, leads, strict=True)
            ]
        )
        x, y = np.hstack([(g.x, g.y) for g in gathers])
        order = np.argsort(np.hypot(x, y), kind="stable")
        taxis = first.taxis[0] + first.dt * np.arange(data.shape[1])
        members = np.array(
            [np.repeat(numbers, counts), np.concatenate([np.arange(n) for n in counts])]
        )
        recording, stations = self.reader.recording(np.concatenate(own)), None
        if recording.source is not None and np.isfinite(recording.source).all():
            stations = _snapped(
                np.array([recording.source, recording.receiver])[:, order], first.unit
            )
        gather = replace(first, data=data[order], taxis=taxis, x=x[order], y=y[order])
        return Patch(gather, np.repeat(places, counts)[order], members[:, order], stations)


def _snapped(points: Any, unit: str) -> Complexes:
    """Return map coordinates without the rounding that would make two stations of one."""
    return points.round(7 if unit == "km" else 4) @ [1, 1j]


class Passes:
    """Makes passes, and writes each result to a journal in the work folder.

    The fit is repeatable. So a run resumes by doing it again, with results from the journal for as
    long as there are any.
    """

    def __init__(self, team: Team, state: State, shown: bool) -> None:
        self._team, self._state, self._shown, self._count = team, state, shown, 0
        self._kept = _entries(state)

    def of(self, reader: Reader, index: Index, chosen: Integers) -> Callable[..., list[Any]]:
        """Return the passes over tilings of the CMPs that are at ``chosen`` in an index."""
        patches: dict[bytes, Patch] = {}

        def make(
            function: Callable[..., Any], tiling: Tiling, arguments: Sequence[Any]
        ) -> list[Any]:
            self._count += 1
            title = f"{self._count} {function.__name__}"
            results = [
                self._recalled(title, entry)
                for _, entry in zip(arguments, self._kept, strict=False)
            ]
            tasks = (
                PatchTask(
                    n,
                    [index[k] for k in chosen[tile]],
                    tile,
                    tiling.places[tile] - tiling.centres[n],
                    pickle.dumps(arguments[n]),
                )
                for n, tile in list(enumerate(tiling.tiles))[len(results) :]
            )
            with progress_bar(
                f"Pass {self._count}",
                len(arguments),
                "patch",
                self._shown,
                initial=len(results),
                delay=1,
                leave=False,
            ) as bar:
                for result in self._team(
                    PatchJob(reader, function, patches), tasks, len(arguments) - len(results)
                ):
                    stop_if_interrupted()
                    self._state.write(JOURNAL, pickle.dumps((title, result)))
                    self._state.advance()
                    self._state.save_if_due()
                    results.append(_Plain(io.BytesIO(result)).load())
                    bar.update()
            return results

        return make

    def _recalled(self, title: str, entry: tuple[str, bytes]) -> Any:
        if entry[0] != title:
            raise ValueError(
                f"{self._state.folder} holds a fit that went another way, as it may on another "
                f"processor; pass {setting('restart', True)}"
            )
        return _Plain(io.BytesIO(entry[1])).load()


def _entries(state: State) -> Iterator[tuple[str, bytes]]:
    """Return the entries that an earlier run has left."""
    size = state.progress.sizes.get(JOURNAL, 0)

    def read() -> Iterator[tuple[str, bytes]]:
        position = 0
        while position < size:
            with state.path(JOURNAL).open("rb") as file:
                file.seek(position)
                entry, position = _Plain(file).load(), file.tell()
            yield entry

    return read()


class _Plain(pickle.Unpickler):
    """Loads arrays and the fit's own records, and nothing that a changed journal could run."""

    def find_class(self, module: str, name: str) -> Any:
        arrays = module.partition(".")[0] == "numpy" and name in _NUMPY
        if arrays or (module, name) == ("builtins", "complex"):
            return super().find_class(module, name)
        if module.startswith("pylops_aahrt.fit.") and is_dataclass(
            found := super().find_class(module, name)
        ):
            return found
        raise ValueError(f"the work folder is damaged; pass {setting('restart', True)}")
