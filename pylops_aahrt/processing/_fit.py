"""Fitting the `Model`, with every setting taken from the data.

Reflectivity is dense, so one L1 penalty for all coefficients suits it badly. Each round learns
instead how large the coefficients are around each time, and how noisy each sample is, and damps
and weighs the next solve by that. What is small thus shrinks, round by round.
"""

import numpy as np
from pylops import Diagonal, VStack
from scipy.ndimage import maximum_filter1d

from ..inversion._sparse import sparse_radon
from ..operators._base import Array
from ..search._curves import TAU
from ._model import Model

ROUNDS = 3
_ITERATIONS = 15
_GRADIENTS, _CUBE = 0.12, 0.1
"""The size that is expected of these coefficients at first, beside an intercept's."""
_FIRST_NOISE = 0.05
"""Of the data's power."""
_LEAST_NOISE, _LEAST_SIZE = 0.05, 0.03
"""Of the data's amplitude, and of a coefficient's expected size."""
_HEADROOM = 2.5
"""A damped coefficient comes out too small, so its square is raised by this factor."""


class Fit:
    """Coefficients of a model, and the gain of each trace, which `improve` refines."""

    def __init__(self, model: Model) -> None:
        self.model, frame = model, model.frame
        self.coefficients = np.zeros(model.Op.shape[1], np.float32)
        self.gains = np.ones((frame.x.size, 1), np.float32)
        self.predicted = np.zeros_like(frame.data)
        self._expected = _expected_sizes(model)
        self._wavelet_gain = float(np.linalg.norm(np.convolve(frame.wavelet, frame.wavelet)))

    def improve(self, used: Array | float = 1.0, rounds: int = 1) -> "Fit":
        """Solve for the coefficients on the traces that are ``used``, and match the gains."""
        frame = self.model.frame
        for _ in range(rounds):
            sizes, start = self._sizes(), self.coefficients
            trust = (frame.recorded * used / np.sqrt(self._noise())).astype(np.float32)
            self.coefficients = sparse_radon(
                VStack([self.model.Op, Diagonal(1 / sizes, dtype="float32")], dtype="float32"),
                np.r_[(frame.data / self.gains).ravel(), 0 * start],
                weights=np.r_[trust.ravel() / self._wavelet_gain, np.ones_like(start)],
                x0=start,
                # The one proximal step only picks the support, and the refit does the work.
                niter=1,
                penalty=1e-6 / sizes,
                step=1e-9 / (sizes**-2.0 + self._curvature(trust**2)),
                refit=_ITERATIONS,
            ).model
            self.predicted = self.model.draw(self.coefficients)
            self._match_gains(trust)
        return self

    def _noise(self) -> Array:
        """Return the power of what the model leaves around each sample."""
        frame = self.model.frame
        left = (frame.data / self.gains - self.predicted) * frame.recorded
        if not self.coefficients.any():
            loudness = np.mean(left**2 / frame.level, axis=1, keepdims=True)
            return _FIRST_NOISE * frame.level * np.maximum(loudness / 2, 1)
        power = frame.smoothed(left**2, 2.5)
        usual = np.sum(np.sqrt(power) * frame.recorded, 0) / np.maximum(frame.recorded.sum(0), 1)
        usual = frame.smoothed(np.minimum(usual**2, 4 * frame.level), 5)
        return np.maximum(power, 0.7 * usual) + _LEAST_NOISE**2 * frame.level

    def _sizes(self) -> Array:
        """Return the size to expect of each coefficient, from those around it."""
        if not self.coefficients.any():
            return self._expected
        smoothed = self.model.frame.smoothed
        terms, cube = self.model.split(self.coefficients**2)
        terms, cube = smoothed(terms, 0.8), smoothed(cube, 0.4)
        terms[1:] = (terms[1:] + terms[1:].mean(axis=0)) / 2
        learnt = _HEADROOM * np.r_[terms.ravel(), cube.ravel()]
        return np.sqrt(learnt + (_LEAST_SIZE * self._expected) ** 2)

    def _curvature(self, weights: Array) -> Array:
        """Return roughly how stiffly the data holds each coefficient, to precondition the solve.

        Gradients and the cube count as stiffer than they are, so that the intercepts go first.
        """
        model, frame = self.model, self.model.frame
        stiffness = np.empty_like(self.coefficients)
        terms, cube = model.split(stiffness)
        terms[:] = 0.015 * model.along_curves(weights)
        terms[1:] *= 6
        terms[1, model.families.dense :] /= 5 if model.trend.sparse else 1
        cube[:] = 0.15 * maximum_filter1d(weights.sum(axis=0), frame.samples(4))
        return stiffness

    def _match_gains(self, trust: Array) -> None:
        """Update the gains, as far as they differ by more than noise would make them."""
        data, predicted = self.model.frame.data * trust / self.gains, self.predicted * trust
        power = np.sum(predicted**2, axis=1) + 1e-20
        if np.any(seen := power > 1e-10):
            change = np.sum((data - predicted) * predicted, axis=1) / power
            change -= np.median(change[seen])
            error = 4 * np.mean((data - predicted) ** 2, axis=1) / power
            spread = max(2 * np.median((change**2 - error)[seen]), 0)
            self.gains *= np.clip(1 + change * spread / (spread + error + 1e-20), 0.25, 4)[:, None]


def _expected_sizes(model: Model) -> Array:
    frame, families = model.frame, model.families
    sizes = np.empty(model.Op.shape[1], np.float32)
    terms, cube = model.split(sizes)
    level = np.interp(families.curves[:, TAU], frame.taxis, frame.level)
    terms[:] = np.sqrt(level * (model.fold + 1))
    terms[1:] *= _GRADIENTS
    terms[2:4, families.primaries :] /= 2
    terms[1, families.dense :] *= 4 if model.trend.sparse else 1
    cube[:] = _CUBE * np.sqrt(frame.level)
    return sizes
