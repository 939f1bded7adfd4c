"""A gather brought to the time axis and the scale on which it is inverted."""

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.signal import resample_poly

from ..._checks import Floats
from ..._gather import Gather
from ..._mutes import recorded
from ..._wavelet import dominant_period
from ...operators._base import Array
from ...velocity._sampling import choose_fmax

_BAND = 0.9995
"""Share of the signal's energy that is modelled."""
_BULK, _TAIL = 0.98, 1.4
"""Energy beyond 1.4 times the band that holds 98 % of it is what is left of the noise."""
_SAMPLES_PER_CYCLE = 4
_COARSEST = 0.02
"""Seconds."""
_FILTER = "kaiser", 7.0
_LOUDEST = 2.0
"""A trace counts for no more than one this many times as loud as the median."""


def lead(gather: Gather, qmax: float) -> int:
    """Return how many samples above the record the hyperbolas that enter it can begin."""
    start = gather.taxis[0]
    earliest = np.sqrt(max(start**2 - qmax * gather.offset.max() ** 2, 0))
    return int(max(start - earliest, 0) / gather.dt)


class Frame:
    """The live traces in float32 with a peak of 1, sampled no finer than their band needs.

    A record that starts late is extended upwards by its `lead`. Each is extended downwards by a
    period, for the wavelets of which only the onset was recorded.

    Attributes
    ----------
    gather : Gather
        The live traces as they were.
    data, weights : numpy.ndarray
        The samples at ``taxis``, and how much each counts: 0 in mutes and in the extensions.
    fmax, period : float
        Top of the band in hertz, and dominant period in seconds.
    """

    def __init__(self, gather: Gather, qmax: float) -> None:
        self.gather = gather = gather.select(gather.live)
        self.period = dominant_period(gather)
        band = min(choose_fmax(gather, _BAND), _TAIL * choose_fmax(gather, _BULK))
        self.fmax = max(band, 1 / self.period)  # a white spectrum has no band above the noise
        self._factor = max(int(min(1 / (_SAMPLES_PER_CYCLE * self.fmax), _COARSEST) / gather.dt), 1)
        self.dt, start = gather.dt * self._factor, gather.taxis[0]
        self._lead = lead(gather, qmax) // self._factor
        self._peak = np.float64(np.abs(gather.data).max())

        data = self._thinned((gather.data / self._peak).astype(np.float32))
        present = minimum_filter1d(recorded(gather), 2 * self._factor - 1)[:, :: self._factor]
        loudness = np.sqrt(np.sum(data**2, axis=1) / np.maximum(present.sum(axis=1), 1))
        limit = _LOUDEST * np.median(loudness) or 1.0
        weights = (present * (limit / np.maximum(loudness, limit))[:, None]).astype(np.float32)
        margins = self._lead, round(self.period / self.dt)
        self.data, self.weights = (np.pad(part, [(0, 0), margins]) for part in (data, weights))
        self.taxis: Floats = start + self.dt * (np.arange(self.data.shape[1]) - self._lead)

    def wavelet(self, samples: Floats) -> Floats:
        """Return a centred wavelet of the gather at this frame's interval, with a peak near 1."""
        half = samples.size // 2
        margin = -half % self._factor + 4 * (self._factor > 1) * self._factor
        padded = np.pad(samples, (margin, margin + 1 - samples.size % 2))
        return self._thinned(padded / np.abs(samples).max())

    def restored(self, traces: Array) -> Floats:
        """Return ``traces`` on the gather's time axis and in its amplitudes."""
        traces = resample_poly(traces, self._factor, 1, axis=-1, window=_FILTER)
        return traces[..., self._lead * self._factor :][..., : self.gather.taxis.size] * self._peak

    def _thinned(self, traces: Array) -> Array:
        return resample_poly(
            traces, 1, self._factor, axis=-1, window=_FILTER, padtype="antireflect"
        )
