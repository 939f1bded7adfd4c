"""PyProximal's proximal-gradient step, taken on a cube without wasting passes over memory."""

import numpy as np
from numpy.typing import NDArray
from pyproximal import L1, ProxOperator
from pyproximal.optimization.cls_primal import ProximalGradient

from .. import _threads
from .._compiled import compiled
from ._misfit import Vector

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

_CHUNK = 2**17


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
        self._model, self._ahead, self._steps, self._profile = model, model.copy(), steps, profile
        self._moving = model != 0
        self._solvers = [ProximalGradient() for _ in range(0, model.size, _CHUNK)]
        for solver in self._solvers:
            solver.setup(_KnownGradient(), L1(), model[:1], tau=1.0, acceleration=acceleration)

    def step(self, gradient: Vector, threshold: float) -> tuple[float, float]:
        """Take one step; return the momentum that follows and the model's weighted L1 norm."""
        before, sizes = self._solvers[0].t, np.zeros(len(self._solvers))
        _threads.share(self._step_chunks, sizes.size, gradient, float(threshold), sizes, grain=2)
        return (before - 1) / self._solvers[0].t, float(sizes.sum())

    def _step_chunks(
        self, start: int, stop: int, gradient: Vector, threshold: float, sizes: Vector
    ) -> None:
        for chunk in range(start, stop):
            solver, span = self._solvers[chunk], slice(chunk * _CHUNK, (chunk + 1) * _CHUNK)
            model, ahead, moving = self._model[span], self._ahead[span], self._moving[span]
            profile = None if self._profile is None else self._profile[span]
            _admit(gradient[span], gradient.dtype.type(threshold), profile, moving)
            chosen = np.flatnonzero(moving)
            x, y, solver.proxf.gradient, solver.tau = _collect(
                chosen, model, ahead, gradient[span], self._steps[span]
            )
            shares = 1.0 if profile is None else profile[chosen]
            solver.proxg = L1(sigma=threshold * shares)
            x, y = solver.step(x, y)
            solver.t = float(solver.t)
            _distribute(chosen, x, y, model, ahead, moving)
            sizes[chunk] = np.abs(x * shares).sum()


class _KnownGradient(ProxOperator):
    """The misfit as one step of the solver sees it: through its gradient."""

    gradient: Vector

    def __call__(self, x: Vector) -> float:
        return 0.0

    def grad(self, x: Vector) -> Vector:
        return self.gradient


@compiled
def _admit(gradient: Vector, level: float, profile: Vector | None, moving: Flags) -> None:
    for i in range(gradient.size):
        moving[i] |= abs(gradient[i]) > (level if profile is None else level * profile[i])


@compiled
def _collect(
    chosen: Indices, model: Vector, ahead: Vector, gradient: Vector, steps: Vector
) -> Vector:
    rows = np.empty((4, chosen.size), model.dtype)
    for k in range(chosen.size):
        i = np.uintp(chosen[k])
        rows[0, k], rows[1, k], rows[2, k], rows[3, k] = model[i], ahead[i], gradient[i], steps[i]
    return rows


@compiled
def _distribute(
    chosen: Indices, x: Vector, y: Vector, model: Vector, ahead: Vector, moving: Flags
) -> None:
    for k in range(chosen.size):
        i = np.uintp(chosen[k])
        model[i], ahead[i], moving[i] = x[k], y[k], (x[k] != 0) | (y[k] != 0)
