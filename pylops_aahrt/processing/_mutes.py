"""Telling mutes and dead traces from samples that were recorded."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from .._gather import Gather

_SHORTEST_MUTE = 5
"""Samples. Integer formats hold shorter runs of zeros by chance."""


def recorded(gather: Gather) -> NDArray[np.bool_]:
    """Return False for each sample in a mute: a long run of zeros, or any at a trace's ends."""
    zero = gather.data == 0
    long_run = minimum_filter1d(zero, _SHORTEST_MUTE, mode="constant", cval=1)
    top = np.logical_and.accumulate(zero, axis=1)
    bottom = np.logical_and.accumulate(zero[:, ::-1], axis=1)[:, ::-1]
    return ~(maximum_filter1d(long_run, _SHORTEST_MUTE, mode="constant") | top | bottom)
