"""Velocities, ellipses and errors on a time axis, at any place among the picks."""

from functools import lru_cache

import numpy as np

from .._checks import TINY, Floats
from ._dix import layers
from ._field import (
    ROUND,
    PickedCMP,
    Place,
    VelocityField,
    along_dip,
    ellipse_terms,
    length_in,
    neighbours,
    rock_of,
)
from ._gather import to_azimuth
from ._stacking import hyperbolas

_USUAL_BELOW = 1.3
"""Interval over NMO velocity, in rock that compacts as usual."""


class Sampler:
    """Gives what each velocity volume holds, in a length unit, with NaN for what is not known."""

    def __init__(self, picks: VelocityField, taxis: Floats, unit: str) -> None:
        self._picks, self._taxis, self._unit = picks, np.maximum(taxis, 0), unit
        self._own_unit = picks.unit or unit
        self._sampled = lru_cache(1024)(self._sample)

    def __call__(self, place: Place) -> dict[str, Floats]:
        """Return a trace of each quantity, with the ellipse that NMO would use at ``place``."""
        cmps, weights = neighbours(self._picks, place, self._unit)
        blend = np.tensordot(weights, [*map(self._moved, cmps, along_dip(cmps, weights))], 1)
        (stacking, interval, error, eta), found = blend[:4], {}
        speeds = {"stacking_velocity": stacking**-0.5, "interval_velocity": interval}
        speeds["velocity_error"] = error
        for kind, (mean, cosine, sine) in ("", blend[4:7]), ("intrinsic_", blend[7:]):
            radius = np.hypot(cosine, sine)
            speeds[f"{kind or 'nmo_'}velocity"] = mean**-0.5
            speeds[f"{kind}fast_velocity"] = (mean - radius) ** -0.5
            speeds[f"{kind}slow_velocity"] = (mean + radius) ** -0.5
            azimuth = to_azimuth(np.arctan2(-sine, -cosine) / 2).round(3) % 180
            found[f"{kind}fast_azimuth"] = np.where(radius > ROUND * mean, azimuth, np.nan)
        factor = length_in(self._picks, self._unit)
        return found | {name: factor * v for name, v in speeds.items()} | {"eta": eta}

    def _moved(self, cmp: PickedCMP, tau: Floats | None) -> Floats:
        """Return a CMP's rows with its picks at the times ``tau``."""
        rows, taxis = self._sampled(cmp), self._taxis
        if tau is None:
            return rows
        origin = taxis + np.interp(taxis, tau, cmp.function.tau - tau)
        return np.array([np.interp(origin, taxis, row) for row in rows])

    def _sample(self, cmp: PickedCMP) -> Floats:
        """Return what is interpolated linearly between CMPs, a row for each."""
        function, taxis = cmp.function, self._taxis
        terms = ellipse_terms(function, taxis)
        velocity, picked = terms[0] ** -0.5, function.coefficients[:, 0] ** -0.5
        stacking = hyperbolas(cmp, taxis[-1], self._own_unit).function(taxis)
        error = np.full(taxis.size, np.nan)
        if cmp.velocity_error is not None:
            # Under the last pick, all that the trend adds is in doubt, or that it might have added.
            under = np.maximum(1 - function.tau[-1] / np.maximum(taxis, TINY), 0)
            usual = picked[-1] * np.sqrt(1 + (_USUAL_BELOW**2 - 1) * under)
            guessed = (np.maximum(velocity, usual) - picked[-1]) * (under > 0)
            error = np.hypot(np.interp(taxis, function.tau, cmp.velocity_error), guessed)
        inner = layers(function.tau, function.coefficients, cmp.structure)[0]
        interval = np.r_[inner, function.velocity_below or picked[-1]]
        interval = interval[np.searchsorted(function.tau, taxis - 1e-9)]
        eta = np.interp(taxis, function.tau, function.eta)
        own = ellipse_terms(rock_of(cmp), taxis) if cmp.structure else terms
        return np.vstack([stacking**-2, interval, error, eta, terms, own])
