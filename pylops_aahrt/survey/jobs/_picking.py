"""The job that picks velocities, and writes them as a table, for other programs, and as figures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Self

from ...fit import analyze_velocity
from ...io import (
    FIGURE_NAME,
    PICK_COLUMNS,
    PICKS_NAME,
    STATICS_COLUMNS,
    STATIONS_NAME,
    SUNMO_NAME,
    TABLE_NAME,
    VFUNC_NAME,
    Bytes,
    csv_lines,
    map_rows,
    pick_rows,
    picked_cmps,
    rows_by_cmp,
    stacking_cmps,
    statics_rows,
    station_rows,
    sunmo_parts,
    vfunc_parts,
)
from ...model import Gather, PickedCMP, anisotropy_map, usual_time
from .._fitting import SurveyFit, fit_plan
from .._passes import Passes
from .._plan import Plan, Task
from .._report import FAILED, NOTED
from ._job import FIGURE, Loaded, Piece
from ._velocities import JobWithVelocities

PICKS, SUNMO, VFUNC, STATICS = "picks", "sunmo", "vfunc", "statics"
MAP_TABLE, MAP, STATIONS, SURVEY = "map_table", "map", "stations", "survey"
FILES = {
    PICKS: PICKS_NAME,
    SUNMO: SUNMO_NAME,
    VFUNC: VFUNC_NAME,
    STATICS: "statics.csv",
    STATIONS: STATIONS_NAME,
    SURVEY: "survey.png",
    FIGURE: "velocity.png",
    MAP_TABLE: TABLE_NAME,
    MAP: FIGURE_NAME,
    NOTED: "notes.csv",
    FAILED: "failed.csv",
}
_WHY_NO_PICKS = {
    "few_traces": "had too few live traces, offsets or samples to pick",
    "no_events": "had no reflection that stands out from the noise, so no picks",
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
        return [
            Piece(PICKS, csv_lines([PICK_COLUMNS])),
            Piece(STATICS, csv_lines([STATICS_COLUMNS])),
        ]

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
        rows = pick_rows(gather, analysis)
        vfunc = b"".join(vfunc_parts(stacking_cmps([rows] if rows else [], self.end, gather.unit)))
        statics = csv_lines(
            statics_rows(gather, analysis, loaded.task.cmp.traces[loaded.live_rows])
        )
        figure = loaded.figure(lambda plotting: plotting.plot_analysis(gather, analysis))
        return [
            Piece(PICKS, csv_lines(row.values() for row in rows)),
            Piece(VFUNC, vfunc),
            Piece(STATICS, statics),
            *figure,
        ]

    def stand_in(self, task: Task, records: Bytes) -> list[Piece]:
        return []

    def closing(self, unfinished: Callable[[str], Path]) -> Iterator[Piece]:
        picks = unfinished(PICKS)
        if self.fit:
            stations = self.fit.fitted.stations
            yield from (Piece(STATIONS, csv_lines(station_rows(stations))),) if stations else ()
            yield Piece(SURVEY, self.fit.picture())

        def cmps() -> Iterator[PickedCMP]:
            return picked_cmps(rows_by_cmp(picks))

        cdps = (int(rows[0]["cdp"]) for rows in rows_by_cmp(picks))
        stacking = stacking_cmps(rows_by_cmp(picks), self.end, self.reader.unit)
        yield from (Piece(SUNMO, part) for part in sunmo_parts(cdps, stacking))
        several = len(list(islice(rows_by_cmp(picks), 2))) > 1
        elliptical = any(row["v_fast"] for rows in rows_by_cmp(picks) for row in rows)
        if several and elliptical and (time := self.map_time or usual_time(cmps())):
            from ...plotting import draw_map, png

            found = anisotropy_map(cmps(), time, self.reader.unit)
            yield from (Piece(MAP_TABLE, csv_lines([row])) for row in map_rows(found))
            yield Piece(MAP, png(draw_map(found)))
