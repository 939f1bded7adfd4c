"""Stacking velocities, for programs that know only hyperbolas, from the function that NMO uses."""

import numpy as np

from ..._checks import Floats
from ...model._field import ANGLES, PickedCMP, ellipse_terms
from ...model._gather import METRES_PER_UNIT
from ...model._moveout import VelocityFunction, traveltime
from ...model._picks import Pick
from ..formats._headers import Integers

USUAL_SPREAD = 3000.0
"""Metres, where nothing tells how long the offsets were."""
_USUAL_REACH = 1.0
"""Offset over velocity and time: twice the depth, about where the stretch mute ends the spread."""
_REACHES = np.linspace(0, 1.5, 301)
"""Likewise: all that a stacking velocity can have been fitted over."""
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


def stacking_columns(pick: Pick, farthest: float) -> dict[str, float]:
    """Return the spread over which a pick's function has its stacking velocity, and that velocity.

    If no spread gives it, as when the azimuths were uneven, the usual one counts.
    """
    eta, path = np.nan_to_num(pick.eta), max(pick.velocity * pick.tau, 1e-9)
    reach = _reach(eta, pick.stacking_velocity / pick.velocity)
    reach = min(_USUAL_REACH, farthest / path) if np.isnan(reach) else reach
    stacking = np.nan if np.isnan(pick.stacking_velocity) else pick.velocity * _ratio(eta, reach)
    return {"stacking_offset": float(reach * path), "stacking_velocity": float(stacking)}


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
    by_direction, widest = function(tau, ANGLES[:, None]) / velocity, _ratio(eta, _REACHES[-1])
    low = by_direction.min(axis=0) * np.minimum(widest, 1) * (1 - _ROUNDING)
    high = by_direction.max(axis=0) * np.maximum(widest, 1) * (1 + _ROUNDING)
    credible = np.isnan(offset) & (low <= stated) & (stated <= high)
    implied = [_reach(eta[k], stated[k]) * path[k] for k in np.flatnonzero(credible)]
    spread = np.fmax.reduce([0, *offset, *implied]) or usual_spread
    reach = np.where(np.isnan(offset), np.minimum(spread / path, _USUAL_REACH), offset / path)
    return np.where(credible, stated, _ratio(eta, reach.clip(0, _REACHES[-1])))


def _ratio(eta: Floats | float, reach: Floats | float) -> Floats:
    """Return the velocity of the best hyperbola through the apex, over the NMO velocity."""
    square = (np.maximum(reach, 1e-2)[..., None] * _OFFSETS) ** 2
    moveout = traveltime(1.0, square, np.asarray(eta)[..., None]) ** 2 - 1
    return np.sqrt(np.sum(square**2, axis=-1) / np.sum(square * moveout, axis=-1))


def _reach(eta: float, ratio: float) -> float:
    """Return the reach at which η gives this `_ratio`; NaN if none does."""
    if not abs(eta) > _ROUNDING:
        return np.nan
    curve = np.sign(eta) * _ratio(eta, _REACHES)
    return float(np.interp(np.sign(eta) * ratio, curve, _REACHES, left=np.nan, right=np.nan))
