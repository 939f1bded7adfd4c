"""An input file, and which of its CMPs are wanted."""

import warnings
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..io.formats._detect import detect
from ..io.formats._headers import Integers
from ..io.formats._layout import Layout
from ..io.formats._options import ReadOptions
from ..io.reading._index import Index
from ..io.reading._reader import SCATTERED, Reader, checked_index
from ._plan import Plan
from ._progress import progress_bar
from ._selection import Numbers, Span, select, spans, supergather_shape
from .jobs._job import Loaded, load

_PROBES = 16


@dataclass(frozen=True)
class Source:
    """A file, the overrides of its headers, a selection, and the size of a supergather."""

    path: Path
    options: ReadOptions
    selection: dict[str, list[Span] | None]
    supergather: tuple[int, int]
    prefer_gaps: bool = False
    """Whether the typical CMP should be one with dead traces."""

    @classmethod
    def checked(
        cls,
        path: Path,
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
        return cls(path, ReadOptions(**reading), selection, supergather_shape(supergather))

    @property
    def parameters(self) -> dict[str, Any]:
        """What must stay the same for a run to be resumed."""
        reading = asdict(self.options) | {"header_bytes": self.options.fields}
        return reading | self.selection | {"supergather": self.supergather}

    def layout(self) -> Layout:
        """Return the file's layout."""
        return detect(self.path, self.options)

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
                f"{self.path} is stacked, with one zero-offset trace per CMP; pass gathers"
            )
        errors, fold = [], index.fold[chosen]
        gappy = fold * (index.traces[chosen] > fold) * self.prefer_gaps
        for number in (_candidates(gappy) if gappy.any() else []) + _candidates(fold):
            cmp = index[chosen[number]]
            try:
                if not reader.live_gather(cmp):
                    continue
            except ValueError as error:
                errors.append(f"{self.path}, {cmp}: {error}")
                continue
            plan = Plan(index, chosen, self.supergather, int(number))
            if loaded := load(reader, next(plan.tasks(plan.typical)), cmp.read(layout)):
                reader.warn(index)
                if SCATTERED in loaded.notes and index.census.several_shots:
                    warnings.warn(f"{self.path}: {cmp} {SCATTERED}", stacklevel=1)
                return reader, plan, loaded
        raise ValueError(errors[0] if errors else f"{self.path}: the selected CMPs are all dead")


def _candidates(fold: Integers) -> list[int]:
    """Return some CMPs of full fold from the middle on, then some from all over the selection."""
    full = np.flatnonzero(fold >= 0.9 * fold.max())
    return [*full[full.size // 2 :][:_PROBES], *spread(np.flatnonzero(fold), _PROBES)]


def spread(places: Integers, most: int) -> list[int]:
    """Return up to ``most`` of ``places``, evenly spread."""
    return list(places[np.linspace(0, places.size - 1, min(most, places.size)).astype(int)])
