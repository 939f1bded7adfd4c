"""Least squares on the coefficients that a sparse solve has chosen."""

import numpy as np

from ._problem import Iterate, Problem, squared_norm

_CONVERGED = 1e-10
"""Of the first squared gradient. Below it, single precision has only rounding to follow."""


def refitted(problem: Problem, start: Iterate, niter: int) -> Iterate:
    """Lower the misfit by conjugate gradients on the non-zero coefficients, in place.

    This is CGLS on columns scaled by their steps. It starts from the residual that is at hand and
    keeps it up to date, so that no application of the operator is spare.
    """
    operator, model, remainder = problem.operator, start.model, start.residual()
    scale = np.sqrt(problem.steps) * (model != 0)
    direction, first, before = np.zeros_like(model), 0.0, np.inf
    for _ in range(niter):
        slope = scale * operator.adjoint(remainder)
        power = squared_norm(slope)
        first = first or power
        if power <= _CONVERGED * first:
            break
        direction *= power / before
        direction += np.multiply(slope, scale, out=slope)
        image, before = operator.forward(direction), power
        length = power / squared_norm(image)
        model -= np.multiply(direction, length, out=slope)
        remainder -= length * image
    return Iterate(model, squared_norm(remainder) / 2, problem.size(model), remainder.copy)
