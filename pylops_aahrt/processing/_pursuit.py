"""Finding the events of a gather: take out the strongest, and look again at what is left."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .._checks import Floats
from .._gather import Gather
from ._conditioning import USUAL_BANDWIDTH, Samples, Spectra
from ._event import Event, arrival_times, calibrated, follow, footprint, measure, refine
from ._seeds import Seed, Seeds
from ._traces import FAINTEST, Traces

_ROUNDS = 6
_SWEEPS = 6
_LEAST_SUPPORT, _FULL_SUPPORT = 0.5, 0.9
_PROMISING = 5.4
"""Standard deviations. Most seeds in pure noise fall short of this, and are not worth following."""
_CERTAIN = 7.0, 7.7, 8.3
"""For a search in 0, 1 or 2 `Traces.directions`. The best curve in pure noise has about 1 less."""
_SPARE_TRACES = 12
"""A second event must explain more than the noise in the windows of so many traces."""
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
    seeds = Seeds(traces, qmin, qmax)
    tried: set[tuple[bytes, float]] = set()
    pairs: set[tuple[int, int]] = set()
    found: list[_Subtracted] = []
    for _ in range(_ROUNDS):
        before = len(found)
        fresh = [seed for seed in seeds.find() if seed.key not in tried]
        tried.update(seed.key for seed in fresh)
        for rank, seed in enumerate(fresh):
            if event := _grow(traces, seed.moveout, seed.aperture):
                found.append(_subtract(traces, _best_rival(traces, event, fresh[rank + 1 :])))
                _unsettle(traces, found, found[-1])
        if len(found) == before:
            break
        _refit(traces, found)
        _merge(traces, found, pairs)
    _refit(traces, found)
    events = sorted((taken.event for taken in found), key=lambda event: -event.amplitude)
    distinct = [
        event
        for rank, event in enumerate(events)
        if not any(_is_part(traces, event, stronger) for stronger in events[:rank])
    ]
    return sorted(distinct, key=lambda event: event.tau)


def _grow(traces: Traces, moveout: Floats, aperture: int) -> Event | None:
    """Return the event that a curve on the nearest traces leads to, if it is a real one."""
    start = measure(traces, moveout, aperture)
    if start is None or start.significance < _PROMISING or start.support < _LEAST_SUPPORT / 2:
        return None
    if _is_faint(traces, start, margin=1.5):
        return None
    event = follow(traces, start, aperture, least=0.95 * _PROMISING)
    return event if event is not None and _is_real(traces, event) else None


def _best_rival(traces: Traces, event: Event, seeds: list[Seed]) -> Event:
    """Return the best of an event and of what other curves through the same place lead to.

    A fit can skip a cycle on some lines or beyond some offset, and no small step then mends it.
    """
    starts = []
    for seed in seeds:
        if abs(seed.moveout[0] ** 0.5 - event.tau) < traces.lags[-1]:
            terms = traces.terms[: seed.aperture]
            lags = arrival_times(terms, seed.moveout) - arrival_times(terms, event.moveout)
            if lags.std() > traces.period / 4:
                starts.append((seed.moveout, seed.aperture))
    if event.support < _FULL_SUPPORT:
        starts.append((event.moveout, _near(event)))
    rivals = [rival for start in starts if (rival := _grow(traces, *start))]
    return max([event, *rivals], key=lambda rival: rival.significance)


def _near(event: Event) -> int:
    """Return an aperture that holds about a fifth of the traces that see an event."""
    return int(event.rows[min(event.rows.size // 5 + 8, event.rows.size - 1)]) + 1


def _subtract(traces: Traces, event: Event) -> _Subtracted:
    times, amplitudes = footprint(traces, event)
    event = calibrated(traces, event)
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
    for sweep in range(_SWEEPS):
        for old in found.copy():
            if old.settled:
                continue
            traces.add(old.times, old.amplitudes, old.event.wavelet)
            event = measure(traces, old.event.moveout)
            event = event and refine(traces, event, steps=2, choose=sweep % 3 == 0)
            if event is None or not _is_real(traces, event):
                _unsettle(traces, found, old)
                found.remove(old)
                continue
            new = found[found.index(old)] = _subtract(traces, event)
            moved = np.abs(new.times - old.times)[event.rows].mean() / traces.period
            if moved > 0.003 or abs(event.amplitude / old.event.amplitude - 1) > 0.02:
                _unsettle(traces, found, new)


def _merge(traces: Traces, found: list[_Subtracted], tried: set[tuple[int, int]]) -> None:
    """Replace two events that lie on top of each other by one, if that explains nearly as much."""
    for first, second in combinations(found.copy(), 2):
        if abs(first.event.tau - second.event.tau) > traces.lags[-1]:
            continue
        apart = np.abs(first.times - second.times).mean() > traces.period
        pair = (
            round(2 * first.event.tau / traces.period),
            round(2 * second.event.tau / traces.period),
        )
        if apart or pair in tried or first not in found or second not in found:
            continue
        tried.add(pair)
        without = traces.residual.copy()
        noise = _energy(traces.windows(without, np.arange(first.times.size), first.times))
        for old in first, second:
            traces.add(old.times, old.amplitudes, old.event.wavelet)
        allowed = 0.95 * _energy(without) + 0.05 * _energy(traces.residual)
        allowed += noise * _SPARE_TRACES / first.event.rows.size
        curves = first.event.moveout, second.event.moveout
        middle = np.mean(curves, axis=0)
        starts = [(middle, first.times.size), *((curve, _near(first.event)) for curve in curves)]
        if events := [event for start in starts if (event := _grow(traces, *start))]:
            single = _subtract(traces, max(events, key=lambda event: event.significance))
            if _energy(traces.residual) < allowed:
                found[found.index(first)] = single
                found.remove(second)
                _unsettle(traces, found, single)
                continue
        traces.residual = without


def _energy(samples: Samples) -> float:
    return float(np.einsum("nt,nt->n", samples, samples).sum(dtype=float))


def _is_real(traces: Traces, event: Event) -> bool:
    certain = event.certainty >= _CERTAIN[traces.directions]
    return certain and event.support >= _LEAST_SUPPORT and not _is_faint(traces, event)


def _is_faint(traces: Traces, event: Event, margin: float = 1.0) -> bool:
    """Say whether an event is no more than subtraction would leave of what lay around it."""
    some = slice(None, None, event.rows.size // 32 + 1)
    around = traces.windows(traces.original, event.rows[some].copy(), event.arrivals.times[some])
    peaks = np.sort(np.abs(around).max(axis=1))
    return margin * event.amplitude < max(FAINTEST, 0.05 * peaks[peaks.size // 2])


def _is_part(traces: Traces, event: Event, stronger: Event) -> bool:
    """Say whether ``event`` is only a side lobe of ``stronger`` or what its subtraction left."""
    share = event.amplitude / stronger.amplitude
    if share > 0.5:
        return False
    lags = event.arrivals.times - arrival_times(event.arrivals.terms, stronger.moveout)
    distance = np.median(np.abs(lags)) / traces.lags[-1]
    parallel = lags.std() < traces.period / 10
    return bool(share * distance**2 < 0.5 or (parallel and share * distance < 0.3))
