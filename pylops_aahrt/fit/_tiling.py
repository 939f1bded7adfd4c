"""Which CMPs share a node."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .._checks import Integers
from ._dip import Complexes

Passes = Callable[[Callable[..., Any], "Tiling", Sequence[Any]], list[Any]]
"""Calls a function with each `Patch` of a tiling and its own argument, wherever the traces are."""
Pass = Callable[[Callable[..., Any], Sequence[Any]], list[Any]]
"""The same, over one tiling."""

_WIDTH = 1 / 18
"""Of the largest offset. Over this distance a reflector is plane, and the velocity is one."""
_ACROSS = 10.5
"""Bins, at most. They were made that small because the earth may change over a few."""
_FEWEST, _MOST = 300, 2400
"""Traces. A patch with fewer may be up to twice as wide, and more tell no more."""
_ROUNDING = 1e-6
"""Of a width: a span that exceeds it by less still fits."""
_PAIRS = 3
"""Of CMPs that are compared, to see whether neighbours are related."""


@dataclass(frozen=True)
class Tiling:
    """The CMPs of each patch, by their numbers, with the middle one first.

    Attributes
    ----------
    places, centres : numpy.ndarray
        Of the CMPs and of the patches, as x + iy in ``unit``. Unless they are ``mapped``, they are
        only numbers at a usual spacing.
    spread : float
        The largest offset.
    shown : numpy.ndarray
        The CMPs of the line to draw.
    """

    tiles: list[Integers]
    centres: Complexes
    places: Complexes
    mapped: bool
    spread: float
    unit: str
    shown: Integers

    def over(self, passes: Passes) -> Pass:
        """Return the passes over this tiling."""
        return lambda function, arguments: passes(function, self, arguments)

    def only(self, patches: Sequence[int] | Integers) -> "Tiling":
        """Return some of the patches."""
        return replace(
            self, tiles=[self.tiles[n] for n in patches], centres=self.centres[list(patches)]
        )

    def pairs(self) -> "Tiling":
        """Return a few patches of two CMPs: a middle one, and the farthest that would join it."""
        tiles = []
        for n in np.unique(((np.arange(_PAIRS) + 0.5) * len(self.tiles) / _PAIRS).astype(int)):
            tile = self.tiles[n]
            distance = np.abs(self.places - self.places[tile[0]])
            distance[tile[0]] = np.inf
            tiles.append(np.array([tile[0], tile[-1] if tile.size > 1 else distance.argmin()]))
        return replace(self, tiles=tiles, centres=self.places[[tile[0] for tile in tiles]])

    def patch_of(self, cmp: int) -> int:
        """Return the patch that has a CMP, or else the nearest."""
        own = self._owners[cmp]
        return int(own if own >= 0 else np.abs(self.centres - self.places[cmp]).argmin())

    @cached_property
    def _owners(self) -> Integers:
        owners = np.full(self.places.size, -1)
        for n, tile in enumerate(self.tiles):
            owners[tile] = n
        return owners


def tiles_of(places: Complexes, folds: Integers, spread: float, bins: int = 0) -> list[Integers]:
    """Return the CMPs of each patch, which is ``bins`` across if the user says so."""
    points = np.c_[places.real, places.imag]
    spacing = np.median(KDTree(points).query(points, [2])[0]) or _WIDTH * spread
    width = (bins - 0.5) * spacing if bins else min(_WIDTH * spread, _ACROSS * spacing)
    pending, tiles = [np.arange(places.size)], []
    while pending:
        members = pending.pop()
        centred, traces = places[members] - places[members].mean(), folds[members].sum()
        turn = np.exp(-0.5j * np.angle(np.sum(centred**2)))
        along, across = (centred * turn).real, (centred * turn).imag
        spans = np.array([np.ptp(along), np.ptp(across)]) / width
        counts = np.maximum(np.ceil(spans - _ROUNDING), 1)
        if not bins:
            share = np.clip(traces / counts.prod() / _FEWEST, 0.5, 1)
            counts = np.maximum(np.ceil(spans * share - _ROUNDING), 1)
        parts = int(min(max(counts[0], 1 + (counts[1] > 1 or traces > _MOST)), members.size))
        if parts == 1:
            tiles.append(members[np.argsort(np.abs(centred), kind="stable")])
            continue
        # A gap between two lines is the place to cut, and otherwise that which leaves even parts.
        order = np.argsort(along, kind="stable")
        gaps, cut = np.diff(along[order]), members.size * (parts // 2) // parts
        cut = int(gaps.argmax()) + 1 if gaps.max() > np.ptp(along) / parts else cut
        pending += [members[order[cut:]], members[order[:cut]]]
    return tiles
