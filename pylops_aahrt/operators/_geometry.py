"""Offsets, azimuth nodes and curvatures."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Floats
from .engine._tiles import Indices

_MOST_CURVATURES = 10**7
_RINGS = 4
"""Ranges of offset in a sector. The traces of one use a part of the spectrum that fits the cache;
in strict order, each would have to wait for the one before to write the same wavenumbers."""


def curvature_axis(
    vmin: float, vmax: float, *, fmax: float, tmin: float, max_offset: float
) -> Floats:
    r"""Return the shortest curvature axis that spans two velocities without aliasing.

    Parameters
    ----------
    vmin, vmax : float
        Slowest and fastest NMO velocity, in the unit of ``max_offset`` per second. ``vmax`` may
        be infinite, for an axis that starts at zero.
    fmax : float
        Highest frequency of the data in hertz.
    tmin : float
        Earliest time, in seconds, at which the farthest trace holds signal.
    max_offset : float
        Largest source-receiver distance.

    Returns
    -------
    numpy.ndarray
        Evenly spaced, increasing curvatures :math:`q = 1/v^2`.

    Raises
    ------
    ValueError
        If the velocities are out of order, or the units call for millions of curvatures.

    See Also
    --------
    AAHRT : Takes the axis.

    Notes
    -----
    This is the paper's bound on :math:`N_q`: :math:`\Delta q \le 1 / (f'_{max} h_{max}^2)` with
    :math:`f'_{max} = f_{max} / 2 t_{min}`. Neighbouring curvatures then differ by at most one
    period of ``fmax`` on the farthest trace.
    """
    vmin = _checks.positive("vmin", vmin)
    if vmax != np.inf and _checks.positive("vmax", vmax) <= vmin:
        raise ValueError(f"vmax ({vmax:g}) must be above vmin ({vmin:g})")
    band = _checks.positive("fmax", fmax) / (2 * _checks.positive("tmin", tmin))
    aperture = 0.0 if max_offset == 0 else _checks.positive("max_offset", max_offset)
    intervals = (vmin**-2 - vmax**-2.0) * band * aperture**2
    if intervals > _MOST_CURVATURES:
        raise ValueError(
            f"the axis would need {intervals:.2g} curvatures; check that vmin and max_offset use "
            "one length unit, and that tmin is in seconds"
        )
    return np.linspace(vmax**-2.0, vmin**-2, max(int(np.ceil(intervals)), 1) + 1)


def corridor(
    qrange: tuple[ArrayLike, ArrayLike], qaxis: Floats, taxis: Floats
) -> NDArray[np.bool_]:
    """Return which curvatures lie within ``qrange`` at each time, as ``(nq, nt)``."""
    try:
        low, high = (np.broadcast_to(np.asarray(end, float), taxis.shape) for end in qrange)
    except (TypeError, ValueError):
        raise ValueError(
            "qrange must be a pair (lowest, highest), each a number or an array with one "
            f"curvature for each of the {taxis.size} times"
        ) from None
    if not np.all(low <= high):
        raise ValueError(
            f"qrange holds NaN or is reversed at {taxis[np.argmin(low <= high)]:g} s; pass the "
            "lowest curvature, which is that of the fastest velocity, first"
        )
    rounding = 1e-6 * np.abs(qaxis).max()
    live = (qaxis[:, None] >= low - rounding) & (qaxis[:, None] <= high + rounding)
    if not live.any():
        raise ValueError(
            f"qrange, from {low.min():g} to {high.max():g}, holds no curvature of qaxis, from "
            f"{qaxis.min():g} to {qaxis.max():g}; pass q = 1/v**2, or widen it"
        )
    live.flags.writeable = False
    return live


def sectors(x: Floats, y: Floats, ntheta: int) -> tuple[Indices, Indices, Floats]:
    """Sort traces by the sector between two azimuth nodes that they lie in, then by ring.

    Returns the order of the traces, where each sector starts in that order (and where the last
    ends), and each sorted trace's weight on the node that ends its sector.
    """
    position = np.arctan2(y, x).ravel() % np.pi / np.pi * ntheta % ntheta
    below, square = position.astype(np.intp), (x * x + y * y).ravel()
    ring = np.minimum(square / (square.max() or 1) * _RINGS, _RINGS - 1)
    key = (below * _RINGS + ring.astype(np.intp)).astype(np.min_scalar_type(ntheta * _RINGS))
    order = np.argsort(key, kind="stable")  # small integers sort in linear time
    edges = np.searchsorted(below[order], np.arange(ntheta + 1))
    return order, edges, (position - below)[order] * (ntheta > 1)


def after_zero(taxis: Floats, dt: float) -> NDArray[np.bool_]:
    """Say which times can be the apex of a hyperbola. Zero can, however it was rounded."""
    return taxis > -1e-3 * dt
