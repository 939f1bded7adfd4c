"""What the jobs that write traces have in common."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ...io import Output
from ...model import Gather
from ...processing import interpolate
from ._corrections import reported
from ._job import Loaded, Piece
from ._velocities import JobWithVelocities

TRACES, MULTIPLES = "traces", "multiples"
FIGURE = "figure"
"""The role of the output that shows the typical CMP."""


@dataclass(frozen=True)
class TraceJob(JobWithVelocities):
    """A job with an `Output` for each role, and ``settings`` for its processing function."""

    outputs: dict[str, Output]
    settings: dict[str, Any]
    drawn: bool
    """Whether to draw the typical CMP before and after."""

    def frame(self, ntraces: int, new_fold: int | None = None) -> Iterator[Piece]:
        """Yield what comes before and after the traces in each output."""
        for role, output in self.outputs.items():
            yield Piece(role, output.file_header(ntraces, new_fold), 0)
            yield Piece(role, output.trailer(), output.layout.position(ntraces))

    def figure(self, loaded: Loaded, before: Gather, after: Gather) -> list[Piece]:
        """Return the picture of a CMP, if it is the one to draw."""
        if not self.drawn:
            return []
        return loaded.figure(FIGURE, lambda plotting: plotting.plot_difference(before, after))

    def interpolated(self, loaded: Loaded, *vectors: Floats) -> Gather:
        """Fill a supergather or predict new traces, and pass on what to expect of them.

        Filled traces get the statics and gains of their stations, and new ones have none.
        """
        gather, keywords, gain = self.modelled(loaded)
        result = interpolate(gather, *vectors, **keywords)
        loaded.doubts.extend(result.notes)
        if np.isfinite(result.quality):
            loaded.remarks.append(
                f"live traces that were left out came back to {result.quality:z.1f} dB, against "
                f"{result.neighbour_quality:z.1f} dB from their neighbours alone"
            )
        return result if vectors else replace(result, data=result.data * gain)

    def modelled(self, loaded: Loaded) -> tuple[Gather, dict[str, Any], NDArray[np.floating]]:
        """Return the arguments of `demultiple` or `interpolate`, and a column of the gains."""
        velocities, gather = self.velocities, loaded.supergather
        keywords = velocities.range | self.settings
        keywords |= {
            "velocity": velocities.given(loaded.gather),
            "nmo_corrected": velocities.nmo_corrected,
        }
        if not (found := reported(velocities.stations, loaded, modelled=True)):
            return gather, keywords, np.ones((1, 1), gather.data.dtype)
        gain = found.gain[:, None].astype(gather.data.dtype)
        return found.levelled(gather), keywords | {"statics": found.late}, gain
