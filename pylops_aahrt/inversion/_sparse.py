"""Sparse inversion of any real PyLops operator, on PyProximal's proximal-gradient solver."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator
from tqdm import tqdm

from .. import _checks
from .._checks import Floats
from ._arguments import checked, checked_penalty, checked_positive, checked_weights
from ._misfit import Residual, Vector, WeightedOperator, squared_norm, step_lengths
from ._stepper import Stepper

_ACCELERATION = {"ista": None, "fista": "fista"}
_COOLING = 0.92
"""FISTA's threshold falls by this factor per iteration until it reaches λ. The cube then fills
from its strongest coefficients down, and ends at a lower cost than under λ from the start."""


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
        Step length of each coefficient, of shape ``Op.dims``.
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
    solver: Literal["fista", "ista"] = "fista",
    sparsity: float = 0.005,
    penalty: ArrayLike | None = None,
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
        A, such as `AAHRT` or any real composition with it. Its precision is used throughout.
    data : numpy.ndarray
        d, of shape ``Op.dimsd``, or with the traces or all the axes flattened.
    niter : int
        The most iterations. Each applies ``Op`` and its adjoint once.
    solver : {"fista", "ista"}
        FISTA needs far fewer iterations. Without ``x0`` it lowers its threshold to λ gradually,
        within two thirds of ``niter``, so its cost falls late. Under ISTA the cost never rises.
    sparsity : float
        λ as a fraction of max |AᵀW²d|, the value at which the model becomes zero.
    penalty : float or numpy.ndarray, optional
        λ itself, in place of ``sparsity``: one number, or a positive one per coefficient.
    weights : numpy.ndarray, optional
        W: one value per trace, or one per sample. Zero marks a dead trace or a mute.
    x0 : numpy.ndarray, optional
        Model to start from.
    step : numpy.ndarray, optional
        The ``step`` of an earlier result with the same ``Op`` and ``weights``. It saves finding
        the step lengths again, which costs as much as about ten iterations.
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
    """
    niter = _checks.count("niter", niter)
    refit = 20 * refit if isinstance(refit, bool) else _checks.count("refit", refit, least=0)
    if solver not in _ACCELERATION:
        raise ValueError(f"solver must be 'fista' or 'ista', not {solver!r}")
    for name, value in {"sparsity": sparsity, "tol": tol}.items():
        if value:
            _checks.positive(name, value)
    if not isinstance(Op, LinearOperator):
        raise ValueError("Op must be a PyLops operator; wrap a matrix in pylops.MatrixMult")
    single = np.dtype(Op.dtype) in (np.float32, np.complex64)
    dtype = np.dtype(np.float32 if single else np.float64)
    operator = WeightedOperator(Op, checked_weights(weights, Op.dimsd, dtype), dtype)

    # The solver keeps its scalars in float32, so it works on data whose peak is 1.
    weighted = operator.weigh(checked("data", data, Op.dimsd))
    peak = float(np.abs(weighted).max())
    start = None if x0 is None else checked("x0", x0, Op.dims)
    given, profile = checked_penalty(penalty, Op.dims, dtype)
    steps = step_lengths(operator) if step is None else checked_positive("step", step, Op.dims)
    steps = steps.astype(dtype, copy=False).reshape(Op.dims)
    if peak == 0:
        return SparseResult(np.zeros(Op.dims, dtype), 0.0, np.zeros(1), 0, given or 0.0, steps)
    residual = Residual(operator, (weighted / peak).astype(dtype, copy=False))
    del weighted
    energy = misfit = squared_norm(residual.data) / 2
    cooled, gradient, ceiling = solver == "fista" and start is None, None, 0.0
    if cooled or given is None:
        gradient = residual.gradient()
        ceiling = float(np.abs(gradient if profile is None else gradient / profile).max())
    threshold = sparsity * ceiling if given is None else given / peak

    model = np.zeros(Op.shape[1], dtype)
    if start is not None:
        model[:] = start / peak
        misfit, gradient = residual.update(model, 0.0), None
    schedule = _cooling(ceiling if cooled else threshold, threshold, niter)
    stepper = Stepper(model, steps.ravel(), profile, _ACCELERATION[solver])
    cost = [misfit + threshold * float(np.abs(model if profile is None else model * profile).sum())]
    for iteration, level in enumerate(tqdm(schedule, "sparse_radon") if show else schedule):
        momentum, size = stepper.step(residual.gradient() if gradient is None else gradient, level)
        misfit, gradient = residual.update(model, momentum), None
        cost.append(misfit + threshold * size)
        if not cost[-1] < 100 * max(cost[0], energy):
            raise ValueError("the inversion diverged; check Op's adjoint with pylops.utils.dottest")
        if callback is not None:
            callback((model * peak).reshape(Op.dims))
        settled = iteration >= 2 and schedule[iteration - 2] == threshold
        if settled and np.abs(np.diff(cost[-4:])).max() < tol * cost[-1]:
            break
    if refit and model.any():
        misfit = _refit(model, residual, steps.ravel(), refit)
    return SparseResult(
        model=(model * peak).reshape(Op.dims),
        residual=float(np.sqrt(misfit / energy)),
        cost=np.array(cost) * peak**2,
        niter=len(cost) - 1,
        penalty=threshold * peak * (1.0 if profile is None else profile.reshape(Op.dims)),
        step=steps,
    )


def _cooling(first: float, last: float, niter: int) -> list[float]:
    """Return thresholds that fall to ``last`` within the first two thirds of the iterations."""
    if not 0 < last < first:
        return [last] * niter
    count = min(int(np.log(last / first) / np.log(_COOLING)), 2 * niter // 3)
    return np.geomspace(first, last, count + 2)[1:-1].tolist() + [last] * (niter - count)


def _refit(model: Vector, residual: Residual, steps: Vector, niter: int) -> float:
    """Lower the misfit by conjugate gradients on the non-zero coefficients, and return it.

    This is CGLS on columns scaled by their steps. It starts from the residual that is at hand and
    keeps it up to date, so that no application of the operator is spare.
    """
    operator, remainder = residual.operator, residual.current
    scale = np.sqrt(steps) * (model != 0)
    direction, first, before = np.zeros_like(model), 0.0, np.inf
    for _ in range(niter):
        slope = scale * operator.adjoint(remainder)
        power = squared_norm(slope)
        first = first or power
        if power <= 1e-10 * first:
            break
        direction *= power / before
        direction += np.multiply(slope, scale, out=slope)
        image, before = operator.forward(direction), power
        length = power / squared_norm(image)
        model -= np.multiply(direction, length, out=slope)
        remainder -= length * image
    return squared_norm(remainder) / 2
