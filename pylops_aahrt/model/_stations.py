"""The sources and receivers of a survey, with their statics and gains."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ._gather import METRES_PER_UNIT

KINDS = "source", "receiver"
_FARTHEST, _SHARE = 2.0, 0.3
"""A trace's end is at a station within so many metres, which allows for rounded coordinates, and
within this share of the usual distance to the next station."""


@dataclass(frozen=True, eq=False)
class Stations:
    """One value for each station in each array. A trace has the sum of its two stations' statics,
    and the product of their gains.

    Attributes
    ----------
    kind : numpy.ndarray
        ``"source"`` or ``"receiver"``. A kind with no fixed places, as on a streamer, is absent.
    x, y : numpy.ndarray
        Map coordinates in ``unit``.
    static, static_error : numpy.ndarray
        Seconds by which the station's traces are late.
    gain, gain_error : numpy.ndarray
        The factor by which its reflections are too loud.
    traces : numpy.ndarray
        How many it has.
    """

    kind: NDArray[np.str_]
    x: Floats
    y: Floats
    static: Floats
    static_error: Floats
    gain: Floats
    gain_error: Floats
    traces: NDArray[np.intp]
    unit: str

    def at(self, kind: str, points: Floats, unit: str) -> NDArray[np.intp]:
        """Return the station of a ``kind`` at each of ``points``, in ``unit``; -1 for none."""
        tree, rows, tolerance = self._finders[kind]
        found, known = np.full(len(points), -1), np.isfinite(points).all(axis=1)
        distance, nearest = tree.query(points[known] * METRES_PER_UNIT[unit])
        found[known] = np.where(distance <= tolerance, rows[nearest], -1)
        return found

    @property
    def kinds(self) -> list[str]:
        """Those of which there are any."""
        return list(self._finders)

    @cached_property
    def _finders(self) -> dict[str, tuple[Any, NDArray[np.intp], float]]:
        from scipy.spatial import KDTree  # slow to load, and seldom needed

        finders, points = {}, np.column_stack([self.x, self.y]) * METRES_PER_UNIT[self.unit]
        for kind in KINDS:
            if (rows := np.flatnonzero(self.kind == kind)).size:
                tree = KDTree(points[rows])
                spacing = float(np.median(tree.query(points[rows], [2])[0]))
                finders[kind] = tree, rows, min(_FARTHEST, _SHARE * spacing)
        return finders
