"""A stack of layers as a few numbers, and the curves of the reflections that it gives."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from .._checks import TINY, Floats
from ..model import ETA_LIMITS
from ..search import ELLIPSE, ETA, FOURFOLD, LOG_Q, SIZE, TAU
from ._rays import Bends, traced

_LAYERS = 100
_SPEEDS, _ROCK_MODES = 34, 10
"""Patterns in depth that are kept. Finer ones change no NMO velocity by a thousandth."""
WATER = 1495.0, 0.015
"""Its velocity in metres per second, and the share by which that varies."""
_ROCK_ETA = 0.05
"""The usual anellipticity of a rock, and also how much it varies."""
_LEAST_BENDING = 0.02
"""Even a hyperbola gets this share of that freedom, so that its η has an error."""
_COMPACTION, _ITS_SCATTER = 0.8, 0.3
"""Velocity grows as this power of 1 + t / 2 s, more or less."""
_SWINGS, _BEDS, _FACIES = 1.5, 0.2, 0.4
"""Seconds over which velocity stays alike, in two parts, and over which ellipse and η do."""
_THROUGHOUT = 0.5
"""The variance of ellipse and η that all layers share, beside 1 for that of a facies."""
_AHEAD = 1.25
"""Seconds of layers under the last pick for which one interval velocity stands."""
_DEEP = 3.0
"""Seconds. On a shorter record all those times shrink in proportion."""
_SIDEWAYS = 0.1
"""Level and compaction are all but unknown, yet change from place to place no more than beds."""
_LARGEST_STEP = 0.4
"""In the logarithm of a velocity. Dix's formula is not linear enough for more."""


class Character(NamedTuple):
    """How freely an earth varies with depth. The data decides, among `CHOICES`.

    Attributes
    ----------
    bending : float
        1 where layers bend the moveout, and 0 where every event is a hyperbola.
    roughness : float
        Scatter of the logarithm of interval velocity from layer to layer.
    ellipticity : float
        Size of a layer's terms in 2θ.
    departure : float
        How far a clean event may depart from the layers in curvature and ellipse, as it does
        under a dip that one gather cannot show.
    fourfold : float
        Size of the terms in 4θ, which no stack of layers has.
    """

    bending: float = 1.0
    roughness: float = 0.1
    ellipticity: float = 0.05
    departure: float = 0.0
    fourfold: float = 0.0

    def departures(self, purity: Floats) -> Floats:
        """Return the variance of each curve's own terms. Only one that stands alone has any."""
        sizes = np.zeros(SIZE)
        sizes[LOG_Q], sizes[FOURFOLD] = self.departure, self.fourfold
        sizes[ELLIPSE] = self.departure * bool(self.ellipticity)
        return np.outer(purity, sizes) ** 2


CHOICES = {
    "bending": {1.0: 0.0, 0.0: 1.5},
    "ellipticity": {0.0: 0.0, 0.02: 3.0, 0.05: 3.0, 0.15: 5.0},
    "departure": {0.0: 0.0, 0.02: 4.0, 0.15: 6.0},
    "fourfold": {0.0: 0.0, 0.004: 5.0, 0.03: 6.0},
    "roughness": {0.05: 1.0, 0.1: 0.0, 0.2: 1.5, 0.4: 4.0},
}
"""Each value with the evidence, as a log likelihood, that it must bring in order to be taken."""
SPARSE_CHOICES = CHOICES | {"bending": {1.0: 1.5, 0.0: 0.0}}
"""A few lone events are no sign of many layers, so they must show that they bend."""


class Layers:
    """Thin layers of equal two-way time down to ``end``, whose properties are sums of patterns.

    A ``column`` holds the amount of each pattern at one place: those of log velocity, then of η,
    and, if there are ``terms`` for them, of the ellipse's two terms and of those in 4θ. A column
    of zeros compacts as usual, and passes among the NMO velocities ``velocity`` at ``tau``.

    The first layer is water, whose usual velocity is ``water``. It ends at the time ``floor``,
    which on land is zero. Reflections are seen out to the offset ``spread``.
    """

    def __init__(
        self, end: float, spread: float, terms: int, water: float, tau: Floats, velocity: Floats
    ) -> None:
        self.end, self.terms, self.scale = end, terms, min(end / _DEEP, 1.0)
        self.spread = spread
        compaction, self._speeds, self._rock = _patterns(end / self.scale)
        self._usual = _COMPACTION * compaction
        self._usual += np.median(np.log(velocity / self.velocity(np.zeros(_SPEEDS), tau, 0)))
        self._usual[0] = np.log(water)
        self._counts = [_SPEEDS, *[_ROCK_MODES] * 3, 1, 1][: terms - 1]
        self._ends = np.cumsum([0, *self._counts])
        self.size = int(self._ends[-1])

    def deviations(self, character: Character) -> Floats:
        """Return how much of each pattern is to be expected."""
        eta = _ROCK_ETA * max(character.bending, _LEAST_BENDING)
        sizes = character.roughness, eta, *[character.ellipticity] * 2, *[character.fourfold] * 2
        deviations = np.repeat(sizes[: self.terms - 1], self._counts)
        deviations[:3] = 1, _ITS_SCATTER, WATER[1]
        return deviations

    @property
    def sideways(self) -> Floats:
        """How much each pattern changes from place to place, relative to its deviation."""
        return np.r_[_SIDEWAYS, _SIDEWAYS / _ITS_SCATTER, np.ones(self.size - 2)]

    def reflections(
        self, column: Floats, tau: Floats, floor: float, bending: float
    ) -> tuple[Floats, Floats]:
        """Return the curves of flat reflectors, and their derivatives ``(curves, terms, size)``.

        Velocity follows from Dix's formula, the ellipse from its generalization, and η from the
        average of the quartic term.
        """
        shares, squares = self._shares(tau, floor), self._squares(column)
        mean = shares @ squares
        second, fourth = (shares * (squares / mean[:, None]) ** power for power in (1, 2))
        slopes, ends = np.zeros((tau.size, SIZE, self.size)), self._ends
        for term in range(ETA, self.terms):
            by_layer = fourth if term == ETA else second
            pattern = by_layer @ self._rock if term < FOURFOLD.start else 0.5**0.5
            slopes[:, term, ends[term - 1] : ends[term]] = pattern
        fourth[:, 1:] *= 1 + 8 * _ROCK_ETA  # 1 + 8η is what averages
        curves, quartic = slopes @ column, fourth.sum(axis=1)
        curves[:, TAU], curves[:, LOG_Q] = tau, -np.log(mean)
        curves[:, ETA] += bending * (quartic - 1) / 8
        slopes[:, LOG_Q, :_SPEEDS] = -2 * second @ self._speeds
        slopes[:, ETA, :_SPEEDS] = bending * (fourth - quartic[:, None] * second) / 2 @ self._speeds
        return curves, slopes[:, : self.terms]

    def bends(self, column: Floats, floor: float) -> Bends:
        """Return what `reflections` miss, at the base of every other layer."""
        tau = floor + self.end / _LAYERS * np.arange(0 if floor else 1, _LAYERS + 1, 2)
        eta = (_ROCK_ETA + self._rock @ column[slice(*self._ends[1:3])]).clip(*ETA_LIMITS)
        eta[0] = 0
        inside = self._shares(tau, floor) * tau[:, None]
        curves = self.reflections(column, tau, floor, 1.0)[0]
        return traced(curves, inside, self._squares(column), eta, self.spread)

    def stepped(self, column: Floats, step: Floats) -> Floats:
        """Return a column after a step, or after as much of it as is safe."""
        largest = np.abs(self._speeds @ step[:_SPEEDS]).max()
        return column + step / max(1, largest / _LARGEST_STEP)

    def velocity(self, column: Floats, tau: Floats, floor: float) -> Floats:
        """Return the NMO velocity by Dix's formula."""
        return np.sqrt(self._shares(tau, floor) @ self._squares(column))

    def beyond(
        self, column: Floats, first: float, last: float, floor: float
    ) -> tuple[float, float]:
        """Return how the trend goes on: the NMO velocity at zero time over that at ``first``, and
        the rms interval velocity of the second or so under ``last``.
        """
        top, known = self.velocity(column, np.array([first / 2, first]), floor)
        middles = floor + (np.arange(_LAYERS) + 0.5) * self.end / _LAYERS
        below = np.interp(
            last + np.linspace(0, _AHEAD * self.scale, _LAYERS), middles, self._squares(column)[1:]
        )
        return float((top / known) ** (1 if floor else 2)), float(below.mean() ** 0.5)

    def _squares(self, column: Floats) -> Floats:
        return np.exp(2 * (self._usual + self._speeds @ column[:_SPEEDS]))

    def _shares(self, tau: Floats, floor: float) -> Floats:
        """Return the part of each time that is spent in each layer."""
        thickness = self.end / _LAYERS
        rock = np.clip(tau[:, None] - floor - thickness * np.arange(_LAYERS), 0, thickness)
        inside = np.column_stack([np.minimum(tau, floor), rock])
        inside[:, 1] += TINY
        return inside / inside.sum(axis=1, keepdims=True)


@cache
def _patterns(end: float) -> tuple[Floats, Floats, Floats]:
    """Return by layer the compaction, the patterns of velocity, and those of ellipse and η."""
    lags = np.arange(_LAYERS) * end / _LAYERS
    swings, beds, facies = (toeplitz(np.exp(-lags / time)) for time in (_SWINGS, _BEDS, _FACIES))

    def leading(covariance: Floats, count: int) -> Floats:
        values, vectors = np.linalg.eigh(covariance)
        return (vectors * np.sqrt(values) * np.sign(vectors[0]))[:, : -count - 1 : -1]

    compaction = np.log1p((lags + lags[1] / 2) / 2)
    speeds = np.c_[np.ones(_LAYERS), compaction, 0 * lags, leading(swings + beds, _SPEEDS - 3)]
    speeds = np.vstack([np.arange(_SPEEDS) == 2, speeds])
    rock = np.pad(leading(_THROUGHOUT + facies, _ROCK_MODES), [(1, 0), (0, 0)])
    return speeds[:, 1], speeds, rock
