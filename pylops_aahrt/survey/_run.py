"""One run of a job over a file: index or resume, process, and publish."""

import signal
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from .. import __version__
from ..io import Layout, Outputs, Reader
from ._interrupts import interrupted_by, stop_if_interrupted
from ._passes import Passes
from ._plan import Plan
from ._progress import progress_bar
from ._report import FAILED, NOTED, Report, listed, read_failures
from ._source import Source
from ._state import State, is_unchanged, signature
from ._workers import Team, Workers
from .jobs._job import EMPTY, Job, Outcome, Piece

_SLOW_TO_INDEX = 2**30
"""Bytes. A larger file's index is worth keeping even if no CMP was finished."""


@dataclass(frozen=True)
class Run:
    """Everything about a run that does not depend on the command."""

    source: Source
    workers: Workers
    progress: bool
    restart: bool

    @interrupted_by(signal.SIGINT)
    def __call__(
        self,
        make_job: Callable[[Reader], Job],
        parameters: dict[str, Any],
        outputs: Outputs,
    ) -> Report:
        """Run a job. An unfinished one is resumed if its ``parameters`` were the same."""
        known, layout = signature(self.source.paths), self.source.layout()
        outputs.places()
        parameters = parameters | self.source.parameters | {"version": __version__}
        state = State(outputs.main)
        keep = state.occupied  # a run that is refused must leave an unfinished one alone
        try:
            saved = None if self.restart else state.resume(parameters, layout)
            index = self.source.index(layout, self.progress) if saved is None else saved
            reader, plan, typical = self.source.plan(layout, index)
            # Workers have working folders of their own.
            job = make_job(replace(reader, layout=layout.absolute()))
            job = job.suited(typical, plan)
            stop_if_interrupted()
            if saved is None:
                state.begin(parameters, known, index)
            resumed = state.progress.done
            try:
                self._complete(job, plan, state)
            finally:
                keep = state.begun or known[0] > _SLOW_TO_INDEX
            if refusal := _refusal(state, plan, layout, known):
                keep = False
                raise ValueError(refusal)
            report = _publish(state, outputs, resumed)
            keep = False
            return report
        except BaseException as error:
            if keep and state.begun:
                error.add_note("The work so far is kept; run the same command again to resume.")
            raise
        finally:
            state.close(keep)

    def _complete(self, job: Job, plan: Plan, state: State) -> None:
        """Write the outputs in the work folder: opening, passes, each CMP in turn, and closing."""
        if state.progress.finished:
            return
        if not state.progress.sizes:
            _write(state, job.opening(plan))
            state.advance()
            state.save()
        try:
            with self.workers.team() as team:
                job = job.prepared(plan, Passes(team, state, self.progress))
                self._process(job, plan, state, team)
            if state.progress.failed < len(plan):
                _write(state, job.closing(state.path))
        except BaseException:
            with suppress(OSError):  # on a full disk the last save stands
                state.save()
            raise
        state.seal()

    def _process(self, job: Job, plan: Plan, state: State, team: Team) -> None:
        start = state.progress.done
        shown = self.progress and len(plan) > 1
        with progress_bar(
            "Processing", len(plan), "CMP", shown, initial=start, smoothing=0.02
        ) as bar:
            for outcome in team(job, plan.tasks(start), len(plan) - start):
                stop_if_interrupted()
                _write(state, outcome.pieces)
                if outcome.failure is not None:
                    _list(state, FAILED, outcome, [outcome.failure])
                    bar.set_postfix(failed=state.progress.failed + 1, refresh=False)
                if (reasons := outcome.notes + outcome.doubts) and len(plan) > 1:
                    _list(state, NOTED, outcome, reasons)
                state.advance(outcome)
                bar.update()
                state.save_if_due()


def _list(state: State, role: str, outcome: Outcome, reasons: Iterable[str]) -> None:
    first = not state.holds(role)
    state.write(role, listed(outcome.task.cmp, reasons, first))


def _write(state: State, pieces: Iterable[Piece]) -> None:
    for piece in pieces:
        state.write(*piece)


def _refusal(state: State, plan: Plan, layout: Layout, known: list[int]) -> str | None:
    """Return the reason, if there is one, why a finished run's outputs are worthless."""
    if not is_unchanged(layout, plan.index, known):
        return f"{layout.name} changed while it was being processed; run the command again"
    empty = state.progress.notes.get(EMPTY, 0)
    if state.progress.failed and state.progress.failed + empty == len(plan):
        first = next(read_failures(state.path(FAILED)))
        return f"{layout.name}, {first}" if len(plan) == 1 else f"every CMP failed, first {first}"
    return None


def _publish(state: State, outputs: Outputs, resumed: int) -> Report:
    progress = state.progress
    written = outputs.make_way({r: state.path(r) for r in progress.sizes if state.holds(r)})
    for role, path in reversed(written.items()):
        state.publish(role, path)
    for count, first in progress.doubts.values():
        others = (
            f" ({count} CMPs have such a note in {written[NOTED]})"
            if count > 1 and NOTED in written
            else ""
        )
        warnings.warn(first + others, stacklevel=1)
    failures = tuple(read_failures(written[FAILED])) if FAILED in written else ()
    paths, remarks = tuple(written.values()), dict(progress.summary())
    return Report(progress.done, resumed, failures, progress.notes, paths, remarks)
