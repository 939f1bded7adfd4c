"""What the velocity volumes hold, at any place among the picks."""

from functools import lru_cache

import numpy as np

from ..._checks import Floats
from ...model._field import (
    ROUND,
    PickedCMP,
    Place,
    VelocityField,
    ellipse_terms,
    length_in,
    neighbours,
)
from ...model._gather import to_azimuth
from ...model._moveout import VelocityFunction
from ._stacking import hyperbolas

UNKNOWN = -1.0
QUANTITIES = {
    "nmo_velocity": "NMO VELOCITY",
    "stacking_velocity": "STACKING VELOCITY",
    "interval_velocity": "INTERVAL VELOCITY",
    "fast_velocity": "FAST NMO VELOCITY",
    "slow_velocity": "SLOW NMO VELOCITY",
    "fast_azimuth": "FAST AZIMUTH",
    "eta": "ETA",
    "velocity_error": "STANDARD ERROR OF THE NMO VELOCITY",
}
"""The title that each has in its text header."""


class Sampler:
    """Gives each of the `QUANTITIES` on a time axis, in a length unit."""

    def __init__(self, picks: VelocityField, taxis: Floats, unit: str) -> None:
        self._picks, self._taxis, self._unit = picks, np.maximum(taxis, 0), unit
        self._own_unit = picks.unit or unit
        self._sampled = lru_cache(1024)(self._sample)

    def __call__(self, place: Place) -> dict[str, Floats]:
        """Return a trace of each quantity, with the ellipse that NMO would use at ``place``."""
        cmps, weights = neighbours(self._picks, place, self._unit)
        blend = np.tensordot(weights, [self._sampled(cmp) for cmp in cmps], 1)
        mean, cosine, sine, stacking, interval, error, eta = blend
        radius, factor = np.hypot(cosine, sine), length_in(self._picks, self._unit)
        speeds = {
            "nmo_velocity": mean**-0.5,
            "stacking_velocity": stacking**-0.5,
            "interval_velocity": interval,
            "fast_velocity": (mean - radius) ** -0.5,
            "slow_velocity": (mean + radius) ** -0.5,
            "velocity_error": error,
        }
        azimuth = to_azimuth(np.arctan2(-sine, -cosine) / 2).round(3) % 180
        return {name: np.nan_to_num(factor * v, nan=UNKNOWN) for name, v in speeds.items()} | {
            "fast_azimuth": np.where(radius > ROUND * mean, azimuth, UNKNOWN),
            "eta": eta,
        }

    def _sample(self, cmp: PickedCMP) -> Floats:
        """Return what is interpolated linearly between CMPs, a row for each."""
        function, taxis = cmp.function, self._taxis
        terms = ellipse_terms(function, taxis)
        velocity, picked = terms[0] ** -0.5, function.coefficients[:, 0] ** -0.5
        stacking = hyperbolas(cmp, taxis[-1], self._own_unit).function(taxis)
        error = np.full(taxis.size, np.nan)
        if cmp.velocity_error is not None:
            # Under the last pick, all that the trend adds is in doubt.
            guessed = (velocity - picked[-1]) * (taxis > function.tau[-1])
            error = np.hypot(np.interp(taxis, function.tau, cmp.velocity_error), guessed)
        interval = interval_velocities(function)[np.searchsorted(function.tau, taxis - 1e-9)]
        eta = np.interp(taxis, function.tau, function.eta)
        return np.vstack([terms, stacking**-2, interval, error, eta])


def interval_velocities(function: VelocityFunction) -> Floats:
    """Return the interval velocity above each pick and under the last; NaN if it is imaginary.

    By the generalized Dix formula, the inverse of the NMO ellipse adds up over the layers in
    proportion to their times.
    """
    mean, cosine, sine = function.coefficients[:, :3].T
    inverse = np.array([mean, -cosine, -sine]) / (mean**2 - cosine**2 - sine**2)
    layers = np.hstack([inverse[:, :1], np.diff(function.tau * inverse) / np.diff(function.tau)])
    radius = np.hypot(layers[1], layers[2])
    middle = np.where(layers[0] > radius, layers[0], np.nan)
    return np.r_[np.sqrt(middle - radius**2 / middle), function.velocity_below or mean[-1] ** -0.5]
