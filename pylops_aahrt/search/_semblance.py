"""Semblance from two stacks of the fast transform: of the traces, and of their envelopes."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ..operators import AAHRT
from ._band import Samples

_LEAST_FOLD = 8
"""Where mutes leave fewer traces than this, semblance is scaled down, as any one trace gives 1."""
_ACCURACY = 3e-3
"""Of the envelopes' stack. Below this share of its peak it is the transform's error, not data."""
_GAIN_WINDOW, _QUIETEST = 0.5, 1e-8
"""Seconds, which are many wavelets, and the share of the peak power below which the gain stops."""
_TAPER, _RINGING = 0.2, 4
"""The band closes over this share of ``fmax`` to either side, and then rings for so many cycles."""


def stack_of(Op: AAHRT, traces: NDArray) -> Samples:
    """Return the velocity stack as a cube."""
    return Op.rmatvec(traces.astype(np.float32, copy=False).ravel()).reshape(Op.dims)


def semblance_of(Op: AAHRT, traces: Samples, dt: float) -> Samples:
    """Return the cube that the notes of `scan` define."""
    analytic = _analytic(traces * _gain(traces, dt), Op.fmax * dt)
    window = 2 * round(1 / (Op.fmax * dt)) + 1
    coherent = uniform_filter1d(_squared_envelope(stack_of(Op, analytic.real), window), window)
    # The window leaves only the lower part of the envelopes' band, which is cheaper to stack.
    band: dict = {"fmax": Op.fmax / 2, "tmin": Op.tmin, "eps": _ACCURACY, "dtype": "float32"}
    narrow = AAHRT(Op.taxis, Op.x, Op.y, Op.qaxis, Op.theta.size, **band)
    total = uniform_filter1d(stack_of(narrow, np.abs(analytic) ** 2), window)
    np.maximum(total, _ACCURACY * total.max() + np.finfo(np.float32).tiny, out=total)
    total *= _fold(Op, traces)
    return np.clip(np.divide(coherent, total, out=total), 0, 1, out=total)


def _squared_envelope(cube: Samples, margin: int) -> Samples:
    """Return the squared envelope of each row, in place."""
    nt = cube.shape[-1]
    size = fft.next_fast_len(nt + 2 * margin, real=True)
    for rows in cube:
        spectra = fft.rfft(rows, size)
        spectra *= np.complex64(1j)
        rows *= rows
        rows += fft.irfft(spectra, size, overwrite_x=True)[:, :nt] ** 2
    return cube


def _fold(Op: AAHRT, traces: Samples) -> Samples:
    """Return the summed weight of the traces on which each hyperbola lies below the mute."""
    nodes, nq, nt = Op.dims
    start = Op.taxis[np.argmax(traces != 0, axis=1)].clip(0)
    tau = np.sqrt(np.maximum(start**2 - Op.qaxis[:, None] * (Op.x**2 + Op.y**2), 0))
    cells = np.searchsorted(Op.taxis, tau).clip(max=nt - 1)
    muted = cells.max() + 1
    cells += muted * np.arange(nq)[:, None]
    apart = (np.arctan2(Op.y, Op.x) - Op.theta[:, None] + np.pi / 2) % np.pi - np.pi / 2
    hats = np.maximum(1 - np.abs(apart) * nodes / np.pi * (nodes > 1), 0)
    fold = np.empty(Op.dims, np.float32)
    for node, hat in enumerate(hats):
        counts = np.bincount(cells[:, hat > 0].ravel(), np.tile(hat[hat > 0], nq), nq * muted)
        least = np.clip(hat.sum(), 1, _LEAST_FOLD)
        fold[node, :, :muted] = np.maximum(np.cumsum(counts.reshape(nq, muted), axis=1), least)
        fold[node, :, muted:] = max(hat.sum(), least)
    return fold


def _gain(traces: Samples, dt: float) -> Samples:
    """Return one slow gain for all traces, which lifts late events above the transform's error."""
    power = np.mean(traces**2, axis=0, dtype=np.float64)
    for _ in range(2):
        power = uniform_filter1d(power, round(_GAIN_WINDOW / dt))
    return ((power + _QUIETEST * power.max()) ** -0.5).astype(np.float32)


def _analytic(traces: Samples, fmax: float) -> NDArray[np.complex64]:
    """Return the analytic traces, tapered around ``fmax`` (cycles per sample)."""
    nt = traces.shape[1]
    size = fft.next_fast_len(nt + round(_RINGING / fmax))
    inside = (1 + _TAPER - fft.rfftfreq(size) / fmax) / (2 * _TAPER)
    taper = np.sin(np.pi / 2 * np.clip(inside, 0, 1)) ** 2
    taper[1:] *= 2
    return fft.ifft(fft.rfft(traces, size) * taper.astype(np.float32), size)[:, :nt]
