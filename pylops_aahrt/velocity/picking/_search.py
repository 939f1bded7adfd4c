"""Choosing the band in which to look for events."""

import numpy as np

from ..._checks import Floats
from ..._gather import Gather
from ._conditioning import USUAL_BANDWIDTH, Spectra
from ._event import Event
from ._pursuit import pursue
from ._traces import Traces

_MISTUNED = 1.3
"""Events whose frequency differs from that of the search by this factor call for another search."""


def find_events(gather: Gather, vmin: float, vmax: float) -> tuple[Traces, list[Event]]:
    """Return the live traces, and their events in order of time.

    The search starts in the dominant band of the gather. That may be the band of the noise, so it
    moves to that of the events that it finds or, if it finds none, to a higher or a lower one.
    """
    live = np.flatnonzero(gather.live)
    gather = gather.select(live[np.argsort(gather.offset[live], kind="stable")])
    spectra = Spectra(gather)

    def search(frequency: float, bandwidth: float = USUAL_BANDWIDTH) -> tuple[Traces, list[Event]]:
        frequency = min(max(frequency, spectra.lowest), spectra.highest)
        traces = Traces(gather, spectra, frequency, bandwidth)
        return traces, pursue(traces, (traces.reach / vmax) ** 2, (traces.reach / vmin) ** 2)

    dominant, bandwidth = spectra.band()
    traces, events = search(dominant, bandwidth)
    for other in spectra.band(above=2 * dominant)[0], dominant / 2:
        if not events and not 1 / _MISTUNED < other / dominant < _MISTUNED:
            traces, events = search(other)
    for _ in range(2):
        if not events:
            break
        frequencies = [traces.frequency_of(event.wavelet) for event in events]
        frequency = np.average(frequencies, weights=_merits(events))
        if 1 / _MISTUNED < frequency * traces.period < _MISTUNED:
            break
        retuned = search(frequency)
        if _merits(retuned[1]).sum() < 0.8 * _merits(events).sum():
            break
        traces, events = retuned
    return traces, events


def _merits(events: list[Event]) -> Floats:
    return np.log([event.significance / 4 for event in events])
