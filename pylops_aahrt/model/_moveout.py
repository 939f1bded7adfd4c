"""When a reflection arrives: NMO velocity by time and direction, and anellipticity."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats
from ._gather import to_theta

ETA_LIMITS = -0.3, 1.0


def harmonics(theta: ArrayLike) -> Floats:
    """Return 1, cos 2θ, sin 2θ, cos 4θ and sin 4θ along a new last axis."""
    angle = 2 * np.asarray(theta, dtype=np.float64)
    terms = np.cos(0 * angle), np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)
    return np.stack(terms, axis=-1)


def traveltime(tau: ArrayLike, moveout: ArrayLike, eta: ArrayLike) -> Floats:
    """Return the arrival time for a zero-offset time, h²/v² and η, which broadcast.

    This is the generalized moveout approximation (Fomel and Stovas, 2010) for an acoustic VTI
    medium. It has the right terms in h² and h⁴, and the right asymptote.
    """
    square, moveout, eta = np.square(tau), np.asarray(moveout), np.asarray(eta)
    if not eta.any():
        return np.sqrt(square + moveout)
    near, far = (1 + 8 * eta * (1 + eta)) / (1 + 2 * eta) * moveout, moveout / (1 + 2 * eta)
    divisor = square + near + np.sqrt(square * (square + 2 * near) + far * far)
    return np.sqrt(square + moveout - 4 * eta * moveout**2 / np.maximum(divisor, 1e-30))


class VelocityFunction:
    """NMO velocity v(τ, θ) and anellipticity η(τ) of one CMP, given at a few times.

    Calling it with ``(tau, theta)``, in seconds and radians counter-clockwise from +x, returns the
    NMO velocity. As in Seismic Unix, values are linear in time between the given times and constant
    beyond them. `from_velocities` is the usual way to make one.

    Parameters
    ----------
    tau : array_like
        Increasing zero-offset times in seconds.
    coefficients : array_like
        Shape ``(len(tau), 5)``: the squared slowness at each time is
        ``c0 + c1 cos 2θ + c2 sin 2θ + c3 cos 4θ + c4 sin 4θ``. The NMO ellipse has
        ``W11 = c0 + c1``, ``W12 = c2`` and ``W22 = c0 - c1``.
    eta : array_like
        Effective anellipticity at each time, or one for all. Zero gives hyperbolas.
    velocity_below : float, optional
        Interval velocity under the last time. With it the NMO velocity goes on by Dix's formula.
    velocity_above : float, optional
        NMO velocity at zero time, from which it then rises evenly to that of the first time.
    """

    velocity_above: float | None = None  # for functions that were pickled without one

    def __init__(
        self,
        tau: ArrayLike,
        coefficients: ArrayLike,
        eta: ArrayLike = 0.0,
        *,
        velocity_below: float | None = None,
        velocity_above: float | None = None,
    ) -> None:
        self.tau = _checks.finite_array("tau", tau).ravel()
        self.coefficients = _checks.finite_array("coefficients", coefficients)
        if np.any(np.diff(self.tau) <= 0):
            raise ValueError("tau must increase; sort the picks and drop repeated times")
        if self.coefficients.shape != (self.tau.size, 5):
            raise ValueError(
                f"coefficients must have shape {(self.tau.size, 5)}, not {self.coefficients.shape}"
            )
        if np.min(harmonics(np.linspace(0, np.pi, 90)) @ self.coefficients.T) <= 0:
            raise ValueError("coefficients must give a positive squared slowness in all directions")
        self.eta = _per_time("eta", eta, self.tau).copy()
        if self.eta.min() < ETA_LIMITS[0] or self.eta.max() > ETA_LIMITS[1]:
            raise ValueError(
                f"eta must be between {ETA_LIMITS[0]:g} and {ETA_LIMITS[1]:g}; 10 % is 0.1"
            )
        self.velocity_below = (
            None if velocity_below is None else _checks.positive("velocity_below", velocity_below)
        )
        self.velocity_above = (
            None if velocity_above is None else _checks.positive("velocity_above", velocity_above)
        )

    @classmethod
    def from_velocities(
        cls,
        tau: ArrayLike,
        velocity: ArrayLike,
        v_slow: ArrayLike | None = None,
        azimuth_fast: ArrayLike = 0.0,
        eta: ArrayLike = 0.0,
    ) -> VelocityFunction:
        """Make an isotropic function or, with ``v_slow``, an elliptical one.

        ``velocity`` is then the fast velocity, and ``azimuth_fast`` its direction in degrees
        clockwise from north. Each argument has one value per time, or one for all times.
        """
        times = _checks.finite_array("tau", tau).ravel()
        fast = _per_time("velocity", velocity, times)
        slow = fast if v_slow is None else _per_time("v_slow", v_slow, times)
        if slow.min() <= 0 or np.any(slow > fast):
            raise ValueError("velocity must be positive, and v_slow between 0 and velocity")
        direction = harmonics(to_theta(_per_time("azimuth_fast", azimuth_fast, times)))
        coefficients = np.zeros((times.size, 5))
        coefficients[:, 0] = (fast**-2 + slow**-2) / 2
        coefficients[:, 1:3] = (fast**-2 - slow**-2)[:, None] / 2 * direction[:, 1:3]
        return cls(times, coefficients, eta)

    def __call__(self, tau: ArrayLike, theta: ArrayLike = 0.0) -> Floats:
        """Return the velocity at ``tau`` and ``theta``, which broadcast against each other."""
        position = np.interp(np.asarray(tau, np.float64), self.tau, np.arange(self.tau.size))
        below = np.floor(position).astype(int)
        terms = harmonics(theta)
        early, late = (
            np.einsum("...k,...k", self.coefficients[pick], terms) ** -0.5
            for pick in (below, np.minimum(below + 1, self.tau.size - 1))
        )
        velocity = early + (position - below) * (late - early)
        if self.velocity_above is not None and self.tau[0] > 0:
            higher = np.clip(1 - np.divide(tau, self.tau[0]), 0, 1)
            contrast = self.velocity_above * self.coefficients[0, 0] ** 0.5 - 1
            velocity = velocity * (1 + contrast * higher)
        if self.velocity_below is None:
            return velocity
        deeper = np.maximum(np.subtract(tau, self.tau[-1]), 0)
        contrast = self.velocity_below**2 * self.coefficients[-1, 0] - 1
        return velocity * np.sqrt(1 + contrast * deeper / np.maximum(tau, 1e-9))

    def isotropic(self) -> VelocityFunction:
        """Return the function with the squared slowness averaged over direction."""
        return VelocityFunction(
            self.tau,
            self.coefficients * [1, 0, 0, 0, 0],
            self.eta,
            velocity_below=self.velocity_below,
            velocity_above=self.velocity_above,
        )


def arrival_times(function: VelocityFunction, tau: Floats, x: Floats, y: Floats) -> Floats:
    """Return when the reflection from each ``tau`` reaches each trace, one trace to a row."""
    x, y = x.reshape(-1, 1), y.reshape(-1, 1)
    moveout = (x * x + y * y) / function(tau, np.arctan2(y, x)) ** 2
    return traveltime(tau, moveout, np.interp(tau, function.tau, function.eta))


def _per_time(name: str, values: ArrayLike, times: Floats) -> Floats:
    array = _checks.finite_array(name, values).ravel()
    if array.size not in (1, times.size):
        raise ValueError(f"{name} has {array.size} values for {times.size} times")
    return np.broadcast_to(array, times.shape)
