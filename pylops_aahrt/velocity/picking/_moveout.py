"""Moveout from measured arrival times. Squared time is linear in the `moveout_terms`."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from ..._checks import Floats
from .._coverage import LEAST_SPREAD, solve_normal, spreads

HYPERBOLA = [0, 1]
ELLIPSE = [2, 3]
FOURFOLD = [4, 5]
SIXFOLD = [6, 7]
QUARTIC = [8]
TERMS = 9
POWERS = np.array([0, 2, 2, 2, 2, 2, 2, 2, 4])
"""Of the offset, in each term."""

FEWEST_FOR_AZIMUTH = 8
"""Traces. With fewer, an ellipse would line up unrelated wavelets too easily."""
_TRACES_PER_TERM = 5
_OFFSET_CLASSES = 10
_CHANCE = 1e-3
"""A higher term is fitted if noise alone would make it as large less often than this."""


@dataclass(frozen=True)
class Arrivals:
    """When an event reaches each trace that sees it.

    Attributes
    ----------
    terms : numpy.ndarray
        `moveout_terms` of those traces.
    times, shifts : numpy.ndarray
        The present curve in seconds, and how much later each trace has its wavelet.
    weights : numpy.ndarray
        About the inverse variance of each shift.
    common_variance : float
        Variance of the delay that all share, since the wavelet's centre is itself an estimate.
    resolution : float
        Seconds. No fit is trusted beyond this, however clean the data.
    response : float
        The share of a true delay that shows in the weighted shifts. It is below 1 where noise or
        statics make the traces that lie off the curve count for less.
    wary : bool
        Whether errors allow for a misfit that like offsets share, as those reported must.
    """

    terms: Floats
    times: Floats
    shifts: Floats
    weights: Floats
    common_variance: float
    resolution: float
    response: float = 1.0
    wary: bool = False

    def system(self, columns: list[int]) -> tuple[Floats, Floats, Floats]:
        """Return the weighted matrix and right-hand side for ``columns``, and the root weights."""
        root = np.sqrt(self.weights)
        matrix = self.terms.take(columns, axis=1) * (root / (2 * self.times))[:, None]
        return matrix, root * (self.times / 2 + self.shifts), root


@dataclass(frozen=True)
class Fit:
    """Values of all the terms, zero for those left out, with their covariance."""

    values: Floats
    covariance: Floats
    freedom: float

    def chance(self, group: list[int]) -> float:
        """Return how often noise alone would make the terms of ``group`` this large, after Wald."""
        terms = slice(group[0], group[-1] + 1)
        size = self.values[terms] @ solve_normal(self.covariance[terms, terms], self.values[terms])
        return float(fdtrc(len(group), self.freedom, max(float(size), 0) / len(group)))


def fit_moveout(arrivals: Arrivals, columns: list[int]) -> Fit:
    """Fit ``columns``, which start with the hyperbola, and find errors from the traces' scatter.

    The covariance is the jackknife-like HC3 sandwich, so it needs no model of the noise and grows
    where a few traces decide a term.
    """
    matrix, right, root = arrivals.system(columns)
    if columns[-1] in QUARTIC:  # so that the first two terms stay those of the best hyperbola
        matrix[:, -1] -= matrix[:, :2] @ (_left_inverse(matrix[:, :2]) @ matrix[:, -1])
    inverse = _left_inverse(matrix)
    values = inverse @ right
    leverage = np.minimum(np.einsum("nk,kn->n", matrix, inverse), 0.99)
    influence = inverse * ((right - matrix @ values) / ((1 - leverage) * arrivals.response))
    delay = inverse @ root
    covariance = (
        (_scatter(influence) if arrivals.wary else influence @ influence.T)
        + arrivals.common_variance * delay[:, None] * delay
        + arrivals.resolution**2 * (root @ root) * (inverse @ inverse.T)
    )
    # The scatter is in effect known from those traces only that weigh on the last term.
    share = inverse[-1] ** 2
    freedom = min(share.sum() ** 2 / (share @ share + 1e-300), right.size - len(columns))
    fit = Fit(np.zeros(TERMS), np.zeros((TERMS, TERMS)), max(freedom, 1))
    fit.values[columns], fit.covariance[np.array(columns)[:, None], columns] = values, covariance
    return fit


def basic_terms(arrivals: Arrivals) -> list[int]:
    """Return the columns of the hyperbola and, if there are traces enough, of the ellipse."""
    return HYPERBOLA + (ELLIPSE if arrivals.times.size >= FEWEST_FOR_AZIMUTH else [])


def choose_terms(arrivals: Arrivals) -> list[int]:
    """Return the columns that the geometry allows and, beyond the ellipse, the data calls for."""
    count, columns = arrivals.times.size, basic_terms(arrivals)
    if count < _TRACES_PER_TERM * (len(columns) + 1):
        return columns
    products = arrivals.terms.T @ arrivals.terms
    wide = spreads(products, ELLIPSE[0])[0] >= LEAST_SPREAD
    known = HYPERBOLA + (ELLIPSE if wide else [])
    for group in FOURFOLD, SIXFOLD:
        if (
            not wide
            or count < _TRACES_PER_TERM * len(known + group)
            or spreads(products, group[0])[0] < LEAST_SPREAD
            or fit_moveout(arrivals, known + group + QUARTIC).chance(group) > _CHANCE
        ):
            break
        known, columns = known + group, columns + group
    bent = fit_moveout(arrivals, known + QUARTIC).chance(QUARTIC) < _CHANCE
    return columns + (QUARTIC if bent else [])


def improved(arrivals: Arrivals, columns: list[int], moveout: Floats) -> Floats:
    """Return the terms after one Gauss-Newton step from ``moveout``.

    A weak prior on all but the hyperbola holds the terms that one or two lines leave open.
    """
    matrix, right, _ = arrivals.system(columns)
    normal = matrix.T @ matrix
    prior = (0.2 * abs(moveout[1]) + 1e-6) ** -2 + 1e-9 * normal[1, 1]
    normal.ravel()[2 * (len(columns) + 1) :: len(columns) + 1] += prior
    values = np.zeros(TERMS)
    values[columns] = solve_normal(normal, right @ matrix)
    return values


def _scatter(influence: Floats) -> Floats:
    """Return the covariance from each trace's influence, widened if like offsets err alike.

    Interfering events and moveout that is no hyperbola do that, and it does not average out.
    """
    covariance, count = influence @ influence.T, influence.shape[1]
    if count < 2 * _OFFSET_CLASSES:
        return covariance
    sums = np.add.reduceat(influence, np.arange(_OFFSET_CLASSES) * count // _OFFSET_CLASSES, axis=1)
    excess = (sums**2).sum(axis=1) / (covariance.diagonal() + 1e-300)
    scale = np.sqrt(np.where(excess > 2, 2 * excess - 3, 1))
    return covariance * scale * scale[:, None]


def _left_inverse(matrix: Floats) -> Floats:
    return solve_normal(matrix.T @ matrix, np.eye(matrix.shape[1])) @ matrix.T
