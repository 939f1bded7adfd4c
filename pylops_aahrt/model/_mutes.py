"""Telling mutes and dead traces from samples that were recorded."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import label, maximum_filter1d, minimum_filter1d

from .._checks import Floats, Mask
from .._compiled import compiled
from ._gather import Gather

_SHORTEST_MUTE = 5
"""Samples. Integer formats hold shorter runs of zeros by chance."""
_HUSHED = 0.005, 0.1
"""Of what follows: the loudest noise in a mute, and the same once many traces have shown one."""
_COMMON = 0.2
"""The share of the traces that counts as many."""
_STEADY = 8.0
"""Noise stays within this factor of its first samples, whereas the tail of a wavelet grows."""
_FADED = 1e-4, 0.05
"""Of a trace's peak: where a noise-free wavelet may end, in floating point and in 8 bits."""


def silent(gather: Gather) -> Mask:
    """Return True for each sample in a long run of zeros, or in any run at a trace's ends.

    The rounding noise that a filter or a lossy format leaves in a top or bottom mute counts too.
    """
    zero = gather.data == 0
    quiet = _hushed(gather.data) | _hushed(gather.data[:, ::-1])[:, ::-1]
    if (rows := np.flatnonzero(zero.any(axis=1))).size:
        long_run = minimum_filter1d(zero[rows], _SHORTEST_MUTE, mode="constant", cval=1)
        quiet[rows] |= maximum_filter1d(long_run, _SHORTEST_MUTE, mode="constant")
        quiet[rows] |= np.any(_ends(zero[rows]), axis=0)
    return quiet


def recorded(gather: Gather) -> Mask:
    """Return False for each sample of a dead trace or a mute.

    Silence is a mute if it cuts into the signal, and not if it is just the quiet between the
    events of a synthetic. One trace that is cut at the top shows a top mute on all, and likewise
    at the bottom.
    """
    quiet = silent(gather)
    if not (rows := np.flatnonzero(quiet.any(axis=1))).size:
        return ~quiet
    cuts = quiet[rows] & maximum_filter1d(_audible(gather.data, rows), 3)
    runs, count = label(quiet[rows], [[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    is_mute = np.zeros(count + 1, bool)
    is_mute[runs[cuts]] = True
    muted = is_mute[runs] | ~gather.live[rows, None]
    for end in _ends(quiet[rows]):
        if np.any(end & cuts):
            muted |= end
    quiet[rows] = muted
    return ~quiet


def mute_like(gather: Gather, offset: Floats) -> Mask:
    """Return True outside the top and bottom mutes that ``gather`` implies for other offsets.

    Where its traces disagree, as they do by azimuth, the mute that keeps the most is taken.
    """
    gather = gather.select(gather.live)
    order = np.argsort(gather.offset, kind="stable")
    top, bottom = (end.sum(axis=1)[order] for end in _ends(~recorded(gather)))
    known, samples = gather.offset[order], np.arange(gather.taxis.size)
    first, last = (_lower_envelope(offset, known, count)[:, None] for count in (top, bottom))
    return (samples >= first) & (samples[::-1] >= last)


def _hushed(data: NDArray[np.floating]) -> Mask:
    """Return the start of each trace if it is far quieter than what follows it at once."""
    ends = _hushes(np.array(data, order="C"))
    common = np.mean(ends[:, 0] > 0) > _COMMON
    return np.arange(data.shape[1]) < ends[:, [int(common)]]


@compiled
def _hushes(data: NDArray[np.floating]) -> NDArray[np.intp]:
    """Return how many samples of each trace are hushed, by each of the two measures."""
    ends, nt = np.zeros((len(data), 2), np.intp), data.shape[1]
    for n in range(len(data)):
        sofar = ahead = opening = 0.0
        for i in range(-_SHORTEST_MUTE, nt):
            ahead = max(ahead, abs(data[n, min(i + _SHORTEST_MUTE, nt - 1)]))
            sofar = max(sofar, abs(data[n, max(i, 0)]))
            opening = sofar if i == _SHORTEST_MUTE else opening
            if i >= _SHORTEST_MUTE:
                if sofar >= _STEADY * opening:
                    break
                if sofar < _HUSHED[1] * ahead:
                    ends[n, 1] = i + 1
                    ends[n, 0] = i + 1 if sofar < _HUSHED[0] * ahead else ends[n, 0]
    return ends


def _audible(data: NDArray[np.floating], rows: NDArray[np.intp]) -> Mask:
    """Mark the samples of some rows that are too large to be the last of a fading wavelet."""
    size = np.abs(data)
    peak = size[rows].max(axis=1, keepdims=True)
    quantum = size.min(where=size > 0, initial=np.inf)  # 1 in an integer format
    return size[rows] > np.clip(40.0 * quantum, _FADED[0] * peak, _FADED[1] * peak)


def _ends(mask: Mask) -> tuple[Mask, Mask]:
    """Return the runs of ``mask`` that touch the first sample, and those that touch the last."""
    top, bottom = (np.logical_and.accumulate(part, axis=1) for part in (mask, mask[:, ::-1]))
    return top, bottom[:, ::-1]


def _lower_envelope(offset: Floats, known: Floats, count: NDArray[np.intp]) -> Floats:
    """Return the highest curve under ``count`` that has no peak, at each ``offset``.

    Short of the nearest trace it goes on along its mean slope, so that earlier arrivals survive.
    """
    floor = np.maximum(np.minimum.accumulate(count), np.minimum.accumulate(count[::-1])[::-1])
    slope = max(floor[-1] - floor[0], 0) / (np.ptp(known) or 1)
    return np.floor(np.interp(offset, known, floor) - slope * np.maximum(known[0] - offset, 0))
