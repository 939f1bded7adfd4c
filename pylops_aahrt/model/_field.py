"""Velocity functions picked at some CMPs, and interpolated to the rest."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ._gather import METRES_PER_UNIT, Gather
from ._mesh import Mesh
from ._moveout import ETA_LIMITS, VelocityFunction, harmonics
from ._requirements import checked_velocity

ANGLES = np.arange(16) * np.pi / 16
"""Enough values of θ to recover a function's harmonics."""
ROUND = 1e-5
"""An ellipse whose axes differ by less than this share is a circle with rounding errors."""
FAR = (
    "is far from every picked CMP, and gets the velocities of the nearest. Check that the picks "
    "belong to this file"
)
_ABOUT_AS_NEAR = 1.5
"""The mean midpoint of a bin moves with its live traces, so its pick may not be the nearest."""
_NEAR_BINS = 100
"""About one spread length, for positions that have no coordinates."""


class Place(NamedTuple):
    """Whatever is known of a CMP's position."""

    cdp: int | None = None
    inline: int | None = None
    crossline: int | None = None
    midpoint: tuple[float, float] | None = None

    @classmethod
    def from_row(cls, row: Floats) -> Place:
        """Return the place that `place_row` made a row of."""
        cdp, inline, crossline = (None if np.isnan(value) else int(value) for value in row[:3])
        midpoint = None if np.isnan(row[3]) else (float(row[3]), float(row[4]))
        return cls(cdp, inline, crossline, midpoint)


@dataclass(frozen=True)
class PickedCMP:
    """The velocity function of one CMP, and whatever is known of its position.

    ``stacking_velocity``, ``velocity_error`` and ``stacking_offset`` are as a table gives them at
    the function's times, with NaN where it does not.
    """

    function: VelocityFunction
    cdp: int | None = None
    inline: int | None = None
    crossline: int | None = None
    midpoint: tuple[float, float] | None = None
    stacking_velocity: Floats | None = field(default=None, compare=False, repr=False)
    velocity_error: Floats | None = field(default=None, compare=False, repr=False)
    stacking_offset: Floats | None = field(default=None, compare=False, repr=False)


class StoredCMPs(Sequence[PickedCMP]):
    """CMPs too many to hold, each of which is read when it is asked for."""

    places: Floats
    """The `place_row` of each."""
    checksum: int


class _Moved(StoredCMPs):
    """Some CMPs of a field, at other places."""

    def __init__(self, picks: VelocityField, places: Floats, kept: NDArray[np.intp]) -> None:
        self._cmps, self._kept, self.places = picks._cmps, kept, places[kept]
        self.checksum = int(checksum(picks), 16)

    def __len__(self) -> int:
        return self._kept.size

    def __getitem__(self, index: Any) -> Any:
        return replace(
            self._cmps[self._kept[index]], **Place.from_row(self.places[index])._asdict()
        )


def moved_to(picks: VelocityField, places: Floats, kept: NDArray[np.bool_]) -> VelocityField:
    """Return the ``kept`` CMPs of a field, each with a new `place_row`."""
    return VelocityField(_Moved(picks, places, np.flatnonzero(kept)), picks.unit)


def place_row(cmp: Gather | PickedCMP | Place) -> Floats:
    """Return CDP, inline, crossline, x and y, with NaN for what is not known."""
    return np.array([cmp.cdp, cmp.inline, cmp.crossline, *(cmp.midpoint or (None, None))], float)


class VelocityField:
    """The velocity functions of a picks file, as `read_picks` returns them.

    Iterating gives the picked CMPs, each with ``function``, ``cdp``, ``inline``, ``crossline``
    and ``midpoint``.

    Attributes
    ----------
    unit : {"m", "ft", "km"} or None
        Length unit of the velocities. If the file names none, each gather's own is assumed.
    """

    def __init__(self, cmps: Sequence[PickedCMP], unit: str | None = None) -> None:
        self._cmps, self.unit = cmps if isinstance(cmps, StoredCMPs) else tuple(cmps), unit

    def __len__(self) -> int:
        return len(self._cmps)

    def __iter__(self) -> Iterator[PickedCMP]:
        return iter(self._cmps)

    def function_for(self, gather: Gather) -> VelocityFunction:
        """Return the velocity function at a gather, in the gather's length unit.

        A picked CMP gets its own. Between picked CMPs the W matrices and η are interpolated
        linearly, by inline and crossline, or else by midpoint, or else by CDP number. Beyond them
        the value at the nearest edge holds.
        """
        factor = length_in(self, gather.unit)
        cmps, weights = neighbours(self, gather, gather.unit)
        blend = _blend([cmp.function for cmp in cmps], weights)
        below = blend.velocity_below and blend.velocity_below * factor
        function = VelocityFunction(
            blend.tau, blend.coefficients / factor**2, blend.eta, velocity_below=below
        )
        return checked_velocity(function, gather.unit)

    @cached_property
    def _places(self) -> Floats:
        cmps = self._cmps
        return cmps.places if isinstance(cmps, StoredCMPs) else np.array([*map(place_row, cmps)])

    @cached_property
    def _charts(self) -> dict[str, _Chart]:
        """A chart for each kind of position that all the picked CMPs have."""
        known = _positions(self._places).items()
        return {kind: _Chart(points) for kind, points in known if not np.isnan(points).any()}

    @cached_property
    def _lines(self) -> dict[float, VelocityField]:
        """The picks of each inline, if only that tells apart CMPs whose CDP numbers overlap."""
        places = self._places
        cdp, inline = places[:, :2].T
        if "bin" in self._charts or np.isnan(places[:, :2]).any() or not overlap(inline, cdp):
            return {}
        return {line: moved_to(self, places, inline == line) for line in np.unique(inline)}


def overlap(lines: Floats, cdp: Floats) -> bool:
    """Say whether any CDP number of one line lies within those of another."""
    order = np.argsort(cdp)
    switches = np.diff(lines[order]) != 0
    return bool(
        switches.sum() >= np.unique(lines).size or (np.diff(cdp[order])[switches] == 0).any()
    )


def ellipse_terms(function: VelocityFunction, tau: Floats) -> Floats:
    """Return the mean of squared slowness and its terms in cos 2θ and sin 2θ, a row for each."""
    slowness = function(tau, ANGLES[:, None]) ** -2
    return (harmonics(ANGLES)[:, :3] * [1, 2, 2]).T @ slowness / ANGLES.size


def length_in(picks: VelocityField, unit: str) -> float:
    """Return the picks' length unit in ``unit``."""
    return METRES_PER_UNIT[picks.unit or unit] / METRES_PER_UNIT[unit]


def places_of(picks: VelocityField) -> Floats:
    """Return the `place_row` of every picked CMP."""
    return picks._places


def neighbours(
    picks: VelocityField, place: Gather | Place, unit: str
) -> tuple[list[PickedCMP], Floats]:
    """Return the picked CMPs that count at a place whose midpoint is in ``unit``, with weights."""
    if len(picks) == 1:
        return [picks._cmps[0]], np.ones(1)
    here = _located(picks, place, unit)
    if picks._lines and "midpoint" not in here:
        if place.inline not in picks._lines:
            raise ValueError(
                f"the picks are of several lines, and CDP {place.cdp} is on none of them by its "
                f"inline number, {place.inline}; keep only the rows of this file's line"
            )
        return neighbours(picks._lines[place.inline], place, unit)
    charts = {kind: picks._charts[kind] for kind in here if picks._charts[kind].distinct}
    if not charts:
        raise ValueError(
            f"CDP {place.cdp} cannot be placed among the picks: they share no inline and "
            "crossline numbers, midpoints or distinct CDP numbers; pick on this file"
        )
    kind = next(iter(charts))
    index = charts[kind].find(here[kind])
    if index is None and kind == "midpoint" and "cdp" in charts:
        index = charts["cdp"].find(here["cdp"])
        if index is not None and not charts[kind].is_about_nearest(index, here[kind]):
            index = None  # the same number on another line
    if index is not None:
        return [picks._cmps[index]], np.ones(1)
    indices, weights = charts[kind].mesh.weights(np.array([here[kind].real, here[kind].imag]))
    return [picks._cmps[index] for index in indices], weights


def is_far_from(picks: VelocityField, place: Gather | Place, unit: str, spread: float) -> bool:
    """Say whether a place is farther from every pick than they are apart, by over a ``spread``."""
    here = _located(picks, place, unit)
    kind = "midpoint" if "midpoint" in here else next(iter(here), None)
    if kind is None:
        return False
    points = picks._charts[kind].points
    near = spread / length_in(picks, unit) if kind == "midpoint" else _NEAR_BINS
    extent = np.hypot(np.ptp(points.real), np.ptp(points.imag))
    return bool(np.abs(points - here[kind]).min() > extent + near)


def checksum(picks: VelocityField) -> str:
    """Return a text that changes with anything that sets the velocities."""
    total = hashlib.sha256(repr(picks.unit).encode() + picks._places.tobytes())
    if isinstance(picks._cmps, StoredCMPs):
        total.update(repr(picks._cmps.checksum).encode())
    else:
        for f in (cmp.function for cmp in picks):
            total.update(np.r_[f.tau, f.coefficients.ravel(), f.eta, f.velocity_below or 0].data)
    return total.hexdigest()[:16]


def _positions(places: Floats) -> dict[str, NDArray[np.complexfloating]]:
    """Return each kind of position as points in a plane, the most telling kind first."""
    cdp, inline, crossline, x, y = places.T
    return {"bin": inline + 1j * crossline, "midpoint": x + 1j * y, "cdp": cdp + 0j}


def _located(picks: VelocityField, place: Gather | Place, unit: str) -> dict[str, complex]:
    """Return the positions of a place that the picks have too, in their unit."""
    row = place_row(place)
    row[3:] /= length_in(picks, unit)
    known = _positions(row).items()
    return {kind: complex(at) for kind, at in known if kind in picks._charts and not np.isnan(at)}


class _Chart:
    """The picked CMPs by one kind of position."""

    def __init__(self, points: NDArray[np.complexfloating]) -> None:
        self.points = points
        self._sorted, self._order = np.unique(points, return_index=True)
        self.distinct = self._sorted.size == points.size

    def find(self, point: complex) -> int | None:
        """Return the index of the CMP at ``point``, if there is one."""
        rank = min(int(np.searchsorted(self._sorted, point)), self._sorted.size - 1)
        return int(self._order[rank]) if self._sorted[rank] == point else None

    def is_about_nearest(self, index: int, point: complex) -> bool:
        """Say whether no CMP is much nearer to ``point`` than the one at ``index``."""
        distances = np.abs(self.points - point)
        return bool(distances[index] <= _ABOUT_AS_NEAR * distances.min())

    @cached_property
    def mesh(self) -> Mesh:
        """For the places in between. A dense survey needs none, which would be slow to make."""
        return Mesh(np.column_stack([self.points.real, self.points.imag]))


def _blend(functions: list[VelocityFunction], weights: Floats) -> VelocityFunction:
    """Return the function whose squared slowness is the weighted mean of theirs."""
    if len(functions) == 1:
        return functions[0]
    tau = np.unique(np.concatenate([function.tau for function in functions]))
    curvatures = [function(tau, ANGLES[:, None]) ** -2 for function in functions]
    mean = np.tensordot(weights, curvatures, 1)
    eta = weights @ [np.interp(tau, function.tau, function.eta) for function in functions]
    below = None
    if any(function.velocity_below for function in functions):
        speeds = [f.velocity_below or f.coefficients[-1, 0] ** -0.5 for f in functions]
        below = float(weights @ np.power(speeds, -2.0)) ** -0.5
    coefficients = np.linalg.lstsq(harmonics(ANGLES), mean)[0].T
    return VelocityFunction(tau, coefficients, eta.clip(*ETA_LIMITS), velocity_below=below)
