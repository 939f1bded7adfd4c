"""Trace statics along a given velocity, for callers who have none."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._checks import Floats
from ..model._gather import Gather
from ..model._moveout import VelocityFunction
from ..operators._base import Array
from ..operators._nmo import checked_statics
from ..operators._resampling import read_at
from ..search._band import Band, gaussian_smooth
from ..search._curves import STRETCH, arrivals, curves_of

_FEWEST_TRACES = 12
"""Twice the terms of the moveout that is told from the statics."""
_BLOCK = 3.0
"""Periods: the length over which traces are balanced, and in which they are dealt into halves."""


def statics_for(gather: Gather, velocity: VelocityFunction, given: ArrayLike | None) -> Floats:
    """Return the ``given`` seconds by which each trace is late, or else measure them.

    Each trace is compared with the stack of the others, in two interleaved halves of the record.
    If the halves disagree there are none. What is smooth in offset is moveout, and is left out.
    """
    statics, live = checked_statics(given, gather.x.size), gather.select(gather.live)
    if given is not None or live.x.size < _FEWEST_TRACES:
        return statics
    band, taxis = Band(live), gather.taxis
    period, data = 1 / (band.frequency * gather.dt), band.passed(live.data)
    power = np.abs(gaussian_smooth(data**2, _BLOCK * period))
    # The quiet between lone events is lifted by 20 dB at most.
    data /= np.sqrt(power + 0.01 * power.mean(axis=1, keepdims=True))
    times = arrivals(curves_of(velocity, taxis), live.x, live.y)
    places, used = (times - np.float32(taxis[0])) / np.float32(gather.dt), times < STRETCH * taxis
    odd = np.arange(taxis.size) // (_BLOCK * period) % 2 == 1
    moveout, late = moveout_terms(live), np.zeros(live.x.size)
    for _ in range(2):  # the first stack is blurred by the statics themselves
        flat = read_at(data, places + late[:, None].astype("f4"), taps=8, weights=used)
        lags = late[:, None] + _lags(flat, np.stack([odd | ~odd, odd, ~odd]), period)
        whole, first, second = (lags - moveout @ np.linalg.lstsq(moveout, lags)[0]).T
        total, noise = np.median(whole**2), np.median((first - second) ** 2) / 4
        if total <= 2 * noise:  # applying them would do about as much harm as good
            break
        late = whole
    statics[gather.live] = late * gather.dt
    return statics


def _lags(flat: Array, parts: Array, period: float) -> Floats:
    """Return the samples by which each trace (row) follows the others, in each part of the record.

    They are within half a period.
    """
    reach, size = max(int(period / 2), 1) + 1, fft.next_fast_len(flat.shape[1] + int(period), True)
    spectra = fft.rfft(flat, size)
    pilots = fft.rfft((flat.sum(axis=0) - flat) * parts[:, None], size)
    match = fft.irfft(spectra * pilots.conj(), size)[..., np.arange(-reach, reach + 1)]
    best = 1 + match[..., 1:-1].argmax(axis=-1, keepdims=True)
    before, peak, after = np.moveaxis(np.take_along_axis(match, best + np.arange(-1, 2), -1), -1, 0)
    between = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-20)
    return np.where(peak > 0, best[..., 0] - reach + between.clip(-0.5, 0.5), 0).T


def moveout_terms(gather: Gather) -> Floats:
    """Return columns for what changes smoothly with offset and azimuth, as moveout does."""
    vector = (gather.x + 1j * gather.y) / (gather.offset.max() or 1)
    square = np.abs(vector) ** 2
    return np.column_stack([square**0, square, square**2, (vector**2).real, (vector**2).imag])
