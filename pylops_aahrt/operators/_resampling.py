"""Reading traces between their samples with a windowed sinc, and the transpose of that."""

from functools import cache

import numpy as np

from .. import _threads
from .._compiled import compiled, helper
from ._base import Array
from .engine._simd import complex_sums, floor, item, like, load, on_stack, store, unless_negative
from .engine._tiles import aligned, round_up
from .engine._vectors import LANES, MOST_LANES, PAIR

_SINCS = {8: (4.2, 512), 16: (6.0, 2048)}
"""For each number of taps, the shape of the Kaiser window and the fractions that are tabulated."""
_MARGIN = MOST_LANES
"""Zeros on either side of a trace."""
_STREAMS = 16
"""Parts of a row that are spread in turn, since a store holds up the next one that overlaps it."""
_SQUARE = LANES * LANES
_COUNTING = np.arange(_STREAMS, dtype=np.float32)


def read_at(
    traces: Array, positions: Array, *, taps: int = 16, weights: Array | None = None
) -> Array:
    """Return each trace's values at its row of ``positions``, which count samples.

    Eight ``taps`` are quicker than sixteen, and good to 1 % up to 0.65 of the Nyquist frequency.
    The values are multiplied by ``weights``, if there are any.
    """
    values = np.empty(positions.shape, traces.dtype)
    _run(np.ascontiguousarray(traces), values, positions, weights, taps, spread=False)
    return values


def spread_at(
    values: Array, positions: Array, nt: int, *, taps: int = 16, weights: Array | None = None
) -> Array:
    """Return traces of ``nt`` samples that hold band-limited spikes: the transpose of `read_at`."""
    traces = np.empty((len(positions), nt), values.dtype)
    _run(traces, np.ascontiguousarray(values), positions, weights, taps, spread=True)
    return traces


def nearest_at(traces: Array, positions: Array) -> Array:
    """Return each trace's samples nearest to its row of ``positions``, or 0 outside the record."""
    nearest = np.rint(np.clip(positions, -1, traces.shape[1])).astype(np.intp)
    return np.take_along_axis(np.pad(traces, [(0, 0), (0, 1)]), nearest, axis=1)


@cache
def _sinc_table(taps: int, dtype: np.dtype) -> Array:
    """Return Kaiser-windowed sinc weights for each fraction of a sample, both ends included."""
    (shape, phases), half = _SINCS[taps], taps // 2
    lag = np.arange(1 - half, half + 1) - np.linspace(0, 1, phases + 1)[:, None]
    table = aligned(len(lag) * round_up(taps), dtype).reshape(len(lag), -1)
    table[:, :taps] = np.sinc(lag) * np.i0(shape * np.sqrt(1 - (lag / half) ** 2)) / np.i0(shape)
    table[:, taps:] = 0
    return table


def _run(
    traces: Array, values: Array, positions: Array, weights: Array | None, taps: int, spread: bool
) -> None:
    dtype, shape = traces.dtype, positions.shape
    if len(traces) != len(positions) or values.shape != shape:
        raise ValueError(f"positions of shape {shape} do not fit {traces.shape} and {values.shape}")
    table, columns = _sinc_table(taps, dtype), round_up(shape[1], _STREAMS) + _STREAMS
    scales = np.ones((1, shape[1])) if weights is None else np.broadcast_to(weights, shape)
    positions = np.ascontiguousarray(positions, np.result_type(positions, np.float32))
    arrays = positions, np.require(scales, dtype, ["C", "W"]), table

    def work(start: int, stop: int) -> None:
        padded = np.zeros(traces.shape[1] + (2 + _STREAMS) * _MARGIN, dtype)
        spare = (
            padded,
            np.full(columns, np.nan, positions.dtype),
            np.zeros((2, columns), np.int32),
            np.zeros(columns, dtype),
        )
        _resample(start, stop, traces, values, *arrays, taps, spread, *spare)

    _threads.share(work, len(traces), grain=1 + 50_000 // columns)


@compiled(_nrt=False)
def _resample(
    start: int,
    stop: int,
    traces: Array,
    values: Array,
    positions: Array,
    weights: Array,
    table: Array,
    taps: int,
    spread: bool,
    padded: Array,
    where: Array,
    places: Array,
    line: Array,
) -> None:
    nt, count, cells, entries = traces.shape[1], positions.shape[1], places[0], places[1]
    terms, sums, wide = on_stack(line, _SQUARE), on_stack(line, PAIR), table.shape[1] > LANES
    for trace in range(start, stop):
        for n in range(count):
            where[n] = positions[trace, n]
        _locate(where, nt, taps, table, cells, entries)
        row, scale = values[trace], weights[min(trace, len(weights) - 1)]
        if spread:
            for n in range(padded.size):
                padded[n] = 0
            for n in range(count):
                line[n] = row[n] * scale[n]
            part = -(-count // _STREAMS) | 1
            for first in range(part):
                for stream in range(_STREAMS):
                    n = first + stream * part
                    cell, entry, value = item(cells, n), item(entries, n), item(line, n)
                    store(padded, cell, load(padded, cell) + load(table, entry) * value)
                    if wide:
                        cell, entry = cell + LANES, entry + LANES
                        store(padded, cell, load(padded, cell) + load(table, entry) * value)
            for n in range(nt):
                traces[trace, n] = item(padded, _MARGIN + n)
        else:
            for n in range(nt):
                padded[np.uintp(_MARGIN + n)] = traces[trace, n]
            for first in range(0, count, LANES):
                for lane in range(LANES):
                    cell, entry = item(cells, first + lane), item(entries, first + lane)
                    term = load(padded, cell) * load(table, entry)
                    if wide:
                        term += load(padded, cell + LANES) * load(table, entry + LANES)
                    store(terms, lane * LANES, term)
                store(sums, 0, complex_sums(terms))
                store(line, first, load(sums, 0) + load(sums, LANES))
            for n in range(count):
                row[n] = line[n] * scale[n]


@helper
def _locate(
    positions: Array, nt: int, taps: int, table: Array, cells: Array, entries: Array
) -> None:
    """Find each first tap in the padded trace, and its line in the table.

    Positions outside the record are sent to the zeros that follow it.
    """
    half, phases, span = taps // 2, len(table) - 1, table.shape[1]
    for n in range(0, positions.size, LANES):
        place = load(positions, n)
        inside = (place + half) * (nt - 1 + half - place)
        place = unless_negative(inside, place)
        whole, outside = floor(place), load(_COUNTING, n % _STREAMS) * _MARGIN + (nt + _MARGIN)
        first = whole + (_MARGIN + 1 - half) - like(positions, outside)
        store(cells, n, unless_negative(inside, first) + like(positions, outside))
        store(entries, n, floor((place - whole) * phases + 0.5) * span)
