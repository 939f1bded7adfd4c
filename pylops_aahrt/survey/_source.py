"""An input file, and which of its CMPs are wanted."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._gather import Gather
from ..io._headers import Integers
from ..io._index import Index, build_index
from ..io._layout import Layout, detect
from ..io._options import ReadOptions
from ..io._reader import Reader
from ._plan import Plan
from ._progress import progress_bar
from ._selection import Numbers, Span, select, spans, supergather_shape
from ._task import load

_PROBES = 16


@dataclass(frozen=True)
class Source:
    """A file, the overrides of its headers, a selection, and the size of a supergather."""

    path: Path
    options: ReadOptions
    selection: dict[str, list[Span] | None]
    supergather: tuple[int, int]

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
        with progress_bar("Indexing", layout.ntraces, "trace", progress, **settings) as bar:
            return build_index(layout, self.options, bar.update)

    def plan(self, layout: Layout, index: Index) -> tuple[Reader, Plan]:
        """Plan the work, but refuse a file that is stacked or whose CMPs all seem faulty."""
        reader = Reader.checked(layout, index, self.options)
        plan = Plan(index, select(index, self.selection), self.supergather)
        if index.stacked:
            raise ValueError(
                f"{self.path} is stacked, with one zero-offset trace per CMP; pass gathers"
            )
        live = plan.chosen[index.fold[plan.chosen] > 0]
        if not live.size:
            raise ValueError(f"{self.path}: the selected CMPs have no live trace")
        errors = []
        for place in spread(live, _PROBES):
            try:
                reader.live_gather(index[place])
                return reader, plan
            except ValueError as error:
                errors.append(f"{self.path}, {index[place]}: {error}")
        raise ValueError(errors[0])

    def typical(self) -> tuple[Gather, int, list[str]]:
        """Return the live supergather of a full-fold CMP, how many are selected, and any notes."""
        layout = self.layout()
        reader, plan = self.plan(layout, self.index(layout, progress=True))
        task = next(plan.tasks(plan.typical))
        try:
            loaded = load(reader, task, layout.read(task.cmp.traces))
            if loaded is None:
                raise ValueError("it has no live trace")
        except ValueError as error:
            raise ValueError(f"{self.path}, {task.cmp}: {error}") from None
        return loaded.live_supergather, len(plan), loaded.notes


def spread(places: Integers, most: int) -> list[int]:
    """Return up to ``most`` of ``places``, evenly spread."""
    return list(places[np.linspace(0, places.size - 1, min(most, places.size)).astype(int)])
