"""Finding the events of a gather: take out the strongest, and look again at what is left."""

import numpy as np

from .._checks import Floats
from ._event import Event, arrival_times, follow, footprint, measure, refine
from ._seeds import Seeds
from ._traces import FAINTEST, Rows, Traces

_ROUNDS = 6
_LEAST_SUPPORT = 0.5


def find_events(traces: Traces, qmin: float, qmax: float) -> list[Event]:
    """Return the events in order of time, each fitted with all the others subtracted."""
    seeds, found, tried = Seeds(traces, qmin, qmax), [], set()
    for _ in range(_ROUNDS):
        before = len(found)
        for seed in seeds.find():
            key = seed.moveout.tobytes(), round(seed.height, 1)
            if key in tried:
                continue
            tried.add(key)
            start = measure(traces, seed.moveout, seed.aperture)
            if start is None or start.significance < 4 or start.support < _LEAST_SUPPORT / 2:
                continue
            event = follow(traces, seed.moveout, seed.aperture, least=4.5)
            if event is not None and _is_real(traces, event):
                found.append(_subtract(traces, event))
        if len(found) == before:
            break
        found = _refit(traces, found)
    found = _refit(traces, found)
    events = sorted((event for event, _ in found), key=lambda event: -event.amplitude)
    distinct = [
        event
        for rank, event in enumerate(events)
        if not any(_is_part(traces, event, stronger) for stronger in events[:rank])
    ]
    return sorted(distinct, key=lambda event: event.tau)


Subtracted = tuple[Event, tuple[Rows, Floats, Floats]]


def _subtract(traces: Traces, event: Event) -> Subtracted:
    rows, times, amplitudes = footprint(traces, event)
    traces.add(rows, times, amplitudes, -event.wavelet)
    return event, (rows, times, amplitudes)


def _refit(traces: Traces, found: list[Subtracted]) -> list[Subtracted]:
    """Put each event back in turn and fit it again, now clear of those that cross it."""
    kept = []
    for old, place in found:
        traces.add(*place, old.wavelet)
        event = measure(traces, old.moveout)
        event = event and refine(traces, event, steps=4)
        if event is not None and _is_real(traces, event):
            kept.append(_subtract(traces, event))
    return kept


def _is_real(traces: Traces, event: Event) -> bool:
    count = event.rows.size
    if event.significance < 6.5 * np.sqrt(1 + 12 / count) or event.support < _LEAST_SUPPORT:
        return False
    around = traces.windows(traces.original, event.rows, event.arrivals.times)
    return event.amplitude > max(FAINTEST, 0.02 * np.median(np.abs(around).max(axis=1)))


def _is_part(traces: Traces, event: Event, stronger: Event) -> bool:
    """Say whether ``event`` is only a side lobe of ``stronger`` or what its subtraction left."""
    lags = event.arrivals.times - arrival_times(event.arrivals.terms, stronger.moveout)
    window = traces.lags[-1]
    if np.mean(np.abs(lags) < window) > 0.5 and event.amplitude < 0.5 * stronger.amplitude:
        return True
    lag = abs(lags.mean())
    parallel = lags.std() < traces.period / 10
    return bool(parallel and event.amplitude * lag < 0.3 * window * stronger.amplitude)
