"""Stacking velocities, for programs that know only hyperbolas, from the function that NMO uses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._checks import Floats, Integers
from ._field import ANGLES, PickedCMP, VelocityField, ellipse_terms, length_in
from ._gather import METRES_PER_UNIT
from ._moveout import VelocityFunction, traveltime
from ._requirements import checked_velocity

USUAL_SPREAD = 3000.0
"""Metres, where nothing tells how long the offsets were."""
_USUAL_REACH = 1.0
"""Offset over velocity and time: twice the depth, about where the stretch mute ends the spread."""
_REACHES = np.linspace(0, 1.5, 16)
"""Likewise: all that a stacking velocity can have been fitted over."""
_REFINEMENTS = 4
"""Each takes a reach that lies between two of those some twenty times closer."""
_OFFSETS = np.linspace(0, 1, 17)[1:]
_ROUNDING = 1e-3
"""The share by which a velocity that was typed or saved may be off."""
_STEP = 0.02
"""Seconds between the times at which the trend beyond the picks is looked at."""


def hyperbolas(cmp: PickedCMP, end: float, unit: str) -> PickedCMP:
    """Return a CMP whose function is the stacking velocity, with its trend down to ``end``."""
    function, picked = cmp.function, cmp.function.tau
    ratio = _stacking_ratio(cmp, USUAL_SPREAD / METRES_PER_UNIT[unit])

    def velocity(tau: Floats) -> Floats:
        return ellipse_terms(function, tau)[0] ** -0.5 * np.interp(tau, picked, ratio)

    tau, ends = picked, np.array([[0, picked[0]], [picked[-1], max(end, picked[-1])]])
    speeds = velocity(ends.ravel()).reshape(2, 2)
    for first, last in ends[np.ptp(speeds, axis=1) > _ROUNDING * speeds[:, 0]]:
        beyond = np.linspace(first, last, int((last - first) / _STEP) + 2)
        beyond = beyond[corners(beyond, velocity(beyond), _ROUNDING)].round(4)
        tau = np.union1d(tau, beyond[np.abs(beyond - beyond.clip(picked[0], picked[-1])) > 1e-4])
    found = VelocityFunction.from_velocities(tau, velocity(tau))
    return PickedCMP(found, cmp.cdp, cmp.inline, cmp.crossline)


def hyperbolas_of(picks: VelocityField, end: float, unit: str) -> Iterator[PickedCMP]:
    """Yield the `hyperbolas` of each CMP, converted to ``unit`` and checked in it."""
    for cmp in picks:
        cmp = hyperbolas(cmp, end, picks.unit or unit)
        tau = cmp.function.tau
        function = VelocityFunction.from_velocities(tau, cmp.function(tau) * length_in(picks, unit))
        yield replace(cmp, function=checked_velocity(function, unit))


def stacking_columns(picks: Mapping[str, Sequence[float]], farthest: float) -> dict[str, Floats]:
    """Return the spread over which each pick has its stacking velocity, and that velocity.

    If no spread gives it, as when the azimuths were uneven, the usual one counts.
    """
    tau, velocity, stated = np.array([picks[n] for n in ("tau", "velocity", "stacking_velocity")])
    eta, path = np.nan_to_num(picks["eta"]), np.maximum(velocity * tau, 1e-9)
    reach = _reach(eta, stated / velocity)
    reach = np.where(np.isnan(reach), np.minimum(_USUAL_REACH, farthest / path), reach)
    stacking = np.where(np.isnan(stated), np.nan, velocity * _ratio(eta, reach))
    return {"stacking_offset": reach * path, "stacking_velocity": stacking}


def corners(x: Floats | Integers, y: Floats, tolerance: float) -> Integers:
    """Return the points between which straight lines follow a curve to a share of its value."""
    kept = np.unique([0, x.size - 1])
    while (miss := np.abs(np.interp(x, x[kept], y[kept]) / y - 1)).max() > tolerance:
        worst = np.repeat(np.maximum.reduceat(miss, kept), np.diff(kept, append=x.size))
        kept = np.union1d(kept, np.flatnonzero((miss == worst) & (miss > tolerance)))
    return kept


def _stacking_ratio(cmp: PickedCMP, usual_spread: float) -> Floats:
    """Return stacking over NMO velocity at each pick.

    It is computed over the pick's ``stacking_offset``. Without one, a stated stacking velocity
    counts if the function gives it in some direction and over some spread.
    """
    function = cmp.function
    tau, eta, velocity = function.tau, function.eta, function.coefficients[:, 0] ** -0.5
    if not eta.any() and cmp.stacking_velocity is None:
        return np.ones(tau.size)
    stated, offset = (
        np.full(tau.size, np.nan) if column is None else column
        for column in (cmp.stacking_velocity, cmp.stacking_offset)
    )
    stated, path = stated / velocity, np.maximum(velocity * tau, 1e-9)
    if not np.isnan(offset).any():
        return _ratio(eta, (offset / path).clip(0, _REACHES[-1]))
    by_direction, widest = function(tau, ANGLES[:, None]) / velocity, _ratio(eta, _REACHES[-1])
    low = by_direction.min(axis=0) * np.minimum(widest, 1) * (1 - _ROUNDING)
    high = by_direction.max(axis=0) * np.maximum(widest, 1) * (1 + _ROUNDING)
    credible = np.isnan(offset) & (low <= stated) & (stated <= high)
    implied = (_reach(eta, stated) * path)[credible]
    spread = np.fmax.reduce([0, *offset, *implied]) or usual_spread
    reach = np.where(np.isnan(offset), np.minimum(spread / path, _USUAL_REACH), offset / path)
    return np.where(credible, stated, _ratio(eta, reach.clip(0, _REACHES[-1])))


def _ratio(eta: Floats | float, reach: Floats | float) -> Floats:
    """Return the velocity of the best hyperbola through the apex, over the NMO velocity."""
    square = (np.maximum(reach, 1e-2)[..., None] * _OFFSETS) ** 2
    moveout = traveltime(1.0, square, np.asarray(eta)[..., None]) ** 2 - 1
    return np.sqrt(np.sum(square**2, axis=-1) / np.sum(square * moveout, axis=-1))


def _reach(eta: Floats, ratio: Floats) -> Floats:
    """Return the reach at which each η gives its `_ratio`; NaN if none does."""
    sign = np.where(np.abs(eta) > _ROUNDING, np.sign(eta), np.nan)
    short = sign[:, None] * (ratio[:, None] - _ratio(eta[:, None], _REACHES))
    cell, rows = np.sum(short > 0, axis=1).clip(1, _REACHES.size - 1), np.arange(eta.size)
    slope = sign * np.diff(_REACHES**2)[cell - 1] / (short[rows, cell - 1] - short[rows, cell])
    square = np.where((short[:, 0] >= 0) & (short[:, -1] <= 0), _REACHES[cell] ** 2, np.nan)
    for _ in range(_REFINEMENTS):  # the ratio is close to linear in the square
        square = (square + slope * (ratio - _ratio(eta, np.sqrt(square)))).clip(0)
    return np.sqrt(square)
