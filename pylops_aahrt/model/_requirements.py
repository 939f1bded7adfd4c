"""What the processing functions need of their arguments."""

import numpy as np

from ._gather import METRES_PER_UNIT, Gather
from ._moveout import VelocityFunction

_FEWEST_OFFSETS = 3
_FEWEST_SAMPLES = 16
_PLAUSIBLE = 40.0, 15_000.0
"""Metres per second. A velocity outside this range is in another unit."""


def checked_gather(gather: object) -> Gather:
    """Return ``gather`` if it is a `Gather`, and say how to make one if not."""
    if not isinstance(gather, Gather):
        raise ValueError("gather must be a Gather; make one with Gather(data, taxis, x, y)")
    return gather


def checked_velocity(velocity: object, unit: str | None = None) -> VelocityFunction:
    """Return ``velocity`` if it is a `VelocityFunction` that can be in ``unit`` per second."""
    if not isinstance(velocity, VelocityFunction):
        raise ValueError(
            f"velocity must be a VelocityFunction, not {type(velocity).__name__}; pass "
            "analyze_velocity(gather).function, read_picks(path).function_for(gather) or "
            "VelocityFunction.from_velocities(tau, velocity)"
        )
    for speed in velocity.coefficients[:, 0] ** -0.5:
        if unit and not _PLAUSIBLE[0] <= speed * METRES_PER_UNIT[unit] <= _PLAUSIBLE[1]:
            raise ValueError(
                f"{speed:g} {unit}/s is no seismic velocity; give the velocities in {unit}/s, "
                "or name their unit in the 'unit' column of a picks file"
            )
    return velocity


def has_moveout(gather: Gather) -> bool:
    """Say whether there are enough offsets and samples to tell one hyperbola from another."""
    offsets = np.unique(gather.offset[gather.live])
    return offsets.size >= _FEWEST_OFFSETS and gather.taxis.size >= _FEWEST_SAMPLES


def require_moveout(gather: Gather, purpose: str) -> None:
    """Raise an error unless the gather `has_moveout`."""
    if not has_moveout(gather):
        raise ValueError(
            f"it takes live traces at {_FEWEST_OFFSETS} different offsets, and {_FEWEST_SAMPLES} "
            f"samples, to {purpose}; check the geometry, or merge neighbouring CMPs"
        )
