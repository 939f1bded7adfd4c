"""The kernel that reads traces between their samples with a windowed sinc, or spreads to them."""

from functools import cache

import numpy as np

from ..._compiled import compiled, helper
from ..._threads import share
from ._simd import complex_sums, floor, item, like, load, on_stack, store, unless_negative
from ._tiles import Indices, Samples, aligned, round_up
from ._vectors import LANES, MOST_LANES, PAIR, SQUARE

_SINCS = {8: (4.2, 512), 16: (6.0, 2048)}
"""For each number of taps, the shape of the Kaiser window and the fractions that are tabulated."""
_MARGIN = MOST_LANES
"""Zeros on either side of a trace."""
_STREAMS = 16
"""Parts of a row that are spread in turn, since a store holds up the next one that overlaps it."""
_COUNTING = np.arange(_STREAMS, dtype=np.float32)


@cache
def _sinc_table(taps: int, dtype: np.dtype) -> Samples:
    """Return Kaiser-windowed sinc weights for each fraction of a sample, both ends included."""
    (shape, phases), half = _SINCS[taps], taps // 2
    lag = np.arange(1 - half, half + 1) - np.linspace(0, 1, phases + 1)[:, None]
    table = aligned(len(lag) * round_up(taps), dtype).reshape(len(lag), -1)
    table[:, :taps] = np.sinc(lag) * np.i0(shape * np.sqrt(1 - (lag / half) ** 2)) / np.i0(shape)
    table[:, taps:] = 0
    return table


def resample(
    traces: Samples,
    values: Samples,
    positions: Samples,
    weights: Samples | None,
    taps: int,
    spread: bool,
) -> None:
    """Fill ``values`` from the ``traces`` at ``positions`` or, to ``spread``, the other way."""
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

    share(work, len(traces), grain=1 + 50_000 // columns)


@compiled(_nrt=False)
def _resample(
    start: int,
    stop: int,
    traces: Samples,
    values: Samples,
    positions: Samples,
    weights: Samples,
    table: Samples,
    taps: int,
    spread: bool,
    padded: Samples,
    where: Samples,
    places: Indices,
    line: Samples,
) -> None:
    nt, count, cells, entries = traces.shape[1], positions.shape[1], places[0], places[1]
    terms, sums, wide = on_stack(line, SQUARE), on_stack(line, PAIR), table.shape[1] > LANES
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
    positions: Samples, nt: int, taps: int, table: Samples, cells: Indices, entries: Indices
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
