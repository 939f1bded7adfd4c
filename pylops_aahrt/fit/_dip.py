"""Dip: how a reflection's time changes across a patch, and what that does to its moveout.

A dip is the gradient of zero-offset time, as the complex number ∂τ/∂x + i ∂τ/∂y.
"""

import numpy as np
from numpy.typing import NDArray

from .._checks import TINY, Floats
from ..search import AZIMUTHAL, ELLIPSE, LOG_Q, PICKED, TAU, Traces, aperture, reach_of, velocity_of

Complexes = NDArray[np.complexfloating]

_STEEPEST, _USUAL = 2 * np.sin(np.radians([40, 15]))
"""Dip times velocity, of the steepest that is sought, and of what would be no surprise."""
_ALIKE = 6.0
"""Periods over which reflectors are taken to be parallel while the dip is sought."""
_TURNING = 60.0
"""Periods over which the dip may change by its whole usual size."""
_HARMONICS = np.array([0.6, 1.0, 1.4])
"""The frequencies, in cycles per period, on which the CMPs are compared."""
_STEP = 0.25
"""Periods across a patch, between the dips that are tried: none then misses by enough to cancel."""
_MOST_TILT = 0.7
"""Of the squared slowness. A dip that would take more is no reflector's."""


def scanned(traces: Traces, curves: Floats, times: Floats, places: Complexes) -> Complexes:
    """Return the dip along which the CMPs' own stacks of each curve add up best."""
    centres, member = np.unique(places, return_inverse=True)
    if centres.size == 1:
        return np.zeros(len(curves), complex)
    windows = traces.windows(times) * aperture(reach_of(curves, traces), traces.offset)[..., None]
    stacks = (member == np.arange(centres.size)[:, None]).astype("f4") @ windows.astype("f4")
    lags = traces.dt * (np.arange(stacks.shape[2]) - stacks.shape[2] // 2)
    omega = 2 * np.pi * _HARMONICS / traces.period
    spectra = (stacks * np.hanning(lags.size + 2)[1:-1]) @ np.exp(-1j * np.outer(lags, omega))

    slowness = 1 / velocity_of(curves)
    dips = _candidates(centres, traces.period, _STEEPEST * slowness.max())
    shifts = np.exp(1j * omega[:, None, None] * np.outer(centres.conj(), dips).real)
    power = np.sum(np.abs(spectra.transpose(2, 0, 1) @ shifts) ** 2, axis=0)
    power /= np.sum(np.abs(spectra) ** 2, axis=(1, 2))[:, None] + TINY
    apart = (curves[:, [TAU]] - curves[:, TAU]) / (_ALIKE * traces.period)
    likely = np.exp(-0.5 * (np.abs(dips) / (_STEEPEST * slowness[:, None])) ** 2)
    return dips[np.argmax(np.exp(-0.5 * apart**2) @ power * likely, axis=1)]


def _candidates(centres: Complexes, period: float, steepest: float) -> Complexes:
    """Return a lattice of dips."""
    turn = np.exp(0.5j * np.angle(np.sum(centres**2)))
    along, across = (
        np.arange(-count, count + 1) * steepest / max(count, 1)
        for part in ((centres / turn).real, (centres / turn).imag)
        for count in [min(round(steepest * np.ptp(part) / (_STEP * period)), centres.size)]
    )
    return turn * np.add.outer(along, 1j * across).ravel()


def smoothed(curves: Floats, dips: Complexes, errors: Floats, period: float) -> Complexes:
    """Return the likeliest dips, from measured ones whose x and y have covariances ``errors``."""
    size, tau = _USUAL / velocity_of(curves), curves[:, TAU]
    prior = np.outer(size, size) * np.exp(-np.abs(tau[:, None] - tau) / (_TURNING * period))
    x, y = (
        prior @ np.linalg.solve(prior + np.diag(errors[:, k, k]), part)
        for k, part in enumerate((dips.real, dips.imag))
    )
    return x + 1j * y


def unknown_dip(velocity: Floats, periods: Floats) -> Floats:
    """Return the variance of a dip that lies so many ``periods`` from the nearest measured one."""
    return (_USUAL / velocity) ** 2 * -np.expm1(-2 * periods / _TURNING)


def tilted(curves: Floats, dips: Complexes, bearing: complex, sign: int = 1) -> Floats:
    """Return curves with the share of their dips, or with a ``sign`` of -1 without it.

    The data sees W − p pᵀ, where W is the rock's NMO matrix and p is half the dip (Levin, 1971).
    ``bearing`` is exp 2iθ of traces that all have one direction, and 0 if they resolve an ellipse.
    """
    q, square = np.exp(curves[:, LOG_Q]), (dips / 2) ** 2 / 2
    square *= sign * np.minimum(_MOST_TILT * q / (2 * np.abs(square) + TINY), 1)
    mean = q - sign * np.abs(square) - (square * np.conj(bearing)).real
    result = curves.copy()
    result[:, LOG_Q] = np.log(mean)
    result[:, AZIMUTHAL] *= (q / mean)[:, None]
    if not bearing:
        result[:, ELLIPSE] -= np.column_stack([square.real, square.imag]) / mean[:, None]
    return result


def rise_of(curves: Floats, dips: Complexes, significance: Floats) -> complex:
    """Return the gradient of log τ that best fits some dips."""
    tau, weights = curves[:, TAU], np.maximum(significance**2 - PICKED**2, 0)
    return complex(weights @ (dips * tau) / (weights @ tau**2 + TINY))
