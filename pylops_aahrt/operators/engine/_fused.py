"""Apply a chain of stages in three passes over cache-sized tiles.

Applied one after another, the five stages would each send a full array through main memory. Here
the tables of the same stage objects drive `_fused_kernels` instead. The result is the PyLops
product to rounding, and does not depend on the number of threads.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pylops import LinearOperator, Restriction

from ... import _checks
from ..._checks import Floats
from ..._threads import share
from .._fft import FFT1D
from .._stretch import Stretch
from . import _fused_kernels as kernels
from ._gridding import line_length
from ._simd import LANES, PAIR
from ._tile_fft import fft_plan
from ._tiles import Indices, Samples, aligned, round_up, row_starts

_WORTH_A_THREAD = 150_000
"""Spectral values below which waking another thread costs more than it saves."""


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


class SectorPass:
    """The middle pass of `AAHRT`: the curvature half of `FFT2D`, and `GFSTInterp`."""

    def __init__(self, stages: Stages) -> None:
        slicer, fft_model = stages.interpolate, stages.fft_model
        plan = fft_plan(slicer.nk, slicer.rdtype)
        self.tables = kernels.CurvaturePass(
            slicer._traces,
            slicer._taps,
            plan,
            fft_model._cells,
            (fft_model.qweights / np.sqrt(slicer.nk)).astype(slicer.rdtype),
            np.add.outer(plan.places, (0, LANES)).reshape(-1, LANES),
        )

    def __call__(self, first: int, last: int, cube: Samples, data: Samples, back: bool) -> None:
        size = LANES * line_length(self.tables.taps)
        spare = aligned(4 * size, data.dtype).reshape(4, size)
        kernel = kernels.stack_traces if back else kernels.slice_cube
        kernel(first, last, self.tables, cube, data, spare[0], spare[1:])


class FusedChain:
    """Adds one panel's forward or adjoint to a flat gather or cube.

    ``middle(first, last, cube, data, back)`` turns those blocks of the cube's spectra into the
    traces', or does the transpose.
    """

    def __init__(self, stages: Stages, dims: tuple[int, ...], middle: Callable[..., None]) -> None:
        slicer, fft_data = stages.interpolate, stages.fft_data
        rows = np.arange(dims[0] * dims[1]).reshape(dims[:2])[:, stages.curvatures].ravel()
        self.middle, self.counts = middle, (rows.size, stages.traces.size)
        self.blocks = round_up(slicer.faxis.size) // LANES

        cycles = _checks.step(slicer.faxis) * slicer._delays
        traces = stages.traces[slicer._order]
        self.cube = time_pass(stages.stretch_model, rows, fft_data.nfft, np.ones(slicer.faxis.size))
        self.data = time_pass(stages.stretch_data, traces, fft_data.nfft, fft_data.gain, cycles)

    @property
    def workspace(self) -> int:
        """Real numbers needed for the spectra of the cube and of the traces."""
        return self.blocks * sum(map(round_up, self.counts)) * PAIR

    def forward(self, model: Samples, data: Samples, workspace: Samples) -> None:
        """Add the panel's part of the gather of ``model`` to ``data``."""
        cube, traces = self._spectra(workspace)
        run_time_pass(kernels.to_spectra, self.cube, model, cube)
        self._run_middle(cube, traces, back=False)
        run_time_pass(kernels.from_spectra, self.data, data, traces)

    def adjoint(self, model: Samples, data: Samples, workspace: Samples) -> None:
        """Add the panel's part of the stack of ``data`` to ``model``."""
        cube, traces = self._spectra(workspace)
        run_time_pass(kernels.to_spectra, self.data, data, traces)
        self._run_middle(cube, traces, back=True)
        run_time_pass(kernels.from_spectra, self.cube, model, cube)

    def _spectra(self, workspace: Samples) -> list[Samples]:
        both = []
        for count in self.counts:
            size = self.blocks * round_up(count) * PAIR
            both.append(workspace[:size].reshape(self.blocks, -1, PAIR))
            both[-1][:, count:] = 0  # the lanes that only fill the last tile
            workspace = workspace[size:]
        return both

    def _run_middle(self, cube: Samples, data: Samples, back: bool) -> None:
        grain = 1 + _WORTH_A_THREAD // (cube[0].size + data[0].size)
        share(self.middle, self.blocks, cube, data, back, grain=grain)


def time_pass(
    stretch: Stretch, rows: Indices, nfft: int, gain: Floats, cycles: Floats | None = None
) -> kernels.TimePass:
    """Tabulate ``stretch`` and `FFT1D` for some rows, each turned by ``cycles`` per frequency."""
    matrix, plan = stretch._matrix, fft_plan(nfft // 2, stretch.rdtype)
    scale = gain / np.sqrt(2 * nfft)  # half the scale of FFT1D, which has no √2 at frequency zero
    scale[0] /= np.sqrt(2)
    twist = 1j * np.exp(-2j * np.pi / nfft * np.arange(gain.size))
    untangle = np.zeros((2, nfft // 2), plan.roots.dtype)
    untangle[:, : gain.size] = scale * (1 - twist), scale * (1 + twist)

    turn = np.ones(0 if cycles is None else round_up(rows.size), complex)
    if cycles is not None:
        turn[: rows.size] = np.exp(2j * np.pi * cycles)
    turns, leaps = (
        phase.view(float).reshape(-1, LANES, 2).swapaxes(1, 2).ravel()
        for phase in (turn, turn**LANES)
    )
    starts = row_starts(rows, stretch.dims[-1]) + matrix.start
    length = matrix.stop - matrix.start
    return kernels.TimePass(
        starts,
        length,
        matrix.band,
        matrix.transposed,
        matrix.nrows,
        plan,
        untangle[0],
        untangle[1],
        turns,
        leaps,
    )


def run_time_pass(
    kernel: Callable[..., None], side: kernels.TimePass, rows: Samples, spectra: Samples
) -> None:
    """Run `to_spectra` or `from_spectra` over all tiles."""
    size = round_up(max(side.length, 2 * side.direct.size)) * LANES

    def work(first: int, last: int) -> None:
        spare = aligned(2 * size, rows.dtype)
        kernel(first, last, side, rows, spectra, spare[:size], spare[size:])

    share(work, len(side.starts), grain=1 + _WORTH_A_THREAD // size)
