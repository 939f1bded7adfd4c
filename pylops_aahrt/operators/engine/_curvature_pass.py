"""The middle pass of `AAHRT`: the curvature half of `FFT2D`, and `GFSTInterp`."""

from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._compiled import compiled, helper
from ._gridding import Taps, Traces, line_length, one_sector
from ._relay import items
from ._simd import item, load, load_complex, store, tail, transpose
from ._tile_fft import FFTPlan, fft, fft_plan
from ._tiles import Indices, Samples, clear
from ._vectors import LANES, PAIR


class CurvaturePass(NamedTuple):
    """The tables of the pass."""

    traces: Traces
    taps: Taps
    plan: FFTPlan
    weights: Samples
    """Of each curvature. The central one is the origin of the padded, periodic axis."""
    parts: Indices
    """Where the transform leaves each real and imaginary part of a line, a vector's to a row."""
    backwards: Indices
    """Where it leaves each curvature: the inverse FFT is the FFT read backwards."""

    @property
    def spare(self) -> int:
        """Numbers that the kernels need to work in: a tile and three grids."""
        return 4 * self.parts.size * LANES


def curvature_pass(traces: Traces, taps: Taps, qweights: Floats) -> CurvaturePass:
    """Tabulate the pass for the weights that `FFT2D` gives the curvatures."""
    nq, dtype = qweights.size, taps.table.dtype
    plan, weights = fft_plan(taps.nk, dtype), (qweights / np.sqrt(taps.nk)).astype(dtype)
    parts = np.resize(np.add.outer(plan.places, (0, LANES)), (line_length(taps) // LANES, LANES))
    return CurvaturePass(traces, taps, plan, weights, parts, plan.places[nq // 2 - np.arange(nq)])


@compiled(_nrt=False)
def slice_cube(
    counters: Indices, slicer: CurvaturePass, cube: Samples, data: Samples, spare: Samples
) -> None:
    """Turn the cube's spectra into the traces', one block of frequencies after another."""
    ntheta, nk, line = slicer.traces.edges.size - 1, slicer.taps.nk, slicer.parts.size
    weights, nq, centre = slicer.weights, slicer.weights.size, slicer.weights.size // 2
    for block in items(counters):
        clear(data[block], slicer.traces.rate.size * PAIR, data[block].size)  # the last tile's rest
        for node in range(ntheta + 1):
            grid = _grid(spare, line, node, ntheta)
            if node < ntheta:
                clear(spare, (nq - centre) * PAIR, (nk - centre) * PAIR)
                at = (block * cube.shape[1] + node * nq) * PAIR
                for j in range(nq):
                    value = load_complex(cube, at + j * PAIR) * item(weights, j)
                    store(spare, (j - centre if j >= centre else j - centre + nk) * PAIR, value)
                fft(slicer.plan, spare)
                for square in range(len(slicer.parts)):
                    transpose(spare, 0, slicer.parts[square], grid, square * LANES, line)
            if node > 0:
                low = _grid(spare, line, node - 1, ntheta)
                one_sector(
                    node - 1, block, slicer.traces, slicer.taps, low, grid, data[block], False
                )


@compiled(_nrt=False)
def stack_traces(
    counters: Indices, slicer: CurvaturePass, cube: Samples, data: Samples, spare: Samples
) -> None:
    """Turn the traces' spectra into the cube's: the transpose of `slice_cube`."""
    ntheta, nk, line = slicer.traces.edges.size - 1, slicer.taps.nk, slicer.parts.size
    weights, nq = slicer.weights, slicer.weights.size
    for block in items(counters):
        clear(cube[block], ntheta * nq * PAIR, cube[block].size)  # the last tile's rest
        clear(_grid(spare, line, 0, ntheta), 0, line * LANES)
        for node in range(ntheta + 1):
            grid = _grid(spare, line, node, ntheta)
            if node < ntheta:
                high = _grid(spare, line, node + 1, ntheta)
                clear(high, 0, line * LANES if node + 1 < ntheta else 0)
                one_sector(node, block, slicer.traces, slicer.taps, grid, high, data[block], True)
            if node > 0:  # node 0 is complete only after the last sector
                for start in range(0, line * LANES, line):
                    for at in range(start, start + line - 2 * nk, LANES):
                        store(grid, at, load(grid, at) + load(grid, at + 2 * nk))
                for at in range(0, 2 * nk, LANES):
                    transpose(grid, at, line, spare, at * LANES, LANES)
                fft(slicer.plan, spare)
                to = (block * cube.shape[1] + (node if node < ntheta else 0) * nq) * PAIR
                for j in range(nq):
                    value = load_complex(spare, item(slicer.backwards, j)) * item(weights, j)
                    store(cube, to + j * PAIR, value)


@helper
def _grid(spare: Samples, line: int, node: int, ntheta: int) -> Samples:
    """Return which of three grids holds a node. Node 0 keeps its own for the last sector."""
    return tail(spare, (2 + node % 2 if 0 < node < ntheta else 1) * line * LANES)
