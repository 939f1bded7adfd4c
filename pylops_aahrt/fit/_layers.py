"""What a stack of layers makes likely: the mean and covariance of the curves of its reflections."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from .._checks import Floats
from ..search._curves import ELLIPSE, ETA, FOURFOLD, LOG_Q, SIZE

_LAYERS = 100
_ROCK_ETA = 0.05
"""The usual anellipticity of a rock, and also how much it varies."""


class Character(NamedTuple):
    """How freely a gather's earth varies. The gather itself decides, among `CHOICES`.

    Attributes
    ----------
    bending : float
        1 where layers bend the moveout, and 0 where every event is a hyperbola.
    roughness : float
        Scatter of the logarithm of interval velocity from layer to layer.
    ellipticity : float
        Size of a layer's terms in 2θ.
    dip : float
        How far a clean event may depart from the layers, in curvature and ellipse.
    fourfold : float
        Size of the terms in 4θ, which no stack of layers has.
    """

    bending: float = 1.0
    roughness: float = 0.1
    ellipticity: float = 0.05
    dip: float = 0.0
    fourfold: float = 0.0


CHOICES = {
    "bending": {1.0: 0.0, 0.0: 1.5},
    "ellipticity": {0.0: 0.0, 0.02: 3.0, 0.05: 3.0, 0.15: 5.0},
    "dip": {0.0: 0.0, 0.02: 4.0, 0.15: 6.0},
    "fourfold": {0.0: 0.0, 0.004: 5.0, 0.03: 6.0},
    "roughness": {0.05: 1.0, 0.1: 0.0, 0.2: 1.5},
}
"""Each value with the evidence, as a log likelihood, that it must bring in order to be taken."""
SPARSE_CHOICES = CHOICES | {"bending": {1.0: 1.5, 0.0: 0.0}}
"""A few lone events are no sign of many layers, so they must show that they bend."""


@dataclass(frozen=True)
class Layers:
    """Thin layers of equal two-way time, down to ``end``, with the logarithms of their velocities.

    Their ellipses and anellipticities enter linearly, so they need not be kept.
    """

    end: float
    expected: Floats
    speeds: Floats

    @classmethod
    def through(cls, tau: Floats, velocity: Floats, end: float) -> "Layers":
        """Return layers that compact as usual, and pass among some NMO velocities."""
        layers = cls(end, np.zeros(_LAYERS), np.zeros(_LAYERS))
        usual = 0.8 * layers._compaction()
        level = np.median(np.log(velocity) - np.log(layers._shares(tau) @ np.exp(2 * usual)) / 2)
        return cls(end, usual + level, usual + level)

    def prior(self, tau: Floats, purity: Floats, character: Character) -> tuple[Floats, Floats]:
        """Return the mean ``(events, SIZE)`` and covariance ``(events, SIZE) * 2`` of the curves.

        Velocity follows from Dix's formula, the ellipse from its generalization, and η from the
        average of the quartic term, all linearized about the present layers.
        """
        values, slopes, second, fourth = self._linearized(tau, character)
        mean, covariance = np.zeros((tau.size, SIZE)), np.zeros((tau.size, SIZE) * 2)
        mean[:, LOG_Q : ETA + 1] = values + slopes @ (self.expected - self.speeds)
        flat = slopes.reshape(-1, _LAYERS)
        shared = flat @ self._covariance(character) @ flat.T
        covariance[:, LOG_Q : ETA + 1, :, LOG_Q : ETA + 1] = shared.reshape((tau.size, 2) * 2)

        rock = 0.5 + self._correlation(0.4)
        departure = np.diag((character.dip * purity) ** 2)
        covariance[:, LOG_Q, :, LOG_Q] += departure
        spread = _ROCK_ETA * max(character.bending, 0.02)
        covariance[:, ETA, :, ETA] += spread**2 * fourth @ rock @ fourth.T
        if character.ellipticity:
            for term in range(ELLIPSE.start, ELLIPSE.stop):
                covariance[:, term, :, term] = character.ellipticity**2 * second @ rock @ second.T
                covariance[:, term, :, term] += departure
        for term in range(FOURFOLD.start, FOURFOLD.stop):
            covariance[:, term, :, term] = character.fourfold**2 * (0.5 + np.diag(purity**2))
        return mean, covariance

    def updated(self, tau: Floats, character: Character, pull: Floats) -> "Layers":
        """Return the likeliest layers, given the data's ``pull`` on each term of each curve."""
        slopes = self._linearized(tau, character)[1]
        change = self._covariance(character) @ np.tensordot(pull[:, LOG_Q : ETA + 1], slopes, 2)
        step = self.expected + change - self.speeds
        return replace(self, speeds=self.speeds + step / max(1, np.abs(step).max() / 0.4))

    def velocity(self, tau: Floats) -> Floats:
        """Return the NMO velocity by Dix's formula."""
        return np.sqrt(self._shares(tau) @ np.exp(2 * self.speeds))

    def velocity_below(self, tau: float) -> float:
        """Return the rms interval velocity of the next second or so."""
        below = np.interp(tau + np.linspace(0, 1.2 * self._scale, 16), self._middles, self.speeds)
        return float(np.mean(np.exp(2 * below)) ** 0.5)

    @property
    def _scale(self) -> float:
        """Seconds. A short, shallow record has thinner layers."""
        return min(self.end / 3, 1.0)

    @property
    def _middles(self) -> Floats:
        return (np.arange(_LAYERS) + 0.5) * self.end / _LAYERS

    def _shares(self, tau: Floats) -> Floats:
        """Return the part of each time that is spent in each layer."""
        inside = np.clip(tau[:, None] * _LAYERS / self.end - np.arange(_LAYERS), 0, 1)
        return inside / inside.sum(axis=1, keepdims=True)

    def _linearized(self, tau: Floats, character: Character) -> tuple[Floats, ...]:
        """Return log q and η, their slopes by each layer, and the layers' weights in v² and v⁴."""
        shares, squares = self._shares(tau), np.exp(2 * self.speeds)
        mean = shares @ squares
        second, fourth = (shares * (squares / mean[:, None]) ** power for power in (1, 2))
        quartic = (1 + 8 * _ROCK_ETA) * fourth.sum(axis=1)
        eta = character.bending * (quartic - 1) / 8
        by_speed = (
            character.bending * ((1 + 8 * _ROCK_ETA) * fourth - quartic[:, None] * second) / 2
        )
        values = np.column_stack([-np.log(mean), eta])
        return values, np.stack([-2 * second, by_speed], axis=1), second, fourth

    def _compaction(self) -> Floats:
        return np.log1p(self._middles / (2 * self._scale))

    def _correlation(self, length: float) -> Floats:
        return toeplitz(np.exp(-(self._middles - self._middles[0]) / (length * self._scale)))

    def _covariance(self, character: Character) -> Floats:
        """Of ``speeds``: any level, more or less compaction, slow swings, and thin layers."""
        trend = 1 + 0.3**2 * np.outer(self._compaction(), self._compaction())
        swings = character.roughness**2 * self._correlation(1.5)
        return trend + swings + character.roughness**2 * self._correlation(0.2)
