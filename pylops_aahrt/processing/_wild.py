"""Wild traces: those that are far louder than the rest, and tell nothing of the earth."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._checks import TINY, Floats
from ..model import Gather

_WILD, _NEIGHBOURS = 4.0, 11
"""A trace is wild if it is so many times as loud as the median of so many at like offsets."""


def trust_of(gather: Gather) -> Floats:
    """Return a column of weights: 1 for every trace that is not wild."""
    trust, live = np.ones(gather.x.size), np.flatnonzero(gather.live)
    if live.size:
        order, count = live[np.argsort(gather.offset[live])], min(_NEIGHBOURS, live.size)
        size = np.linalg.norm(gather.data[order] / np.float64(np.abs(gather.data).max()), axis=1)
        usual = np.median(sliding_window_view(size, count), axis=1)
        usual = np.pad(usual, (count // 2, (count - 1) // 2), mode="edge")
        trust[order] = np.where(size > _WILD * usual, (usual / size.clip(TINY)) ** 2, 1)
    return trust[:, None]


def is_tame(gather: Gather) -> NDArray[np.bool_]:
    """Mark the traces that are neither dead nor wild."""
    return gather.live & (trust_of(gather)[:, 0] == 1)
