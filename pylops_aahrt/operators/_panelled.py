"""What the fast transforms share: they are sums of chains of stages, one chain to a panel."""

import math
import operator
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pylops import BlockDiag, Diagonal, Identity, LinearOperator, Restriction, Zero

from .. import _checks
from ._base import Array, Shape
from ._radon import RadonTransform
from .engine._banded import identity
from .engine._curvature_pass import CurvaturePass
from .engine._fused import Blockwise, FusedPanels, Passes
from .engine._panels import Panel, WholeRecord
from .engine._tiles import Indices, round_up
from .engine._time_pass import time_pass
from .engine._vectors import LANES
from .stages._fft import FFT1D
from .stages._stretch import Stretch


class Stages(NamedTuple):
    """The five stages of one panel, and the traces and curvatures that it joins."""

    stretch_model: Stretch | Identity
    fft_model: LinearOperator
    interpolate: LinearOperator
    fft_data: FFT1D
    stretch_data: Stretch | Identity
    traces: Indices
    curvatures: slice

    def product(self, dims: Shape, ntraces: int) -> LinearOperator:
        """Return the PyLops product, from a whole cube to a whole gather."""
        dtype = self.stretch_data.dtype
        cut_cube = Restriction(dims, np.arange(dims[1])[self.curvatures], axis=1, dtype=dtype)
        cut_gather = Restriction((ntraces, dims[2]), self.traces, axis=0, dtype=dtype)
        to_traces = self.stretch_data.H @ self.fft_data.H @ self.interpolate
        return cut_gather.H @ to_traces @ self.fft_model @ self.stretch_model @ cut_cube


class PanelledTransform(RadonTransform):
    """A transform whose subclass sets ``stages``, and says how to fuse the middle ones."""

    stages: list[Stages]
    corridor: NDArray[np.bool_] | None = None
    _cube: Shape
    """The shape of one cube, on three axes, as the stages see it."""

    @property
    def chain(self) -> LinearOperator:
        """The same operator as a plain PyLops sum of products of `stages`."""
        dtype, products = self.dtype, [one.product(self._cube, self.x.size) for one in self.stages]
        nothing = Zero(self.x.size * self.taxis.size, math.prod(self._cube), dtype=dtype)
        chain = reduce(operator.add, products) if products else nothing
        if self.corridor is not None:
            mute = np.broadcast_to(self.corridor, self._cube).astype(dtype)
            chain = chain @ Diagonal(mute, dtype=dtype)
        if self.batch:
            chain.dtype = dtype
            chain = BlockDiag([chain] * math.prod(self.batch), dtype=dtype)
        # PyLops takes the shapes of a product, and of its adjoint, from the operators at its ends.
        last = Identity(self.dimsd, dtype=dtype) if self.convolution is None else self.convolution
        chain.forceflat = None
        chain = last @ chain @ Identity(self.dims, dtype=dtype)
        chain.dtype = dtype  # it takes any product through an FFT for complex
        return chain

    def _stretches(
        self, panel: Panel | WholeRecord, cube: Shape
    ) -> tuple[LinearOperator, LinearOperator]:
        """Return the stages that take the cube and the traces to where moveout is a shift."""
        t, gather = self.taxis, (panel.traces.size, self.taxis.size)
        if isinstance(panel, WholeRecord):
            return Identity(cube, dtype=self.dtype), Identity(gather, dtype=self.dtype)
        accuracy: dict[str, Any] = {"eps": self.eps, "dtype": self.dtype}
        return (
            Stretch(cube, t, panel.model_axis, kind="spread", **accuracy),
            Stretch(
                gather,
                t,
                panel.data_axis,
                fmax=self.fmax,
                window=panel.window,
                name="T",
                **accuracy,
            ),
        )

    def _middle_pass(self, stages: Stages) -> CurvaturePass | Blockwise:
        """Return what lies between the FFTs along time."""
        raise NotImplementedError

    def _passes(self, stages: Stages, limits: Indices | None) -> Passes:
        slicer, nfft, nt = stages.interpolate, stages.fft_data.nfft, self.taxis.size
        rows = (
            np.arange(math.prod(self._cube[:2]))
            .reshape(self._cube[:2])[:, stages.curvatures]
            .ravel()
        )
        traces, cycles = stages.traces[slicer.order], _checks.step(slicer.faxis) * slicer.delays
        gain, mute = (
            stages.fft_data.gain,
            None if limits is None else (rows % self._cube[1], limits),
        )
        of_cube, of_data = (
            stage.matrix if isinstance(stage, Stretch) else identity(nt, self.dtype)
            for stage in (stages.stretch_model, stages.stretch_data)
        )
        cube = time_pass(of_cube, rows, nt, nfft, np.ones(gain.size), None, mute)
        data = time_pass(of_data, traces, nt, nfft, gain, cycles)
        return Passes(cube, self._middle_pass(stages), data, round_up(gain.size) // LANES)

    @cached_property
    def _fused(self) -> FusedPanels:
        limits = None
        if (live := self.corridor) is not None:  # the first and last live curvature, or -1 twice
            ends = live.argmax(axis=0), len(live) - 1 - live[::-1].argmax(axis=0)
            limits = np.where(live.any(axis=0), ends, -1).T.copy()
        return FusedPanels([self._passes(stages, limits) for stages in self.stages])

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the fused passes, which are laid out for this processor."""
        return {name: value for name, value in vars(self).items() if name != "_fused"}

    def _draw(self, model: Array) -> Array:
        cubes = model.reshape(-1, math.prod(self._cube))
        return self._fused.apply(cubes, self.x.size * self.taxis.size, back=False)

    def _stack(self, data: Array) -> Array:
        gathers = data.reshape(-1, self.x.size * self.taxis.size)
        return self._fused.apply(gathers, math.prod(self._cube), back=True)
