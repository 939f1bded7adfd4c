"""Tiles, and banded matrices that act on them.

A tile holds `LANES` traces side by side: sample ``i`` of them all is the vector at
``tile[i * LANES]``. Filtering or transforming a tile costs what one trace would in scalar code,
and the tile stays in cache from one stage to the next.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import DTypeLike, NDArray

from ..._compiled import compiled, helper
from ..._threads import share
from ._simd import add_transposed, item, like, load, store, transpose
from ._vectors import LANES, MOST_LANES

Indices = NDArray[np.intp]
Samples = NDArray[np.floating]

_HEIGHT = 8
"""Matrix rows computed together, so that each sample that is loaded serves them all."""
_CACHE_LINE = 64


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


def trace_matrix(matrix: scipy.sparse.sparray, dtype: DTypeLike) -> TraceMatrix:
    """Pack a sparse matrix whose entries lie near a curve."""
    entries = matrix.tocoo()
    row, column, nrows = entries.row, entries.col, matrix.shape[0]
    start, last = (int(column.min()), int(column.max())) if entries.nnz else (0, 0)
    stop = min(start + round_up(last + 1 - start, MOST_LANES), matrix.shape[1])
    column, weights = column - start, entries.data.astype(dtype)
    transposed = _band(column, row, weights, stop - start)
    return TraceMatrix(_band(row, column, weights, nrows), transposed, start, stop, nrows)


def _band(row: Indices, column: Indices, values: Samples, nrows: int) -> Band:
    strip, within = np.divmod(row, _HEIGHT)
    last = np.full(-(-nrows // _HEIGHT), -1, column.dtype)
    np.maximum.at(last, strip, column)
    first = last + 1
    np.minimum.at(first, strip, column)
    edges = np.concatenate([[0], np.cumsum((last + 1 - first) * _HEIGHT, dtype=np.intp)])
    weights = np.zeros(edges[-1], values.dtype)
    weights[edges[strip] + (column - first[strip]) * _HEIGHT + within] = values
    return Band(first.astype(np.intp), edges, weights)


def round_up(size: int, multiple: int = LANES) -> int:
    """Return the first multiple that is at least ``size``."""
    return -(-size // multiple) * multiple


def row_starts(rows: Indices, length: int) -> Indices:
    """Return where ``rows`` start in an array of traces, one tile to a line.

    The last row is repeated to fill the last tile.
    """
    starts = np.full(round_up(rows.size), rows[-1] * length, np.intp)
    starts[: rows.size] = rows * length
    return starts.reshape(-1, LANES)


def aligned(size: int, dtype: DTypeLike) -> Samples:
    """Return uninitialised memory that starts on a cache line, so that vectors span none."""
    itemsize = np.dtype(dtype).itemsize
    memory = np.empty(size + _CACHE_LINE // itemsize, dtype)
    return memory[-memory.ctypes.data % _CACHE_LINE // itemsize :][:size]


def zeros(size: int, dtype: DTypeLike) -> Samples:
    """Return zeros to add to. NumPy's are lazy, and would fault twice: to read, then to write."""
    array = np.empty(size, dtype)
    share(lambda start, stop: array.view("u1")[start:stop].fill(0), array.nbytes, grain=2**21)
    return array


def apply_matrix(matrix: TraceMatrix, traces: Samples, length: int, transposed: bool) -> Samples:
    """Multiply each trace by the matrix, or its transpose, giving ``length`` samples."""
    result = zeros(len(traces) * length, traces.dtype).reshape(-1, length)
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


@compiled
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
            tile[lane::LANES] = 0
        multiply(band, tile, product)
        add_tile(product, target, target_starts[group], target_length)


@helper
def read_tile(traces: Samples, starts: Indices, length: int, tile: Samples) -> None:
    """Fill a tile with ``length`` samples from each of ``starts``."""
    whole = length - length % LANES
    for sample in range(0, whole, LANES):
        transpose(traces, sample, starts, tile, sample * LANES, LANES)
    for sample in range(whole, length):
        for lane in range(LANES):
            tile[sample * LANES + lane] = item(traces, starts[lane] + sample)


@helper
def add_tile(tile: Samples, traces: Samples, starts: Indices, length: int) -> None:
    """Add a tile to its traces: the transpose of `read_tile`."""
    whole = length - length % LANES
    for sample in range(0, whole, LANES):
        add_transposed(tile, sample * LANES, LANES, traces, sample, starts)
    for sample in range(whole, length):
        for lane in range(LANES):
            traces[starts[lane] + sample] += item(tile, sample * LANES + lane)


@helper
def multiply(band: Band, tile: Samples, product: Samples) -> None:
    """Set ``product`` to the matrix times the tile, with zeros to the end of the last strip."""
    columns, edges, weights = band
    for strip in range(columns.size):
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


@helper
def clear(array: Samples, start: int, stop: int) -> None:
    """Set whole vectors to zero."""
    for at in range(start, stop, LANES):
        store(array, at, like(array, 0.0))
