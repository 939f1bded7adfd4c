"""Compiled passes that each run neighbouring stages while their data is in cache.

Between passes, spectra are stored as ``(frequency block, row, PAIR)``: sixteen frequencies of one
trace, or of one row of the cube, make one complex vector.
"""

from typing import NamedTuple

from ..._checks import Floats
from ..._compiled import compiled, helper
from ._gridding import Taps, Traces, read_sector, spread_sector
from ._simd import LANES, PAIR, conjugate, item, like, load, load_complex, store, transpose
from ._tile_fft import FFTPlan, Phases, fft
from ._tiles import Band, Indices, Samples, add_tile, multiply, read_tile


class TimePass(NamedTuple):
    """A `Stretch` of chosen rows, their real FFT, and a time shift of each row."""

    starts: Indices
    """Where the first sample that the stretch reads lies in each row, one tile to a line."""
    length: int
    band: Band
    transposed: Band
    stretched: int
    plan: FFTPlan
    """For half the length: even and odd samples are transformed as one complex trace."""
    direct: Phases
    mirrored: Phases
    """Frequency k is ``direct[k] * Z[k] + mirrored[k] * conj(Z[-k])`` of that transform Z."""
    turns: Floats
    """The shifts as a phase per frequency step, a complex vector per tile; empty for no shift."""
    leaps: Floats
    """The same per block of frequencies."""


class CurvaturePass(NamedTuple):
    """The FFT along curvature and `GFSTInterp`."""

    traces: Traces
    taps: Taps
    plan: FFTPlan
    cells: Indices
    """Where each curvature sits on the padded axis."""
    weights: Samples
    parts: Indices
    """Where the transform leaves each real and imaginary part, sixteen to a line."""


@compiled
def to_spectra(
    first: int,
    last: int,
    side: TimePass,
    rows: Samples,
    spectra: Samples,
    one: Samples,
    two: Samples,
) -> None:
    """Stretch and transform tiles ``first`` to ``last``; ``one`` and ``two`` are spare tiles."""
    places, direct, mirrored = side.plan.places, side.direct, side.mirrored
    for group in range(first, last):
        read_tile(rows, side.starts[group], side.length, one)
        multiply(side.band, one, two)
        _clear(two, side.stretched * LANES, places.size * PAIR)
        fft(side.plan, two)
        for k in range(len(spectra) * LANES):
            ahead = load_complex(two, item(places, k))
            behind = conjugate(load_complex(two, item(places, places.size - k if k else 0)))
            store(one, k * PAIR, ahead * item(direct, k) + behind * item(mirrored, k))
        _shift(side, group, len(spectra), 1.0, one)
        for block in range(len(spectra)):
            to = (block * spectra.shape[1] + group * LANES) * PAIR
            for part in range(0, PAIR, LANES):
                transpose(one, block * LANES * PAIR + part, PAIR, spectra, to + part, PAIR)


@compiled
def from_spectra(
    first: int,
    last: int,
    side: TimePass,
    rows: Samples,
    spectra: Samples,
    one: Samples,
    two: Samples,
) -> None:
    """Add the transpose of `to_spectra` to ``rows``."""
    places, direct, mirrored = side.plan.places, side.direct, side.mirrored
    for group in range(first, last):
        for block in range(len(spectra)):
            at = (block * spectra.shape[1] + group * LANES) * PAIR
            for part in range(0, PAIR, LANES):
                transpose(spectra, at + part, PAIR, one, block * LANES * PAIR + part, PAIR)
        _shift(side, group, len(spectra), -1.0, one)
        _clear(one, len(spectra) * LANES * PAIR, places.size * PAIR)
        for k in range(places.size):  # the inverse FFT is the FFT between two conjugations
            opposite = places.size - k if k else 0
            ahead = conjugate(load_complex(one, k * PAIR)) * item(direct, k)
            behind = load_complex(one, opposite * PAIR) * item(mirrored, opposite).conjugate()
            store(two, k * PAIR, ahead + behind)
        fft(side.plan, two)
        for pair in range((side.stretched + 1) // 2):
            store(one, pair * PAIR, conjugate(load_complex(two, item(places, pair))))
        multiply(side.transposed, one, two)
        add_tile(two, rows, side.starts[group], side.length)


@helper
def _shift(side: TimePass, group: int, blocks: int, sign: float, tile: Samples) -> None:
    """Turn the phase of a tile's spectrum. Each block restarts from double precision."""
    if side.turns.size:
        turn, leap = load_complex(side.turns, group * PAIR), load_complex(side.leaps, group * PAIR)
        if sign < 0:
            turn, leap = conjugate(turn), conjugate(leap)
        step, start = like(tile, turn), like(side.turns, 1 + 0j)
        for block in range(blocks):
            phase = like(tile, start)
            for at in range(block * LANES * PAIR, (block + 1) * LANES * PAIR, PAIR):
                store(tile, at, load_complex(tile, at) * phase)
                phase *= step
            start *= leap


@compiled
def slice_cube(
    first: int,
    last: int,
    slicer: CurvaturePass,
    cube: Samples,
    data: Samples,
    tile: Samples,
    grids: Samples,
) -> None:
    """Turn the cube's spectra into the traces' for frequency blocks ``first`` to ``last``."""
    ntheta, nk, line = slicer.traces.edges.size - 1, slicer.taps.nk, grids.shape[1] // LANES
    cells, weights = slicer.cells, slicer.weights
    for block in range(first, last):
        for node in range(ntheta + 1):
            grid = grids[_slot(node, ntheta)]
            if node < ntheta:
                _clear(tile, 0, nk * PAIR)
                at = (block * cube.shape[1] + node * cells.size) * PAIR
                for j in range(cells.size):
                    value = load_complex(cube, at + j * PAIR) * item(weights, j)
                    store(tile, item(cells, j) * PAIR, value)
                fft(slicer.plan, tile)
                for square in range(line // LANES):
                    parts = slicer.parts[square % len(slicer.parts)]
                    transpose(tile, 0, parts, grid, square * LANES, line)
            if node > 0:
                low = grids[_slot(node - 1, ntheta)]
                read_sector(node - 1, block, slicer.traces, slicer.taps, low, grid, data[block])


@compiled
def stack_traces(
    first: int,
    last: int,
    slicer: CurvaturePass,
    cube: Samples,
    data: Samples,
    tile: Samples,
    grids: Samples,
) -> None:
    """Turn the traces' spectra into the cube's: the transpose of `slice_cube`."""
    ntheta, nk, line = slicer.traces.edges.size - 1, slicer.taps.nk, grids.shape[1] // LANES
    cells, weights, places = slicer.cells, slicer.weights, slicer.plan.places
    for block in range(first, last):
        _clear(grids[0], 0, grids.shape[1])
        for node in range(ntheta + 1):
            grid = grids[_slot(node, ntheta)]
            if node < ntheta:
                high = grids[_slot(node + 1, ntheta)]
                _clear(high, 0, high.size if node + 1 < ntheta else 0)
                spread_sector(node, block, slicer.traces, slicer.taps, grid, high, data[block])
            if node > 0:  # node 0 is complete only after the last sector
                for start in range(0, grid.size, line):
                    for at in range(start, start + line - 2 * nk, LANES):
                        store(grid, at, load(grid, at) + load(grid, at + 2 * nk))
                for at in range(0, 2 * nk, LANES):
                    transpose(grid, at, line, tile, at * LANES, LANES)
                fft(slicer.plan, tile)
                to = (block * cube.shape[1] + node % ntheta * cells.size) * PAIR
                for j in range(cells.size):  # the inverse FFT is the FFT read backwards
                    place = item(places, nk - item(cells, j) if item(cells, j) else 0)
                    store(cube, to + j * PAIR, load_complex(tile, place) * item(weights, j))


@helper
def _slot(node: int, ntheta: int) -> int:
    """Return which of three grids holds a node. Node 0 keeps its own for the last sector."""
    return 1 + node % 2 if 0 < node < ntheta else 0


@helper
def _clear(array: Samples, start: int, stop: int) -> None:
    for at in range(start, stop, LANES):
        store(array, at, like(array, 0.0))
