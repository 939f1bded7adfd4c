"""Fitting the `Model` by iteratively reweighted least squares.

The cost is that of Gaussian noise and Gaussian coefficients, whose variances are unknown but change
slowly with time:

    Σ (d − A m)² / σ² + log σ²   +   Σ m² / s² + log s²

Each round lowers it over m by conjugate gradients, and then sets σ² and s² to the local power of
the residual and of the coefficients. What is small thus shrinks round by round, so lone events come
out sparse and dense reflectivity stays dense. One L1 penalty for both measures worse.

The constants were tuned together, on layered earths and lone events.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg
from scipy.stats import median_abs_deviation

from .._checks import TINY
from ..operators import Array
from ..search import TAU
from ._model import Model

ROUNDS, _ITERATIONS = 3, 11
"""The cost is their product. Half as many iterations again gain about 0.5 dB."""
_CURVES, _GRADIENTS, _CUBE = 2.0, 0.1, 0.1
"""The first sizes s: of an intercept beside the data, of its gradients beside it, and of the cube.
A larger cube takes more of the multiples that have no curve, and more of the noise."""
_EVENTS, _EVENT_GRADIENT = 0.07, 0.6
"""The same for an event that is as loud as its noise, beside the other curves, and for its first
gradient, which may reverse it."""
_FIRST_NOISE = 0.1
"""Of the data's power: σ² until there is a residual to measure it on."""
LEAST_NOISE, _LEAST_SIZE = 0.1, 0.03
"""Of the data's amplitude, and of a coefficient's first size. Below these the log has no bottom."""
_SIZE_WINDOW, _NOISE_WINDOW = 0.35, 5.0
"""Periods over which s² and σ² are averaged: one lobe of the wavelet, and many."""
_HEADROOM = 2.5
"""A damped coefficient comes out too small, so its square is raised by this factor."""
_POOLED = 0.25
"""The share of their power that a curve's gradients have in common."""
_STIFFNESS = {"intercepts": 0.03, "events": 0.075, "gradients": 0.18, "cube": 0.3}
"""The preconditioner's shares of the normal matrix's diagonal. The lowest converge first, which
matters because no round is run to the end."""
_GAINS = 0.25, 4.0
"""The most that one round may change a trace's gain."""


class Fit:
    """Coefficients of a model, and the gain of each trace, which `improve` refines."""

    def __init__(self, model: Model) -> None:
        self.model, frame = model, model.frame
        self.coefficients = np.zeros(model.Op.shape[1], np.float32)
        self.gains = np.ones((frame.x.size, 1), np.float32)
        self.predicted = np.zeros_like(frame.data)
        self._first_sizes = _first_sizes(model)
        # Noise in the wavelet's band has one independent value in so many samples.
        self._redundancy = np.sum(np.convolve(frame.wavelet, frame.wavelet) ** 2, dtype="f4")

    def improve(self, used: Array | float = 1.0, rounds: int = ROUNDS) -> "Fit":
        """Fit the traces that are ``used``."""
        for _ in range(rounds):
            weights = (self.model.frame.recorded * used / self._noise()).astype(np.float32)
            self.coefficients += self._step(weights / self._redundancy, 1 / self._variances())
            self.predicted = self.model.draw(self.coefficients)
            self._match_gains(weights)
        return self

    @property
    def residual(self) -> Array:
        """What the model leaves of the recorded samples, without the traces' gains."""
        return (self.model.frame.data / self.gains - self.predicted) * self.model.frame.recorded

    def _step(self, weights: Array, damping: Array) -> Array:
        """Return the change that lowers Σ weights (d − A m)² + Σ damping m²."""
        A, shape = self.model.Op, (damping.size, damping.size)
        scales = 1 / (damping + _stiffness(self.model, weights))

        def normal(m: Array) -> Array:
            return A.rmatvec(weights.ravel() * A.matvec(m)) + damping * m

        pull = A.rmatvec((weights * self.residual).ravel()) - damping * self.coefficients
        N, M = (LinearOperator(shape, f, dtype="f4") for f in (normal, scales.__mul__))
        return cg(N, pull, maxiter=_ITERATIONS, M=M)[0]

    def _noise(self) -> Array:
        """Return σ². No sample is trusted more than is usual at its time."""
        frame = self.model.frame
        if not self.coefficients.any():
            return _FIRST_NOISE * frame.level
        power = np.abs(frame.smoothed(self.residual**2, _NOISE_WINDOW))
        usual = np.sum(np.sqrt(power) * frame.recorded, 0) / np.maximum(frame.recorded.sum(0), 1)
        return np.maximum(power, usual.astype("f4") ** 2) + LEAST_NOISE**2 * frame.level

    def _variances(self) -> Array:
        """Return s²."""
        if not self.coefficients.any():
            return self._first_sizes**2
        frame, (terms, cube) = self.model.frame, self.model.split(self.coefficients**2)
        terms = frame.smoothed(terms, _SIZE_WINDOW * frame.dt / self.model.families.spacing)
        terms[1:] += _POOLED * (terms[1:].mean(axis=0) - terms[1:])
        power = np.r_[terms.ravel(), frame.smoothed(cube, _SIZE_WINDOW).ravel()]
        return _HEADROOM * power + (_LEAST_SIZE * self._first_sizes) ** 2

    def _match_gains(self, weights: Array) -> None:
        """Update the gains, as far as they differ by more than noise would make them."""
        left, power = self.residual, np.sum(weights * self.predicted**2, axis=1) + TINY
        if np.any(seen := power > TINY**0.5):
            change = np.sum(weights * left * self.predicted, axis=1) / power
            change -= np.median(change[seen])
            # Twice the formal variance, since each trace has drawn the model towards itself.
            error = 2 * self._redundancy * np.mean(weights * left**2, axis=1) / power
            scatter = median_abs_deviation(change[seen], scale="normal")
            spread = max(scatter**2 - np.median(error[seen]), 0)
            self.gains *= np.clip(1 + change * spread / (spread + error + TINY), *_GAINS)[:, None]


def _first_sizes(model: Model) -> Array:
    frame, families = model.frame, model.families
    sizes = np.empty(model.Op.shape[1], np.float32)
    terms, cube = model.split(sizes)
    level = np.interp(families.curves[:, TAU], frame.taxis, frame.level)
    terms[:] = _CURVES * np.sqrt(level * (model.fold + 1))
    events, noise = terms[:, families.dense :], 1 - families.semblance + LEAST_NOISE**2
    events *= _EVENTS * np.sqrt(families.semblance / noise)
    terms[1:] *= _GRADIENTS
    events[1] = _EVENT_GRADIENT * events[0]
    cube[:] = _CUBE * np.sqrt(frame.level)
    return sizes


def _stiffness(model: Model, weights: Array) -> Array:
    """Return how stiffly the preconditioner takes the data to hold each coefficient."""
    stiffness, dense = np.empty(model.Op.shape[1], np.float32), model.families.dense
    terms, cube = model.split(stiffness)
    terms[:] = model.along_curves(weights)
    terms[0, :dense] *= _STIFFNESS["intercepts"]
    terms[1:, :dense] *= _STIFFNESS["gradients"]
    terms[:, dense:] *= _STIFFNESS["events"]
    cube[:] = _STIFFNESS["cube"] * weights.sum(axis=0)
    return stiffness
