"""CMP numbers for traces that have only coordinates: a grid of bins, and the bin of each trace."""

from dataclasses import dataclass

import numpy as np

from ..._checks import Floats, Integers
from ..formats._options import ReadOptions, setting
from ._geometry import Positions

_EDGE = 1e-3
"""Of a bin. Midpoints that lie on an edge, but for rounding, all fall to the same side."""
_STRAY = 1e5
"""The least distance from the survey at which a midpoint is taken as damaged."""
_LINE = 0.05
"""Midpoints that are this much narrower than long lie on a line."""


@dataclass(frozen=True)
class Bins:
    """A grid whose inlines run towards ``azimuth``, and are numbered from right to left.

    ``origin`` is the centre of the bin at inline 1, crossline 1. ``size`` is the length of a bin
    along an inline, then its width. CDP numbers run along each inline in turn, from 1 at the
    ``first`` crossline and inline to the ``last``.
    """

    size: tuple[float, float]
    origin: tuple[float, float]
    azimuth: float
    first: tuple[int, int]
    last: tuple[int, int]

    @classmethod
    def around(cls, midpoints: Floats, options: ReadOptions) -> "Bins":
        """Return the user's grid, with what it leaves open chosen to suit ``midpoints``."""
        if not midpoints.size:
            raise ValueError(
                "no live trace has source and receiver coordinates that agree with its offset, so "
                f"none can be binned; drop {setting('bin_size', 'SIZE')} to see what is wrong"
            )
        size, midpoints = np.array(options.bin_size), _without_strays(midpoints)
        azimuth = _direction(midpoints) if options.bin_azimuth is None else options.bin_azimuth
        axes = _axes(azimuth)
        origin = np.array(options.bin_origin or _corner(midpoints @ axes.T / size) * size @ axes)
        places = _places(midpoints, size, origin, azimuth)
        first, last = places.min(axis=0), places.max(axis=0)
        if np.prod(last - first + 1) >= 2**31 or np.abs(places).max() >= 2**23:
            raise ValueError(
                "the midpoints span {:.0f} by {:.0f} bins, or lie too far from the origin, for a "
                "header to number them; check the bin size and origin".format(*(last - first + 1))
            )
        ends = (tuple(end.astype(int).tolist()) for end in (first, last))
        return cls(tuple(size.tolist()), tuple(origin.tolist()), azimuth, *ends)

    def numbers(self, positions: Positions) -> Integers:
        """Return inline, crossline and CDP number of each trace; zeros for one that has no bin."""
        places = _places(positions.midpoint, np.array(self.size), self.origin, self.azimuth)
        inside = ((places >= self.first) & (places <= self.last)).all(axis=1)
        column, row = (places - self.first).T
        cdp = row * (self.last[0] - self.first[0] + 1) + column + 1
        numbers = np.column_stack([places[:, ::-1], cdp])
        return np.where((inside & positions.sound)[:, None], numbers, 0).astype(np.int64)

    def centres(self, numbers: Integers) -> Floats:
        """Return the coordinates of the centres of the bins with these `numbers`."""
        return self.origin + (numbers[:, 1::-1] - 1) * self.size @ _axes(self.azimuth)

    def describe(self) -> str:
        """Return the options that give this grid."""
        return (
            "--bin-size {:g}x{:g} ".format(*self.size)
            + "--bin-origin {:.2f},{:.2f} ".format(*self.origin)
            + f"--bin-azimuth {self.azimuth:g}"
        )


def _without_strays(midpoints: Floats) -> Floats:
    """Drop midpoints so far from the rest that they must be damaged, and would set the grid."""
    low, high = np.quantile(midpoints, [0.05, 0.95], axis=0, method="nearest")
    reach = max(10 * np.max(high - low), _STRAY)
    return midpoints[((midpoints > low - reach) & (midpoints < high + reach)).all(axis=1)]


def _axes(azimuth: float) -> Floats:
    """Return the unit vectors along which crossline and inline numbers grow, as rows."""
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    return np.array([[east, north], [-north, east]])


def _places(points: Floats, size: Floats, origin: Floats | tuple, azimuth: float) -> Floats:
    """Return the crossline and inline of each point."""
    return np.floor((points - origin) @ _axes(azimuth).T / size + 1.5 + _EDGE)


def _direction(midpoints: Floats) -> float:
    """Return the azimuth of a 2D line, and east for an area."""
    centred = midpoints - midpoints.mean(axis=0)
    (across, along), vectors = np.linalg.eigh(centred.T @ centred)
    if across >= _LINE**2 * along:
        return 90.0
    return round(float(np.degrees(np.arctan2(*vectors[:, 1]))) % 180, 3) % 180


def _corner(points: Floats) -> Floats:
    """Return the first centre of unit bins, centred where the points cluster if they do."""
    lowest = points.min(axis=0)
    cluster = np.array([np.exp(2j * np.pi * column).mean() for column in (points - lowest).T])
    return lowest + np.where(np.abs(cluster) > 0.1, np.angle(cluster) / (2 * np.pi), 0)
