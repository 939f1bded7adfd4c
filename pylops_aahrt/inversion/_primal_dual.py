"""PyProximal's primal-dual solver, with its dual step taken through a filter along time.

For a Radon transform AᵀA falls as 1/|f|, so the lowest frequencies, where there is no data, limit
a gradient step. Chambolle and Pock's iteration can weigh the frequencies without moving the
minimum. With steps T for the model m, and a filter S for the dual u, which tends to the residual:

    m⁺ = soft(m − T Aᵀu, T λ),    u⁺ = (u + S (A(2m⁺ − m) − d)) / (1 + S)

The solver takes only scalar steps, so it is given ones, and T and S lie in the operator and the two
functions. The dual is kept as spectra, where S is diagonal.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np
from pyproximal import ProxOperator
from pyproximal.optimization.cls_primaldual import PrimalDual

from .._compiled import compiled
from ._filtered import Filtered, filtered
from ._problem import Iterate, Problem, Vector, squared_norm
from ._steps import Pace

NORM_ITERATIONS = 2
"""A rough norm will do, since `Pace` soon corrects it."""
_RELAXATION = 1.7
"""Each move is lengthened by this factor, which must be below 2."""
_DAMPING, _HEAD_START = 3 / _RELAXATION, 6
"""At iteration k, S is about ``_DAMPING / (k + _HEAD_START)`` where the data is. Relaxed, that
forgets the past at FISTA's rate of 3 / k, and lets T grow in proportion to k."""
_SETTLED = 100
"""From this iteration on S stays, which makes the last digits converge geometrically."""
_NEGLIGIBLE = 1e-18
"""Relaxed, a dropped coefficient only decays. Its square must not get subnormal, which is slow."""


def primal_dual(problem: Problem, start: Vector | None) -> Iterator[Iterate]:
    """Yield the start, or zeros, and then each iterate. None is overwritten by a later one."""
    operator, steps = filtered(problem.operator, problem.data), problem.steps
    A, data, shape = (
        _Preconditioned(operator, steps),
        operator.spectra(problem.data),
        operator.shape,
    )
    warm = start is not None and start.any()
    model = np.zeros_like(steps) if start is None else start.copy()
    residual = operator.spectra(operator.forward(model)) - data if warm else -data
    misfit = squared_norm(residual.ravel()) / 2
    last = Iterate(
        model.copy(), misfit, problem.size(model), partial(operator.traces, residual.copy())
    )
    yield last

    # A given model's dual is its residual, so a minimum stays put. The first move is then ISTA's.
    first = _DAMPING / _HEAD_START
    dual = residual.copy() if warm else residual * (first * shape / (1 + first * shape))
    pace = Pace(problem.data, first if warm else 1.0, 0.0, np.inf)
    penalty, fit, solver = _Penalty(problem), _Misfit(data), PrimalDual()
    solver.setup(penalty, fit, A, np.zeros_like(model), tau=1.0, mu=1.0, y0=dual, gfirst=False)
    shares = steps[:0] if problem.profile is None else problem.profile
    for iteration in count():
        balance = _DAMPING / (min(iteration, _SETTLED) + _HEAD_START)
        A.filter = fit.filter = balance * shape
        A.pace = penalty.pace = steps.dtype.type(pace.factor / balance)
        sparse, _, new_dual = solver.step(model, model, dual)
        moved, size = _measure(model, sparse, steps, shares)
        drawn, misfit = _halve(A.drawn, data, residual, shape)
        if pace.follow(moved, drawn):  # otherwise the move is tried again, shorter
            for old, new in (model, sparse), (residual, A.drawn), (dual, new_dual):
                _relax(old.ravel(), new.ravel(), steps.dtype.type(_RELAXATION))
            last = Iterate(sparse, misfit, size, partial(operator.traces, A.drawn))
        yield last


class _Preconditioned:
    """W A from the model to spectra, followed by S; and its adjoint, followed by T."""

    pace: np.floating
    drawn: Vector
    """The spectra of the last forward, before S."""

    def __init__(self, operator: Filtered, steps: Vector) -> None:
        self._operator, self._steps, self.filter = operator, steps, operator.shape

    def matvec(self, model: Vector) -> Vector:
        operator = self._operator
        traces = (
            operator.forward(model) if model.any() else np.zeros(operator.Op.shape[0], model.dtype)
        )
        self.drawn = operator.spectra(traces)
        return self.drawn * self.filter

    def rmatvec(self, dual: Vector) -> Vector:
        move = self._operator.adjoint(self._operator.traces(dual)) * self._steps
        move *= self.pace
        return move


class _Penalty(ProxOperator):
    """The L1 norm as one step sees it: through a soft threshold of T λ."""

    pace: np.floating

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        shares = 1.0 if problem.profile is None else problem.profile
        self._thresholds = problem.steps * (problem.threshold * shares)

    def __call__(self, x: Vector) -> float:
        return 0.0

    def prox(self, x: Vector, tau: float) -> Vector:
        _shrink(x, self._thresholds, self.pace)
        return x


class _Misfit(ProxOperator):
    """The misfit as one step sees it: through the proximal map of its conjugate under S."""

    filter: Vector

    def __init__(self, data: Vector) -> None:
        super().__init__()
        self._data = data

    def __call__(self, x: Vector) -> float:
        return 0.0

    def proxdual(self, x: Vector, tau: float) -> Vector:
        _dual_step(x, self._data, self.filter, 1 / (1 + self.filter))
        return x


@compiled(_nrt=False)
def _shrink(x: Vector, thresholds: Vector, pace: float) -> None:
    for i in range(x.size):
        x[i] -= min(max(x[i], -pace * thresholds[i]), pace * thresholds[i])


@compiled(_nrt=False, fastmath={"contract"})
def _dual_step(dual: Vector, data: Vector, gain: Vector, damping: Vector) -> None:
    for n in range(len(dual)):
        for f in range(gain.size):
            dual[n, f] = (dual[n, f] - gain[f] * data[n, f]) * damping[f]


@compiled(_nrt=False, fastmath={"reassoc", "contract"})
def _measure(old: Vector, new: Vector, steps: Vector, shares: Vector) -> tuple[float, float]:
    """Return the squared length of a move, in steps, and the L1 norm under ``shares``, if any."""
    moved = size = 0.0
    for i in range(old.size):
        moved += (new[i] - old[i]) ** 2 / steps[i]
        size += abs(new[i]) * shares[i] if shares.size else abs(new[i])
    return moved, size


@compiled(_nrt=False, fastmath={"reassoc", "contract"})
def _halve(drawn: Vector, data: Vector, residual: Vector, shape: Vector) -> tuple[float, float]:
    """Turn ``drawn`` from A(2m⁺ − m) into the residual of m⁺, which lies half way from that of m.

    Returns the filtered square of the change in the residual, and the misfit of m⁺.
    """
    change, squares, half = 0.0, 0.0, data.dtype.type(0.5)
    for n in range(len(data)):
        for f in range(shape.size):
            move = half * (drawn[n, f] - data[n, f] - residual[n, f])
            drawn[n, f] = reached = residual[n, f] + move
            change += shape[f] * move * move
            squares += reached * reached
    return change, squares / 2


@compiled(_nrt=False, fastmath={"contract"})
def _relax(old: Vector, new: Vector, relaxation: float) -> None:
    for i in range(old.size):
        value = old[i] + relaxation * (new[i] - old[i])
        old[i] = value if abs(value) > _NEGLIGIBLE else 0
