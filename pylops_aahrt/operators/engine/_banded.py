"""Banded matrices: how they are built, packed, and applied to tiles and to whole gathers."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..._checks import Floats
from ..._compiled import compiled, helper
from ..._threads import share
from ._simd import item, like, load, store
from ._tiles import (
    Indices,
    Samples,
    add_tile,
    aligned,
    read_tile,
    round_up,
    row_starts,
    set_to_zero,
)
from ._vectors import LANES, MOST_LANES

_HEIGHT = 8
"""Matrix rows computed together, so that each sample that is loaded serves them all."""


class Rows(NamedTuple):
    """A matrix of ``ncols`` columns in which row ``i`` has ``weights[i]`` from ``first[i]`` on.

    Weights that fall outside the matrix are ignored.
    """

    first: Indices
    weights: Floats
    ncols: int


class Band(NamedTuple):
    """A matrix stored as dense strips of ``_HEIGHT`` rows."""

    columns: Indices
    """First column of each strip."""
    edges: Indices
    """Where each strip starts in ``weights``, and where the last one ends."""
    weights: Samples


class TraceMatrix(NamedTuple):
    """A banded matrix that reads samples ``start`` to ``stop`` of a trace, and its transpose."""

    band: Band
    transposed: Band
    start: int
    stop: int
    nrows: int


def inner_product(left: Rows, right: Rows) -> Rows:
    """Return the transpose of ``left`` times ``right``. In both, ``first`` must not decrease."""
    columns, (count, width) = np.arange(left.ncols), left.weights.shape
    if count == 0:
        return Rows(columns, np.zeros((left.ncols, 1)), right.ncols)
    earliest = np.searchsorted(left.first, columns - width, "right")
    latest = np.searchsorted(left.first, columns, "right") - 1
    first = right.first.take(earliest, mode="clip")
    spread = np.max(right.first.take(latest, mode="clip") - first, initial=0)
    product = Rows(first, np.zeros((left.ncols, spread + right.weights.shape[1])), right.ncols)
    _add_outer_products(left, right, product)
    return product


@compiled(_nrt=False, fastmath={"contract"})
def _add_outer_products(left: Rows, right: Rows, product: Rows) -> None:
    for n in range(left.first.size):
        start = left.first[n]
        for row in range(max(start, 0), min(start + left.weights.shape[1], left.ncols)):
            factor, shift = left.weights[n, row - start], right.first[n] - product.first[row]
            for tap in range(right.weights.shape[1]):
                product.weights[row, np.uintp(shift + tap)] += factor * right.weights[n, tap]


def trace_matrix(
    rows: Rows, dtype: DTypeLike, transposed: bool = False, floor: float = 0.0
) -> TraceMatrix:
    """Pack a matrix, or its transpose, without the entries that are no larger than ``floor``."""
    column = rows.first[:, None] + np.arange(rows.weights.shape[1])
    kept = (np.abs(rows.weights) > floor) & (column >= 0) & (column < rows.ncols)
    row, column = np.repeat(np.arange(len(kept)), kept.sum(axis=1)), column[kept]
    nrows, ncols, values = len(kept), rows.ncols, rows.weights[kept].astype(dtype)
    if transposed:
        row, column, nrows, ncols = column, row, ncols, nrows
    start, last = (int(column.min()), int(column.max())) if column.size else (0, 0)
    stop = min(start + round_up(last + 1 - start, MOST_LANES), ncols)
    column -= start
    both = _band(row, column, values, nrows), _band(column, row, values, stop - start)
    return TraceMatrix(*both, start, stop, nrows)


@lru_cache(maxsize=16)
def identity(size: int, dtype: np.dtype) -> TraceMatrix:
    """Return the matrix that leaves a trace as it is."""
    return trace_matrix(Rows(np.arange(size), np.ones((size, 1)), size), dtype)


def _band(row: Indices, column: Indices, values: Samples, nrows: int) -> Band:
    strip = row // _HEIGHT
    last = np.full(-(-nrows // _HEIGHT), -1, np.intp)
    np.maximum.at(last, strip, column)
    first = last + 1
    np.minimum.at(first, strip, column)
    edges = np.concatenate([[0], np.cumsum((last + 1 - first) * _HEIGHT)])
    weights = np.zeros(edges[-1], values.dtype)
    origins = edges[:-1] - (first + np.arange(first.size)) * _HEIGHT
    weights[origins[strip] + column * _HEIGHT + row] = values
    return Band(first, edges, weights)


def apply_matrix(matrix: TraceMatrix, traces: Samples, length: int, transposed: bool) -> Samples:
    """Multiply each trace by the matrix, or its transpose, giving ``length`` samples."""
    result = np.empty((len(traces), length), traces.dtype)
    set_to_zero(result.ravel())
    spans = [(matrix.start, matrix.stop), (0, matrix.nrows)]
    (start, stop), (result_start, result_stop) = spans[::-1] if transposed else spans
    rows = np.arange(len(traces))
    source = traces.ravel(), row_starts(rows, traces.shape[1]) + start, stop - start
    target = result.ravel(), row_starts(rows, length) + result_start, result_stop - result_start
    band = matrix.transposed if transposed else matrix.band

    def work(first: int, last: int) -> None:
        tiles = (aligned(round_up(side[2]) * LANES, traces.dtype) for side in (source, target))
        _multiply_traces(first, last, band, len(traces), *source, *target, *tiles)

    share(work, len(source[1]), grain=1 + 500_000 // (band.weights.size + 1))
    return result


@compiled(_nrt=False)
def _multiply_traces(
    first: int,
    last: int,
    band: Band,
    ntraces: int,
    source: Samples,
    source_starts: Indices,
    source_length: int,
    target: Samples,
    target_starts: Indices,
    target_length: int,
    tile: Samples,
    product: Samples,
) -> None:
    for group in range(first, last):
        read_tile(source, source_starts[group], source_length, tile)
        for lane in range(ntraces - group * LANES, LANES):  # add the repeated last trace only once
            for sample in range(source_length):
                tile[sample * LANES + lane] = 0
        for strip in range(band.columns.size):
            multiply(band, strip, tile, product)
        add_tile(product, target, target_starts[group], target_length)


@helper
def multiply(band: Band, strip: int, tile: Samples, product: Samples) -> None:
    """Set one strip of ``product`` to the matrix times the tile, with zeros past the last row."""
    columns, edges, weights = band
    a = b = c = d = e = f = g = h = like(tile, 0.0)
    at = item(columns, strip) * LANES
    for w in range(item(edges, strip), item(edges, strip + 1), _HEIGHT):
        sample = load(tile, at)
        a += sample * item(weights, w)
        b += sample * item(weights, w + 1)
        c += sample * item(weights, w + 2)
        d += sample * item(weights, w + 3)
        e += sample * item(weights, w + 4)
        f += sample * item(weights, w + 5)
        g += sample * item(weights, w + 6)
        h += sample * item(weights, w + 7)
        at += LANES
    for row, total in enumerate((a, b, c, d, e, f, g, h)):
        store(product, (strip * _HEIGHT + row) * LANES, total)
