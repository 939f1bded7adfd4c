"""Synthetic gathers with known velocities."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Floats
from ..model import Gather

_TRACES_AT_ONCE = 512


def ricker(t: ArrayLike, frequency: float) -> Floats:
    """Return the Ricker wavelet of peak ``frequency`` (Hz) at ``t`` seconds from its unit peak."""
    phase = (np.pi * frequency * np.asarray(t, dtype=np.float64)) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def synthetic_gather(
    taxis: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    tau: ArrayLike,
    velocity: ArrayLike | Callable[[float, Floats], ArrayLike],
    *,
    amplitude: ArrayLike | Callable[[float, Floats, Floats], ArrayLike] = 1.0,
    frequency: float = 25.0,
    noise: float = 0.0,
    seed: int | np.random.Generator | None = 0,
    dtype: DTypeLike = "float32",
) -> Gather:
    """Make a gather of Ricker wavelets on hyperbolas, evaluated exactly at each sample.

    Parameters
    ----------
    taxis, x, y : numpy.ndarray
        Times in seconds and offset vectors, as for `Gather`.
    tau : array_like
        Zero-offset time of each event in seconds.
    velocity : array_like or callable
        One NMO velocity per event, or a function ``velocity(tau, theta)`` such as a
        `VelocityFunction`, with ``theta`` in radians counter-clockwise from +x.
    amplitude : array_like or callable
        One amplitude per event, or a function ``amplitude(tau, theta, offset)``.
    frequency : float
        Peak frequency of the wavelet in hertz.
    noise : float
        Standard deviation of added white noise, as a fraction of the largest sample.
    seed : int or numpy.random.Generator
        Seed of the noise.
    dtype : {"float32", "float64"}
        Type of the samples.
    """
    taxis = _checks.time_axis(taxis)
    x, y = (values.ravel() for values in _checks.offset_vectors(x, y))
    times = _checks.finite_array("tau", tau).ravel()
    frequency = _checks.positive("frequency", frequency)
    theta, offset = np.arctan2(y, x) % np.pi, np.hypot(x, y)
    speeds = _per_event_and_trace("velocity", velocity, times, theta)
    if speeds.min() <= 0:
        raise ValueError("velocity must be positive for every event and direction")
    arrivals = np.hypot(times[:, None], offset / speeds)
    strengths = _per_event_and_trace("amplitude", amplitude, times, theta, offset)

    data = np.zeros((x.size, taxis.size), dtype)
    for first in range(0, x.size, _TRACES_AT_ONCE):
        block = slice(first, first + _TRACES_AT_ONCE)
        for arrival, strength in zip(arrivals[:, block], strengths[:, block], strict=True):
            lag = taxis - arrival[:, None]
            near = np.nonzero(np.abs(lag) < 2.2 / frequency)  # beyond, the wavelet is below 1e-18
            data[block][near] += strength[near[0]] * ricker(lag[near], frequency)
    if noise:
        sigma = _checks.positive("noise", noise) * np.abs(data).max()
        data += sigma * np.random.default_rng(seed).standard_normal(data.shape)
    return Gather(data, taxis, x, y)


def paper_velocity(tau: ArrayLike, theta: ArrayLike) -> Floats:
    """Return the NMO velocity of `paper_gather` in m/s, at ``tau`` (s) and ``theta`` (radians).

    The paper plots its velocities but lists no numbers. These rise from 1900 to 2900 m/s and have
    its form: 5 % in 2θ, which turns with depth, and 1.5 % in 4θ, which no ellipse describes.
    """
    depth, theta = np.asarray(tau) - 0.6, np.asarray(theta)
    elliptical = 0.05 * np.cos(2 * theta - 3 * depth)
    return (1900 + 500 * depth) * (1 + elliptical + 0.015 * np.cos(4 * theta + 5 * depth))


def paper_gather(side: int = 128, *, spacing: float = 40.0, nt: int = 768) -> Gather:
    """Make the paper's example: 11 events from 0.6 to 2.6 s, a 10 Hz Ricker wavelet, 4 ms.

    Parameters
    ----------
    side : int
        Traces along each side of the square mesh, which is centred on zero offset.
    spacing : float
        Mesh spacing in metres.
    nt : int
        Samples per trace.
    """
    axis = (np.arange(_checks.count("side", side)) - (side - 1) / 2) * spacing
    x, y = np.meshgrid(axis, axis, indexing="ij")
    tau = np.linspace(0.6, 2.6, 11)
    return synthetic_gather(np.arange(nt) * 0.004, x, y, tau, paper_velocity, frequency=10.0)


def _per_event_and_trace(
    name: str, value: ArrayLike | Callable[..., ArrayLike], times: Floats, *per_trace: Floats
) -> Floats:
    if callable(value):
        value = [np.broadcast_to(value(time, *per_trace), per_trace[0].shape) for time in times]
        return _checks.finite_array(name, value)
    column = _checks.finite_array(name, value).reshape(-1, 1)
    if column.size not in (1, times.size):
        raise ValueError(f"{name} has {column.size} values for {times.size} events; pass one each")
    return np.broadcast_to(column, (times.size, per_trace[0].size))
