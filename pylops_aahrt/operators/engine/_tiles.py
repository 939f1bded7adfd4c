"""Tiles, and the memory that they are read from and added to.

A tile holds `LANES` traces side by side: sample ``i`` of them all is the vector at
``tile[i * LANES]``. Filtering or transforming a tile costs what one trace would in scalar code,
and the tile stays in cache from one stage to the next.
"""

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..._compiled import helper
from ..._threads import share
from ._simd import add_transposed, item, like, store, transpose
from ._vectors import LANES

Indices = NDArray[np.intp]
Samples = NDArray[np.floating]

CACHE_LINE = 64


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
    memory = np.empty(size + CACHE_LINE // itemsize, dtype)
    return memory[-memory.ctypes.data % CACHE_LINE // itemsize :][:size]


def set_to_zero(array: Samples) -> None:
    """Clear a flat array to add to. NumPy's zeros are lazy, and would fault twice a page."""
    share(lambda start, stop: array.view("u1")[start:stop].fill(0), array.nbytes, grain=2**21)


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
def clear(array: Samples, start: int, stop: int) -> None:
    """Set whole vectors to zero."""
    for at in range(start, stop, LANES):
        store(array, at, like(array, 0.0))
