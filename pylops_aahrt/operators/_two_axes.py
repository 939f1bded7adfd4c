"""What the transforms over two axes of curvatures share: their panels and stages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._checks import Floats
from . import _base
from ._panelled import PanelledTransform, Stages
from ._radon import Kind
from .engine._fused import Blockwise
from .engine._panels import Panel, WholeRecord, whole_record, workspace
from .engine._planner import Planner
from .stages._fft import FFT1D
from .stages._slice import Slice


class TwoAxisTransform(PanelledTransform):
    """A transform over two axes of curvatures, each of which multiplies its own term."""

    def _plan(
        self,
        axes: tuple[Floats, Floats],
        terms: Floats,
        q0: float,
        kind: Kind,
        tmin: float | None,
        max_bytes: float,
        cure: str,
    ) -> None:
        """Make the stages for a moveout of ``q0`` h² plus the axes times their ``terms``."""
        self.kind, self.tmin = kind, _base.earliest_time(tmin, self.taxis)
        self._cube = axes[0].size, axes[1].size, self.taxis.size
        squared_offset, half = (self.x**2 + self.y**2).ravel(), axes[0].size * axes[1].size / 2
        corners = np.array([(a, b) for a in axes[0][[0, -1]] for b in axes[1][[0, -1]]])
        moveouts = corners @ terms + q0 * squared_offset
        panels: Sequence[Panel | WholeRecord]
        if kind == "hyperbolic":
            curvatures = moveouts[:, squared_offset > 0] / squared_offset[squared_offset > 0]
            extremes = np.array([curvatures.min(), curvatures.max()] if curvatures.size else [0, 0])
            band = self.fmax, self.tmin, self.eps
            panels = Planner(self.taxis, squared_offset, extremes, half, *band, True).panels()
        else:
            panels = [
                whole_record(
                    self.taxis, self.x.size, 2, np.abs(moveouts).max(), self.fmax, self.eps
                )
            ]
        self._check_memory(max_bytes, cure, workspace(panels, half))
        self.stages = [self._stages(panel, terms[:, panel.traces]) for panel in panels]

    def _stages(self, panel: Panel | WholeRecord, terms: Floats) -> Stages:
        """Return the five steps of `AAHRT` for one panel, with the slice in two dimensions."""
        Sm, Sd = self._stretches(panel, self._cube)
        Fm = FFT1D(Sm.dimsd, panel.nfft, gain=np.ones(panel.nf), dtype=self.dtype, name="G")
        Fd = FFT1D(Sd.dimsd, panel.nfft, gain=panel.gain, dtype=self.dtype)
        return Stages(Sm, Fm, self._slice(panel, terms), Fd, Sd, panel.traces, slice(None))

    def _slice(self, panel: Panel | WholeRecord, terms: Floats) -> Slice:
        """Return the stage from the cube's spectra to those of the panel's traces."""
        raise NotImplementedError

    def _middle_pass(self, stages: Stages) -> Blockwise:
        return stages.interpolate.middle_pass
