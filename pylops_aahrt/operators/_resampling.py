"""Reading traces between their samples with a windowed sinc, and the transpose of that."""

import numpy as np

from ._base import Array
from .engine._sinc import resample


def read_at(
    traces: Array, positions: Array, *, taps: int = 16, weights: Array | None = None
) -> Array:
    """Return each trace's values at its row of ``positions``, which count samples.

    Eight ``taps`` are quicker than sixteen, and good to 1 % up to 0.65 of the Nyquist frequency.
    The values are multiplied by ``weights``, if there are any.
    """
    values = np.empty(positions.shape, traces.dtype)
    resample(np.ascontiguousarray(traces), values, positions, weights, taps, spread=False)
    return values


def advanced(traces: Array, samples: Array) -> Array:
    """Return traces that are each earlier by their own number of ``samples``."""
    if not samples.any():
        return traces
    return read_at(traces, np.arange(traces.shape[1]) + samples[:, None])


def spread_at(
    values: Array, positions: Array, nt: int, *, taps: int = 16, weights: Array | None = None
) -> Array:
    """Return traces of ``nt`` samples that hold band-limited spikes: the transpose of `read_at`."""
    traces = np.empty((len(positions), nt), values.dtype)
    resample(traces, np.ascontiguousarray(values), positions, weights, taps, spread=True)
    return traces


def nearest_at(traces: Array, positions: Array) -> Array:
    """Return each trace's samples nearest to its row of ``positions``, or 0 outside the record."""
    nearest = np.rint(np.clip(positions, -1, traces.shape[1])).astype(np.intp)
    return np.take_along_axis(np.pad(traces, [(0, 0), (0, 1)]), nearest, axis=1)
