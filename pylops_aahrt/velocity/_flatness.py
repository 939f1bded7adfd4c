"""Recognising a gather that has been NMO-corrected."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from .._gather import Gather
from .._mutes import recorded
from .._wavelet import dominant_period
from ..operators._aahrt import AAHRT
from ._sampling import choose_curvatures, choose_fmax, choose_tmin, velocity_range

_MOST_TRACES = 256
_FEWEST_TRACES = 6
_MARGIN = 1.3
"""No reflection before NMO is this many times faster than the top of the velocity range."""
_COHERENT = 5.0
"""Times the power to which noise stacks."""
_FLAT_SHARE = 0.2
"""Of the coherent power. Multiples, which NMO leaves curved, may have the rest."""


def looks_nmo_corrected(
    gather: Gather, vmin: float | None = None, vmax: float | None = None
) -> bool:
    """Say whether a fair share of the events is flatter than any velocity of the range allows."""
    slowest, fastest = velocity_range(gather, vmin, vmax)
    live = np.flatnonzero(gather.live)
    if live.size < _FEWEST_TRACES or not np.ptp(gather.offset[live]):
        return False
    gather = gather.select(live[:: -(-live.size // _MOST_TRACES)])
    period, fmax, tau = dominant_period(gather), choose_fmax(gather), gather.taxis
    window = 2 * round(period / gather.dt) + 1
    data = (gather.data / np.abs(gather.data).max()).astype(np.float32)
    power = np.abs(uniform_filter1d(data**2, 4 * window))
    balanced = data / np.sqrt(power + 1e-4 * power.mean())

    qmax = choose_curvatures(gather, slowest, 1e3 * fastest, fmax=fmax, tmin=choose_tmin(gather))
    qaxis = np.linspace(0, qmax[-1], qmax.size + 1)
    Op = AAHRT(tau, gather.x, gather.y, qaxis, 1, fmax=fmax, eps=1e-2, dtype="float32")
    stacks = uniform_filter1d(Op.rmatvec(balanced.ravel()).reshape(qaxis.size, -1) ** 2, window)
    height, best = stacks.max(axis=0), qaxis[stacks.argmax(axis=0)]
    peaks = (height == maximum_filter1d(height, 2 * window)) & (height > _COHERENT * len(data))

    # At late times and short offsets even the top velocity is flat, and nothing can be told.
    farthest = (recorded(gather) * gather.offset[:, None]).max(axis=0)
    telling = np.hypot(tau, farthest / fastest) - tau > period / 2
    flat = peaks & telling & (best < (_MARGIN * fastest) ** -2)
    return bool(height[flat].sum() > _FLAT_SHARE * height[peaks & telling].sum())
