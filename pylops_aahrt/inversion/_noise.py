"""λ from the noise: a coefficient enters the model only where it stacks above the noise."""

from itertools import islice

import numpy as np

from ._filtered import filtered
from ._primal_dual import primal_dual
from ._problem import Problem, Vector
from ._refit import refitted
from ._steps import local_power

_DEVIATIONS = 2.0
"""λ over the rms of the noise's stack, which one coefficient in twenty then exceeds. More gives a
sparser model, and loses weak events."""
_ROUNDS, _ITERATIONS, _REFIT = 3, 7, 3
"""The first estimate counts the signal as noise. Each round fits more of it, and measures anew."""


def above_noise(problem: Problem, noise: Vector | None) -> Problem:
    """Return ``problem`` with λ raised above the stack of ``noise``, or of its own estimate.

    The estimate is what a fit leaves, with the polarity of the traces drawn at random. That keeps
    the spectrum and the local power of the noise, while no event stacks any more.
    """
    operator = problem.operator
    if noise is not None:
        return _raised(problem, operator.weigh(noise).astype(operator.dtype, copy=False))
    dimsd, random = operator.Op.dimsd, np.random.default_rng(0)
    signs = random.choice([-1, 1], (*dimsd[:-1], 1) if len(dimsd) > 1 else dimsd)

    def scrambled(traces: Vector) -> Vector:
        return (traces.reshape(dimsd) * signs.astype(traces.dtype)).ravel()

    problem = problem._replace(operator=filtered(operator, problem.data))
    trial = _raised(problem, scrambled(problem.data))
    for _ in range(_ROUNDS):
        fit = next(islice(primal_dual(trial, None), _ITERATIONS, None))
        fit = refitted(trial, fit, _REFIT)  # or what the penalty took would count as noise
        trial = _raised(problem, scrambled(fit.residual()))
    return trial


def _raised(problem: Problem, weighted_noise: Vector) -> Problem:
    dims = problem.operator.Op.dims
    power = local_power(problem.operator.adjoint(weighted_noise).reshape(dims))
    levels = np.maximum(_DEVIATIONS * np.sqrt(power), problem.threshold)
    if not (highest := float(levels.max())):
        return problem
    profile = np.broadcast_to(levels / highest, dims).flatten()
    return problem._replace(threshold=highest, profile=profile)
