"""One reflection: a wavelet of its own, with an amplitude and an arrival time on each trace."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._checks import Floats
from . import _windows
from ._moveout import (
    FEWEST_FOR_AZIMUTH,
    FOURFOLD,
    TERMS,
    Arrivals,
    basic_terms,
    choose_terms,
    improved,
)
from ._traces import Rows, Traces

FEWEST_TRACES = 4
_MOST_STRETCH = 3.0
"""Traces on which an event arrives later than this many times τ are left out of its fit."""
_CLEAR = 10.0
"""Below this significance an event is fitted with no term beyond the ellipse."""
_GROWTH = 1.8
"""Of the squared offset from one aperture to the next: the old fit still predicts the phase."""


@dataclass(frozen=True)
class Event:
    """A curve, and what the residual traces hold along it.

    The windows follow the arrival time at constant lag, so there is no NMO stretch.

    Attributes
    ----------
    moveout : numpy.ndarray
        Squared time is ``traces.terms @ moveout``.
    rows : numpy.ndarray
        The traces that see the event.
    wavelet, amplitudes : numpy.ndarray
        Their outer product models the windows. The wavelet's envelope peaks at 1.
    arrivals : Arrivals
        The times that the traces ask for.
    significance : float
        Peak of the stack, in standard deviations of what does not stack.
    certainty : float
        The same, less what few traces and a free curve would give to chance.
    support : float
        Median over mean amplitude: near 1 for a reflection, near 0 for a curve that touches one.
    """

    moveout: Floats
    rows: Rows
    wavelet: Floats
    amplitudes: Floats
    arrivals: Arrivals
    significance: float
    certainty: float
    support: float

    @property
    def tau(self) -> float:
        return float(np.sqrt(self.moveout[0]))

    @cached_property
    def amplitude(self) -> float:
        return float(np.mean(np.abs(self.amplitudes)))

    @property
    def energy(self) -> float:
        """What the event explains. Unlike significance, it falls if the curve misses traces."""
        return float((self.amplitudes @ self.amplitudes) * (self.wavelet @ self.wavelet))


def arrival_times(terms: Floats, moveout: Floats) -> Floats:
    """Return the time of the curve ``moveout`` on each trace."""
    return np.sqrt(np.maximum(terms @ moveout, 1e-6))


def follow(traces: Traces, start: Event, aperture: int, least: float) -> Event | None:
    """Fit an event on the ``aperture`` nearest traces, then on ever more, until it has them all.

    Give up if the certainty falls below ``least``.
    """
    squares = traces.terms[:, 1]
    event: Event | None = start
    while event is not None:
        event = refine(traces, event, aperture, steps=3, tolerance=0.01, choose=event is not start)
        if event is None or event.certainty < least:
            return None
        if aperture >= squares.size:
            return refine(traces, event)
        wider = int(np.searchsorted(squares, _GROWTH * squares[aperture - 1]))
        aperture = min(max(wider, round(1.25 * aperture)), squares.size)
        event = measure(traces, event.moveout, aperture)
    return None


def refine(
    traces: Traces,
    event: Event,
    aperture: int | None = None,
    steps: int = 8,
    tolerance: float = 5e-4,
    choose: bool = True,
) -> Event | None:
    """Move the curve until it changes by less than ``tolerance`` periods.

    It keeps the higher terms that it has, unless it is to ``choose`` them anew.
    """
    columns = basic_terms(event.arrivals)
    if event.significance > _CLEAR:
        higher = [term for term in range(FOURFOLD[0], TERMS) if event.moveout[term]]
        columns = choose_terms(event.arrivals) if choose else columns + higher
    for _ in range(steps):
        arrivals = event.arrivals
        change = improved(arrivals, columns, event.moveout) - event.moveout
        delays = arrivals.terms @ change / (2 * arrivals.times * traces.period)
        size = np.sqrt(arrivals.weights @ delays**2 / arrivals.weights.sum())
        if size < tolerance:
            break
        moved = measure(traces, event.moveout + change / max(1, 6 * size), aperture)
        if moved is None:
            return None
        event = moved
    return event


def measure(traces: Traces, moveout: Floats, aperture: int | None = None) -> Event | None:
    """Return what the residual holds along a curve, or None if too few traces see it."""
    times = arrival_times(traces.terms[:aperture], moveout)
    latest = np.minimum(traces.last[:aperture], _MOST_STRETCH * max(moveout[0], 0) ** 0.5)
    (rows,) = ((times > traces.first[:aperture]) & (times < latest)).nonzero()
    if rows.size < FEWEST_TRACES or traces.terms[rows[-1], 1] - traces.terms[rows[0], 1] < 1e-6:
        return None
    times, terms = times[rows], traces.terms.take(rows, axis=0)
    angles = terms[:, 1] / times**2  # proportional to the squared sine of incidence
    if traces.even:
        angles[:] = 0
    wavelet, amplitudes, lags, weights, common, significance, support = _windows.fit(
        traces.windows(traces.residual, rows, times), angles, traces.focus, traces.analytic
    )
    if not significance > 0:
        return None
    if traces.even:
        amplitudes[:] = amplitudes.mean()
    dt = traces.dt
    arrivals = Arrivals(
        terms, times, lags * dt, weights / dt**2, common * dt**2, traces.period / 5000
    )
    # Student's t as the normal deviate of about the same chance
    unknowns = 2 + traces.directions * (rows.size >= FEWEST_FOR_AZIMUTH)
    freedom = 0.85 * traces.freedoms * (rows.size - unknowns)
    certainty = math.sqrt(freedom * math.log1p(significance**2 / freedom))
    certainty /= math.sqrt(1 + 1.7 / traces.freedoms**2)  # narrow-band noise lines up more easily
    return Event(moveout, rows, wavelet, amplitudes, arrivals, significance, certainty, support)


def calibrated(traces: Traces, event: Event) -> Event:
    """Return the event with errors fit to report, which takes a trial shift of each trace."""
    arrivals = event.arrivals
    trial = traces.period / 1000 * (-1.0) ** np.arange(event.rows.size)
    angles = arrivals.terms[:, 1] / arrivals.times**2
    windows = traces.windows(traces.residual, event.rows, arrivals.times - trial)
    lags, weights = _windows.fit(windows, angles, traces.focus, traces.analytic)[2:4]
    pull = weights * lags / traces.dt - arrivals.weights * arrivals.shifts
    response = min(max(pull @ trial / (arrivals.weights @ trial**2), 0.3), 1.0)
    return replace(event, arrivals=replace(arrivals, response=response, wary=True))


def footprint(traces: Traces, event: Event) -> tuple[Floats, Floats]:
    """Return the times and amplitudes of an event on all traces, for subtracting it."""
    times = arrival_times(traces.terms, event.moveout)
    if event.rows.size == times.size:
        return times, event.amplitudes
    windows = traces.windows(traces.residual, np.arange(times.size), times)
    limit = 2 * event.amplitude
    amplitudes = _windows.amplitudes_of(windows, event.wavelet, traces.focus).clip(-limit, limit)
    amplitudes[event.rows] = event.amplitudes
    return times, amplitudes
