"""Reading traces between their samples with a windowed sinc, and the transpose of that."""

from functools import cache

import numpy as np

from .. import _threads
from .._compiled import compiled
from ._base import Array

_TAPS = 16
_PHASES = 2048


def read_at(traces: Array, positions: Array) -> Array:
    """Return each trace's values at its row of ``positions``, which count samples."""
    values = np.zeros(positions.shape, traces.dtype)
    table = _sinc_table(traces.dtype)
    _threads.share(_resample, len(traces), traces, values, positions, table, False, grain=64)
    return values


def spread_at(values: Array, positions: Array, nt: int) -> Array:
    """Return traces of ``nt`` samples that hold band-limited spikes: the transpose of `read_at`."""
    traces = np.zeros((len(positions), nt), values.dtype)
    table = _sinc_table(values.dtype)
    _threads.share(_resample, len(traces), traces, values, positions, table, True, grain=64)
    return traces


def nearest_at(traces: Array, positions: Array) -> Array:
    """Return each trace's samples nearest to its row of ``positions``, or 0 outside the record."""
    nearest = np.rint(np.clip(positions, -1, traces.shape[1])).astype(np.intp)
    return np.take_along_axis(np.pad(traces, [(0, 0), (0, 1)]), nearest, axis=1)


@cache
def _sinc_table(dtype: np.dtype) -> Array:
    """Return Kaiser-windowed sinc weights for each fraction of a sample, both ends included."""
    lag = np.arange(1 - _TAPS // 2, _TAPS // 2 + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    return (np.sinc(lag) * np.i0(6 * np.sqrt(1 - (2 * lag / _TAPS) ** 2)) / np.i0(6)).astype(dtype)


@compiled(fastmath={"reassoc", "contract"})
def _resample(
    start: int,
    stop: int,
    traces: Array,
    values: Array,
    positions: Array,
    table: Array,
    spread: bool,
) -> None:
    nt, half = traces.shape[1], _TAPS // 2
    for trace in range(start, stop):
        padded = np.zeros(nt + 2 * _TAPS, traces.dtype)
        padded[_TAPS:-_TAPS] = traces[trace]
        for column in range(positions.shape[1]):
            place, value = positions[trace, column] + (half + 1), values[trace, column]
            if not 0 < place < nt + _TAPS or (spread and value == 0):
                continue
            first = np.uintp(place)
            phase = np.uintp((place - first) * _PHASES + 0.5)
            # The table's width is no constant, so these loops are vectorised and not unrolled.
            if spread:
                for tap in range(np.uintp(table.shape[1])):
                    padded[first + tap] += value * table[phase, tap]
            else:
                for tap in range(np.uintp(table.shape[1])):
                    value += padded[first + tap] * table[phase, tap]
                values[trace, column] = value
        if spread:
            traces[trace] = padded[_TAPS:-_TAPS]
