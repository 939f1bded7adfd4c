"""The job that picks velocities, and writes them as a table, for sunmo, and as figures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..io._map_writer import map_rows
from ..io._picks_folder import PICKS_NAME
from ..io._picks_writer import PICK_COLUMNS, pick_rows
from ..io._samples import Bytes
from ..velocity._analysis import analyze_velocity
from ..velocity._anisotropy_map import anisotropy_map, usual_time
from ._picks_table import picked_cmps, rows_by_cmp, sunmo_parts
from ._plan import Plan, Task
from ._report import FAILED, NOTED, csv_lines
from ._task import FIGURE, Loaded, Piece
from ._velocities import JobWithVelocities

PICKS, SUNMO, MAP_TABLE, MAP = "picks", "sunmo", "map_table", "map"
FILES = {
    PICKS: PICKS_NAME,
    SUNMO: "sunmo.par",
    FIGURE: "velocity.png",
    MAP_TABLE: "map.csv",
    MAP: "map.png",
    NOTED: "notes.csv",
    FAILED: "failed.csv",
}
_WHY_NO_PICKS = {
    "few_traces": "had too few live traces, offsets or samples to pick",
    "no_events": "had no reflection that stands out from the noise, so no picks",
}


@dataclass(frozen=True)
class VelocityJob(JobWithVelocities):
    """Analyses each supergather. Any picks that it is given narrow the search."""

    map_time: float | None

    def opening(self, plan: Plan) -> list[Piece]:
        return [Piece(PICKS, csv_lines([PICK_COLUMNS]))]

    def process(self, loaded: Loaded) -> list[Piece]:
        gather = loaded.live_supergather
        guide = self.velocities.given(gather)
        analysis = analyze_velocity(gather, **self.velocities.range, guide=guide)
        if not analysis.picks:
            loaded.notes.append(_WHY_NO_PICKS.get(analysis.status, "had no picks"))
        rows = csv_lines(row.values() for row in pick_rows(gather, analysis))
        figure = loaded.figure(lambda plotting: plotting.plot_analysis(gather, analysis))
        return [Piece(PICKS, rows), *figure]

    def stand_in(self, task: Task, records: Bytes) -> list[Piece]:
        return []

    def closing(self, unfinished: Callable[[str], Path]) -> Iterator[Piece]:
        picks = unfinished(PICKS)
        yield from (Piece(SUNMO, part.encode()) for part in sunmo_parts(picks))
        several = len(list(islice(rows_by_cmp(picks), 2))) > 1
        elliptical = any(row["v_fast"] for rows in rows_by_cmp(picks) for row in rows)
        if several and elliptical and (time := self.map_time or usual_time(picked_cmps(picks))):
            from ..plotting import _map, _png

            found = anisotropy_map(picked_cmps(picks), time, self.reader.unit)
            yield from (Piece(MAP_TABLE, csv_lines([row])) for row in map_rows(found))
            yield Piece(MAP, _png.png(_map.draw_map(found)))
