"""The job that picks velocities, and writes them as a table, for other programs, and as figures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from ...fit import analyze_velocity
from ...io import (
    HEADINGS,
    Bytes,
    Result,
    WrittenPicks,
    entries_of,
    joined_sunmo,
    map_table,
    stations_table,
)
from ...model import Gather, anisotropy_map, usual_time
from .._fitting import SurveyFit, fit_plan
from .._passes import Passes
from .._plan import Plan, Task
from ._job import Loaded, Piece
from ._velocities import JobWithVelocities

_SUNMO_ENTRIES = "sunmo_entries"
"""The role of a file that is no output: ``sunmo.par`` starts with a list of all that follows."""
_WHY_NO_PICKS = {
    "few_traces": "had too few live traces, offsets or samples to pick",
    "no_events": (
        "had no reflection that stands out from the noise, so no picks; on slow ground, lower "
        "--vmin (vmin in Python)"
    ),
}


@dataclass(frozen=True)
class VelocityJob(JobWithVelocities):
    """Writes each CMP's picks: from one model of them all, or else from its own analysis.

    Any picks that it is given narrow the search.
    """

    map_time: float | None
    independent: bool
    typical: Gather | None = None
    """A CMP of full fold."""
    fit: SurveyFit | None = None
    alone: str = ""
    """Why the CMPs are analysed alone, if the user did not ask for that."""

    @property
    def end(self) -> float:
        """The time of the last sample."""
        return self.typical.taxis[-1] if self.typical else 0

    def suited(self, loaded: Loaded, plan: Plan) -> Self:
        return replace(super().suited(loaded, plan), typical=loaded.live_supergather)

    def prepared(self, plan: Plan, passes: Passes) -> Self:
        """Fit the survey, unless it is one gather or each is to stand alone."""
        if self.independent or len(plan) == 1 or not self.typical:
            return self
        fit = fit_plan(self.reader, plan, passes, self.velocities, self.typical)
        return replace(self, alone=fit) if isinstance(fit, str) else replace(self, fit=fit)

    def opening(self, plan: Plan) -> list[Piece]:
        return [Piece(role, heading) for role, heading in HEADINGS.items()]

    def process(self, loaded: Loaded) -> list[Piece]:
        if self.fit:
            gather = loaded.gather.select(loaded.gather.live)
            analysis = self.fit.analysis(loaded.task.number, gather)
            loaded.remarks.extend(self.fit.remarks)
        else:
            gather = loaded.live_supergather
            guide = self.velocities.given(gather)
            analysis = analyze_velocity(gather, **self.velocities.range, guide=guide)
            loaded.remarks.extend([f"each was analysed alone: {self.alone}"] * bool(self.alone))
        loaded.doubts.extend(analysis.notes)
        if not analysis.picks:
            loaded.notes.append(_WHY_NO_PICKS.get(analysis.status, "had no picks"))
        entries = entries_of(gather, analysis, loaded.task.cmp.traces[loaded.live_rows], self.end)
        return [
            Piece(_SUNMO_ENTRIES, entries.pop(Result.SUNMO)),
            *(Piece(role, entry) for role, entry in entries.items()),
            *loaded.figure(Result.FIGURE, lambda plots: plots.plot_analysis(gather, analysis)),
        ]

    def stand_in(self, task: Task, records: Bytes) -> list[Piece]:
        return []

    def closing(self, unfinished: Callable[[str], Path]) -> Iterator[Piece]:
        if self.fit:
            if stations := self.fit.fitted.stations:
                yield Piece(Result.STATIONS, stations_table(stations))
            yield Piece(Result.SURVEY, self.fit.picture())
        if (entries := unfinished(_SUNMO_ENTRIES)).exists() and entries.stat().st_size:
            yield from (Piece(Result.SUNMO, part) for part in joined_sunmo(entries))
        picks = WrittenPicks(unfinished(Result.PICKS))
        if picks.mappable and (time := self.map_time or usual_time(picks)):
            from ...plotting import draw_map, png

            found = anisotropy_map(picks, time, self.reader.unit)
            yield Piece(Result.MAP_TABLE, map_table(found))
            yield Piece(Result.MAP, png(draw_map(found)))
