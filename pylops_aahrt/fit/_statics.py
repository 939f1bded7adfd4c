"""Statics: the part of a trace's delay that all its reflections share."""

import numpy as np

from .._checks import Floats
from ..search._evidence import Evidence


def scatter_of_statics(delays: Floats, weights: Floats) -> float:
    """Return the variance of the statics, from how the delays of different reflections agree.

    Noise does not agree from one reflection (row) to another, so it adds nothing. An agreement
    that could be chance counts as none.
    """
    terms = weights * delays
    agreement = terms.sum(axis=0) ** 2 - np.sum(terms**2, axis=0)
    pairs = weights.sum(axis=0) ** 2 - np.sum(weights**2, axis=0)
    scale = 1 / (weights.sum(axis=0) + weights.sum() / weights.shape[1] / 4) ** 2
    total, chance = agreement @ scale, np.linalg.norm(agreement * scale)
    return float(total / (pairs @ scale)) if total > 2 * chance and len(delays) > 1 else 0.0


def statics_from(found: Evidence, statics: Floats, variance: float) -> Floats:
    """Return better statics, for curves that are known and were measured with ``statics``."""
    weights = found.weights / (found.variance * found.coherence)[:, None]
    late = np.sum(weights * (found.delays - found.centre[:, None] + statics), axis=0)
    return variance * late / (1 + variance * weights.sum(axis=0))
