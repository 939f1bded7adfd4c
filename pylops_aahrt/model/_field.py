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
from ._stations import Stations
from ._structure import Structure

ANGLES = np.arange(16) * np.pi / 16
"""Enough values of θ to recover a function's harmonics."""
_ELLIPSE = (harmonics(ANGLES)[:, :3] * [1, 2, 2]).T
ROUND = 1e-5
"""An ellipse whose axes differ by less than this share is a circle with rounding errors."""
_ABOUT_AS_NEAR = 1.5
"""The mean midpoint of a bin moves with its live traces, so its pick may not be the nearest."""
_NEAR_BINS = 100
"""About one spread length, for positions that have no coordinates."""
_THINNEST = 1e-9
"""Seconds that keep apart reflectors whose dips would have them cross."""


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
    structure: Structure | None = field(default=None, compare=False, repr=False)


class StoredCMPs(Sequence[PickedCMP]):
    """CMPs too many to hold, each of which is read when it is asked for."""

    places: Floats
    """The `place_row` of each."""
    checksum: int
    dipping = False


class _Moved(StoredCMPs):
    """Some CMPs of a field, at other places."""

    def __init__(self, picks: VelocityField, places: Floats, kept: NDArray[np.intp]) -> None:
        self._cmps, self._kept, self.places = picks._cmps, kept, places[kept]
        self.checksum, self.dipping = int(checksum(picks), 16), has_dips(picks)

    def __len__(self) -> int:
        return self._kept.size

    def __getitem__(self, index: Any) -> Any:
        return replace(
            self._cmps[self._kept[index]], **Place.from_row(self.places[index])._asdict()
        )


def moved_to(picks: VelocityField, places: Floats, kept: NDArray[np.bool_]) -> VelocityField:
    """Return the ``kept`` CMPs of a field, each with a new `place_row`."""
    return VelocityField(_Moved(picks, places, np.flatnonzero(kept)), picks.unit, picks.stations)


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
    stations : object or None
        The statics and gains of the ``stations.csv`` beside the picks, which `Survey` applies. Its
        arrays are named after the columns.
    """

    stations: Stations | None = None  # for fields that were pickled without any

    def __init__(
        self, cmps: Sequence[PickedCMP], unit: str | None = None, stations: Stations | None = None
    ) -> None:
        self._cmps = cmps if isinstance(cmps, StoredCMPs) else tuple(cmps)
        self.unit, self.stations = unit, stations

    def __len__(self) -> int:
        return len(self._cmps)

    def __iter__(self) -> Iterator[PickedCMP]:
        return iter(self._cmps)

    def function_for(self, gather: Gather) -> VelocityFunction:
        """Return the velocity function at a gather, in the gather's length unit.

        A picked CMP gets its own. Between picked CMPs the W matrices and η are interpolated
        linearly along any dip, by inline and crossline, or else by midpoint, or else by CDP number.
        Beyond them the value at the nearest edge holds.
        """
        factor = length_in(self, gather.unit)
        cmps, weights = neighbours(self, gather, gather.unit)
        moved = zip(cmps, along_dip(cmps, weights), strict=True)
        blend = _blend([changed(cmp.function, tau=tau) for cmp, tau in moved], weights)
        return checked_velocity(changed(blend, factor=factor), gather.unit)

    def intrinsic(self) -> VelocityField:
        r"""Return the same field with the dip's share of each ellipse taken out.

        The result describes the rock, and does not flatten the gathers. Picks without dips, or
        that are intrinsic already, stay as they are.

        Notes
        -----
        With :math:`p = \nabla\tau / 2`, the rock's ellipse is :math:`W + p p^T`. Where the
        azimuths resolve no ellipse, as on a 2D line, the squared slowness gains :math:`|p|^2` in
        every direction.
        """
        if not has_dips(self):
            return self
        return VelocityField([*map(_intrinsic, self)], self.unit, self.stations)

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


def _intrinsic(cmp: PickedCMP) -> PickedCMP:
    if not cmp.structure:
        return cmp
    function = changed(cmp.function, terms=cmp.structure.intrinsic(cmp.function.coefficients))
    structure = replace(cmp.structure, taken_out=True)
    return replace(cmp, function=function, structure=structure, stacking_velocity=None)


def rock_of(cmp: PickedCMP) -> VelocityFunction:
    """Return a CMP's intrinsic function, which is round where its ellipse is not significant."""
    terms = cmp.structure.rock(cmp.function.coefficients) if cmp.structure else None
    return changed(cmp.function, terms=terms)


def is_dipping(cmp: PickedCMP) -> bool:
    """Say whether any pick of a CMP has a dip."""
    return bool(cmp.structure and cmp.structure.dip.any())


def has_dips(picks: VelocityField) -> bool:
    """Say whether any pick has a dip."""
    cmps = picks._cmps
    return cmps.dipping if isinstance(cmps, StoredCMPs) else any(map(is_dipping, cmps))


def changed(
    function: VelocityFunction,
    tau: Floats | None = None,
    terms: Floats | None = None,
    factor: float = 1,
) -> VelocityFunction:
    """Return a function with other times or coefficients, or ``factor`` times as fast."""
    if tau is None and terms is None and factor == 1:
        return function
    return VelocityFunction(
        function.tau if tau is None else tau,
        (function.coefficients if terms is None else terms) / factor**2,
        function.eta,
        velocity_below=function.velocity_below and function.velocity_below * factor,
        velocity_above=function.velocity_above and function.velocity_above * factor,
    )


def along_dip(cmps: list[PickedCMP], weights: Floats) -> list[Floats | None]:
    """Return the times that each CMP's reflectors have at the weighted mean of their midpoints.

    It is None for a CMP whose times stay.
    """
    points = np.array([complex(*cmp.midpoint or (np.nan, np.nan)) for cmp in cmps])
    moved: list[Floats | None] = []
    for cmp, step in zip(cmps, weights @ points - points, strict=True):
        if cmp.structure and abs(step) > 0:
            tau = cmp.function.tau + (cmp.structure.dip.conj() * step).real
            moved.append(np.maximum.accumulate(tau.clip(0)) + _THINNEST * np.arange(tau.size))
        else:
            moved.append(None)
    return moved


def overlap(lines: Floats, cdp: Floats) -> bool:
    """Say whether any CDP number of one line lies within those of another."""
    order = np.argsort(cdp)
    switches = np.diff(lines[order]) != 0
    return bool(
        switches.sum() >= np.unique(lines).size or (np.diff(cdp[order])[switches] == 0).any()
    )


def ellipse_terms(function: VelocityFunction, tau: Floats) -> Floats:
    """Return the mean of squared slowness and its terms in cos 2θ and sin 2θ, a row for each."""
    return _ELLIPSE @ function(tau, ANGLES[:, None]) ** -2 / ANGLES.size


def length_in(picks: VelocityField, unit: str) -> float:
    """Return the picks' length unit in ``unit``."""
    return METRES_PER_UNIT[picks.unit or unit] / METRES_PER_UNIT[unit]


def places_of(picks: VelocityField, unit: str | None = None) -> Floats:
    """Return the `place_row` of every picked CMP, by default in the picks' own length unit."""
    return picks._places * [1, 1, 1, *[length_in(picks, unit)] * 2] if unit else picks._places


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
        for cmp in picks:
            f, dip = cmp.function, cmp.structure.dip.view(float) if cmp.structure else ()
            beyond = f.velocity_below or 0, f.velocity_above or 0
            total.update(np.concatenate([f.tau, f.coefficients.ravel(), f.eta, beyond, dip]).data)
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

    def beyond(speeds: list[float | None], end: int) -> float | None:
        own = [v or f.coefficients[end, 0] ** -0.5 for v, f in zip(speeds, functions, strict=True)]
        return float(weights @ np.power(own, -2.0)) ** -0.5 if any(speeds) else None

    return VelocityFunction(
        tau,
        np.linalg.lstsq(harmonics(ANGLES), mean)[0].T,
        eta.clip(*ETA_LIMITS),
        velocity_below=beyond([function.velocity_below for function in functions], -1),
        velocity_above=beyond([function.velocity_above for function in functions], 0),
    )
