"""Telling mutes and dead traces from samples that were recorded."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import label, maximum_filter1d, minimum_filter1d

from .._checks import Floats
from ._gather import Gather

Mask = NDArray[np.bool_]

_SHORTEST_MUTE = 5
"""Samples. Integer formats hold shorter runs of zeros by chance."""
_HUSHED = 0.005, 0.1
"""Of what follows: the loudest noise in a mute, and the same once many traces have shown one."""
_FADED = 1e-4, 0.05
"""Of a trace's peak: where a noise-free wavelet may end, in floating point and in 8 bits."""


def silent(gather: Gather) -> Mask:
    """Return True for each sample in a long run of zeros, or in any run at a trace's ends.

    The rounding noise that a filter or a lossy format leaves in a top or bottom mute counts too.
    """
    zero = gather.data == 0
    long_run = minimum_filter1d(zero, _SHORTEST_MUTE, mode="constant", cval=1)
    quiet = maximum_filter1d(long_run, _SHORTEST_MUTE, mode="constant") | np.any(
        _ends(zero), axis=0
    )
    return quiet | _hushed(gather.data) | _hushed(gather.data[:, ::-1])[:, ::-1]


def recorded(gather: Gather) -> Mask:
    """Return False for each sample of a dead trace or a mute.

    Silence is a mute if it cuts into the signal, and not if it is just the quiet between the
    events of a synthetic. One trace that is cut at the top shows a top mute on all, and likewise
    at the bottom.
    """
    quiet = silent(gather)
    cuts = quiet & maximum_filter1d(_audible(gather), 3)
    runs, count = label(quiet, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    is_mute = np.zeros(count + 1, bool)
    is_mute[runs[cuts]] = True
    muted = is_mute[runs] | ~gather.live[:, None]
    for end in _ends(quiet):
        if np.any(end & cuts):
            muted |= end
    return ~muted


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
    size, samples = np.abs(data), np.arange(data.shape[1])
    sofar = np.maximum.accumulate(size, axis=1)
    ahead = sofar[:, np.minimum(samples + _SHORTEST_MUTE, samples[-1])]
    # Noise is about as loud from the first sample on, whereas the tail of a wavelet grows.
    level = sofar / 8 < sofar[:, [min(_SHORTEST_MUTE, samples[-1])]]
    level &= samples >= _SHORTEST_MUTE
    cut = level & (sofar < _HUSHED[0] * ahead)
    if cut.any(axis=1).mean() > 0.2:
        cut |= level & (sofar < _HUSHED[1] * ahead)
    return np.logical_or.accumulate(cut[:, ::-1], axis=1)[:, ::-1]


def _audible(gather: Gather) -> Mask:
    """Return True for the samples that are too large to be the last of a fading wavelet."""
    size = np.abs(gather.data)
    peak = size.max(axis=1, keepdims=True)
    quantum = size.min(where=size > 0, initial=np.inf)  # 1 in an integer format
    return size > np.clip(40.0 * quantum, _FADED[0] * peak, _FADED[1] * peak)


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
