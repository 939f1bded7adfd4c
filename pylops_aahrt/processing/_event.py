"""One reflection: a wavelet of its own, with an amplitude and an arrival time on each trace."""

from dataclasses import dataclass

import numpy as np

from .._checks import Floats
from ._moveout import Arrivals, choose_terms, improved
from ._traces import SAMPLES_PER_PERIOD, Rows, Traces

FEWEST_TRACES = 4
_MOST_STRETCH = 3.0
"""Traces on which an event arrives later than this many times τ are left out of its fit."""
_SAMPLES_PER_FREEDOM = SAMPLES_PER_PERIOD / 2.5
"""Samples of band-passed noise that make one independent value."""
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
    support : float
        Median over mean amplitude: near 1 for a reflection, near 0 for a curve that only touches one.
    """

    moveout: Floats
    rows: Rows
    wavelet: Floats
    amplitudes: Floats
    arrivals: Arrivals
    significance: float
    support: float

    @property
    def tau(self) -> float:
        return float(np.sqrt(self.moveout[0]))

    @property
    def amplitude(self) -> float:
        return float(np.mean(np.abs(self.amplitudes)))


def arrival_times(terms: Floats, moveout: Floats) -> Floats:
    """Return the time of the curve ``moveout`` on each trace."""
    return np.sqrt(np.maximum(terms @ moveout, 1e-6))


def follow(traces: Traces, moveout: Floats, aperture: int, least: float) -> Event | None:
    """Fit a curve on the ``aperture`` nearest traces, then on ever more, until it has them all.

    Give up if the significance stays below ``least``.
    """
    squares = traces.terms[:, 1]
    event = measure(traces, moveout, aperture)
    while event is not None:
        event = refine(traces, event, aperture, steps=3, tolerance=0.02)
        if event is None or event.significance < least:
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
    tolerance: float = 2e-4,
) -> Event | None:
    """Move the curve until it changes by less than ``tolerance`` periods."""
    columns = choose_terms(event.arrivals)
    for _ in range(steps):
        arrivals = event.arrivals
        change = improved(arrivals, columns, event.moveout) - event.moveout
        delays = arrivals.terms @ change / (2 * arrivals.times * traces.period)
        size = np.sqrt(arrivals.weights @ delays**2 / arrivals.weights.sum())
        moved = measure(traces, event.moveout + change / max(1, 6 * size), aperture)
        if moved is None or size < tolerance:
            return moved
        event = moved
    return event


def measure(traces: Traces, moveout: Floats, aperture: int | None = None) -> Event | None:
    """Return what the residual holds along a curve, or None if too few traces see it."""
    times = arrival_times(traces.terms[:aperture], moveout)
    seen = (times > traces.first[:aperture]) & (times < traces.last[:aperture])
    rows = np.flatnonzero(seen & (times**2 < _MOST_STRETCH**2 * moveout[0]))
    if rows.size < FEWEST_TRACES or np.ptp(traces.terms[rows, 1]) < 1e-6:
        return None
    times, terms = times[rows], traces.terms[rows]
    windows = traces.windows(traces.residual, rows, times)
    angles = terms[:, 1] / times**2  # proportional to the squared sine of incidence
    focus = traces.focus / traces.focus.sum()

    noise = windows**2 @ focus
    if not noise.any():
        return None
    for _ in range(2):
        trust = 1 / (noise + _middle(noise) + 1e-6 * noise.mean() + 1e-30)
        wavelet, trend = _wavelet_and_trend(windows, angles, trust, focus)
        found = _amplitudes(windows, wavelet, focus)
        misfit = windows - np.outer(found, wavelet)
        noise = misfit**2 @ focus
    shares = trust * trend / (trust @ trend**2)
    amplitudes = _shrunk(found, trend, noise * _noise_gain(wavelet, focus))

    analytic = traces.analytic @ wavelet
    envelope = np.abs(analytic)
    centre, sensitivity = _centre(traces, analytic)
    shifts, weights = _shifts(traces, misfit, wavelet, amplitudes, trust)
    common = float(np.sum((shares * (misfit @ sensitivity)) ** 2))
    arrivals = Arrivals(terms, times, shifts + centre, weights, common, traces.period / 2000)

    scatter = (windows - np.outer(trend, wavelet)) ** 2 @ focus
    peak = envelope[traces.focus > 0.7].max()
    significance = peak / np.sqrt(shares**2 @ scatter + 1e-12 * peak**2)
    support = _middle(found * np.sign(trend)) / np.mean(np.abs(trend))
    peak = envelope.max()
    return Event(moveout, rows, wavelet / peak, amplitudes * peak, arrivals, significance, support)


def footprint(traces: Traces, event: Event) -> tuple[Rows, Floats, Floats]:
    """Return the rows, times and amplitudes of an event on all traces, for subtracting it."""
    rows = np.arange(len(traces.terms))
    times, amplitudes = arrival_times(traces.terms, event.moveout), np.zeros(rows.size)
    others = np.delete(rows, event.rows)
    windows = traces.windows(traces.residual, others, times[others])
    limit = 2 * event.amplitude
    amplitudes[others] = np.clip(_amplitudes(windows, event.wavelet, traces.focus), -limit, limit)
    amplitudes[event.rows] = event.amplitudes
    return rows, times, amplitudes


def _wavelet_and_trend(
    windows: Floats, angles: Floats, trust: Floats, focus: Floats
) -> tuple[Floats, Floats]:
    """Return the best wavelet and amplitudes that are linear in ``angles``, so may change sign."""
    share = trust / trust.sum()
    slope = angles - share @ angles
    basis = np.stack([np.ones(slope.size), slope / np.sqrt(share @ slope**2 + 1e-30)])
    stacks = (basis * share) @ windows
    (first, cross), (_, second) = (stacks * focus) @ stacks.T
    turn = np.arctan2(2 * cross, first - second) / 2
    mixture = np.array([np.cos(turn), np.sin(turn)])
    return mixture @ stacks, mixture @ basis


def _amplitudes(windows: Floats, wavelet: Floats, focus: Floats) -> Floats:
    return windows @ (wavelet * focus / (wavelet**2 @ focus + 1e-60))


def _noise_gain(wavelet: Floats, focus: Floats) -> float:
    """Return the variance of an amplitude for noise of unit variance."""
    return _SAMPLES_PER_FREEDOM * (wavelet**2 @ focus**2) / (wavelet**2 @ focus + 1e-60) ** 2


def _shrunk(found: Floats, trend: Floats, variance: Floats) -> Floats:
    """Keep as much of each amplitude's departure from the trend as noise cannot explain."""
    typical = _middle(variance)
    real = max(2.2 * _middle((found - trend) ** 2) - 1.5 * typical, 4e-4)
    return trend + (found - trend) * real / (real + np.maximum(variance, typical))


def _shifts(
    traces: Traces, misfit: Floats, wavelet: Floats, amplitudes: Floats, trust: Floats
) -> tuple[Floats, Floats]:
    """Return each trace's delay behind the wavelet, to first order, and its weight."""
    slope = np.convolve(wavelet, [-1, 8, 0, -8, 1], "same") / (12 * traces.dt)
    slope -= wavelet * _amplitudes(slope, wavelet, traces.focus)
    safe = np.where(np.abs(amplitudes) > 1e-6, amplitudes, 1e-6)
    shifts = -_amplitudes(misfit, slope, traces.focus) / safe
    return shifts, 2 * trust * safe**2 / _noise_gain(slope, traces.focus)


def _centre(traces: Traces, analytic: np.ndarray) -> tuple[float, Floats]:
    """Return the lag of the envelope's centre, and its derivative by the wavelet's samples."""
    energy = np.abs(analytic) ** 2 * traces.focus
    moment = traces.lags * traces.focus / (0.8 * energy.sum() + 1e-60)  # the focus hides a fifth
    sensitivity = 2 * np.real((moment * analytic.conj()) @ traces.analytic)
    return float(moment @ np.abs(analytic) ** 2), sensitivity


def _middle(values: Floats) -> float:
    """Return the median, or the value just above it, at a tenth of `numpy.median`'s overhead."""
    return float(np.partition(values, values.size // 2)[values.size // 2])
