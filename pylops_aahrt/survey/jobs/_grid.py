"""The offsets and azimuths on which `Survey.interpolate` predicts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._checks import Floats
from ...io import setting
from ...model import Gather, resolves_ellipse

_MOST_TRACES = 2**17


@dataclass(frozen=True)
class Grid:
    """Every offset at every azimuth (degrees from north); without azimuths, along the 2D line."""

    offsets: list[float]
    azimuths: list[float] | None

    @classmethod
    def checked(cls, offsets: ArrayLike, azimuths: ArrayLike | None) -> "Grid":
        """Return the grid of the user's values."""
        lengths = _checks.finite_array("offsets", offsets).ravel()
        angles = None if azimuths is None else _checks.finite_array("azimuths", azimuths).ravel()
        grid = cls(lengths.tolist(), None if angles is None else angles.tolist())
        if grid.size > _MOST_TRACES:
            raise ValueError(
                f"offsets and azimuths make {grid.size} traces per CMP, and at most {_MOST_TRACES} "
                "are allowed; take larger steps"
            )
        return grid

    @property
    def size(self) -> int:
        """Traces per CMP."""
        return len(self.offsets) * len(self.azimuths or [None])

    def check(self, gather: Gather, located: bool) -> None:
        """Raise a ValueError if the grid does not suit a gather, ``located`` or not."""
        if self.azimuths is None and resolves_ellipse(gather.x, gather.y):
            example = setting("azimuths", "LIST")
            raise ValueError(f"the gather has many azimuths; say which to predict with {example}")
        if not located and self.azimuths is not None:
            raise ValueError("the traces have no coordinates, so no azimuths; give offsets only")
        if not located and np.any(np.mod(self.offsets, 1)):
            raise ValueError("without coordinates the headers can hold only whole-number offsets")

    def vectors(self, gather: Gather | None) -> tuple[Floats, Floats]:
        """Return ``x`` and ``y``, with the offsets of one azimuth together."""
        if self.azimuths is not None:
            angle = np.radians(self.azimuths)
            east, north = np.sin(angle), np.cos(angle)
        else:
            east, north = (np.array([value]) for value in _line(gather))
        return np.outer(east, self.offsets).ravel(), np.outer(north, self.offsets).ravel()


def _line(gather: Gather | None) -> tuple[float, float]:
    """Return the unit vector, pointing east if it can, along which a gather's offsets lie."""
    if gather is None:
        return 1.0, 0.0
    angle = np.angle(np.sum((gather.x + 1j * gather.y) ** 2)) / 2
    return float(np.cos(angle)), float(np.sin(angle))
