"""Growing seeds into events, and telling those from noise and from each other's remains."""

import numpy as np

from ..._checks import Floats
from ._event import Event, arrival_times, follow, measure
from ._seeds import Seed
from ._traces import FAINTEST, Traces

_LEAST_SUPPORT, _FULL_SUPPORT = 0.5, 0.9
_EVEN = 0.2
"""Amplitudes that scatter less than this show that a curve meets its event on every trace."""
_PROMISING = 5.4
"""Standard deviations. Most seeds in pure noise fall short of this, and are not worth following."""
_CERTAIN = 7.0, 7.7, 8.3
"""For a search in 0, 1 or 2 `Traces.directions`. The best curve in pure noise has about 1 less."""


def grow(traces: Traces, moveout: Floats, aperture: int) -> Event | None:
    """Return the event that a curve on the nearest traces leads to, if it is a real one."""
    start = measure(traces, moveout, aperture)
    if start is None or start.significance < _PROMISING or start.support < _LEAST_SUPPORT / 2:
        return None
    if _is_faint(traces, start, margin=1.5):
        return None
    event = follow(traces, start, aperture, least=0.95 * _PROMISING)
    return event if event is not None and is_real(traces, event) else None


def best_rival(traces: Traces, event: Event, seeds: list[Seed]) -> Event:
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
    if event.support < _FULL_SUPPORT or event.amplitudes.std() > _EVEN * event.amplitude:
        starts.append((event.moveout, near_aperture(event)))
    rivals = [rival for start in starts if (rival := grow(traces, *start))]
    return max([event, *rivals], key=lambda rival: rival.energy)


def near_aperture(event: Event) -> int:
    """Return an aperture that holds about an eighth of the traces that see an event."""
    return int(event.rows[min(event.rows.size // 8 + 7, event.rows.size - 1)]) + 1


def is_real(traces: Traces, event: Event) -> bool:
    """Say whether an event stands out from the noise and shows on most of its traces."""
    certain = event.certainty >= _CERTAIN[traces.directions]
    return certain and event.support >= _LEAST_SUPPORT and not _is_faint(traces, event)


def _is_faint(traces: Traces, event: Event, margin: float = 1.0) -> bool:
    """Say whether an event is no more than subtraction would leave of what lay around it."""
    some = slice(None, None, event.rows.size // 32 + 1)
    around = traces.windows(traces.original, event.rows[some].copy(), event.arrivals.times[some])
    peaks = np.sort(np.abs(around).max(axis=1))
    return margin * event.amplitude < max(FAINTEST, 0.05 * peaks[peaks.size // 2])


def is_part(traces: Traces, event: Event, stronger: Event) -> bool:
    """Say whether ``event`` is only a side lobe of ``stronger`` or what its subtraction left."""
    share = event.amplitude / stronger.amplitude
    if share > 0.5:
        return False
    lags = event.arrivals.times - arrival_times(event.arrivals.terms, stronger.moveout)
    distance = np.median(np.abs(lags)) / traces.lags[-1]
    parallel = lags.std() < traces.period / 10
    return bool(share * distance**2 < 0.5 or (parallel and share * distance < 0.3))
