"""Finding the events of a gather: take out the strongest, and look again at what is left."""

from dataclasses import dataclass

import numpy as np

from .._checks import Floats
from .._gather import Gather
from ._conditioning import USUAL_BANDWIDTH, Spectra
from ._event import Event, arrival_times, follow, footprint, measure, refine
from ._seeds import Seeds
from ._traces import FAINTEST, Traces

_ROUNDS = 6
_SWEEPS = 6
_LEAST_SUPPORT = 0.5
_PROMISING = 5.4
"""Standard deviations. Most seeds in pure noise fall short of this, and are not worth following."""
_CERTAIN = 7.0, 7.7, 8.3
"""For a search in 0, 1 or 2 `Traces.directions`. The best curve in pure noise has about 1 less."""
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
        return traces, _pursue(traces, (traces.reach / vmax) ** 2, (traces.reach / vmin) ** 2)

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


@dataclass(eq=False)
class _Subtracted:
    """An event that is out of the residual, with its time and amplitude on every trace."""

    event: Event
    times: Floats
    amplitudes: Floats
    settled: bool = False


def _pursue(traces: Traces, qmin: float, qmax: float) -> list[Event]:
    """Return the events of one band, each fitted with all the others subtracted."""
    seeds, tried = Seeds(traces, qmin, qmax), set()
    found: list[_Subtracted] = []
    for _ in range(_ROUNDS):
        before = len(found)
        for seed in seeds.find():
            key = seed.moveout.tobytes(), round(seed.height, 1)
            if key in tried:
                continue
            tried.add(key)
            start = measure(traces, seed.moveout, seed.aperture)
            if (
                start is None
                or start.significance < _PROMISING
                or start.support < _LEAST_SUPPORT / 2
            ):
                continue
            event = follow(traces, start, seed.aperture, least=_PROMISING)
            if event is not None and _is_real(traces, event):
                found.append(_subtract(traces, event))
                _unsettle(traces, found, found[-1])
        if len(found) == before:
            break
        _refit(traces, found)
    events = sorted((taken.event for taken in found), key=lambda event: -event.amplitude)
    distinct = [
        event
        for rank, event in enumerate(events)
        if not any(_is_part(traces, event, stronger) for stronger in events[:rank])
    ]
    return sorted(distinct, key=lambda event: event.tau)


def _subtract(traces: Traces, event: Event) -> _Subtracted:
    times, amplitudes = footprint(traces, event)
    traces.add(times, amplitudes, -event.wavelet)
    return _Subtracted(event, times, amplitudes, settled=True)


def _unsettle(traces: Traces, found: list[_Subtracted], changed: _Subtracted) -> None:
    """Mark for another fit the events that come close to one that has changed."""
    gaps = np.abs([other.times - changed.times for other in found]).min(axis=-1)
    for other, gap in zip(found, gaps, strict=True):
        if other is not changed and gap < 1.6 * traces.lags[-1]:
            other.settled = False


def _refit(traces: Traces, found: list[_Subtracted]) -> None:
    """Put each event back in turn and fit it again, now clear of those that cross it."""
    for _ in range(_SWEEPS):
        for old in found.copy():
            if old.settled:
                continue
            traces.add(old.times, old.amplitudes, old.event.wavelet)
            event = measure(traces, old.event.moveout)
            event = event and refine(traces, event, steps=3)
            if event is None or not _is_real(traces, event):
                _unsettle(traces, found, old)
                found.remove(old)
                continue
            new = found[found.index(old)] = _subtract(traces, event)
            moved = np.abs(new.times - old.times)[event.rows].mean() / traces.period
            if moved > 0.003 or abs(event.amplitude / old.event.amplitude - 1) > 0.02:
                _unsettle(traces, found, new)


def _is_real(traces: Traces, event: Event) -> bool:
    if event.certainty < _CERTAIN[traces.directions] or event.support < _LEAST_SUPPORT:
        return False
    around = traces.windows(traces.original, event.rows, event.arrivals.times)
    return event.amplitude > max(FAINTEST, 0.02 * np.median(np.abs(around).max(axis=1)))


def _is_part(traces: Traces, event: Event, stronger: Event) -> bool:
    """Say whether ``event`` is only a side lobe of ``stronger`` or what its subtraction left."""
    share = event.amplitude / stronger.amplitude
    if share > 0.5:
        return False
    lags = event.arrivals.times - arrival_times(event.arrivals.terms, stronger.moveout)
    distance = np.median(np.abs(lags)) / traces.lags[-1]
    parallel = lags.std() < traces.period / 10
    return bool(share * distance**2 < 0.5 or (parallel and share * distance < 0.3))
