"""Offset vectors from trace headers, and the ways in which headers leave them in doubt."""

from dataclasses import dataclass, replace

import numpy as np

from ..._checks import Floats, Integers, Mask
from ...model import METRES_PER_UNIT, Gather
from ..formats._headers import ENDS, Headers, scaled
from ..formats._options import ReadOptions, setting

ANGLES = {2: "arc seconds", 3: "degrees", 4: "degrees, minutes and seconds"}
ARC_SECONDS, DEGREES_MINUTES_SECONDS = 2, 4
_FARTHEST = 1e5
"""No reflection survey has a longer offset, in metres or in feet."""
OFF_THE_MAP = 2e8
"""No projection gives a larger coordinate."""
_WIDEST_BIN = 350.0
NEAR_ORIGIN = 2 * _WIDEST_BIN
"""If a CMP lies this near to (0, 0), that is a place on the map, and not a blank."""
_FAST, _TOO_FAST = 8e3, 3e4
"""Per second: faster than any rock in metres, and in feet too."""
_EXCERPT = 64
"""Samples. A shorter trace need not reach any reflection."""
_MOST_AT_ZERO = 4
"""Traces. A CMP at the end of a line may have a few, all at an offset that rounds to zero."""
_SCALARS = 1, -10, -100, -1000, -10000, 10, 100

_USE_OFFSETS = f"{setting('geometry', 'offsets')} to use the offsets and lose the azimuths"
_USE_COORDINATES = setting("geometry", "coordinates")
_SCALE_OFFSETS = (
    f"if the lengths are in another unit, scale them with {setting('offset_scalar', 'N')} or "
    "--coordinate-scalar N, where -10 is for decimetres"
)
NO_GEOMETRY = (
    "there is no geometry: every source-receiver offset is zero, by the offset field and by the "
    "coordinates. Load the geometry, or say where the headers hold it with --header offset=BYTE "
    "(header_bytes={'offset': BYTE} in Python), or likewise source_x, source_y, receiver_x and "
    "receiver_y"
)


@dataclass(frozen=True)
class Positions:
    """What the headers of some traces say about where they were recorded."""

    offset: Floats
    scalar: Integers
    units: Integers
    vector: Floats
    """Receiver minus source, of shape ``(ntraces, 2)``; zero where not ``located``."""
    midpoint: Floats
    source: Floats
    located: Mask
    """Whether the coordinates give a trace's offset vector."""
    mapped: Mask
    """Whether neither end is (0, 0), which is a place on the map only if other traces have two."""
    checked: bool
    """Whether coordinates and offset field must agree."""

    @classmethod
    def read(cls, headers: Headers, options: ReadOptions) -> "Positions":
        """Read the positions, with the coordinate scalar applied and nothing checked."""
        scalar = headers["coordinate_scalar"]
        if options.coordinate_scalar is not None:
            scalar[:] = options.coordinate_scalar
        source, receiver = np.hsplit(np.stack([headers.real(n, scalar) for n in ENDS], axis=1), 2)
        vector = scaled(receiver - source, scalar[:, None])
        ends = source.any(axis=1).astype(int) + receiver.any(axis=1)
        # One end at (0, 0) is a local origin if the other is near, and otherwise missing.
        located = (ends == 2) | ((ends == 1) & (np.hypot(*vector.T) < _FARTHEST))
        located &= options.geometry != "offsets"
        midpoint = scaled(receiver + source, scalar[:, None]) / 2
        units = headers["coordinate_units"]
        vector *= located[:, None]
        places = vector, midpoint, scaled(source, scalar[:, None]), located, ends == 2
        offset = scaled(headers.real("offset"), options.offset_scalar or 1)
        return cls(offset, scalar, units, *places, options.geometry is None)

    def select(self, traces: Mask) -> "Positions":
        """Return the positions of some of the traces."""
        arrays = {name: value for name, value in vars(self).items() if name != "checked"}
        return replace(self, **{name: values[traces] for name, values in arrays.items()})

    @property
    def distance(self) -> Floats:
        """Source-receiver distance by the coordinates."""
        return np.hypot(*self.vector.T)

    @property
    def contradictory(self) -> Mask:
        """Whether coordinates and offset differ by more than rounding and nominal offsets do."""
        stated = np.abs(self.offset)
        return np.abs(self.distance - stated) > 5 + 2 * scaled(1, self.scalar) + 0.02 * stated

    @property
    def sound(self) -> Mask:
        """Whether each trace has coordinates that nothing speaks against."""
        refuted = self.checked & (self.offset != 0) & self.contradictory
        return self.located & ~refuted & (self.distance <= _FARTHEST)


def too_wide(extent: Floats, farthest: float) -> bool:
    """Say whether midpoints of this extent in x and y lie too far apart for one bin."""
    return bool(extent.max() > max(_WIDEST_BIN, farthest / 4))


def absurd_offsets(offset: Floats, live: Mask, end: float) -> Mask:
    """Mark offsets that no survey has, or that stand alone and lie beyond a record's reach."""
    alone = offset > 10 * np.quantile(offset[live], 0.75, method="lower")
    return (offset > _FARTHEST) | (alone & (offset > _FAST * max(end, 1)))


def check_reach(offset: Floats, traces: Integers, taxis: Floats) -> None:
    """Raise a ValueError for live offsets that no wave could cross while the record lasts."""
    absurd = np.flatnonzero(absurd_offsets(offset, np.ones(offset.size, bool), taxis[-1]))
    if absurd.size:
        raise ValueError(
            f"trace {traces[absurd[0]] + 1} has an offset of {offset[absurd[0]]:.10g}, which is "
            "not credible; correct its header or mark it dead"
        )
    middle = np.argsort(offset)[offset.size // 2]
    if taxis.size >= _EXCERPT and offset[middle] > _TOO_FAST * taxis[-1] > 0:
        raise ValueError(
            f"no wave could reach trace {traces[middle] + 1}, at an offset of {offset[middle]:.6g},"
            f" before the record ends at {taxis[-1]:.3g} s. If the sample interval of "
            f"{1e6 * (taxis[1] - taxis[0]):.6g} microseconds is wrong, pass "
            f"{setting('dt', 'SECONDS')}; {_SCALE_OFFSETS}"
        )


def doubt_of_reach(gather: Gather) -> str | None:
    """Say so if the far traces of a gather can hold no reflection."""
    farthest, end = gather.offset[gather.live].max(), gather.taxis[-1]
    if farthest <= reach_of(gather.taxis, gather.unit):
        return None
    return (
        f"offsets reach {farthest:.6g} {gather.unit}, which no wave crosses in the {end:.3g} s of "
        f"the record; {_SCALE_OFFSETS}"
    )


def reach_of(taxis: Floats, unit: str) -> float:
    """Return the longest offset that any wave could cross while a record lasts."""
    reach = _FAST * taxis[-1] / METRES_PER_UNIT[unit]
    return min(reach, _FARTHEST) if taxis.size >= _EXCERPT else _FARTHEST


def check_positions(
    live: Positions, traces: Integers, options: ReadOptions, longest: float, reach: float
) -> None:
    """Raise a ValueError unless the live traces of a gather have one clear geometry.

    ``longest`` is the longest offset in the file, and ``reach`` the longest that its record allows.
    """
    if not live.located.any():
        if options.geometry == "coordinates":
            raise ValueError(f"the traces have no coordinates; drop {_USE_COORDINATES}")
        if traces.size > (_MOST_AT_ZERO if longest else 1) and not live.offset.any():
            raise ValueError(NO_GEOMETRY)
        return
    if options.geometry == "coordinates":
        return _check_all_located(live, traces)
    if angles := [name for code, name in ANGLES.items() if code in live.units]:
        raise ValueError(
            f"the coordinates are in {angles[0]} (trace header bytes 89-90), not lengths. Project "
            f"them, or pass {_USE_OFFSETS}; if they are lengths after all, pass {_USE_COORDINATES}"
        )
    if live.offset.any():
        if live.contradictory.any():
            raise ValueError(_contradiction(live, traces, reach))
    elif (farthest := live.distance.max()) > _FARTHEST or (farthest > 0 and longest < 1):
        raise ValueError(
            f"the coordinates give offsets of up to {farthest:.3g}, in trace "
            f"{traces[live.distance.argmax()] + 1}, and the offset field is empty, so they are "
            "damaged, in degrees, or have the wrong scalar. Project them, or pass "
            f"{setting('coordinate_scalar', 'N')}; if they are right, pass {_USE_COORDINATES}"
        )
    _check_all_located(live, traces)


def _check_all_located(live: Positions, traces: Integers) -> None:
    """Refuse a trace that lacks the coordinates of its fellows, unless it can be at the origin."""
    if not live.located.all() and np.abs(live.midpoint[live.located]).min(axis=0).max() > _FARTHEST:
        raise ValueError(
            f"trace {traces[live.located.argmin()] + 1} lacks the coordinates that the others "
            "have; correct its header or mark it dead"
        )


def _contradiction(live: Positions, traces: Integers, reach: float) -> str:
    wrong = live.contradictory
    worst = np.argmax(np.abs(live.distance - np.abs(live.offset)) * wrong)
    message = (
        f"the coordinates contradict the offsets in {wrong.sum()} of {wrong.size} traces: trace "
        f"{traces[worst] + 1} has offset {live.offset[worst]:.10g}, but its coordinates, with "
        f"scalar {live.scalar[worst]}, are {live.distance[worst]:.6g} apart. "
    )
    return message + "Pass " + "; or ".join(_cures(live, reach))


def _cures(live: Positions, reach: float) -> list[str]:
    """Return the ways to settle a contradiction, but for any that puts traces out of reach."""
    stated, unscaled = np.abs(live.offset), live.distance / scaled(1, live.scalar)

    def agree(one: Floats, other: Floats, scalar: int) -> bool:
        return np.allclose(one, other, 0.02, 5 + 2 * max(scalar, 0))

    by_coordinates = [f"{_USE_COORDINATES} to trust the coordinates"]
    for scalar in _SCALARS:
        if agree(scaled(stated, scalar), live.distance, scalar):
            by_coordinates[0] += (
                f", or {setting('offset_scalar', scalar)} to scale the offsets to them"
            )
            break
    by_offsets = [
        f"{setting('coordinate_scalar', scalar)} to scale the coordinates to the offsets"
        for scalar in _SCALARS
        if agree(scaled(unscaled, scalar), stated, scalar)
    ]
    ways = [(live.distance.max(), by_coordinates), (stated.max(), [*by_offsets[:1], _USE_OFFSETS])]
    ways = [way for way in ways if way[0] <= reach] or ways
    return [
        f"{', or '.join(cures)} (the farthest is then {farthest:.6g})" for farthest, cures in ways
    ]
