"""ISTA and FISTA: PyProximal's proximal-gradient step, without wasted passes over memory.

Only the solver's ``setup`` and ``step`` are used. Whatever changes from one step to the next lies
in the two functions that it is given.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from pyproximal import ProxOperator
from pyproximal.optimization.cls_primal import ProximalGradient

from .. import _threads
from .._compiled import compiled
from ._problem import Iterate, Problem, Vector, squared_norm
from ._steps import Pace

Flags = NDArray[np.bool_]

_RUN = 32
"""Neighbouring coefficients that are given to the solver, or kept from it, together."""
_CHUNK = 2**15
_BLOCK = 2**14
"""Samples that a kernel sums on their own, so that totals do not depend on the thread count."""


def proximal_gradient(
    problem: Problem, start: Vector | None, stack: Vector | None, accelerated: bool, paced: bool
) -> Iterator[Iterate]:
    """Yield the start, or zeros, and then each iterate. ``stack`` is AᵀW data, if that is known.

    Unless ``paced``, steps that are safe stay as they are, and the iterates are the textbook's.
    The residual at the point that FISTA extrapolates to follows from the last two by linearity,
    so one forward gives both the cost and the next gradient.
    """
    operator, data, steps, threshold, profile = problem
    model = np.zeros_like(steps) if start is None else start.copy()
    residual = -data if start is None else operator.forward(model) - data
    yield Iterate(model, squared_norm(residual) / 2, problem.size(model), residual.copy)

    stepper = Stepper(model, steps, profile, "fista" if accelerated else None)
    pace, ahead = Pace(data, 1.0, 1.0, np.inf if paced else 1.0), residual.copy()
    gradient = -stack if start is None and stack is not None else operator.adjoint(ahead)
    del stack
    while True:
        momentum, size, moved = stepper.step(gradient, threshold, pace.factor)
        del gradient
        sums = np.zeros((-(-data.size // _BLOCK), 2))
        vectors = operator.forward(model), data, residual, ahead
        _threads.share(_advance, len(sums), *vectors, data.dtype.type(momentum), sums, grain=16)
        del vectors
        squares, drawn = sums.sum(axis=0).tolist()
        pace.follow(moved, drawn)
        yield Iterate(model, squares / 2, size, residual.copy)
        gradient = operator.adjoint(ahead)


@compiled(fastmath={"reassoc", "contract"})
def _advance(
    start: int,
    stop: int,
    predicted: Vector,
    data: Vector,
    current: Vector,
    ahead: Vector,
    momentum: float,
    sums: Vector,
) -> None:
    """Update both residuals, and sum the squares of the new one and of what the step changed."""
    for block in range(start, stop):
        span = slice(block * _BLOCK, (block + 1) * _BLOCK)
        new, observed, old, extrapolated = predicted[span], data[span], current[span], ahead[span]
        total = change = 0.0
        for i in range(new.size):
            residual = new[i] - observed[i]
            change += (residual - extrapolated[i]) ** 2
            extrapolated[i] = residual + momentum * (residual - old[i])
            old[i] = residual
            total += residual * residual
        sums[block, 0], sums[block, 1] = total, change


class Stepper:
    """Updates ``model`` in place, with a solver for each chunk that fits the cache.

    Given the gradient, the step treats every coefficient on its own. And one that is zero stays
    zero while its gradient is within λ. So chunks can go to different threads, and each solver
    needs to see only the coefficients that can move: the iterates are the same.

    ``profile`` holds each coefficient's λ relative to the threshold, unless all are equal.
    """

    def __init__(
        self, model: Vector, steps: Vector, profile: Vector | None, acceleration: str | None
    ) -> None:
        whole = model.size - model.size % _RUN
        edges = sorted({*range(0, whole, _CHUNK), whole, model.size})
        self._spans = [slice(*ends) for ends in pairwise(edges)]
        self._chunks = [
            _Chunk(
                model[span], steps[span], None if profile is None else profile[span], acceleration
            )
            for span in self._spans
        ]
        self._probe = _Solver(acceleration)

    def step(self, gradient: Vector, threshold: float, pace: float) -> tuple[float, float, float]:
        """Take one step, ``pace`` times as long; return the momentum, and what `_Chunk` does."""
        sizes = np.zeros((len(self._chunks), 2))

        def work(start: int, stop: int) -> None:
            for n in range(start, stop):
                sizes[n] = self._chunks[n].step(gradient[self._spans[n]], threshold, pace)

        _threads.share(work, len(sizes), grain=2)
        # A free coefficient that goes from -1 to 0 is extrapolated to the momentum itself.
        _, momentum = self._probe.step(*np.array([[-1.0], [0], [0], [0]], gradient.dtype))
        size, moved = sizes.sum(axis=0).tolist()
        return float(momentum[0]), size, moved


class _Chunk:
    """Some coefficients, a run to a row, and the point that FISTA has extrapolated them to."""

    def __init__(
        self, model: Vector, steps: Vector, profile: Vector | None, acceleration: str | None
    ) -> None:
        shape = -1, min(model.size, _RUN)
        self.model, self.steps = model.reshape(shape), steps.reshape(shape)
        self.profile = (
            np.ones(_RUN, model.dtype)[: model.size] if profile is None else profile
        ).reshape(shape)
        self.ahead, self.moving = self.model.copy(), np.any(self.model, axis=1)
        self.solver = _Solver(acceleration)

    def step(self, gradient: Vector, threshold: float, pace: float) -> tuple[float, float]:
        """Take one step; return the weighted L1 norm and the move's squared length in steps."""
        state = self.model, self.ahead, self.profile, self.moving, self.steps
        inputs, real = np.empty((4, *self.model.shape), gradient.dtype), gradient.dtype.type
        gradient = gradient.reshape(self.model.shape)
        count = _collect(*state, gradient, real(threshold), real(pace), inputs)
        x, y = self.solver.step(*inputs[:, :count].reshape(4, -1))
        shape = count, self.model.shape[1]
        return _distribute(*state, x.reshape(shape), y.reshape(shape))


class _Solver:
    """PyProximal's solver with a unit step: the step lengths are in its gradient and thresholds."""

    def __init__(self, acceleration: str | None) -> None:
        self.misfit, self.penalty, self.solver = _KnownGradient(), _Shrinkage(), ProximalGradient()
        self.solver.setup(
            self.misfit, self.penalty, np.zeros(1), tau=1.0, acceleration=acceleration
        )

    def step(
        self, x: Vector, y: Vector, gradient: Vector, thresholds: Vector
    ) -> tuple[Vector, Vector]:
        self.misfit.gradient, self.penalty.thresholds = gradient, thresholds
        x, y = self.solver.step(x, y)
        del self.misfit.gradient, self.penalty.thresholds  # the next chunk reuses their memory
        return x, y


class _KnownGradient(ProxOperator):
    """The misfit as one step of the solver sees it: through its gradient."""

    gradient: Vector

    def __call__(self, x: Vector) -> float:
        return 0.0

    def grad(self, x: Vector) -> Vector:
        return self.gradient


class _Shrinkage(ProxOperator):
    """The L1 norm as one step sees it: through a soft threshold for each coefficient."""

    thresholds: Vector

    def __call__(self, x: Vector) -> float:
        return 0.0

    def prox(self, x: Vector, tau: float) -> Vector:
        shrunk = np.empty_like(self.thresholds)
        _shrink(x, self.thresholds, shrunk)
        return shrunk


@compiled(_nrt=False)
def _shrink(x: Vector, thresholds: Vector, shrunk: Vector) -> None:
    for i in range(x.size):
        shrunk[i] = x[i] - min(max(x[i], -thresholds[i]), thresholds[i])


@compiled(_nrt=False)
def _collect(
    model: Vector,
    ahead: Vector,
    profile: Vector,
    moving: Flags,
    steps: Vector,
    gradient: Vector,
    level: float,
    pace: float,
    inputs: Vector,
) -> int:
    """Mark the runs that can move, and gather the arguments of `_Solver.step` for them."""
    count = 0
    for run in range(len(model)):
        shares, pushed = profile[min(run, len(profile) - 1)], moving[run]
        for i in range(0 if pushed else shares.size):
            pushed |= abs(gradient[run, i]) > level * shares[i]
        if pushed:
            for i in range(shares.size):
                inputs[0, count, i], inputs[1, count, i] = model[run, i], ahead[run, i]
            for i in range(shares.size):
                inputs[2, count, i] = pace * steps[run, i] * gradient[run, i]
                inputs[3, count, i] = pace * steps[run, i] * shares[i] * level
            moving[run] = True
            count += 1
    return count


@compiled(_nrt=False, fastmath={"reassoc", "contract"})
def _distribute(
    model: Vector,
    ahead: Vector,
    profile: Vector,
    moving: Flags,
    steps: Vector,
    x: Vector,
    y: Vector,
) -> tuple[float, float]:
    """Put the runs back, unmark those that have come to rest, and sum for `_Chunk.step`."""
    count, total, moved = 0, 0.0, 0.0
    for run in range(len(model)):
        if moving[run]:
            shares, live = profile[min(run, len(profile) - 1)], False
            for i in range(shares.size):
                moved += (x[count, i] - ahead[run, i]) ** 2 / steps[run, i]
                model[run, i], ahead[run, i] = x[count, i], y[count, i]
                live |= (x[count, i] != 0) | (y[count, i] != 0)
                total += abs(x[count, i]) * shares[i]
            moving[run] = live
            count += 1
    return total, moved
