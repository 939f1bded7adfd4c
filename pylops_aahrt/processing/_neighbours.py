"""What nearby traces say of a missing one, and how far to believe them beside the model."""

import numpy as np
from scipy.spatial import KDTree

from .._checks import TINY, Floats
from ..operators import Array, read_at
from ._fit import Fit
from ._frame import Frame

_NEAREST = 6
"""Traces: a ring around a gap in a 3D gather."""
_REACHES = 0.7, 2.0
"""Trace spacings over which two averages of the residuals fade. The blend chooses between them."""
_ALONE = 0.2
"""The weight of a zero in each average, so that it fades away from all traces."""
_BANDS = 0.4, 1.0
"""Edges, relative to the dominant frequency. Neighbours share most at low frequencies."""
_WINDOW = 8.0
"""Periods over which the weights of the guesses change."""
_DOUBT, _FEW = 0.01, 20
"""Damping of the weights towards the model alone, which doubles with so few traces to learn on."""
_ROUNDING = 1e-6
"""Of single precision. It keeps apart traces that coincide, and guesses that do."""
_ORDER = 6
"""Of the filters between the bands: sharp, but over within half a window."""


def guesses(fit: Fit, known: Array, x: Floats, y: Floats) -> Array:
    """Return, for each new trace, a few averages of the ``known`` traces and of their residuals.

    The first is the conventional guess: the mean of the two nearest, shifted along the trend. The
    residuals keep their statics and gains, which neighbours often share.
    """
    trend, frame = fit.model.trend, fit.model.frame
    data = frame.shifted(frame.data)
    residual = data - fit.predicted
    rows, count = np.flatnonzero(known), min(_NEAREST, int(known.sum()))
    tree = KDTree(np.c_[frame.x, frame.y][rows])
    distance, nearest = tree.query(np.c_[x, y], k=np.arange(count) + 1)
    spacing = np.median(tree.query(tree.data, k=2)[0][:, 1]) + _ROUNDING * np.abs(tree.data).max()
    speeds = trend.function.isotropic()(frame.taxis)
    offsets = np.hypot(frame.x, frame.y)[rows[nearest]]
    times = np.maximum.accumulate(np.hypot(frame.taxis, np.hypot(x, y)[:, None] / speeds), axis=1)
    slowness = np.array([np.interp(frame.taxis, row, speeds) for row in times]) ** -2

    scales = spacing * np.array(_REACHES)[:, None, None]
    closeness = np.exp(-distance / scales)
    shares = closeness / (closeness.sum(axis=2, keepdims=True) + _ALONE)
    averages = np.zeros((1 + len(_REACHES), x.size, frame.taxis.size), np.float32)
    for k in range(count):
        farther = offsets[:, [k]] ** 2 - (x**2 + y**2)[:, None]
        later = np.sqrt(np.maximum(frame.taxis**2 + farther * slowness, 0)) - frame.taxis[0]
        source, positions = rows[nearest[:, k]], (later / frame.dt).astype(np.float32)
        if k < 2:
            averages[0] += read_at(data[source], positions) / min(count, 2)
        averages[1:] += shares[:, :, [k]] * read_at(residual[source], positions)
    return averages


class Blend:
    """Weights, by time and frequency, of the ``options`` that best give ``truth``.

    The options are the model and the `guesses`, for traces that were left out of the fit.
    """

    def __init__(self, frame: Frame, options: Array, truth: Array, heard: Array) -> None:
        # No loud trace decides alone.
        loudness = np.sum(truth**2 / frame.level, axis=1, keepdims=True) + TINY
        trust = heard * np.sqrt(np.minimum(2 * np.median(loudness) / loudness, 1))
        # With the misfit as a last row, one product holds both sides and the noise.
        rows = _in_bands(frame, np.concatenate([options, truth - options[:1]])) * trust
        sums = frame.smoothed(np.einsum("bknt,blnt->bklt", rows, rows).astype(float), _WINDOW)
        self._frame, sums = frame, np.moveaxis(sums, -1, 1)
        normal, pull, noise = sums[..., :-1, :-1], sums[..., :-1, -1:], sums[..., -1:, -1:]
        floor = _ROUNDING * np.einsum("btkk->bt", normal)[..., None, None] + TINY
        normal += (_DOUBT * noise * (1 + _FEW / len(truth)) + floor) * np.eye(len(options))
        self._weights = np.linalg.solve(normal, pull)[..., 0].astype(np.float32)

    def __call__(self, options: Array) -> Array:
        parts = _in_bands(self._frame, options)
        return options[0] + np.einsum("bknt,btk->nt", parts, self._weights)


def _in_bands(frame: Frame, traces: Array) -> Array:
    """Return traces split into bands that add up to them, along a new first axis."""
    ratio = frame.frequencies * frame.period
    below = [1 / (1 + (ratio / edge) ** _ORDER) for edge in _BANDS]
    filters = np.diff([0 * ratio, *below, 1 + 0 * ratio], axis=0).astype(np.float32)
    return frame.filtered(traces, filters[:, None, None])
