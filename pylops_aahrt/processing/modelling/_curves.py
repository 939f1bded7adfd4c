"""Spikes along given traveltime curves, with amplitudes that vary smoothly across the gather."""

import numpy as np

from ..._checks import Floats
from ...operators._base import Array, Operator
from ...operators._resampling import read_at, spread_at

_TRACES_PER_PATTERN = 6
_LEAST_NOVELTY = 0.1
"""A pattern is dropped if the earlier ones imitate all but this share of it on the traces."""


class Curves(Operator):
    """Draws traces from one coefficient per amplitude pattern and curve.

    ``positions`` has a row per trace and a column per curve, and counts samples. ``patterns`` has
    a row per trace and a column per pattern.
    """

    def __init__(self, positions: Floats, patterns: Floats, nt: int) -> None:
        self.positions, self.patterns = positions.astype(np.float32), patterns.astype(np.float32)
        dims = patterns.shape[1], positions.shape[1]
        super().__init__(dims, (len(positions), nt), np.float32, "C")

    def _forward(self, model: Array) -> Array:
        return spread_at(self.patterns @ model, self.positions, self.dimsd[1])

    def _backward(self, data: Array) -> Array:
        return self.patterns.T @ read_at(data, self.positions)


class AmplitudePatterns:
    """Smooth functions of offset and azimuth that are orthonormal on the traces at ``x``, ``y``.

    The first is constant. There are as many as the fold supports. Calling it evaluates them at
    any traces; they level off with offset, so they stay tame outside the recorded range.
    """

    def __init__(self, x: Floats, y: Floats, azimuthal: bool) -> None:
        self._square, self._azimuthal = np.max(x**2 + y**2) or 1.0, azimuthal
        terms = self._terms(x, y) / np.sqrt(x.size)
        self._mixture = np.eye(terms.shape[1])[:, :1]
        for term, unit in zip(terms.T[1:], np.eye(terms.shape[1])[1:], strict=True):
            novel = unit - self._mixture @ (term @ terms @ self._mixture)
            size = np.linalg.norm(terms @ novel)
            room = x.size >= _TRACES_PER_PATTERN * (self._mixture.shape[1] + 1)
            if room and size > _LEAST_NOVELTY * np.linalg.norm(term):
                self._mixture = np.column_stack([self._mixture, novel / size])

    def __call__(self, x: Floats, y: Floats) -> Floats:
        return self._terms(x, y) @ self._mixture

    def _terms(self, x: Floats, y: Floats) -> Array:
        square = (x**2 + y**2) / self._square
        angle = 2 * square / (1 + square)  # like the squared sine of incidence
        radial = np.polynomial.legendre.legvander(2 * angle - 1, 4).T
        if not self._azimuthal:
            return radial.T
        turn = np.exp(2j * np.arctan2(y, x))
        around = np.array([angle * turn, np.sqrt(angle) * (1 - angle) * turn, (angle * turn) ** 2])
        around = np.stack([around.real, around.imag], axis=1).reshape(-1, x.size)
        return np.vstack([radial[:2], around[:2], radial[2:4], around[2:], radial[4:]]).T
