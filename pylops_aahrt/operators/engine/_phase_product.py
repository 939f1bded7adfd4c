"""A matrix of phases times a matrix of spectra, for a block of frequencies at once."""

import cmath
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._compiled import compiled
from ._simd import item, like, load, load_complex, store
from ._tiles import Indices, Samples
from ._vectors import LANES, MOST_LANES, PAIR


class Shifts(NamedTuple):
    """A matrix whose entries are delays, and so phases that turn with frequency."""

    angles: Floats
    """Radians per frequency step."""
    within: Samples
    """The cosines and the sines of each entry over the first frequencies."""


def shifts(cycles: Floats, dtype: np.dtype) -> Shifts:
    """Tabulate delays of ``cycles`` per frequency step."""
    angles = np.ascontiguousarray(-2 * np.pi * cycles)
    turned = angles[..., None] * np.arange(MOST_LANES)
    return Shifts(angles, np.stack([np.cos(turned), np.sin(turned)], axis=2).astype(dtype))


@compiled(_nrt=False)
def shift_and_sum(
    block: int, matrix: Shifts, source: Samples, target: Samples, row: Samples
) -> None:
    """Set ``target`` to the transpose of the matrix times ``source``. Both hold complex vectors.

    A second call thus acts on the other axis. ``row`` is room for one row of the matrix.
    """
    (nrows, inner), ncols = matrix.angles.shape, source.shape[1]
    for a in range(nrows):
        for j in range(inner):
            start = cmath.exp(1j * matrix.angles[a, j] * (block * LANES))
            at = (a * inner + j) * 2 * MOST_LANES
            cosine, sine = load(matrix.within, at), load(matrix.within, at + MOST_LANES)
            store(row, j * PAIR, cosine * start + sine * (1j * start))
        for first in range(0, ncols, 3):  # three sums at a time keep the processor busy
            second, third = min(first + 1, ncols - 1), min(first + 2, ncols - 1)
            one = two = three = like(row, 0j)
            for j in range(inner):
                phase = load_complex(row, j * PAIR)
                one += phase * load_complex(source, (j * ncols + first) * PAIR)
                two += phase * load_complex(source, (j * ncols + second) * PAIR)
                three += phase * load_complex(source, (j * ncols + third) * PAIR)
            store(target, (first * nrows + a) * PAIR, one)
            store(target, (second * nrows + a) * PAIR, two)
            store(target, (third * nrows + a) * PAIR, three)


@compiled(_nrt=False)
def add_at(target: Samples, places: Indices, vectors: Samples) -> None:
    """Add each complex vector to its place in ``target``."""
    for n in range(places.size):
        at = item(places, n) * PAIR
        store(target, at, load_complex(target, at) + load_complex(vectors, n * PAIR))
