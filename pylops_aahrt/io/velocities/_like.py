"""The traces that velocity volumes are to have: those of a stack, of a survey, or of the picks."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._checks import Floats, Mask
from ...model import Cube, VelocityField, places_of
from .._errors import naming
from ..formats._codes import Kinds
from ..formats._detect import detect
from ..formats._headers import ENDS
from ..formats._layout import Layout
from ..formats._options import ReadOptions
from ..reading._census import Census
from ..reading._centres import Centres
from ..reading._index import Index, cmp_numbers
from ..reading._indexing import build_index
from ..reading._reader import Reader
from ..reading._sampling import delays
from ..writing._new_traces import Chart

_USUAL_DT = 0.004


@dataclass(frozen=True)
class Template:
    """The `place_row` of each trace, which of them get velocities, and their times and units."""

    places: Floats
    live: Mask
    start: float
    dt: float
    end: float
    unit: str | None
    coordinate_units: int = 1

    @classmethod
    def of_picks(cls, picks: VelocityField) -> "Template":
        """Return a trace for each picked CMP, down to the latest pick."""
        unit = picks.unit and picks.unit.replace("km", "m")
        places = places_of(picks, unit)
        places = places[np.lexsort(np.nan_to_num(places[:, [4, 3, 0, 2, 1]]).T)]
        cube = Cube.around(places, [np.unique(numbers) for numbers in places[:, 1:3].T])
        end = max(cmp.function.tau[-1] for cmp in picks)
        return cls(*_filled(places, cube), 0.0, _USUAL_DT, end, unit)

    @classmethod
    def of_file(cls, path: Path) -> "Template":
        """Return the traces of a stack as they are, or those that stacking gathers would give."""
        try:
            return cls._of_file(path, ReadOptions())
        except ValueError as error:
            if "--" in str(error):
                error.add_note(
                    "Export has no such option: stack the file with it, and pass the stack."
                )
            raise

    @classmethod
    def _of_file(cls, path: Path, options: ReadOptions) -> "Template":
        layout = detect(path, options)
        with naming(path):
            index = build_index(layout, options)
        dt = index.interval(layout, options)
        if _is_stack(index):
            places, live = _stacked_places(layout, index)
        else:
            Reader.checked(layout, index, options)
            places, live = _filled(index.places, Cube.around(index.places))
        firsts = index.runs["first"][index.runs["live"] >= min(index.census.live, 1)]
        headers = layout.headers(layout.read(np.sort(firsts)[:: firsts.size // 100 + 1]))
        start = float(np.quantile(delays(headers, options), 0.5, method="lower"))
        end = start + dt * (layout.nt - 1)
        return cls(places, live, start, dt, end, layout.unit, index.census.units)

    @property
    def chart(self) -> Chart:
        """How to store the coordinates."""
        return Chart.of(self.places[:, 3:], self.coordinate_units)

    @property
    def measured(self) -> Floats:
        """The places without coordinates that are angles, which no picks can be placed by."""
        return self.places * [1, 1, 1, *[1 if self.coordinate_units == 1 else np.nan] * 2]


def _filled(places: Floats, cube: Cube | None) -> tuple[Floats, Mask]:
    if cube is None:
        return places, np.ones(len(places), bool)
    return cube.places, np.isin(np.arange(len(cube.places)), cube.cells)


def _is_stack(index: Index) -> bool:
    """Say whether each trace is a CMP: by its numbers, or because no offsets tell traces apart."""
    if index.traces[index.fold > 0].max(initial=1) == 1:
        return True
    constant = index.census.nearest == index.census.farthest
    return constant and (len(index) == 1 or bool(np.median(index.runs["count"]) == 1))


def _stacked_places(layout: Layout, index: Index) -> tuple[Floats, Mask]:
    """Return the place of each trace, and whether it has any."""
    options, census = ReadOptions(geometry="offsets"), Census()
    centres, rows = Centres(options, layout.segy), []
    for traces in layout.blocks():
        headers, every = layout.headers(layout.read(traces)), np.ones(traces.size, bool)
        kinds = Kinds.read(headers, layout.revision, options)
        census.add(headers, kinds, every, options)
        centres.add(np.outer(traces, [0, 0, 1]), headers, every)
        sources = headers.coordinates(ENDS[:2], headers["coordinate_scalar"])
        rows.append(
            np.column_stack([cmp_numbers(headers, layout)[:, [2, 0, 1]], sources, kinds.seismic])
        )
    places, seismic = np.hsplit(np.concatenate(rows), [5])
    points = centres.at(np.outer(np.arange(layout.ntraces), [0, 0, 1]), census)[0]
    if not np.isnan(points).all() or not places[:, 3:].any():  # some stacks fill only the source's
        places[:, 3:] = points
    numbered = places[:, :3].any(axis=1)
    places[:, 1:3] *= 1 if index.binned else np.nan
    places[:, 0] *= 1 if places[:, 0].any() else np.nan
    return places, numbered | (seismic[:, 0] > 0)
