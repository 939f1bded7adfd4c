"""Interval velocities and ellipses by the generalized Dix formula."""

from collections.abc import Sequence
from math import nan

import numpy as np

from .._checks import Floats
from ._gather import to_azimuth
from ._picks import Pick
from ._structure import Structure

_SLOWEST, _FASTEST = 100.0, 9000.0
"""Metres per second: below dry soil, and above the mantle."""
_NAMES = [f"interval_{name}" for name in ("velocity", "v_fast", "v_slow", "azimuth_fast", "status")]


def with_intervals(picks: Sequence[Pick], metres: float) -> tuple[Pick, ...]:
    """Fill in the layer above each pick. ``metres`` is the length of the picks' unit."""
    if not picks:
        return ()
    statuses, terms = [pick.status for pick in picks], np.array([p.coefficients for p in picks])
    tau, nmo_fast, own_fast, dip_x, dip_y = np.array(
        [(p.tau, p.v_fast, p.intrinsic_v_fast, p.dip_x, p.dip_y) for p in picks]
    ).T
    elliptical = ~np.isnan(nmo_fast)
    structure = Structure.of(statuses, elliptical, dip_x + 1j * dip_y, ~np.isnan(own_fast))
    velocity, fast, slow, azimuth = layers(tau, terms, structure)
    physical = (slow * metres >= _SLOWEST) & (fast * metres <= _FASTEST)
    if structure:
        shown = structure.resolved & (fast > slow)
    else:
        isotropic = np.array([word.startswith("isotropic") for word in statuses])
        shown = elliptical | isotropic & np.r_[False, elliptical[:-1]]
    values = np.where(physical, [velocity, *np.where(shown, [fast, slow, azimuth], nan)], nan)
    rows = zip(*values.tolist(), np.where(physical, "ok", "unphysical").tolist(), strict=True)
    return tuple(
        Pick(**vars(pick) | dict(zip(_NAMES, row, strict=True)))
        for pick, row in zip(picks, rows, strict=True)
    )


def layers(tau: Floats, terms: Floats, structure: Structure | None) -> Floats:
    """Return velocity, fast, slow and fast azimuth of the rock above each pick; NaN if imaginary.

    The inverse of the intrinsic ellipse W adds up over the layers in proportion to their times, as
    v² does in Dix's own formula.
    """
    alike = np.ones(tau.size - 1, bool)
    if structure:
        # A survey's picks are close together, so the step where an ellipse becomes significant
        # would pass for a very anisotropic layer.
        alike = np.diff(2 * structure.significant + terms[:, 1:3].any(axis=1)) == 0
        terms = structure.rock(terms)
    mean, cosine, sine = terms[:, :3].T
    whole = np.array([mean, -cosine, -sine]) / (mean**2 - cosine**2 - sine**2)
    steps = np.where(alike, np.diff(tau * whole), np.diff(tau / mean) * np.c_[[1, 0, 0]])
    middle, cosine, sine = np.hstack([whole[:, :1], steps / np.diff(tau)])
    radius = np.hypot(cosine, sine)
    middle = np.where(middle > radius, middle, nan)
    speeds = np.sqrt([middle - radius**2 / middle, middle + radius, middle - radius])
    return np.vstack([speeds, to_azimuth(np.arctan2(sine, cosine) / 2)])
