"""What the moveout formula misses of a stack of layers, found by tracing rays through them.

The formula is exact up to h⁴. Over a whole aperture its best fit to layers is slower than their NMO
velocity, with a larger η: by 2 % and a half, under a hard sea floor.
"""

from dataclasses import dataclass, field

import numpy as np

from .._checks import Floats
from ..model import traveltime
from ..search import ETA, LOG_Q, STRETCH, TAU

_SINES = np.sin(np.linspace(0, np.pi / 2, 48))
"""Of the rays' angles in the fastest layer. So many give times to a tenth of a millisecond."""
_OFFSETS = np.linspace(0, 1, 13)
"""Shares of the aperture."""
_SLIVER = 1e-6
"""Of τ. Less of a layer is rounding, along which rays must not run as a head wave."""
_NUDGE = 1e-5
"""For derivatives by differences."""
_DAMPING = 1e-4
"""Of τ: a change of 1 in a term must gain so much time. A short spread then leaves η alone."""
_STEPS = 2
"""Of Gauss-Newton. The start is close."""


@dataclass(frozen=True)
class Bends:
    """Corrections to the curves of flat reflectors at the times ``tau``.

    Attributes
    ----------
    eta : numpy.ndarray
        What η needs beyond the average of the quartic term, to fit with the true NMO velocity.
    late : numpy.ndarray
        Seconds by which the rays then still follow the curve, at `_OFFSETS` of its ``aperture``.
    """

    tau: Floats = field(default_factory=lambda: np.zeros(1))
    eta: Floats = field(default_factory=lambda: np.zeros(1))
    aperture: Floats = field(default_factory=lambda: np.ones(1))
    late: Floats = field(default_factory=lambda: np.zeros((1, _OFFSETS.size)))

    def scaled(self, lift: float, share: float) -> "Bends":
        """Return a ``share`` of the corrections, for layers that are stretched in time."""
        return Bends(lift * self.tau, share * self.eta, lift * self.aperture, share * self.late)

    def lags(self, tau: Floats, offset: Floats) -> Floats:
        """Return ``late`` for some reflectors (rows) and offsets."""
        columns = np.c_[self.aperture, self.late].T
        rows = np.column_stack([np.interp(tau, self.tau, column) for column in columns])
        lags = [np.interp(offset, row[0] * _OFFSETS, row[1:]) for row in rows]
        return np.reshape(lags, (tau.size, offset.size))


def traced(curves: Floats, inside: Floats, squares: Floats, eta: Floats, spread: float) -> Bends:
    """Compare ``curves`` with the rays through acoustic VTI layers, out to ``spread`` at most.

    Each reflector (row) has a two-way time ``inside`` each layer (column), and each layer the
    square of an NMO velocity and an η.
    """
    tau, q = curves[:, [TAU]], np.exp(curves[:, [LOG_Q]])
    offset = np.minimum(tau * np.sqrt((STRETCH**2 - 1) / q), spread) * _OFFSETS
    crossed = squares * (inside > _SLIVER * tau)
    p = _SINES / np.sqrt(np.max(crossed * (1 + 2 * eta), axis=1, keepdims=True))
    grazing = (p**2)[..., None] * crossed[:, None]
    cosines = np.sqrt(np.maximum(1 - grazing / (1 - 2 * eta * grazing), 0))
    # An arrival is the latest of the plane waves' times, each an intercept plus p h.
    times = np.max(cosines @ inside[..., None] + p[..., None] * offset[:, None], axis=1)
    held = _fitted(curves[:, : ETA + 1], offset, times)
    late = times - traveltime(held[:, [TAU]], q * offset**2, held[:, [ETA]])
    return Bends(curves[:, TAU], held[:, ETA] - curves[:, ETA], offset[:, -1], late)


def _fitted(start: Floats, offset: Floats, times: Floats) -> Floats:
    """Return curves whose τ and η have been fitted to the times."""
    terms, curves = [TAU, ETA], start.copy()
    nudges = _NUDGE * np.vstack([np.zeros(ETA + 1), np.eye(ETA + 1)[terms]])[:, None]
    damping = (_DAMPING * start[:, TAU, None, None]) ** 2 * np.eye(len(terms))
    for _ in range(_STEPS):
        tau, log_q, eta = np.moveaxis(curves + nudges, 2, 0)[..., None]
        now, *nudged = traveltime(tau, np.exp(log_q) * offset**2, eta)
        slopes = np.stack([(other - now) / _NUDGE for other in nudged], axis=1)
        normal = slopes @ slopes.swapaxes(1, 2) + damping
        curves[:, terms] += np.linalg.solve(normal, slopes @ (times - now)[..., None])[..., 0]
    return curves
