"""The middle pass of `AAHRT`: the curvature half of `FFT2D`, and `GFSTInterp`."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._compiled import compiled, helper
from ._gridding import Taps, Traces, line_length, one_sector
from ._relay import items
from ._simd import item, like, load, load_complex, store, tail, transpose
from ._tile_fft import FFTPlan, fft, fft_plan
from ._tiles import Indices, Samples, clear
from ._vectors import LANES, PAIR


class CurvaturePass(NamedTuple):
    """The tables of the pass."""

    traces: Traces
    taps: Taps
    plan: FFTPlan
    weights: Samples
    cells: Indices
    """Each curvature's weights, and where they lie on the padded, periodic axis. Unless the
    curvatures are uneven, each has one."""
    parts: Indices
    """Where the transform leaves each real and imaginary part of a line, a vector's to a row."""
    backwards: Indices
    """Where it leaves each of those cells: the inverse FFT is the FFT read backwards."""

    @property
    def spare(self) -> int:
        """Numbers that the kernels need to work in: a tile and three grids."""
        return 4 * self.parts.size * LANES


def curvature_pass(traces: Traces, taps: Taps, spread: sparse.csc_array) -> CurvaturePass:
    """Tabulate the pass for the matrix by which `FFT2D` multiplies the curvatures."""
    size, dtype = spread.shape[0], taps.table.dtype
    plan, counts = fft_plan(taps.nk, dtype), np.diff(spread.indptr)
    used = np.arange(counts.max()) < counts[:, None]
    weights, cells = np.zeros(used.shape, dtype), np.zeros(used.shape, np.intp)
    weights[used], cells[used] = (
        spread.data / np.sqrt(taps.nk),
        (spread.indices - size // 2) % taps.nk,
    )
    parts = np.resize(np.add.outer(plan.places, (0, LANES)), (line_length(taps) // LANES, LANES))
    return CurvaturePass(traces, taps, plan, weights, cells * PAIR, parts, plan.places[-cells])


@compiled(_nrt=False)
def slice_cube(
    counters: Indices, slicer: CurvaturePass, cube: Samples, data: Samples, spare: Samples
) -> None:
    """Turn the cube's spectra into the traces', one block of frequencies after another."""
    ntheta, nk, line = slicer.traces.edges.size - 1, slicer.taps.nk, slicer.parts.size
    weights, (nq, width) = slicer.weights, slicer.weights.shape
    for block in items(counters):
        clear(data[block], slicer.traces.rate.size * PAIR, data[block].size)  # the last tile's rest
        for node in range(ntheta + 1):
            grid = _grid(spare, line, node, ntheta)
            if node < ntheta:
                clear(spare, 0, nk * PAIR)
                at = (block * cube.shape[1] + node * nq) * PAIR
                for j in range(nq):
                    value = load_complex(cube, at + j * PAIR)
                    for tap in range(j * width, (j + 1) * width):
                        cell = item(slicer.cells, tap)
                        store(spare, cell, load_complex(spare, cell) + value * item(weights, tap))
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
    weights, (nq, width) = slicer.weights, slicer.weights.shape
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
                    value = like(spare, 0j)
                    for tap in range(j * width, (j + 1) * width):
                        value += load_complex(spare, item(slicer.backwards, tap)) * item(
                            weights, tap
                        )
                    store(cube, to + j * PAIR, value)


@helper
def _grid(spare: Samples, line: int, node: int, ntheta: int) -> Samples:
    """Return which of three grids holds a node. Node 0 keeps its own for the last sector."""
    return tail(spare, (2 + node % 2 if 0 < node < ntheta else 1) * line * LANES)
