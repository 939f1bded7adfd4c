"""What the offsets and azimuths of a gather can resolve."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dposv

from .. import _checks
from .._checks import Floats

FEWEST_FOR_ELLIPSE = 12
"""Traces: three for each of the four unknowns."""
LEAST_SPREAD = 0.02
"""That of a fan about 60° wide, or of a patch about a third as wide as it is long."""


def resolves_ellipse(x: ArrayLike, y: ArrayLike) -> bool:
    """Say whether traces with these offset vectors can determine an NMO ellipse.

    That takes 12 traces and three well separated directions at useful offsets. One or two lines,
    or a fan narrower than about 60°, are not enough.

    Parameters
    ----------
    x, y : numpy.ndarray
        Receiver minus source position of each trace.
    """
    x, y = (values.ravel() for values in _checks.offset_vectors(x, y))
    if x.size < FEWEST_FOR_ELLIPSE:
        return False
    reach = np.hypot(x, y).max() or 1.0
    terms = moveout_terms(x / reach, y / reach)
    return spreads(terms.T @ terms, 2)[0] >= LEAST_SPREAD


def moveout_terms(x: Floats, y: Floats) -> Floats:
    """Return 1, h², h² times the cosine and sine of 2θ, 4θ and 6θ, and h⁴, one row per trace."""
    square = x**2 + y**2
    turns = square[:, None] * np.exp(1j * np.outer(np.arctan2(y, x), [2, 4, 6]))
    return np.column_stack([np.ones(x.size), square, turns.view(np.float64), square**2])


def spreads(products: Floats, first: int) -> tuple[float, float]:
    """Return the least and most of a cosine and a sine term that the terms before cannot imitate.

    ``products`` are the inner products of the `moveout_terms`, and ``first`` is the cosine's place.
    Both shares are 0.5 with even coverage. The least is 0 for two lines, and both are for one.
    """
    pair = slice(first, first + 2)
    shared, own = products[:first, pair], products[pair, pair]
    (a, b), (_, c) = (own - shared.T @ solve_normal(products[:first, :first], shared)).tolist()
    size, gap = 2 * float(own[0, 0] + own[1, 1]) + 1e-300, math.hypot(a - c, 2 * b)
    return (a + c - gap) / size, (a + c + gap) / size


def solve_normal(normal: Floats, right: Floats) -> Floats:
    """Solve small normal equations, damped just enough that a singular one does no harm."""
    damped = normal.copy()
    diagonal = damped.ravel()[:: len(damped) + 1]
    diagonal += 1e-12 * diagonal + 1e-30 * diagonal[0] + 1e-200
    return dposv(damped, right)[1]  # a fifth of the overhead of numpy.linalg.solve
