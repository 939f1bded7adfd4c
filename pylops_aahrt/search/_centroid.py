"""The paper's velocity estimate: the centroid of a Radon cube along curvature."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from .. import _checks
from .._checks import Floats


def centroid_velocity(
    cube: ArrayLike, qaxis: ArrayLike, *, window: int = 5, threshold: float = 0.01
) -> Floats:
    r"""Estimate v(τ, θ) from a Radon cube of primaries.

    Parameters
    ----------
    cube : numpy.ndarray
        Coefficients of shape ``(..., nq, nt)``, best from `sparse_radon`: the smear of a plain
        stack pulls the centroid by several per cent.
    qaxis : numpy.ndarray
        The curvatures of the cube, 1/v².
    window : int
        Odd number of time samples to pool, which bridges the zero crossings of a wavelet.
    threshold : float
        A time is empty where its amplitude is below this fraction of the cube's largest.

    Returns
    -------
    numpy.ndarray
        Velocities of shape ``(..., nt)``; NaN at empty times and where q is not positive.

    Notes
    -----
    The paper has :math:`v^{-2} = \int q M \, dq / \int M \, dq`, whose denominator passes through
    zero where :math:`M` changes sign. Here the weights are :math:`M^2`, so the result always lies
    within the curvature axis.
    """
    energy, qaxis = _checks.finite_array("cube", cube), _checks.finite_array("qaxis", qaxis)
    if qaxis.ndim != 1 or energy.ndim < 2 or energy.shape[-2] != qaxis.size:
        raise ValueError(
            f"cube has shape {energy.shape}, but qaxis calls for (..., {qaxis.size}, nt); "
            "reshape it to Op.dims"
        )
    if _checks.count("window", window) % 2 == 0:
        raise ValueError(f"window must be odd, so that it is centred, not {window}")
    if _checks.positive("threshold", threshold) >= 1:
        raise ValueError(f"threshold must be a fraction below 1, not {threshold!r}")
    energy /= np.abs(energy).max() or 1.0
    energy **= 2
    total, moment = (
        uniform_filter1d(values, window, mode="constant")
        for values in (energy.sum(axis=-2), qaxis @ energy)
    )
    filled = (total > threshold**2 * total.max()) & (moment > 0)
    return np.sqrt(np.divide(total, moment, out=np.full(total.shape, np.nan), where=filled))
