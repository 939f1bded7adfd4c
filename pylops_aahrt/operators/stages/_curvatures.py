"""Uneven curvatures, carried onto an even axis that the FFT can take."""

import numpy as np
from scipy import sparse

from ... import _checks
from ..._checks import Floats
from ..engine._filters import Lowpass

_OVERSAMPLING = 1.6
"""A finer axis makes the FFT longer and the filter shorter."""


def even_cover(
    qaxis: Floats, wavenumber: float, eps: float
) -> tuple[Floats, sparse.csc_array | None]:
    """Return an even axis, and the matrix that spreads ``qaxis`` onto it unless that is even.

    The slice sees a curvature q only through exp(−2πi k q), with k up to ``wavenumber``. That is a
    band-limited function of q, so a windowed sinc interpolates it from even samples within ``eps``.
    """
    if _checks.is_even(qaxis):
        return qaxis, None
    band = max(wavenumber, 1 / np.ptp(qaxis))
    step, sinc = 1 / (2 * _OVERSAMPLING * band), Lowpass(band, (2 * _OVERSAMPLING - 1) * band, eps)
    axis = np.arange(qaxis.min() - sinc.reach - step, qaxis.max() + sinc.reach + 2 * step, step)
    first, weights, _ = sinc.rows(qaxis, axis[0], step, axis.size)
    taps = weights.shape[1]
    entries = (
        weights.ravel(),
        (first[:, None] + np.arange(taps)).ravel(),
        taps * np.arange(qaxis.size + 1),
    )
    even = axis[0] + step * np.arange(axis.size)
    return even, sparse.csc_array(entries, (axis.size, qaxis.size))
