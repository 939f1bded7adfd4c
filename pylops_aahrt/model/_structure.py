"""The dip of a CMP's reflectors, and the share of their NMO ellipses that it explains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats, Mask
from ._picks import UNSUPPORTED

_NARROW, _WIDE = ("narrow_azimuth", "few_traces"), ("ok", "isotropic", "edge")
"""The statuses of picks whose azimuths cannot resolve an ellipse, and of those whose can."""


@dataclass(frozen=True, eq=False)
class Structure:
    """What a survey tells of each pick of a CMP beyond its moveout."""

    dip: NDArray[np.complexfloating]
    """∂τ/∂x + i ∂τ/∂y, or zero where it is not known."""
    resolved: Mask
    """Whether the azimuths resolve an ellipse. If not, the dip is that along the traces."""
    significant: Mask
    """False where the rock's ellipse is known to be within its errors."""
    supported: Mask
    """Whether a reflection shows."""
    taken_out: bool = False
    """Whether the CMP's function is the intrinsic one already."""

    @classmethod
    def of(
        cls, statuses: Sequence[str], elliptical: Mask, dip: NDArray, significant: Mask
    ) -> "Structure | None":
        """Return the structure of picks whose ``dip`` may be NaN; None if they tell of none."""
        supported, known = np.array([word != UNSUPPORTED for word in statuses]), ~np.isnan(dip)
        if supported.all() and not known.any():
            return None
        narrow, wide = (np.array([w.startswith(s) for w in statuses]) for s in (_NARROW, _WIDE))
        resolved = elliptical | ~narrow & (wide | elliptical).any()
        return cls(np.where(known, dip, 0), resolved, significant | ~known, supported)

    def intrinsic(self, terms: Floats) -> Floats:
        """Return the coefficients of W + p pᵀ, where p is half the dip."""
        p = self.dip / 2 * (not self.taken_out)
        turning, terms = p**2 / 2 * self.resolved, terms.copy()
        terms[:, 0] += np.abs(p) ** 2 - np.abs(turning)
        terms[:, 1:3] += np.column_stack([turning.real, turning.imag])
        return terms

    def rock(self, terms: Floats) -> Floats:
        """Return the `intrinsic` coefficients, with a circle for what is not significant."""
        terms = self.intrinsic(terms)
        terms[~self.significant, 1:] = 0
        return terms
