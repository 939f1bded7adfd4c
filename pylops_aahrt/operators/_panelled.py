"""What the fast transforms share: they are sums of chains of stages, one chain to a panel."""

import operator
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pylops import Diagonal, LinearOperator, Restriction, Zero

from .. import _checks
from ._base import Array
from ._fft import FFT1D
from ._radon import RadonTransform
from ._stretch import Stretch
from .engine._curvature_pass import CurvaturePass
from .engine._fused import Blockwise, FusedPanels, Passes
from .engine._tiles import Indices, round_up, zeros
from .engine._time_pass import time_pass
from .engine._vectors import LANES


class Stages(NamedTuple):
    """The five stages of one panel, and the traces and curvatures that it joins."""

    stretch_model: Stretch
    fft_model: LinearOperator
    interpolate: LinearOperator
    fft_data: FFT1D
    stretch_data: Stretch
    traces: Indices
    curvatures: slice

    def product(self, dims: tuple[int, ...], ntraces: int) -> LinearOperator:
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

    @property
    def chain(self) -> LinearOperator:
        """The same operator as a plain PyLops sum of products of `stages`."""
        products = [stages.product(self.dims, self.x.size) for stages in self.stages]
        chain = reduce(operator.add, products) if products else Zero(*self.shape, dtype=self.dtype)
        if self.corridor is not None:
            mute = np.broadcast_to(self.corridor, self.dims).astype(self.dtype)
            chain = chain @ Diagonal(mute, dtype=self.dtype)
        if self.convolution is not None:
            chain = self.convolution @ chain
        # PyLops takes any product through an FFT for complex.
        chain.dims, chain.dimsd, chain.dtype = self.dims, self.dimsd, self.dtype
        return chain

    def _middle_pass(self, stages: Stages) -> CurvaturePass | Blockwise:
        """Return what lies between the FFTs along time."""
        raise NotImplementedError

    def _passes(self, stages: Stages, limits: Indices | None) -> Passes:
        slicer, nfft, nt = stages.interpolate, stages.fft_data.nfft, self.taxis.size
        rows = np.arange(self.shape[1] // nt).reshape(self.dims[:2])[:, stages.curvatures].ravel()
        traces, cycles = stages.traces[slicer.order], _checks.step(slicer.faxis) * slicer.delays
        gain, mute = stages.fft_data.gain, None if limits is None else (rows % self.dims[1], limits)
        cube = time_pass(
            stages.stretch_model.matrix, rows, nt, nfft, np.ones(gain.size), None, mute
        )
        data = time_pass(stages.stretch_data.matrix, traces, nt, nfft, gain, cycles)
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
        data = zeros(self.shape[0], self.dtype)
        self._fused.add(model.ravel(), data, back=False)
        return data

    def _stack(self, data: Array) -> Array:
        model = zeros(self.shape[1], self.dtype)
        self._fused.add(model, data.ravel(), back=True)
        return model
