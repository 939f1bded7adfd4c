"""One Gauss-Newton step of the layered fit, and its errors."""

from functools import cache

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve

from .._checks import Floats
from ..model._moveout import ETA_LIMITS
from ..search._curves import ETA, SIZE, TAU
from ..search._evidence import Evidence
from ..search._traces import Traces
from ._layers import CHOICES, SPARSE_CHOICES, Character, Layers
from ._statics import scatter_of_statics

FAINT, _CLEAR = 2.5, 3.9
"""Between these significances a curve comes to count in full."""
_MISFIT = 0.5
"""The share of `Evidence.misfit` that passes for moveout, from trials on layered earths."""


class System:
    """The measured delays, reduced to a change of each curve's terms with their covariance.

    The statics have a variance, and are eliminated. The layers then act as a prior on all the
    terms but the zero-offset times.
    """

    def __init__(
        self, traces: Traces, found: Evidence, statics: Floats, terms: int, robust: bool
    ) -> None:
        self._found, self._terms, self._period = found, terms, traces.period
        self._choices = SPARSE_CHOICES if traces.is_sparse else CHOICES
        self._layered = np.arange(len(found) * terms) % terms != TAU
        slopes, delays = found.slopes(traces, terms), found.delays + statics
        vague = np.diag(np.r_[self._period**-2, np.ones(terms - 1)])
        self._weights, misfit = self._trusted(slopes, vague, robust)
        coupling = (slopes * self._weights[..., None]).swapaxes(1, 2)
        normal, pull = coupling @ slopes + vague, coupling @ delays[..., None]

        own = delays - (slopes @ np.linalg.solve(normal, pull))[..., 0]
        variance = scatter_of_statics(own, self._weights)
        self._share = variance / (1 + variance * self._weights.sum(axis=0))
        self._coupling = coupling.reshape(-1, statics.size)
        self._late = np.sum(self._weights * delays, axis=0)
        reduced = self._coupling * self._share
        self._measured = np.linalg.inv(block_diag(*normal) - reduced @ self._coupling.T)
        self._step = self._measured @ (pull.ravel() - reduced @ self._late)
        self._errors = self._measured + block_diag(*misfit)
        self._layered_errors = self._errors[self._layered][:, self._layered]

    def likeliest(self, layers: Layers, character: Character) -> Character:
        """Choose each trait in turn by its marginal likelihood."""

        @cache
        def cost(option: Character) -> float:
            factor, residual = self._compared(layers, option)
            misfit = residual @ cho_solve(factor, residual, check_finite=False) / 2
            prices = sum(self._choices[name][value] for name, value in option._asdict().items())
            return prices + misfit + np.log(factor[0].diagonal()).sum()

        for name, values in self._choices.items():
            if self._terms == SIZE or name not in ("ellipticity", "fourfold"):
                character = min((character._replace(**{name: v}) for v in values), key=cost)
        return character

    def solved(self, layers: Layers, character: Character) -> tuple[Floats, Floats, Layers]:
        """Return the curves, statics and layers after this step."""
        curves, pull = self._found.curves.copy(), np.zeros(self._step.size)
        for _ in range(2):  # Dix's formula is not linear in the logarithms
            pull[self._layered] = cho_solve(*self._compared(layers, character), check_finite=False)
            layers = layers.updated(curves[:, TAU], character, pull.reshape(len(curves), -1))
        statics = self._share * (self._late - (self._step - self._measured @ pull) @ self._coupling)
        change = (self._step - self._errors @ pull).reshape(len(curves), -1)
        change[:, TAU] = change[:, TAU].clip(-self._period, self._period)
        curves[:, : self._terms] += change
        curves[:, TAU], curves[:, ETA] = curves[:, TAU].clip(1e-3), curves[:, ETA].clip(*ETA_LIMITS)
        return curves, statics, layers

    def covariance(self, layers: Layers, character: Character) -> Floats:
        """Return the covariance of each curve's terms."""
        factor, coupled = self._compared(layers, character)[0], self._errors[self._layered]
        whole = self._errors - coupled.T @ cho_solve(factor, coupled, check_finite=False)
        blocks = np.einsum("kikj->kij", whole.reshape((len(self._found), self._terms) * 2))
        covariance = np.pad(blocks, [(0, 0), *[(0, SIZE - self._terms)] * 2]) + 1e-14 * np.eye(SIZE)
        # The middle of an envelope is less sharp than the phase that gave the delays.
        covariance[:, TAU, TAU] += 3 / self._weights.sum(axis=1)
        return covariance

    def _compared(self, layers: Layers, character: Character) -> tuple[tuple, Floats]:
        """Return the factored covariance of the estimate less the prior's mean, and that itself."""
        found, used = self._found, slice(1, self._terms)
        mean, prior = layers.prior(found.curves[:, TAU], found.semblance**2, character)
        total = prior[:, used, :, used].reshape(self._layered_errors.shape) + self._layered_errors
        residual = self._step[self._layered] + (found.curves - mean)[:, used].ravel()
        return cho_factor(total, check_finite=False), residual

    def _trusted(self, slopes: Floats, vague: Floats, robust: bool) -> tuple[Floats, Floats]:
        """Return the precision of each delay, and the covariance that misfit gives each curve."""
        found = self._found
        weighted = (slopes * (found.weights / found.variance[:, None])[..., None]).swapaxes(1, 2)
        normal = weighted @ slopes + vague
        inverse = np.linalg.inv(normal)
        step = inverse @ (weighted @ found.delays[..., None])
        left = found.delays - (slopes @ step)[..., 0]
        fold, total = np.count_nonzero(found.weights, axis=1), found.weights.sum(axis=1)
        scatter = np.sum(found.weights * left**2, axis=1) + 6 * found.variance
        variance = scatter / (np.maximum(fold - self._terms, 0) + 6)
        variance += (self._period / 5000) ** 2 * total  # no fit is trusted beyond this
        variance *= found.coherence

        # A misfit that is smooth in offset passes for velocity and η, and hardly for an ellipse.
        smooth, isotropic = 0.1 * inverse, np.s_[:, : ETA + 1, : ETA + 1]
        smooth[isotropic] += 0.9 * np.linalg.inv(normal[isotropic])
        unit = inverse / found.variance[:, None, None]
        misfit = (_MISFIT * found.misfit * total / found.variance)[:, None, None] * smooth
        trust = np.clip((found.significance - FAINT) / (_CLEAR - FAINT), 0.01, 1)
        trust /= 1 + (found.centre / (0.25 * self._period)) ** 4
        if robust:
            errors = (unit * variance[:, None, None] + misfit)[:, 1:, 1:]
            surprise = np.sum(step[:, 1:] * np.linalg.solve(errors, step[:, 1:]), axis=(1, 2))
            usual = max(np.median(surprise), self._terms - 1)
            trust *= np.minimum(3 * usual / (surprise + 1e-30), 1)
        return found.weights * (trust / variance)[:, None], misfit / trust[:, None, None]
