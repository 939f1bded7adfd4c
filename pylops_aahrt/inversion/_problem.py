"""What the solvers share: the problem that they are given, and what they give back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pylops import LinearOperator

from .._compiled import compiled

Vector = NDArray[np.floating]


class WeightedOperator:
    """The product W A on flat, real vectors of one precision."""

    def __init__(self, Op: LinearOperator, weights: Vector | None, dtype: np.dtype) -> None:
        self.Op, self.weights, self.dtype = Op, weights, dtype

    def forward(self, model: Vector) -> Vector:
        return self.weigh(self.real(self.Op.matvec(model)))

    def adjoint(self, data: Vector) -> Vector:
        return self.real(self.Op.rmatvec(self.weigh(data)))

    def normal(self, model: Vector) -> Vector:
        """Apply the symmetric product whose norm limits the steps."""
        return self.adjoint(self.forward(model))

    def weigh(self, data: Vector) -> Vector:
        if self.weights is None:
            return data
        return (data.reshape(self.Op.dimsd) * self.weights).ravel()

    def real(self, values: NDArray) -> Vector:
        if np.iscomplexobj(values):
            raise ValueError("Op returns complex numbers; pass an operator from real to real")
        return np.ascontiguousarray(values, self.dtype).ravel()


class Problem(NamedTuple):
    """The cost ½‖W A m − data‖² + threshold ‖profile · m‖₁, and a step for each coefficient."""

    operator: WeightedOperator
    data: Vector
    steps: Vector
    threshold: float
    profile: Vector | None = None

    def size(self, model: Vector) -> float:
        """Return the norm that the threshold multiplies."""
        return float(np.abs(model if self.profile is None else model * self.profile).sum())

    def cost(self, iterate: "Iterate") -> float:
        return iterate.misfit + self.threshold * iterate.size


class Iterate(NamedTuple):
    """Where a solver has got to. Its next iteration may overwrite the arrays."""

    model: Vector
    misfit: float
    size: float
    residual: Callable[[], Vector]
    """Returns W A m − data, which the solver has at hand in some form."""


def squared_norm(values: Vector) -> float:
    """Return the sum of the squares of a flat array, in double precision."""
    return dot(values, values)


@compiled(fastmath={"reassoc", "contract"})
def dot(left: Vector, right: Vector) -> float:
    """Return the inner product of flat arrays, in double precision."""
    total = 0.0
    for i in range(left.size):
        total += np.float64(left[i]) * right[i]
    return total
