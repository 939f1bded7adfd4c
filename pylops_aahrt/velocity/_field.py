"""Velocity functions picked at some CMPs, and interpolated to the rest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

from .._checks import Floats
from .._gather import METRES_PER_UNIT, Gather
from .._moveout import ETA_LIMITS, VelocityFunction, harmonics
from .._requirements import checked_velocity

_NEAR_BINS = 100
"""About one spread length, for positions that have no coordinates."""


@dataclass(frozen=True)
class PickedCMP:
    """The velocity function of one CMP, and whatever is known of its position."""

    function: VelocityFunction
    cdp: int | None = None
    inline: int | None = None
    crossline: int | None = None
    midpoint: tuple[float, float] | None = None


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
        self._cmps, self.unit = tuple(cmps), unit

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
        factor = self._factor(gather)
        indices, weights = self._neighbours(gather, factor)
        blend = _blend([self._cmps[index].function for index in indices], weights)
        below = blend.velocity_below and blend.velocity_below * factor
        function = VelocityFunction(
            blend.tau, blend.coefficients / factor**2, blend.eta, velocity_below=below
        )
        return checked_velocity(function, gather.unit)

    def _factor(self, gather: Gather) -> float:
        """Return the picks' length unit in that of the gather."""
        return METRES_PER_UNIT[self.unit or gather.unit] / METRES_PER_UNIT[gather.unit]

    def _is_far_from(self, gather: Gather) -> bool:
        """Say whether a gather is farther from every pick than the picks are from each other."""
        known, position = self._places(), _positions(gather)
        for kind in "midpoint", "bin", "cdp":
            if kind in known and (here := position[kind]) is not None:
                places = np.array(known[kind]) * (self._factor(gather) if kind == "midpoint" else 1)
                near = gather.offset.max() if kind == "midpoint" else _NEAR_BINS
                gap, extent = np.hypot(*(places - here).T).min(), np.hypot(*np.ptp(places, axis=0))
                return bool(gap > extent + near)
        return False

    def _neighbours(self, gather: Gather, factor: float) -> tuple[NDArray[np.intp], Floats]:
        if len(self) == 1:
            return np.zeros(1, np.intp), np.ones(1)
        for kind, position in _positions(gather).items():
            if position is not None and kind in self._meshes:
                if kind == "midpoint" and gather.cdp in self._by_cdp:
                    return np.array([self._by_cdp[gather.cdp]]), np.ones(1)
                point = np.array(position) / (factor if kind == "midpoint" else 1)
                return self._meshes[kind].weights(point)
        raise ValueError(
            f"CDP {gather.cdp} cannot be placed among the picks: they share no inline and "
            "crossline numbers, midpoints or distinct CDP numbers; pick on this file"
        )

    @cached_property
    def _by_cdp(self) -> dict[int | None, int]:
        numbers = {cmp.cdp: index for index, cmp in enumerate(self._cmps)}
        return numbers if len(numbers) == len(self) else {}

    @cached_property
    def _meshes(self) -> dict[str, _Mesh]:
        """A mesh for each kind of position that tells all the picked CMPs apart."""
        return {
            kind: _Mesh(np.array(points, dtype=np.float64))
            for kind, points in self._places().items()
            if len(set(points)) == len(points)
        }

    def _places(self) -> dict[str, list]:
        """Return where the picked CMPs lie, by each kind of position that all of them have."""
        known = [_positions(cmp) for cmp in self._cmps]
        columns = {kind: [positions[kind] for positions in known] for kind in known[0]}
        return {kind: points for kind, points in columns.items() if None not in points}


def _positions(cmp: Gather | PickedCMP) -> dict[str, tuple[float, float] | None]:
    inline, crossline = cmp.inline, cmp.crossline
    return {
        "bin": None if inline is None or crossline is None else (inline, crossline),
        "midpoint": cmp.midpoint,
        "cdp": None if cmp.cdp is None else (cmp.cdp, 0),
    }


class _Mesh:
    """Linear interpolation between points: in triangles, or along a line if they are on one."""

    def __init__(self, points: Floats) -> None:
        self.centre = points.mean(axis=0)
        self.points = points - self.centre
        _, spread, directions = np.linalg.svd(self.points, full_matrices=False)
        order = np.argsort(self.points @ directions[0])
        along, across = directions @ np.diff(self.points[order], axis=0).T
        if spread[1] < 0.05 * spread[0] and np.all(np.abs(across) < along):
            self.triangles, self.edges = None, np.column_stack([order[:-1], order[1:]])
        else:
            self.triangles = Delaunay(self.points)
            self.edges = self.triangles.convex_hull

    def weights(self, point: Floats) -> tuple[NDArray[np.intp], Floats]:
        """Return the points that contribute at ``point``, and their weights."""
        point = point - self.centre
        if self.triangles is not None and (found := self.triangles.find_simplex(point)) >= 0:
            transform = self.triangles.transform[found]
            shares = transform[:2] @ (point - transform[2])
            indices, weights = self.triangles.simplices[found], np.r_[shares, 1 - shares.sum()]
        else:
            start, end = self.points[self.edges.T]
            along = np.sum((point - start) * (end - start), 1) / np.sum((end - start) ** 2, 1)
            along = along.clip(0, 1)
            edge = np.argmin(np.sum((start + along[:, None] * (end - start) - point) ** 2, 1))
            indices, weights = self.edges[edge], np.array([1 - along[edge], along[edge]])
        used = weights > 1e-9
        return indices[used], weights[used] / weights[used].sum()


def _blend(functions: list[VelocityFunction], weights: Floats) -> VelocityFunction:
    """Return the function whose squared slowness is the weighted mean of theirs."""
    if len(functions) == 1:
        return functions[0]
    tau = np.unique(np.concatenate([function.tau for function in functions]))
    theta = np.arange(16) * np.pi / 16
    curvatures = [function(tau, theta[:, None]) ** -2 for function in functions]
    mean = np.tensordot(weights, curvatures, 1)
    eta = weights @ [np.interp(tau, function.tau, function.eta) for function in functions]
    below = None
    if any(function.velocity_below for function in functions):
        speeds = [f.velocity_below or f.coefficients[-1, 0] ** -0.5 for f in functions]
        below = float(weights @ np.power(speeds, -2.0)) ** -0.5
    coefficients = np.linalg.lstsq(harmonics(theta), mean)[0].T
    return VelocityFunction(tau, coefficients, eta.clip(*ETA_LIMITS), velocity_below=below)
