"""What the traces say along some curves: whether a reflection is there, and how late it is."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from .._checks import TINY, Floats
from ._band import Samples
from ._curves import EARLIEST, TAU, aperture, reach_of, slopes_of, times_of
from ._traces import HALF_WINDOW, Traces

_FITTED = 3
"""Values that a curve takes from its traces: time, velocity and amplitude."""
FEWEST_TRACES = _FITTED + 1
"""One more is needed to tell the noise."""
FOUND = 3.8
"""The significance of an event that is kept. Less would find weaker ones, and more of the noise."""
PICKED = 4.5
"""The significance that a pick must have."""
SURE = 6.0
"""The significance that pure noise reaches in about one gather in a hundred."""
_LAGS = np.arange(-HALF_WINDOW, HALF_WINDOW + 1)
"""Of a window's samples."""
_FOCUS = np.exp(-0.5 * (_LAGS / 2.6) ** 2).astype(np.float32)
"""Weights of a window's samples: a bell about a period wide."""
_FREEDOMS = 2.5
"""Independent values in such a window."""
_WAVES = np.arange(1, 12, dtype=np.float32)
"""Half cycles across the aperture of the patterns that measure the noise."""
_CLEAN, _CLEAN_IF_SPARSE = 0.5, 0.25
"""Above this semblance an event's amplitude is followed with offset, through zero if need be."""
_MOST_PATTERNS = 18
"""The noise is measured on a few patterns, so more traces than this make it no more certain."""
_SHARED, _ELLIPTICAL = 0.75, 3
"""The weight of those patterns in the noise, beside the steadier but blind scatter of the traces.
An ellipse that is not fitted yet shows in the azimuthal ones, which count so many times less."""
_CROSSED, _EXACT = 4, 1e-4
"""A trace that has over so many times the usual misfit is turned down to that. In the usual one, no
misfit counts as less than this share of the trace's energy."""
_FAINT = 1e-6
"""Of a balanced power: the least noise, which keeps a noise-free event's errors above zero."""
_FAR, _FEW = 1.3, 3 * FEWEST_TRACES
"""An event whose mean arrival is so many times its zero-offset time shows no apex. It takes so many
traces to show that it is curved all the same."""
_SINC = 3
"""Samples in which the differentiator dies away, so that it stays inside a window."""


@dataclass(frozen=True)
class Evidence:
    """One row for each curve. ``delays`` and ``weights`` have a column for each trace.

    Attributes
    ----------
    delays : numpy.ndarray
        Seconds by which the middle of the wavelet's envelope follows the curve.
    weights : numpy.ndarray
        How much each delay counts; about 1 for a usual trace, and 0 for one that is not used.
    variance : numpy.ndarray
        Of a delay of weight 1, as the noise in the windows implies.
    coherence : numpy.ndarray
        How many times better the noise stacks than if it were independent on each trace.
    misfit : numpy.ndarray
        Variance of a delay that changes slowly with offset and is no moveout. It comes from
        overlapping reflections, and does not average out over the traces.
    centre : numpy.ndarray
        The part of the delays that all traces share.
    significance : numpy.ndarray
        Of the stack, as a normal deviate of the same chance.
    amplitude, frequency, semblance : numpy.ndarray
        Of the stack.
    wavelet, sizes : numpy.ndarray
        The stack, and how much of it each balanced trace holds.
    shares : numpy.ndarray
        As ``sizes``, but as measured on each trace alone, and whatever the polarity.
    """

    curves: Floats
    delays: Floats
    weights: Floats
    variance: Floats
    coherence: Floats
    misfit: Floats
    centre: Floats
    significance: Floats
    amplitude: Floats
    frequency: Floats
    semblance: Floats
    wavelet: Samples
    sizes: Samples
    shares: Samples

    @classmethod
    def joined(cls, parts: "list[Evidence]") -> "Evidence":
        """Return the rows of all the parts, in order of time."""
        names = [field.name for field in fields(cls)]
        whole = cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
        return whole[np.argsort(whole.curves[:, TAU], kind="stable")]

    def __getitem__(self, rows: NDArray) -> "Evidence":
        return Evidence(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.curves)

    def slopes(self, traces: Traces, terms: int) -> Floats:
        """Return the derivative of each curve's time on each trace by its first ``terms``."""
        return slopes_of(self.curves, traces, times_of(self.curves, traces), terms)

    def farthest(self, traces: Traces) -> Floats:
        """Return the largest offset at which each curve was measured."""
        return np.max((self.weights > 0) * traces.offset, axis=1)

    def could_be_reflections(self, traces: Traces) -> NDArray[np.bool_]:
        """Rule out first breaks: what comes too early, or is seen far out and is straight there."""
        tau, times = self.curves[:, TAU], times_of(self.curves, traces)
        arrivals, offset, delays = (
            values - _mean(values, self.weights)[:, None]
            for values in (times + self.delays, traces.offset[None], self.delays)
        )
        slowness = _mean(arrivals * offset, self.weights) / (_mean(offset**2, self.weights) + TINY)
        straight = _mean((arrivals - slowness[:, None] * offset) ** 2 - delays**2, self.weights) < 0
        far = _mean(times, self.weights) > _FAR * tau
        enough = min(_FEW, traces.offset.size / 2)
        few = np.count_nonzero(self.weights, axis=1) < enough
        return (tau > EARLIEST * traces.period) & ~(far & (straight | few))

    def subtracted_from(self, traces: Traces, lags: Floats | float = 0.0) -> Traces:
        """Return the traces without these events, which were measured with ``lags``."""
        return traces.without(times_of(self.curves, traces) + lags, self.sizes, self.wavelet)


def measure(
    traces: Traces, curves: Floats, statics: Floats | float = 0.0, reach: Floats | None = None
) -> Evidence:
    """Compare each trace with the stack along each curve."""
    times = times_of(curves, traces) + statics
    windows = traces.windows(times)
    energy = windows**2 @ _FOCUS
    reach = reach_of(curves, traces) if reach is None else reach
    seen = (aperture(reach, traces.offset) * (energy > 0)).astype(np.float32)
    weights = seen * (np.count_nonzero(seen, axis=1)[:, None] >= FEWEST_TRACES)
    clean = _mean(energy, weights) * (_CLEAN_IF_SPARSE if traces.is_sparse else _CLEAN)
    sizes = _amplitudes(windows, clean, weights, (times - curves[:, :1]).astype(np.float32))

    # A trace on which another event crosses this one counts for less.
    left = _compared(windows, energy, _stack(windows, weights, sizes))[3]
    usual = np.exp(_mean(np.log(left + _EXACT * energy + TINY), weights))[:, None]
    weights *= np.minimum(_CROSSED * usual / (left + TINY), 1)
    stack = _stack(windows, weights, sizes)
    slope, shares, lags, left = _compared(windows, energy, stack)

    power, steepness = _energy(stack) + TINY, _energy(slope) + TINY
    counts = weights * sizes**2
    fold = counts.sum(axis=1) ** 2 / (np.sum(counts * weights, axis=1) + TINY)
    residual = windows - sizes[..., None] * stack[:, None]
    scatter, noise, smooth = (
        energy / (counts.sum(axis=1) ** 2 + TINY)
        for energy in _noise(residual, weights * sizes, traces.harmonics, stack * traces.is_sparse)
    )
    semblance = power * counts.sum(axis=1) / (np.sum(weights * energy, axis=1) + TINY)
    freedoms = _FREEDOMS * np.clip(fold - _FITTED, 0.5, _MOST_PATTERNS)
    envelope = (stack**2 + slope**2 * (power / steepness)[:, None]) * _FOCUS
    centre = 2 * traces.dt * (envelope @ _LAGS) / (envelope.sum(axis=1) + TINY)
    return Evidence(
        curves,
        delays=traces.dt * lags * sizes / (sizes**2 + _FAINT) + centre[:, None],
        weights=counts.astype(float),
        variance=traces.dt**2 * (_mean(left, weights) + _FAINT * power) / steepness,
        coherence=np.maximum(noise / (scatter + TINY), 1),
        misfit=traces.dt**2 * np.maximum(smooth - noise, 0) / steepness,
        centre=centre,
        significance=np.sqrt(freedoms * np.log1p(_FREEDOMS * power / (noise + _FAINT) / freedoms)),
        amplitude=np.sqrt(power) / (_mean(traces.gain_at(times), weights) + TINY),
        frequency=np.sqrt(steepness / power) / (2 * np.pi * traces.dt),
        semblance=semblance,
        wavelet=stack,
        sizes=seen * (sizes + semblance[:, None] ** 2 * (shares - sizes)),
        shares=shares * np.sign(sizes),
    )


def _mean(values: NDArray, weights: NDArray) -> NDArray:
    return np.sum(values * weights, axis=1) / (weights.sum(axis=1) + TINY)


def _energy(windows: Samples) -> Samples:
    return windows**2 @ _FOCUS


def _stack(windows: Samples, weights: Samples, sizes: Samples) -> Samples:
    total = np.sum(weights * sizes**2, axis=1, keepdims=True) + TINY
    return ((weights * sizes)[:, None] @ windows)[:, 0] / total


def _amplitudes(windows: Samples, least: Samples, weights: Samples, moveout: Samples) -> Samples:
    """Return each event's amplitude on each trace, with a mean square of 1.

    It is constant unless the event then has at least the energy ``least``.
    """
    ramp = moveout - _mean(moveout, weights)[:, None]
    ramp /= np.sqrt(_mean(ramp**2, weights) + _FAINT**2)[:, None]
    level, trend = (_stack(windows, weights, sizes) for sizes in (np.ones_like(ramp), ramp))
    a, b, c = _energy(level), (level * trend) @ _FOCUS, _energy(trend)
    clean = (a + c + np.hypot(a - c, 2 * b)) / 2 > least
    angle = (np.arctan2(2 * b, a - c) / 2 * clean)[:, None]
    return np.cos(angle) + np.sin(angle) * ramp


def _compared(windows: Samples, energy: Samples, stack: Samples) -> tuple[Samples, ...]:
    """Return the stack's slope, and each window's share of the stack, lag and other energy."""
    power = _energy(stack)[:, None] + TINY
    slope = stack @ _DERIVATIVE
    slope -= stack * ((slope * stack) @ _FOCUS)[:, None] / power
    steepness = _energy(slope)[:, None] + TINY
    along, across = np.moveaxis(windows @ (np.stack([stack, slope], 2) * _FOCUS[:, None]), 2, 0)
    left = np.maximum(energy - along**2 / power - across**2 / steepness, 0)
    return slope, along / power, -across / steepness, left


def _noise(
    residual: Samples, weights: Samples, harmonics: Floats, stack: Samples
) -> tuple[Samples, ...]:
    """Return the energy to which the residual stacks: under random, fast and slow changes of sign.

    Noise that neighbouring traces share, and an event that touches the curve on a few of them,
    stack up under such patterns in offset and azimuth as well as without. A reflection does not.
    Slow changes in the shape of ``stack`` are left out: on a lone event they are its amplitude.
    """
    size = np.abs(weights)
    total = size.sum(axis=1, keepdims=True) + TINY**0.5
    place = np.float32(np.pi) * (np.cumsum(size, axis=1) - size / 2) / total
    waves = (np.cos(_WAVES[:, None] * place[:, None]) * weights[:, None]) @ residual
    by_offset = 2 * _energy(waves)
    alike = 2 * (waves[:, :2] * stack[:, None] @ _FOCUS) ** 2 / (_energy(stack)[:, None] + TINY)
    smooth = np.mean(by_offset[:, :2] - alike, axis=1)
    by_azimuth = 2 * _energy((harmonics.T.astype(np.float32) * weights[:, None]) @ residual)
    scatter = np.sum(weights**2 * _energy(residual), axis=1)
    shared = np.maximum(by_offset[:, 1:].mean(axis=1), by_azimuth.mean(axis=1) / _ELLIPTICAL)
    return scatter, _SHARED * shared + (1 - _SHARED) * scatter, smooth


def _derivative() -> Samples:
    """Return the matrix that differentiates a band-limited window from the right."""
    gap = _LAGS[None] - _LAGS[:, None]
    exact = np.divide((-1.0) ** gap, gap, out=np.zeros(gap.shape), where=gap != 0)
    return (exact * np.exp(-0.5 * (gap / _SINC) ** 2)).astype(np.float32)


_DERIVATIVE = _derivative()
