"""A gain that makes field traces visible. It is for display only."""

import numpy as np

from .._checks import Floats
from ..model import Gather
from ..search import gaussian_smooth

_WINDOW = 0.05
"""Of the record: the deviation of the bell over which a trace's level is measured."""


def display_gain(gather: Gather) -> Floats:
    """Return a factor for each sample that evens out the traces and their decay."""
    peaks = np.abs(gather.data).max(axis=1, keepdims=True).astype(float) + 1e-300
    width = _WINDOW * gather.taxis.size
    power = gaussian_smooth((gather.data / peaks) ** 2, width).clip(0)
    power /= gaussian_smooth((gather.data != 0).astype(float), width).clip(0.2)
    # The silence between the events of a synthetic must not be lifted to their level.
    floor = 0.03 * gaussian_smooth(power, 4 * width).clip(0) + 1e-12
    return gather.live[:, None] / (peaks * np.sqrt(power + floor))
