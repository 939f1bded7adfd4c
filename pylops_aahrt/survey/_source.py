"""The input files, and which of their CMPs are wanted."""

import warnings
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Integers
from ..io import (
    SCATTERED,
    Index,
    Layout,
    Names,
    Reader,
    ReadOptions,
    checked_index,
    detect_all,
    doubt_of_reach,
    paths_of,
    setting,
)
from ..model import Cube, is_areal
from ._plan import Plan
from ._progress import progress_bar
from ._selection import Numbers, Span, admitted, select, spans, supergather_shape
from .jobs._job import Loaded, load

_PROBES = 16


@dataclass(frozen=True)
class Source:
    """Some files, the overrides of their headers, a selection, and the size of a supergather."""

    paths: tuple[Path, ...]
    options: ReadOptions
    selection: dict[str, list[Span] | None]
    supergather: tuple[int, int]
    prefer_gaps: bool = False
    """Whether the typical CMP should be one with dead traces."""
    filled: bool = False
    """Whether the output of a 3D survey is to have a trace for every bin."""

    @classmethod
    def checked(
        cls,
        path: Names,
        cdp: Numbers = None,
        inline: Numbers = None,
        crossline: Numbers = None,
        supergather: int | tuple[int, int] = 1,
        **reading: Any,
    ) -> "Source":
        """Return the source that these keywords of `Survey` describe."""
        if unknown := reading.keys() - {field.name for field in fields(ReadOptions)}:
            raise TypeError(
                f"Survey takes no {min(unknown)!r}; options of the processing go to its methods"
            )
        wanted = {"cdp": cdp, "inline": inline, "crossline": crossline}
        selection = {name: spans(name, numbers) for name, numbers in wanted.items()}
        return cls(
            paths_of(path), ReadOptions(**reading), selection, supergather_shape(supergather)
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """What must stay the same for a run to be resumed."""
        reading = asdict(self.options) | {"header_bytes": self.options.fields}
        return reading | self.selection | {"supergather": self.supergather}

    def layout(self) -> Layout:
        """Return the layout of the files, taken as one."""
        return detect_all(self.paths, self.options)

    def index(self, layout: Layout, progress: bool) -> Index:
        """Index the file, with a progress bar if that takes a while."""
        settings = {"delay": 1, "unit_scale": True}
        traces = layout.ntraces * (2 if self.options.bin_size else 1)  # binning is a pass
        with progress_bar("Indexing", traces, "trace", progress, **settings) as bar:
            return checked_index(layout, self.options, bar.update)

    def plan(self, layout: Layout, index: Index) -> tuple[Reader, Plan, Loaded]:
        """Plan the work, and load a sound CMP of full fold from near the middle.

        A file that is stacked, or whose CMPs all seem faulty, is refused.
        """
        reader, chosen = Reader.checked(layout, index, self.options), select(index, self.selection)
        if index.stacked:
            raise ValueError(
                f"{layout.name} is stacked, with one zero-offset trace per CMP; pass gathers"
            )
        cube = self._cube(index, chosen) if self.filled else None
        errors, fold = [], index.fold[chosen]
        gappy = fold * (index.traces[chosen] > fold) * self.prefer_gaps
        for number in (_candidates(gappy) if gappy.any() else []) + _candidates(fold):
            plan = Plan(index, chosen, self.supergather, int(number), cube)
            task = next(plan.tasks(plan.typical))
            try:
                loaded = load(reader, task, (cmp := task.cmp).read(layout))
            except ValueError as error:
                errors.append(f"{layout.name}, {cmp}: {error}")
                continue
            if loaded:
                reader.warn(index)
                if SCATTERED in loaded.notes and index.census.several_shots:
                    warnings.warn(f"{layout.name}: {cmp} {SCATTERED}", stacklevel=1)
                if doubt := doubt_of_reach(loaded.gather):
                    warnings.warn(f"{layout.name}, {cmp}: {doubt}", stacklevel=1)
                return reader, plan, loaded
        raise ValueError(errors[0] if errors else f"{layout.name}: the selected CMPs are all dead")

    def _cube(self, index: Index, chosen: Integers) -> Cube | None:
        """Return the grid around the chosen CMPs, without the lines that were not asked for."""
        places = index.places[chosen]
        if self.selection["cdp"] or not is_areal(places):
            return None
        axes = []
        for name, own in zip(("inline", "crossline"), places[:, 1:3].T, strict=True):
            lines = Cube.axis(np.unique(index.numbers(name)).astype(float))
            wanted = admitted(lines.astype(int), self.selection[name] or [(None, None, 1)])
            axes.append(lines[wanted & (lines >= own.min()) & (lines <= own.max())])
        cube = Cube.around(places, axes) or Cube.around(places)
        if not cube:
            warnings.warn(
                "the stack is no cube: its CMPs share bins, do not lie on the grid that their "
                f"numbers span, or fill too little of it; {setting('ragged', True)} drops this "
                "warning",
                stacklevel=1,
            )
        return cube


def _candidates(fold: Integers) -> list[int]:
    """Return some CMPs of full fold from the middle on, then some from all over the selection."""
    full = np.flatnonzero(fold >= 0.9 * fold.max())
    return [*full[full.size // 2 :][:_PROBES], *spread(np.flatnonzero(fold), _PROBES)]


def spread(places: Integers, most: int) -> list[int]:
    """Return up to ``most`` of ``places``, evenly spread."""
    return list(places[np.linspace(0, places.size - 1, min(most, places.size)).astype(int)])
