"""Explaining a gather by few coefficients, with every setting taken from the data."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._checks import Floats
from ..._gather import Gather
from ..._wavelet import estimate_wavelet
from ...inversion._misfit import WeightedOperator, step_lengths
from ...inversion._sparse import sparse_radon
from ...operators._base import Array
from ._curves import Curves
from ._dictionary import Dictionary, Part
from ._frame import Frame
from ._guides import Guides
from ._scatter import scatter
from ._wavelet_fit import corrected_wavelet

_THRESHOLD = 4.3
"""In standard deviations of stacked noise."""
_FAVOURED_THRESHOLD = 2.8
"""For a known curve with a constant amplitude, the likeliest explanation of anything it fits."""
_NODE_THRESHOLD = 1.5
"""The azimuth nodes are used if the residual stacks to this many thresholds on one of them."""
_FLOOR = 0.03
"""Noise is taken to be at least this fraction of the data nearby."""
_WINDOW = 3
"""Periods either side over which the noise is measured."""
_ITERATIONS, _REFIT, _WAVELET_ROUNDS = 20, 20, 2
_CURVE_ITERATIONS = 40
"""Cheap ones. What the curves leave for want of iterations, the cubes would take for good."""


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A sparse model of a gather: one array of coefficients for each of ``parts``."""

    dictionary: Dictionary
    parts: list[Part]
    model: list[Array]

    def draw(self, model: list[Array], parts: list[Part] | None = None) -> Floats:
        """Return the traces of ``model``: the gather's live ones, or those of other ``parts``."""
        Op = self.dictionary.operator(parts or self.parts)
        return self.dictionary.frame.restored(Op.matvec(_joined(model)).reshape(Op.dimsd))


def decompose(gather: Gather, guides: Guides, wavelet: Floats | None = None) -> Decomposition:
    """Fit the live traces, taking in the parts of the `Dictionary` from the most specific on."""
    frame = Frame(gather, guides.qmax)
    dictionary = Dictionary(frame, guides, estimate_wavelet(gather) if wavelet is None else wavelet)
    curves, cube, *nodes = dictionary.parts(frame.gather.x, frame.gather.y)
    fit = _fit_curves(dictionary, curves)
    if wavelet is None and not guides.events.size:  # events correct the wavelet for themselves
        for _ in range(_WAVELET_ROUNDS):
            dictionary.wavelet = corrected_wavelet(dictionary, curves, fit.model[0], fit.residual)
            fit = _fit_curves(dictionary, curves)
    fit.add(cube)
    fit.improve(_ITERATIONS, _REFIT)
    for part in filter(fit.calls_for, nodes):
        fit.add(part)
    fit.improve(_ITERATIONS, _REFIT)
    fit.improve(_ITERATIONS, _REFIT)
    return Decomposition(dictionary, fit.parts, fit.model)


def _fit_curves(dictionary: Dictionary, curves: Curves) -> "_Fit":
    fit = _Fit(dictionary)
    fit.add(curves)
    if curves.shape[1]:
        fit.improve(_CURVE_ITERATIONS)
        fit.improve(_CURVE_ITERATIONS)
    return fit


class _Fit:
    """Rounds of `sparse_radon`, each with penalties set by what the last one left unexplained.

    A coefficient's penalty is a multiple of its stack of noise at the local level of the residual.
    So it follows fold, mutes and gain, and it falls as the fit improves, down to the real noise.
    Coefficients that are already large are let off, which spares their amplitudes.
    """

    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary, frame = dictionary, dictionary.frame
        self._data, self._weights = frame.data, frame.weights
        self.residual = frame.data
        self._convolution = dictionary.convolution(frame.data.shape)
        self._window = max(round(_WINDOW * frame.period / frame.dt), 2)
        self._floor = _FLOOR**2 * self._power(frame.data, 2 * self._window)
        self._floor += 1e-4 * self._floor.mean()
        self.parts: list[Part] = []
        self.model: list[Array] = []
        self._steps: list[Array] = []
        self._energies: list[Array] = []

    def add(self, part: Part) -> None:
        """Take in another part, with all its coefficients zero."""
        weighted = WeightedOperator(self._dictionary.operator([part]), self._weights, part.dtype)
        self.parts.append(part)
        self.model.append(np.zeros(part.dims, np.float32))
        self._steps.append(step_lengths(weighted) if part.shape[1] else self.model[-1])
        energy = self._weights**2 * np.float32(np.sum(self._convolution.wavelet**2))
        self._energies.append(scatter(part, energy, self._window) ** 2)

    def calls_for(self, part: Part) -> bool:
        """Say whether the residual holds something that ``part`` would explain."""
        stack = part.rmatvec(self._correlated(self.residual).ravel())
        return bool(np.any(np.abs(stack) > _NODE_THRESHOLD * self._thresholds([part])))

    def improve(self, niter: int, refit: int = 0) -> None:
        """Do one round."""
        Op, model = self._dictionary.operator(self.parts), _joined(self.model)
        penalty = self._thresholds(self.parts)
        used = np.flatnonzero(model)
        penalty[used] /= 1 + np.abs(model[used]) * _joined(self._energies)[used] / penalty[used]
        step = _joined(self._steps) / len(self.parts)  # the parts' squared norms at most add up
        solve = partial(sparse_radon, Op, self._data, weights=self._weights, step=step)
        model = solve(niter=niter, penalty=penalty, x0=model, refit=refit).model
        self.residual = self._data - Op.matvec(model.ravel()).reshape(Op.dimsd)
        pieces = np.split(
            model.ravel(), np.cumsum([part.shape[1] for part in self.parts[:-1]], dtype=int)
        )
        self.model = [
            piece.reshape(part.dims) for piece, part in zip(pieces, self.parts, strict=True)
        ]

    def _thresholds(self, parts: list[Part]) -> Array:
        power = self._power(self.residual, self._window) + self._floor
        pieces = [_THRESHOLD * scatter(part, power, self._window) for part in parts]
        if isinstance(parts[0], Curves):
            pieces[0][0] *= _FAVOURED_THRESHOLD / _THRESHOLD
        levels = _joined(pieces)
        return np.maximum(levels, 1e-3 * levels.mean() or 1.0)

    def _correlated(self, traces: Array) -> Array:
        return self._convolution.rmatvec((traces * self._weights**2).ravel()).reshape(traces.shape)

    def _power(self, traces: Array, reach: int) -> Array:
        return np.abs(uniform_filter1d(self._correlated(traces) ** 2, 2 * reach + 1))


def _joined(pieces: list[Array]) -> Array:
    return np.concatenate([piece.ravel() for piece in pieces], dtype=np.float32)
