"""What the offsets and azimuths of a gather can resolve."""

import numpy as np
from numpy.typing import ArrayLike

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
    terms = moveout_terms(x, y)
    return spread(terms[:, 2:4], terms[:, :2]) >= LEAST_SPREAD


def moveout_terms(x: Floats, y: Floats) -> Floats:
    """Return 1, h², h² times the cosine and sine of 2θ, 4θ and 6θ, and h⁴, one row per trace."""
    square = x**2 + y**2
    turns = square[:, None] * np.exp(1j * np.outer(np.arctan2(y, x), [2, 4, 6]))
    return np.column_stack([np.ones(x.size), square, turns.view(np.float64), square**2])


def spread(new: Floats, known: Floats) -> float:
    """Return the least share of the ``new`` columns that the ``known`` ones cannot imitate.

    For a cosine and a sine it is 0.5 with even coverage, and 0 if they cannot be told apart.
    """
    size = np.sum(new**2)
    if size == 0:
        return 0.0
    known = known / np.maximum(np.abs(known).max(axis=0), np.finfo(float).tiny)
    own = new - known @ np.linalg.lstsq(known, new, rcond=1e-9)[0]
    return float(np.linalg.eigvalsh(own.T @ own)[0] / size)
