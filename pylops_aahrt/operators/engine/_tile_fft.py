"""The FFT of a tile: a transform in each lane, in place, inside a compiled kernel.

A library FFT cannot be called between two compiled stages without sending the whole array through
main memory, and the ones that are quick enough carry the GPL. This is a plain mixed-radix
decimation in frequency. Its output is left in digit-reversed order for the next stage to read.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compiled import helper
from ._butterflies import LAST_RADIX, RADICES, butterflies
from ._tiles import Indices, Samples
from ._vectors import PAIR

Phases = NDArray[np.complexfloating]

_FITS_CACHE = 6144 // PAIR
"""Longest transform that is done one whole pass after another; longer ones go depth first."""
_SIZES = sorted(2**a * 3**b * 5**c for a in range(50) for b in range(3) for c in range(3))


class FFTPlan(NamedTuple):
    """The tables for one transform length."""

    passes: Indices
    """A line per pass: radix, gap between its points, first and last element, and first root."""
    roots: Phases
    places: Indices
    """Where in the tile each frequency ends up."""


def fast_size(least: float, multiple: int) -> int:
    """Return the shortest length of at least ``least`` that is a fast ``multiple`` of a number."""
    return multiple * _SIZES[min(bisect_left(_SIZES, least / multiple), len(_SIZES) - 1)]


@lru_cache(maxsize=128)
def fft_plan(size: int, dtype: np.dtype) -> FFTPlan:
    """Plan a complex transform whose ``size`` is eight times a product of 2, 3 and 5."""
    radices, gaps, roots, places = _radices(size // LAST_RADIX), [], [], np.zeros(1, np.intp)
    for radix in radices:
        gaps.append(size // places.size // radix)
        roots.append(np.outer(np.arange(gaps[-1]), np.arange(1, radix)).ravel() * places.size)
        places = np.add.outer(gaps[-1] * np.arange(radix), places).ravel()
    first_roots = np.cumsum([0, *map(len, roots)]).tolist()

    def passes(level: int, first: int, last: int) -> Iterator[tuple[int, ...]]:
        radix, gap = radices[level], gaps[level]
        yield radix, gap * PAIR, first * PAIR, last * PAIR, first_roots[level]
        piece = gap if radix * gap > _FITS_CACHE else last - first
        for start in range(first, last, piece) if gap > 1 else ():
            yield from passes(level + 1, start, start + piece)

    phases = np.exp(-2j * np.pi / size * np.concatenate(roots))
    table = np.array(list(passes(0, 0, size)), np.intp)
    return FFTPlan(table, phases.astype(np.result_type(dtype, np.complex64)), places * PAIR)


@cache
def _radices(size: int) -> tuple[int, ...]:
    """Return the fewest passes for ``size`` times `LAST_RADIX` points."""
    options = ((radix, *_radices(size // radix)) for radix in RADICES if size % radix == 0)
    return min(options, key=lambda passes: (len(passes), 2 in passes), default=(LAST_RADIX,))


@helper
def fft(plan: FFTPlan, tile: Samples) -> None:
    """Transform the complex vectors of ``tile``; frequency k lands at ``plan.places[k]``."""
    for line in range(len(plan.passes)):
        butterflies(tile, plan.passes, line, plan.roots)
