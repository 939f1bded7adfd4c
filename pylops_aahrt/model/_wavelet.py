"""A zero-phase wavelet from the spectrum of a gather."""

from __future__ import annotations

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal.windows import tukey

from .. import _checks
from .._checks import Floats
from ._gather import Gather

_MOST_TRACES = 512
_SMOOTHING = 2.0
"""Hertz."""
NOISE_QUANTILE = 0.15
"""So much of a spectrum, at least, is taken to hold nothing but white noise."""


def estimate_wavelet(gather: Gather, *, duration: float | None = None) -> Floats:
    """Estimate the zero-phase wavelet of a gather.

    The reflectivity is taken to be white, so that the wavelet has the smoothed amplitude spectrum
    of the traces. The level of white noise is subtracted first. The phase cannot be found this
    way: data of another phase gives the zero-phase wavelet of the same spectrum.

    Parameters
    ----------
    gather : Gather
        Traces before NMO, which would stretch the wavelet.
    duration : float, optional
        Length of the wavelet in seconds. The default is four periods of the mean frequency.

    Returns
    -------
    numpy.ndarray
        An odd number of samples at the gather's interval, with a peak of 1 in the middle, as the
        ``wavelet`` of `AAHRT` expects.
    """
    power = signal_power(gather)
    frequencies = np.linspace(0, 0.5 / gather.dt, power.size)
    if duration is None:
        duration = 4 / max(np.average(frequencies, weights=power**2), frequencies[1])
    half = round(_checks.positive("duration", duration) / gather.dt / 2)
    half = int(np.clip(half, 1, gather.taxis.size - 1))
    lags = np.arange(-half, half + 1)
    wavelet = fft.irfft(np.sqrt(power))[lags] * tukey(lags.size + 2, 0.5)[1:-1]
    return wavelet / wavelet[half]


def dominant_period(gather: Gather) -> float:
    """Return the period in seconds of the mean frequency of the signal."""
    power = signal_power(gather)
    frequencies = np.linspace(0, 0.5 / gather.dt, power.size)
    return float(1 / max(np.average(frequencies, weights=power), frequencies[1]))


def signal_power(gather: Gather) -> Floats:
    """Return the mean power spectrum above the noise, from 0 Hz to Nyquist, with a peak of 1."""
    live = np.flatnonzero(gather.live)
    if live.size == 0:
        raise ValueError("the gather is all zero, so it has no wavelet; pass live traces")
    traces = gather.data[live[:: -(-live.size // _MOST_TRACES)]].astype(np.float64)
    traces /= np.abs(traces).max(axis=1, keepdims=True)
    nt = gather.taxis.size
    traces *= tukey(nt + 2, 0.05)[1:-1]
    power = np.mean(np.abs(fft.rfft(traces, 2 * nt)) ** 2, axis=0)
    bins = round(_SMOOTHING * nt * gather.dt)
    power = np.maximum(uniform_filter1d(power, 2 * bins + 1, mode="mirror"), 0)
    # Random scatter about the noise level would survive the square root as a broad pedestal.
    floor = np.quantile(power, NOISE_QUANTILE) * (1 + 3 / np.sqrt(len(traces) * (bins + 1)))
    if floor < 0.5 * power.max():
        power = np.maximum(power - floor, 0)
    return power / power.max()
