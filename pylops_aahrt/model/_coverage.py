"""What the offsets and azimuths of a gather can resolve."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats

FEWEST_FOR_ELLIPSE = 12
"""Traces: three for each of the four unknowns."""
_LEAST_SPREAD = 0.02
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
    return x.size >= FEWEST_FOR_ELLIPSE and _spreads(x, y)[0] >= _LEAST_SPREAD


def has_directions(x: Floats, y: Floats) -> bool:
    """Say whether anisotropy would show on these traces, even if they cannot determine it."""
    return x.size >= FEWEST_FOR_ELLIPSE / 2 and _spreads(x, y)[1] >= _LEAST_SPREAD / 5


def _spreads(x: Floats, y: Floats) -> list[float]:
    """Return the least and most of an ellipse's moveout that a hyperbola cannot imitate.

    Both shares are 0.5 with even coverage. The least is 0 for two lines, and both are for one.
    """
    vectors = (x + 1j * y) / (np.hypot(x, y).max() or 1.0)
    hyperbola = np.column_stack([np.ones(x.size), np.abs(vectors) ** 2])
    ellipse = (vectors**2).view(float).reshape(-1, 2)
    own = ellipse - hyperbola @ np.linalg.lstsq(hyperbola, ellipse)[0]
    return (np.linalg.eigvalsh(own.T @ own) / (np.sum(ellipse**2) + 1e-300)).tolist()
