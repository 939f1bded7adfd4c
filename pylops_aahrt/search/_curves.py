"""Traveltime curves as rows of seven numbers, and the traces that each may use."""

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ..model import VelocityFunction, harmonics, traveltime
from ._traces import Traces

TAU, LOG_Q, ETA, SIZE = 0, 1, 2, 7
"""The columns of zero-offset time, log q and η, and the length of a row."""
ELLIPSE, FOURFOLD, AZIMUTHAL = slice(3, 5), slice(5, 7), slice(3, 7)
"""The terms in 2θ and 4θ are relative to q, the squared slowness averaged over direction."""

EARLIEST = 4.0
"""Periods. Any earlier, a hyperbola cannot be told from the direct wave."""
STRETCH, _MOST_STRETCH = 1.45, 2.6
"""Arrival time over zero-offset time. Beyond the first, no formula in η describes layers well."""
_ENOUGH, _BEYOND = 20, 1.15
"""A curve that would have fewer traces is allowed more stretch. It then reaches so many times as
far as the last of them, which puts them all ahead of the taper."""
_TAPER = 0.12
"""The last share of a reach, over which traces fade out so that none enters with a jump."""
LEAST_SHAPE = 0.05
"""Of q. Azimuthal terms that a step has made too large must leave it positive in any direction."""
_DIRECTIONS = 8
"""Enough to tell the terms up to 4θ apart."""
_NUDGE = 1e-4
"""The step of a finite difference: its slope is off by about the same share."""


def velocity_of(curves: Floats) -> Floats:
    """Return the NMO velocity of each curve."""
    return np.exp(-curves[..., LOG_Q] / 2)


def curves_of(function: VelocityFunction, tau: Floats) -> Floats:
    """Return the curves of a velocity function at some times."""
    theta = np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS
    q = function(tau[:, None], theta) ** -2.0 @ harmonics(theta) / theta.size
    eta = np.interp(tau, function.tau, function.eta)
    return np.column_stack([tau, np.log(q[:, 0]), eta, 2 * q[:, 1:] / q[:, :1]])


def arrivals(curves: Floats, x: Floats, y: Floats) -> NDArray[np.float32]:
    """Return the time of each curve (column) at each offset vector (row), in single precision."""
    terms = (x**2 + y**2)[:, None] * harmonics(np.arctan2(y, x))
    q = np.exp(curves[:, LOG_Q]) * np.vstack([np.ones(len(curves)), curves[:, AZIMUTHAL].T])
    moveout = np.maximum(terms.astype("f4") @ q.astype("f4"), 0)
    return traveltime(curves[:, TAU].astype("f4"), moveout, curves[:, ETA].astype("f4"))  # type: ignore[return-value]


def times_of(curves: Floats, traces: Traces) -> Floats:
    """Return the arrival time of each curve (row) on each trace (column)."""
    return traveltime(curves[:, [TAU]], _moveout(curves, traces), curves[:, [ETA]])


def slopes_of(curves: Floats, traces: Traces, times: Floats, terms: int) -> Floats:
    """Return the derivatives of ``times`` by the first ``terms`` numbers, along a new last axis."""
    tau, moveout, eta = curves[:, [TAU]], _moveout(curves, traces), curves[:, [ETA]]
    by_q = (traveltime(tau, (1 + _NUDGE) * moveout, eta) - times) / _NUDGE
    slopes = np.empty((*times.shape, terms))
    slopes[..., TAU] = (times - 2 * by_q) / tau  # time is homogeneous in τ and h/v
    slopes[..., LOG_Q] = by_q
    slopes[..., ETA] = (traveltime(tau, moveout, eta + _NUDGE) - times) / _NUDGE
    by_term = by_q / _shape(curves, traces)
    slopes[..., ETA + 1 :] = by_term[..., None] * traces.harmonics[:, : terms - ETA - 1]
    return slopes


def reach_of(curves: Floats, traces: Traces) -> Floats:
    """Return the offset up to which each curve is followed."""
    depth = velocity_of(curves) * curves[:, TAU]
    enough = _BEYOND * traces.offset[min(_ENOUGH, traces.offset.size) - 1]
    least, most = (depth * np.sqrt(limit**2 - 1) for limit in (STRETCH, _MOST_STRETCH))
    return np.clip(enough, least, most)


def aperture(reach: Floats, offset: Floats) -> Floats:
    """Return a weight for each reach (row) and offset, which falls to zero over the last part."""
    return np.clip((1 - offset / reach[:, None]) / _TAPER, 0, 1)


def _shape(curves: Floats, traces: Traces) -> Floats:
    return np.maximum(1 + curves[:, AZIMUTHAL] @ traces.harmonics.T, LEAST_SHAPE)


def _moveout(curves: Floats, traces: Traces) -> Floats:
    return np.exp(curves[:, [LOG_Q]]) * traces.offset**2 * _shape(curves, traces)
