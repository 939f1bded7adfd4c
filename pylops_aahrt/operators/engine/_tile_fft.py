"""The FFT of a tile: sixteen transforms at once, in place, inside a compiled kernel.

A library FFT cannot be called between two compiled stages without sending the whole array through
main memory, and the ones that are quick enough carry the GPL. This is a plain mixed-radix
decimation in frequency. Its output is left in digit-reversed order for the next stage to read.
"""

from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compiled import helper
from ._simd import PAIR, item, load_complex, store, times_i
from ._tiles import Indices, Samples

Phases = NDArray[np.complexfloating]

_FITS_CACHE = 128
"""Longest transform that is done one whole pass after another; longer ones go depth first."""
_SIZES = sorted(2**a * 3**b * 5**c for a in range(50) for b in range(3) for c in range(3))
_SIN_THIRD = np.sin(2 * np.pi / 3)
_COS_FIFTH, _COS_TWO_FIFTHS = np.cos([2 * np.pi / 5, 4 * np.pi / 5])
_SIN_FIFTH, _SIN_TWO_FIFTHS = np.sin([2 * np.pi / 5, 4 * np.pi / 5])


class FFTPlan(NamedTuple):
    """The tables for one transform length."""

    passes: Indices
    """One line (radix, length of a sub-transform, first point, last point + 1) per pass."""
    roots: Phases
    places: Indices
    """Where in the tile each frequency ends up."""


def fast_size(least: float, multiple: int) -> int:
    """Return the shortest length of at least ``least`` that is a fast ``multiple`` of a number."""
    return multiple * _SIZES[min(bisect_left(_SIZES, least / multiple), len(_SIZES) - 1)]


@lru_cache(maxsize=128)
def fft_plan(size: int, dtype: np.dtype) -> FFTPlan:
    """Plan a complex transform whose ``size`` has no prime factor above 5."""
    roots = np.exp(-2j * np.pi * np.arange(size) / size).astype(np.result_type(dtype, np.complex64))
    passes = np.array(_passes(size, 0, size), np.intp).reshape(-1, 4)
    return FFTPlan(passes, roots, _places(size) * PAIR)


def _radix(length: int) -> int:
    return next(radix for radix in (5, 3, 4, 2) if length % radix == 0)


def _passes(length: int, first: int, last: int) -> list[tuple[int, int, int, int]]:
    if length == 1:
        return []
    radix = _radix(length)
    part = length // radix
    piece = part if length > _FITS_CACHE else last - first
    rest = (step for a in range(first, last, piece) for step in _passes(part, a, a + piece))
    return [(radix, length, first, last), *rest]


def _places(length: int) -> Indices:
    if length == 1:
        return np.zeros(1, np.intp)
    part = length // _radix(length)
    return np.add.outer(_places(part), np.arange(0, length, part)).ravel()


@helper
def fft(plan: FFTPlan, tile: Samples) -> None:
    """Transform the complex vectors of ``tile``; frequency k lands at ``plan.places[k]``."""
    passes, roots, _ = plan
    for line in range(len(passes)):
        radix, length = passes[line, 0], passes[line, 1]
        gap, turn = length // radix * PAIR, roots.size // length
        for start in range(passes[line, 2] * PAIR, passes[line, 3] * PAIR, length * PAIR):
            root = 0
            for at in range(start, start + gap, PAIR):
                a, b = load_complex(tile, at), load_complex(tile, at + gap)
                if radix == 4:
                    c, d = load_complex(tile, at + 2 * gap), load_complex(tile, at + 3 * gap)
                    even, odd, near, far = a + c, b + d, a - c, times_i(b - d)
                    a, b, c, d = even + odd, near - far, even - odd, near + far
                    if root:
                        b *= item(roots, root)
                        c *= item(roots, 2 * root)
                        d *= item(roots, 3 * root)
                    store(tile, at + 2 * gap, c)
                    store(tile, at + 3 * gap, d)
                elif radix == 2:  # only ever the last pass, where every root is 1
                    a, b = a + b, a - b
                elif radix == 3:
                    c = load_complex(tile, at + 2 * gap)
                    near, far = a - (b + c) * 0.5, times_i(b - c) * _SIN_THIRD
                    a, b = a + (b + c), (near - far) * item(roots, root)
                    store(tile, at + 2 * gap, (near + far) * item(roots, 2 * root))
                else:
                    c, d = load_complex(tile, at + 2 * gap), load_complex(tile, at + 3 * gap)
                    e = load_complex(tile, at + 4 * gap)
                    outer, inner = times_i(b - e), times_i(c - d)
                    near = a + (b + e) * _COS_FIFTH + (c + d) * _COS_TWO_FIFTHS
                    even = a + (b + e) * _COS_TWO_FIFTHS + (c + d) * _COS_FIFTH
                    far = outer * _SIN_FIFTH + inner * _SIN_TWO_FIFTHS
                    odd = outer * _SIN_TWO_FIFTHS - inner * _SIN_FIFTH
                    a, b = a + (b + e) + (c + d), (near - far) * item(roots, root)
                    store(tile, at + 2 * gap, (even - odd) * item(roots, 2 * root))
                    store(tile, at + 3 * gap, (even + odd) * item(roots, 3 * root))
                    store(tile, at + 4 * gap, (near + far) * item(roots, 4 * root))
                store(tile, at, a)
                store(tile, at + gap, b)
                root += turn
