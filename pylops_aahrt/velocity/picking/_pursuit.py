"""Finding the events of a gather: take out the strongest, and look again at what is left."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..._checks import Floats
from ._candidates import best_rival, grow, is_part, is_real, near_aperture
from ._conditioning import Samples
from ._event import Event, calibrated, footprint, measure, refine
from ._seeds import Seeds
from ._traces import Traces

_ROUNDS = 6
_SWEEPS = 6
_UNEVEN = 0.35
"""Amplitudes that scatter by this share of their size may be those of two events."""
_MOST_UNEVEN = 5
"""With more such events, it is the traces that are uneven or the reflectors that are dense."""
_SPARE_TRACES = 12
"""A second event must explain more than the noise in the windows of so many traces."""


@dataclass(eq=False)
class _Subtracted:
    """An event that is out of the residual, with its time and amplitude on every trace."""

    event: Event
    times: Floats
    amplitudes: Floats
    settled: bool = False


def pursue(traces: Traces, qmin: float, qmax: float) -> list[Event]:
    """Return the events of one band, each fitted with all the others subtracted."""
    seeds = Seeds(traces, qmin, qmax)
    found = _take_out(traces, seeds)
    if 0 < sum(_is_uneven(taken.event) for taken in found) <= _MOST_UNEVEN:
        found = _untangled(traces, seeds, found)
    events = sorted((taken.event for taken in found), key=lambda event: -event.amplitude)
    distinct = [
        event
        for rank, event in enumerate(events)
        if not any(is_part(traces, event, stronger) for stronger in events[:rank])
    ]
    return sorted(distinct, key=lambda event: event.tau)


def _is_uneven(event: Event) -> bool:
    return bool(event.amplitudes.std() > _UNEVEN * event.amplitude)


def _untangled(traces: Traces, seeds: Seeds, found: list[_Subtracted]) -> list[_Subtracted]:
    """Search again with even amplitudes, and keep the events that leave less unexplained.

    Two events that cross at a shallow angle look like one between them whose amplitude varies, or
    even reverses, with offset. A fit that is free to do so drifts there.
    """
    left, traces.residual = traces.residual, traces.original.copy()
    traces.even = True
    again = _take_out(traces, seeds)
    traces.even = False
    for taken in again:
        taken.settled = False
    _refit(traces, again)
    _merge(traces, again, set())
    _refit(traces, again)
    noise = _energy(left) * traces.lags.size / left.size
    spare = _SPARE_TRACES * noise * max(len(again) - len(found), 1)
    if _energy(traces.residual) + spare < _energy(left):
        return again
    traces.residual = left
    return found


def _take_out(traces: Traces, seeds: Seeds) -> list[_Subtracted]:
    """Subtract events until the residual holds no more."""
    tried: set[tuple[bytes, float]] = set()
    pairs: set[tuple[int, ...]] = set()
    found: list[_Subtracted] = []
    for _ in range(_ROUNDS):
        before = len(found)
        fresh = [seed for seed in seeds.find() if seed.key not in tried]
        tried.update(seed.key for seed in fresh)
        for rank, seed in enumerate(fresh):
            if event := grow(traces, seed.moveout, seed.aperture):
                best = best_rival(traces, event, fresh[rank + 1 :])
                if best is not event:  # the rival may be another reflection
                    tried.discard(seed.key)
                found.append(_subtract(traces, best))
                _unsettle(traces, found, found[-1])
        if len(found) == before:
            break
        _refit(traces, found)
        _merge(traces, found, pairs)
    _refit(traces, found)
    return found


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
            if event is None or not is_real(traces, event):
                _unsettle(traces, found, old)
                found.remove(old)
                continue
            new = found[found.index(old)] = _subtract(traces, event)
            moved = np.abs(new.times - old.times)[event.rows].mean() / traces.period
            if moved > 0.003 or abs(event.amplitude / old.event.amplitude - 1) > 0.02:
                _unsettle(traces, found, new)


def _merge(traces: Traces, found: list[_Subtracted], tried: set[tuple[int, ...]]) -> None:
    """Try once for each pair of events that lie on top of each other whether they are one."""
    for pair in combinations(found.copy(), 2):
        first, second = pair
        if abs(first.event.tau - second.event.tau) > traces.lags[-1]:
            continue
        apart = np.abs(first.times - second.times).mean() > traces.period
        place = tuple(round(2 * old.event.tau / traces.period) for old in pair)
        if apart or place in tried or first not in found or second not in found:
            continue
        tried.add(place)
        if single := _as_one(traces, first, second):
            found[found.index(first)] = single
            found.remove(second)
            _unsettle(traces, found, single)


def _as_one(traces: Traces, first: _Subtracted, second: _Subtracted) -> _Subtracted | None:
    """Subtract one event in place of two, if there is one that explains nearly as much."""
    without = traces.residual.copy()
    noise = _energy(traces.windows(without, np.arange(first.times.size), first.times))
    for old in first, second:
        traces.add(old.times, old.amplitudes, old.event.wavelet)
    allowed = 0.95 * _energy(without) + 0.05 * _energy(traces.residual)
    allowed += noise * _SPARE_TRACES / first.event.rows.size
    curves, near = (first.event.moveout, second.event.moveout), near_aperture(first.event)
    starts = [(np.mean(curves, axis=0), first.times.size), *((curve, near) for curve in curves)]
    if events := [event for start in starts if (event := grow(traces, *start))]:
        single = _subtract(traces, max(events, key=lambda event: event.energy))
        if _energy(traces.residual) < allowed:
            return single
    traces.residual = without
    return None


def _energy(samples: Samples) -> float:
    return float(np.einsum("nt,nt->n", samples, samples).sum(dtype=float))
