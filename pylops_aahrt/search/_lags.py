"""Trace statics along a known velocity: measuring them, and taking them out."""

from dataclasses import replace

import numpy as np
from scipy import fft

from .._checks import TINY, Floats
from ..model import Gather, VelocityFunction, silent
from ..operators import Array, nearest_at, read_at
from ._band import BALANCE, Band, gaussian_smooth
from ._curves import STRETCH, arrivals, curves_of

_FEWEST_TRACES = 12
"""Twice the terms of the moveout that is told from the statics."""
_SLIGHT = 0.02
"""Periods between a trace and its neighbours. Less changes a trace by under a tenth."""
_QUIET = 0.01
"""Of a trace's mean power: the quiet between lone events is lifted no further."""


def aligned(gather: Gather, statics: Floats) -> Gather:
    """Return a gather without the seconds by which each trace is late. Its mutes move along."""
    if not statics.any():
        return gather
    positions = np.arange(gather.taxis.size) + statics[:, None] / gather.dt
    heard = nearest_at(~silent(gather), positions)
    return replace(gather, data=read_at(gather.data, positions) * heard)


def statics_for(live: Gather, velocity: VelocityFunction) -> Floats:
    """Measure the seconds by which each of some live traces is late.

    Each is compared with the stack of the others. If two interleaved halves of the record disagree,
    there are no statics. What is smooth in offset is moveout, and is left out.
    """
    if live.x.size < _FEWEST_TRACES:
        return np.zeros(live.x.size)
    band, taxis = Band(live), live.taxis
    period, data = 1 / (band.frequency * live.dt), band.passed(live.data)
    power = np.abs(gaussian_smooth(data**2, BALANCE * period))
    data /= np.sqrt(power + _QUIET * power.mean(axis=1, keepdims=True) + TINY)
    times = arrivals(curves_of(velocity, taxis), live.x, live.y)
    places, used = (times - np.float32(taxis[0])) / np.float32(live.dt), times < STRETCH * taxis
    odd = np.arange(taxis.size) // (BALANCE * period) % 2 == 1
    moveout, late = moveout_terms(live), np.zeros(live.x.size)
    order = np.argsort(live.offset)
    for _ in range(2):  # the first stack is blurred by the statics themselves
        flat = read_at(data, places + late[:, None].astype("f4"), taps=8, weights=used)
        lags = late[:, None] + _lags(flat, np.stack([odd | ~odd, odd, ~odd]), period)
        whole, first, second = (lags - moveout @ np.linalg.lstsq(moveout, lags)[0]).T
        # Multiples and residual moveout delay traces at like offsets alike, and statics do not.
        steps, noise = (
            np.median(np.abs(np.diff(v[order], 2))) for v in (whole, (first - second) / 2)
        )
        if steps < max(2 * noise, _SLIGHT * period):
            break
        late = whole
    return late * live.dt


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
    between = (after - before) / np.maximum(2 * (2 * peak - before - after), TINY)
    return np.where(peak > 0, best[..., 0] - reach + between.clip(-0.5, 0.5), 0).T


def moveout_terms(gather: Gather) -> Floats:
    """Return columns for what changes smoothly with offset and azimuth, as moveout does."""
    vector = (gather.x + 1j * gather.y) / (gather.offset.max() or 1)
    square = np.abs(vector) ** 2
    return np.column_stack([square**0, square, square**2, (vector**2).real, (vector**2).imag])
