"""Matching a model's amplitudes to traces of uneven gain."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._checks import Floats
from ...operators._base import Array

_WINDOW = 16
"""Periods. So long that an event which crosses another does not pass for a change of gain."""
_CHANCE = 0.1
"""Noise can have this much of its power in such a window along the model."""
_MOST_GAIN = 4.0


def matching_gain(data: Array, model: Floats, period: float) -> Floats:
    """Return the slowly varying factor by which each trace is louder than its model.

    It stays at 1 where noise could explain the difference. ``period`` counts samples.
    """
    width = 2 * round(_WINDOW * period / 2) + 1

    def smooth(values: Floats) -> Floats:
        return uniform_filter1d(uniform_filter1d(values, width), width)

    peak = np.abs(data).max()
    model, misfit = (np.asarray(part / peak, float) for part in (model, data - model))
    power, overlap = smooth(model**2), smooth(misfit * model)
    power += 1e-3 * power.max() + 1e-30
    share = overlap**2 / (power * (np.abs(smooth(misfit**2)) + 1e-30))
    return np.clip(1 + overlap / power * share**2 / (share**2 + _CHANCE**2), 0, _MOST_GAIN)
