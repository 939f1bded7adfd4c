"""Sparse inversion of any real PyLops operator, on PyProximal's solvers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator
from tqdm import tqdm

from .. import _checks
from .._checks import Floats
from . import _arguments
from ._filtered import filtered
from ._noise import above_noise
from ._primal_dual import NORM_ITERATIONS, primal_dual
from ._problem import Problem, Vector, squared_norm
from ._proximal_gradient import proximal_gradient
from ._refit import refitted
from ._steps import step_lengths

_REFIT = 20
_DIVERGED = 1e4
"""Times the cost at the start. Steps that are too long are shortened well before it is reached."""


@dataclass(frozen=True, eq=False)
class SparseResult:
    """What `sparse_radon` found.

    Attributes
    ----------
    model : numpy.ndarray
        The coefficients, of shape ``Op.dims``.
    residual : float
        ‖W (d − A m)‖ / ‖W d‖, or 0 if the data is all zero.
    cost : numpy.ndarray
        ½‖W (d − A m)‖² + λ‖m‖₁ at the start and after each iteration, before any refit.
    niter : int
        Iterations done.
    penalty : float or numpy.ndarray
        The λ that was used.
    step : numpy.ndarray
        Step length of each coefficient at the start, of shape ``Op.dims``.
    """

    model: Vector = field(repr=False)
    residual: float
    cost: Floats = field(repr=False)
    niter: int
    penalty: float | Vector = field(repr=False)
    step: Vector = field(repr=False)


def sparse_radon(
    Op: LinearOperator,
    data: ArrayLike,
    *,
    niter: int = 100,
    solver: Literal["fista", "ista", "primal-dual"] = "fista",
    sparsity: float = 0.005,
    penalty: ArrayLike | None = None,
    noise: ArrayLike | Literal["auto"] | None = None,
    weights: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    step: ArrayLike | None = None,
    tol: float = 0.0,
    refit: int = 0,
    callback: Callable[[Vector], object] | None = None,
    show: bool = False,
) -> SparseResult:
    """Find the sparse model m that minimises ½‖W (d − A m)‖² + λ‖m‖₁.

    Parameters
    ----------
    Op : pylops.LinearOperator
        A, such as `AAHRT`, with or without ``batch``, or any real composition with it. Its
        precision is used throughout.
    data : numpy.ndarray
        d, of shape ``Op.dimsd``, or with the traces or all the axes flattened. The masked samples
        of a masked array are left out.
    niter : int
        The most iterations. Each applies ``Op`` and its adjoint once.
    solver : {"fista", "ista", "primal-dual"}
        All have the same minimum. On gathers ``"primal-dual"`` needs under half the iterations
        of FISTA, and ISTA many more. Only FISTA's cost can rise.
    sparsity : float
        λ as a fraction of max |AᵀW²d|, the value at which the model becomes zero.
    penalty : float or numpy.ndarray, optional
        λ itself, in place of ``sparsity``: one number, one per curvature, or any array that
        broadcasts to ``Op.dims``. Coefficients whose λ is zero are free.
    noise : "auto", float or numpy.ndarray, optional
        Raises λ, at each time and azimuth node, to where little of the noise enters the model.
        Pass the standard deviation of white noise, or a record of noise in the shape of ``data``.
        ``"auto"`` measures what is incoherent from trace to trace, at the cost of 30 iterations.
    weights : numpy.ndarray, optional
        W: one value per trace, or any array that broadcasts to ``Op.dimsd``. Zero marks a dead
        trace or a mute.
    x0 : numpy.ndarray, optional
        Model to start from.
    step : float or numpy.ndarray, optional
        A step length of at most 1 / ‖W A‖², or the ``step`` of an earlier result with the same
        ``Op``, ``weights`` and ``solver``. It saves about ten iterations, or three primal-dual.
        FISTA lengthens its steps as far as is safe, unless given ``x0`` or a single step.
    tol : float
        Stop once the cost has changed by less than this fraction, three iterations running.
    refit : int
        Iterations of least squares on the non-zero coefficients afterwards, which restore the
        amplitude that the penalty took. About 20 are enough; True means 20.
    callback : callable, optional
        Called with a copy of the model after each iteration.
    show : bool
        Show a progress bar.

    Returns
    -------
    SparseResult

    Raises
    ------
    ValueError
        If an array does not fit ``Op`` or holds NaN, or if the adjoint of ``Op`` is so wrong that
        the iteration diverges.

    See Also
    --------
    pylops.optimization.sparsity.fista : The same cost, with ``eps`` = 2λ.
    demultiple, interpolate : Choose the operator and the settings for you.
    """
    niter = _checks.count("niter", niter)
    refit = _REFIT * refit if isinstance(refit, bool) else _checks.count("refit", refit, least=0)
    if solver not in ("fista", "ista", "primal-dual"):
        raise ValueError(f"solver must be 'fista', 'ista' or 'primal-dual', not {solver!r}")
    for name, value in {"sparsity": sparsity, "tol": tol}.items():
        if value:
            _checks.positive(name, value)
    if penalty is not None and noise is not None:
        raise ValueError("penalty and noise both set λ; pass one of them")
    operator, weighted = _arguments.weighted_problem(Op, data, weights)
    dtype = operator.dtype
    start = None if x0 is None else _arguments.checked("x0", x0, Op.dims)
    given, profile = _arguments.checked_penalty(penalty, Op.dims, dtype)
    record = _arguments.checked_noise(noise, Op.dimsd)
    steps = None if step is None else _arguments.checked_step(step, Op.dims, dtype)
    textbook = solver == "ista" or start is not None or (steps is not None and not np.ptp(steps))

    # PyProximal keeps its scalars in float32, so it works on data whose peak is 1.
    peak = float(np.abs(weighted).max())
    weighted = (weighted / (peak or 1)).astype(dtype, copy=False)
    if solver == "primal-dual" and peak:
        operator = filtered(operator, weighted)
        steps = step_lengths(operator, NORM_ITERATIONS) if steps is None else steps
    steps = step_lengths(operator) if steps is None else steps
    if not peak:
        model = np.zeros(Op.dims, dtype)
        return SparseResult(model, 0.0, np.zeros(1), 0, given or 0.0, steps.reshape(Op.dims))
    start = None if start is None else (start / peak).astype(dtype, copy=False)
    stack = operator.adjoint(weighted) if given is None else None
    threshold = (given or 0.0) / peak if stack is None else sparsity * float(np.abs(stack).max())
    problem = Problem(operator, weighted, steps, threshold, profile)
    if noise is not None:
        problem = above_noise(problem, None if record is None else record / peak)
    if solver == "primal-dual":
        iterates = primal_dual(problem, start)
    else:
        iterates = proximal_gradient(problem, start, stack, solver == "fista", paced=not textbook)
    del stack, start

    energy, kept = squared_norm(weighted) / 2, next(iterates)
    cost, tried, run = [problem.cost(kept)], [problem.cost(kept)], islice(iterates, niter)
    for iterate in tqdm(run, "sparse_radon", niter) if show else run:
        tried.append(problem.cost(iterate))
        if not tried[-1] < _DIVERGED * max(cost[0], energy):
            raise ValueError("the inversion diverged; check Op's adjoint with pylops.utils.dottest")
        if solver != "primal-dual" or tried[-1] <= cost[-1]:  # its cost swings, so keep its best
            kept = iterate
        cost.append(problem.cost(kept))
        if callback is not None:
            callback((kept.model * peak).reshape(Op.dims))
        if len(tried) > 3 and np.abs(np.diff(tried[-4:])).max() < tol * tried[-1]:
            break
    if refit and kept.model.any():
        kept = refitted(problem, kept, refit)
    shares = 1.0 if problem.profile is None else problem.profile.reshape(Op.dims)
    return SparseResult(
        model=(kept.model * peak).reshape(Op.dims),
        residual=float(np.sqrt(kept.misfit / energy)),
        cost=np.array(cost) * peak**2,
        niter=len(cost) - 1,
        penalty=problem.threshold * peak * shares,
        step=steps.reshape(Op.dims),
    )
