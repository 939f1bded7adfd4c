"""Interval velocities and ellipses by the generalized Dix formula."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import Floats
from ._picks import Pick, ellipse_axes

_SLOWEST, _FASTEST = 100.0, 9000.0
"""Metres per second: below dry soil, and above the mantle."""


def with_intervals(picks: Sequence[Pick], metres: float) -> tuple[Pick, ...]:
    """Fill in the layer above each pick. ``metres`` is the length of the picks' unit.

    The inverse of the NMO ellipse W adds up over the layers in proportion to their times, as v²
    does in Dix's own formula.
    """
    filled, above, start = [], np.zeros((2, 2)), 0.0
    for index, pick in enumerate(picks):
        below = pick.tau * np.linalg.inv(_matrix(pick))
        layer = (below - above) / (pick.tau - start)
        elliptical = any(end.has_ellipse for end in picks[max(index - 1, 0) : index + 1])
        resolved = pick.has_ellipse or pick.status.startswith("isotropic")
        filled.append(_with_layer(pick, layer, metres, elliptical and resolved))
        above, start = below, pick.tau
    return tuple(filled)


def _matrix(pick: Pick) -> Floats:
    mean, cosine, sine = pick.coefficients[:3]
    return np.array([[mean + cosine, sine], [sine, mean - cosine]])


def _with_layer(pick: Pick, layer: Floats, metres: float, elliptical: bool) -> Pick:
    least, most = np.linalg.eigvalsh(layer) * metres**2
    if least < _SLOWEST**2 or most > _FASTEST**2:
        return replace(pick, interval_status="unphysical")
    (w11, w12), (_, w22) = np.linalg.inv(layer)
    pick = replace(pick, interval_velocity=float((w11 + w22) / 2) ** -0.5, interval_status="ok")
    if not elliptical:
        return pick
    fast, slow, azimuth = ellipse_axes((w11 + w22) / 2, (w11 - w22) / 2, w12)
    return replace(pick, interval_v_fast=fast, interval_v_slow=slow, interval_azimuth_fast=azimuth)
