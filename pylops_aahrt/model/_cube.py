"""The grid of inlines and crosslines that some CMPs lie on, with the bins that they leave empty."""

from dataclasses import dataclass

import numpy as np

from .._checks import Floats, Integers

_EMPTIEST = 0.1
"""The share of a grid that CMPs must fill. Fewer are a line across it, or have damaged numbers."""
_EXACT = 1e-3
"""Whole numbers that a fit misses by less than this follow a rule."""


@dataclass(frozen=True)
class Cube:
    """Every bin's CDP, inline, crossline, x and y, by inline and then crossline."""

    places: Floats
    cells: Integers
    """The rows that hold the CMPs."""

    @classmethod
    def around(cls, places: Floats, axes: list[Floats] | None = None) -> "Cube | None":
        """Return the grid of some CMPs, if they make one; by default with evenly spaced lines."""
        if not is_areal(places) or not _fits_positions(places[~np.isnan(places[:, 3])]):
            return None
        if axes is None:
            own = [np.unique(numbers) for numbers in places[:, 1:3].T]
            return cls.around(places, [cls.axis(axis) for axis in own]) or cls.around(places, own)
        row, column = (np.searchsorted(*pair) for pair in zip(axes, places[:, 1:3].T, strict=True))
        cells, size = row * axes[1].size + column, axes[0].size * axes[1].size
        if not _EMPTIEST * size <= cells.size == np.unique(cells).size:
            return None
        full = np.full((size, 5), np.nan)
        full[:, 1:3] = np.dstack(np.meshgrid(*axes, indexing="ij")).reshape(-1, 2)
        if (mapped := places[~np.isnan(places[:, 3])]).size:
            full[:, 3:] = _plane(mapped[:, 1:3], mapped[:, 3:], full[:, 1:3])
        if cdp_rule(places) is not None:
            full[:, 0] = np.rint(_plane(places[:, 1:3], places[:, 0], full[:, 1:3])).clip(0)
        full[cells] = places
        return cls(full, cells)

    @staticmethod
    def axis(numbers: Floats) -> Floats:
        """Return sorted line numbers with the missing ones, unless that leaves a grid too empty."""
        step = int(np.gcd.reduce(np.diff(numbers).astype(np.int64))) or 1
        too_many = _EMPTIEST * np.ptp(numbers) / step > numbers.size
        return numbers if too_many else np.arange(numbers[0], numbers[-1] + 1, step)

    @property
    def empty(self) -> Integers:
        """The rows that hold no CMP."""
        return np.setdiff1d(np.arange(len(self.places)), self.cells)


def is_areal(places: Floats) -> bool:
    """Say whether CMPs have inline and crossline numbers that are not those of one line."""
    bins = places[:, 1:3] - places[:1, 1:3]
    return not np.isnan(bins).any() and len(bins) > 2 and bool(np.linalg.matrix_rank(bins) == 2)


def _fits_positions(places: Floats) -> bool:
    """Say whether most CMPs lie where a grid would have their numbers, as far as that is known."""
    bins, points = places[:, 1:3], places[:, 3:]
    if not is_areal(places) or not np.ptp(points, axis=0).any():
        return True
    steps = [np.diff(np.unique(numbers)).min() for numbers in bins.T]
    corner, *others = _plane(bins, points, bins[0] + np.diag([0, *steps])[:, 1:])
    sides = np.array(others) - corner
    width = abs(np.linalg.det(sides)) / max(np.hypot(*sides.T).max(), _EXACT)
    miss = np.median(np.hypot(*(_plane(bins, points, bins) - points).T))
    return bool(width > _EXACT and miss < np.hypot(*sides.T).max())


def cdp_rule(places: Floats) -> Floats | None:
    """Return by how much the CDP number grows per inline and per crossline, if that is regular."""
    if np.isnan(places[:, :3]).any():
        return None
    numbers = places[:, :3] - places[0, :3]
    rule, _, rank, _ = np.linalg.lstsq(numbers[:, 1:], numbers[:, 0])
    regular = rank == 2 and np.abs(numbers[:, 1:] @ rule - numbers[:, 0]).max() < _EXACT
    return rule.astype(float) if regular else None


def _plane(bins: Floats, values: Floats, wanted: Floats) -> Floats:
    """Return at the ``wanted`` bins the plane that fits ``values`` best."""
    middle, mean = bins.mean(axis=0), values.mean(axis=0)
    return mean + (wanted - middle) @ np.linalg.lstsq(bins - middle, values - mean)[0]
