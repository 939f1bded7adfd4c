"""The job that reads amplitudes by angle and azimuth into volumes, and maps them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Self

import numpy as np

from ..._checks import Floats
from ...io import UNKNOWN, map_table
from ...model import gradient_map, resolves_ellipse
from ...processing import AVAZResult, avaz
from .._plan import Plan
from .._report import FAILED, NOTED
from ._job import Loaded, Piece
from ._new_traces import StackJob
from ._traces import TRACES

TERMS = {TRACES if f.name == "intercept" else f.name: f.name for f in fields(AVAZResult)}
"""The attribute of the result that the output of each role holds."""
_ISOTROPIC = TRACES, "intercept_error", "gradient", "gradient_error"
_PREFIXES = {"size": "azimuthal_", "azimuth": "gradient_"}
_MAP_TABLE, _MAP = "map_table", "map"
AVAZ_FILES = {
    **{role: f"{_PREFIXES.get(name.split('_')[0], '')}{name}.sgy" for role, name in TERMS.items()},
    _MAP_TABLE: "avaz_map.csv",
    _MAP: "avaz_map.png",
    NOTED: "avaz_notes.csv",
    FAILED: "avaz_failed.csv",
}


@dataclass(frozen=True)
class AvazJob(StackJob):
    """Writes a trace of each term where the stack has its trace, from the CMP's supergather."""

    map_time: float | None = field(kw_only=True)

    def suited(self, loaded: Loaded, plan: Plan) -> Self:
        job, taxis = super().suited(loaded, plan), loaded.gather.taxis
        if self.map_time and not taxis[0] <= self.map_time <= taxis[-1]:
            raise ValueError(
                f"the time of the map is outside the record; choose one from {taxis[0]:g} to "
                f"{taxis[-1]:g} s"
            )
        gathers = (cmp.live_supergather for cmp in [loaded, *self.probes(plan)])
        if any(resolves_ellipse(gather.x, gather.y) for gather in gathers):
            return job
        return replace(job, outputs={role: self.outputs[role] for role in _ISOTROPIC})

    def process(self, loaded: Loaded) -> list[Piece]:
        gather, keywords, _ = self.modelled(loaded)
        result = avaz(
            gather, keywords["velocity"], statics=keywords.get("statics"), **self.settings
        )
        if result.size is None:
            loaded.notes.append("had too few traces or azimuths for an azimuthal gradient")
        traces = []
        for role in self.outputs:
            trace = getattr(result, TERMS[role])
            if trace is None:
                trace = np.full(gather.taxis.size, np.inf if role.endswith("_error") else 0.0)
            traces.append(np.where(np.isfinite(trace), trace, UNKNOWN))
        return self._stacked(loaded, traces)

    def closing(self, unfinished: Callable[[str], Path]) -> Iterator[Piece]:
        if "size" not in self.outputs:
            return
        taxis = self.start + self.reader.dt * np.arange(self.reader.layout.nt)
        found = gradient_map(
            lambda: self._blocks(unfinished), taxis, self.map_time, self.reader.unit
        )
        if found.cdp.size > 1:
            from ...plotting import draw_gradient_map, png

            yield Piece(_MAP_TABLE, map_table(found))
            yield Piece(_MAP, png(draw_gradient_map(found)))

    def _blocks(self, unfinished: Callable[[str], Path]) -> Iterator[dict[str, Floats]]:
        """Read back the live traces of the volumes that the map needs."""
        roles = TRACES, "size", "size_error", "azimuth"
        volumes = (self.outputs[role].read_back(unfinished(role)) for role in roles)
        for blocks in zip(*volumes, strict=True):
            places, samples = zip(*blocks, strict=True)
            yield dict(zip(map(TERMS.__getitem__, roles), samples, strict=True), place=places[0])
