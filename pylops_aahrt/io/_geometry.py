"""Offset vectors from trace headers, and the ways in which headers leave them in doubt."""

from dataclasses import dataclass

import numpy as np

from .._checks import Floats
from ._headers import Headers, Integers, Mask, scaled
from ._options import ReadOptions, setting

_ANGLES = {2: "arc seconds", 3: "degrees", 4: "degrees, minutes and seconds"}
_FARTHEST = 1e5
"""No reflection survey has a longer offset, in metres or in feet."""

_USE_OFFSETS = f"{setting('geometry', 'offsets')} to use the offsets and lose the azimuths"
_USE_COORDINATES = setting("geometry", "coordinates")
NO_GEOMETRY = (
    "there is no geometry: every source-receiver offset is zero, by the offset field and by the "
    "coordinates. Load the geometry, or say where the headers hold it with --header offset=BYTE "
    "(header_bytes={'offset': BYTE} in Python), or likewise source_x, source_y, receiver_x and "
    "receiver_y"
)


@dataclass(frozen=True)
class Positions:
    """What the headers of some traces say about where they were recorded."""

    offset: Integers
    scalar: Integers
    units: Integers
    vector: Floats
    """Receiver minus source, of shape ``(ntraces, 2)``; zero where not ``located``."""
    midpoint: Floats
    located: Mask
    """Whether the coordinates give a trace's offset vector."""
    mapped: Mask
    """Whether they give its place on a map too, as they do not if one end is the origin."""

    @classmethod
    def read(cls, headers: Headers, options: ReadOptions) -> "Positions":
        """Read the positions, with the coordinate scalar applied and nothing checked."""
        scalar = headers["coordinate_scalar"]
        if options.coordinate_scalar is not None:
            scalar[:] = options.coordinate_scalar
        source, receiver = (
            np.stack([headers[f"{end}_x"], headers[f"{end}_y"]], axis=1)
            for end in ("source", "receiver")
        )
        vector = scaled(receiver - source, scalar[:, None])
        ends = source.any(axis=1).astype(int) + receiver.any(axis=1)
        # One end at (0, 0) is a local origin if the other is near, and otherwise missing.
        located = (ends == 2) | ((ends == 1) & (np.hypot(*vector.T) < _FARTHEST))
        located &= options.geometry != "offsets"
        midpoint = scaled(receiver + source, scalar[:, None]) / 2
        units = headers["coordinate_units"]
        vector *= located[:, None]
        return cls(headers["offset"], scalar, units, vector, midpoint, located, ends == 2)

    @property
    def distance(self) -> Floats:
        """Source-receiver distance by the coordinates."""
        return np.hypot(*self.vector.T)

    @property
    def contradictory(self) -> Mask:
        """Whether coordinates and offset differ by more than rounding and nominal offsets do."""
        stated = np.abs(self.offset)
        return np.abs(self.distance - stated) > 5 + 2 * scaled(1, self.scalar) + 0.02 * stated


def check_positions(live: Positions, traces: Integers, options: ReadOptions) -> None:
    """Raise a ValueError unless the live traces of a gather have one clear geometry."""
    if not live.located.any():
        if options.geometry == "coordinates":
            raise ValueError(f"the traces have no coordinates; drop {_USE_COORDINATES}")
        if traces.size > 1 and not live.offset.any():
            raise ValueError(NO_GEOMETRY)
        return
    if options.geometry == "coordinates":
        return
    if angles := [name for code, name in _ANGLES.items() if code in live.units]:
        raise ValueError(
            f"the coordinates are in {angles[0]} (trace header bytes 89-90), not lengths. Project "
            f"them, or pass {_USE_OFFSETS}; if they are lengths after all, pass {_USE_COORDINATES}"
        )
    if live.offset.any():
        if live.contradictory.any():
            raise ValueError(_contradiction(live, traces))
    elif 0 < (farthest := live.distance.max()) < 1 or farthest > _FARTHEST:
        raise ValueError(
            f"the coordinates give offsets of up to {farthest:.3g} and the offset field is empty, "
            f"so they are in degrees or their scalar is wrong. Project them, or pass "
            f"{setting('coordinate_scalar', 'N')}; if they are right, pass {_USE_COORDINATES}"
        )


def _contradiction(live: Positions, traces: Integers) -> str:
    wrong = live.contradictory
    worst = np.argmax(np.abs(live.distance - np.abs(live.offset)) * wrong)
    message = (
        f"the coordinates contradict the offsets in {wrong.sum()} of {wrong.size} traces: trace "
        f"{traces[worst] + 1} has offset {live.offset[worst]}, but its coordinates, with scalar "
        f"{live.scalar[worst]}, are {live.distance[worst]:.6g} apart. "
    )
    unscaled = live.distance / scaled(1, live.scalar)
    for scalar in (1, -10, -100, -1000, -10000, 10, 100):
        if np.allclose(scaled(unscaled, scalar), np.abs(live.offset), 0.02, 5 + 2 * max(scalar, 0)):
            cure = setting("coordinate_scalar", scalar)
            return message + f"They agree with a scalar of {scalar}: pass {cure}, or {_USE_OFFSETS}"
    return message + f"Pass {_USE_COORDINATES} to trust the coordinates, or {_USE_OFFSETS}"
