"""Sparse inversion of any real PyLops operator, on PyProximal's proximal-gradient solver."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pylops import FunctionOperator, LinearOperator
from pylops.optimization.basic import cgls
from tqdm import tqdm

from .. import _checks
from .._checks import Floats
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
    operator = WeightedOperator(Op, _checked_weights(weights, Op.dimsd, dtype), dtype)

    # The solver keeps its scalars in float32, so it works on data whose peak is 1.
    weighted = operator.weigh(_checked("data", data, Op.dimsd))
    peak = float(np.abs(weighted).max())
    start = None if x0 is None else _checked("x0", x0, Op.dims)
    given, profile = _checked_penalty(penalty, Op.dims, dtype)
    steps = step_lengths(operator) if step is None else _positive("step", step, Op.dims)
    steps = steps.astype(dtype, copy=False).reshape(Op.dims)
    if peak == 0:
        return SparseResult(np.zeros(Op.dims, dtype), 0.0, np.zeros(1), 0, given or 0.0, steps)
    residual = Residual(operator, (weighted / peak).astype(dtype, copy=False))
    del weighted
    gradient = residual.gradient()
    ceiling = float(np.abs(gradient if profile is None else gradient / profile).max())
    threshold = sparsity * ceiling if given is None else given / peak
    energy = misfit = squared_norm(residual.data) / 2

    model = np.zeros(Op.shape[1], dtype)
    if start is not None:
        model[:] = start / peak
        misfit = residual.update(model, 0.0)
        gradient = residual.gradient()
    cooled = solver == "fista" and start is None
    schedule = _cooling(ceiling if cooled else threshold, threshold, niter)
    stepper = Stepper(model, steps.ravel(), profile, _ACCELERATION[solver])
    cost = [misfit + threshold * float(np.abs(model if profile is None else model * profile).sum())]
    for iteration, level in enumerate(tqdm(schedule, "sparse_radon", disable=not show)):
        momentum, size = stepper.step(residual.gradient() if iteration else gradient, level)
        misfit = residual.update(model, momentum)
        cost.append(misfit + threshold * size)
        if not cost[-1] < 100 * max(cost[0], energy):
            raise ValueError("the inversion diverged; check Op's adjoint with pylops.utils.dottest")
        if callback is not None:
            callback((model * peak).reshape(Op.dims))
        settled = iteration >= 2 and schedule[iteration - 2] == threshold
        if settled and np.abs(np.diff(cost[-4:])).max() < tol * cost[-1]:
            break
    if refit and model.any():
        _refit(model, residual, steps.ravel(), refit)
        misfit = residual.update(model, 0.0)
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


def _refit(model: Vector, residual: Residual, steps: Vector, niter: int) -> None:
    """Lower the misfit by conjugate gradients on the non-zero coefficients, in place."""
    operator, support = residual.operator, np.flatnonzero(model)
    scale, cube = np.sqrt(steps[support]), np.zeros_like(model)

    def forward(values: Vector) -> Vector:
        cube[support] = scale * values
        return operator.forward(cube)

    def adjoint(data: Vector) -> Vector:
        return scale * operator.adjoint(data)[support]

    restricted = FunctionOperator(
        forward, adjoint, residual.data.size, support.size, dtype=model.dtype
    )
    converged = 1e-10 * squared_norm(adjoint(residual.current))
    model[support] -= scale * cgls(restricted, residual.current, niter=niter, tol=converged)[0]


def _checked(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Vector:
    """Return ``values`` flat, once they are known to be real, finite and of ``shape``."""
    array, size = np.asarray(values), int(np.prod(shape))
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must be an array of real numbers, not {array.dtype}")
    flat = array.ndim == 1 or len(shape) == 1
    if array.size != size or not (flat or array.shape in (shape, (size // shape[-1], shape[-1]))):
        raise ValueError(f"{name} has shape {array.shape}, but Op calls for {shape}")
    _checks.finite_samples(name, array.reshape(shape) if len(shape) > 1 else array)
    return array.ravel().astype(np.result_type(array.dtype, np.float32), copy=False)


def _positive(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Vector:
    array = _checked(name, values, shape)
    if array.min() <= 0:
        raise ValueError(f"{name} must be positive for every coefficient")
    return array


def _checked_penalty(
    penalty: ArrayLike | None, shape: tuple[int, ...], dtype: np.dtype
) -> tuple[float | None, Vector | None]:
    """Return the largest λ and, if they differ, each coefficient's as a fraction of that."""
    if penalty is None:
        return None, None
    if np.ndim(penalty) == 0:
        return _checks.positive("penalty", np.asarray(penalty).item()) if penalty else 0.0, None
    array = _positive("penalty", penalty, shape)
    return float(array.max()), (array / array.max()).astype(dtype, copy=False)


def _checked_weights(
    weights: ArrayLike | None, shape: tuple[int, ...], dtype: np.dtype
) -> Vector | None:
    """Return ``weights`` in a shape that broadcasts against the data."""
    if weights is None:
        return None
    array = np.asarray(weights)
    per_trace = (*shape[:-1], 1)
    if len(shape) > 1 and array.shape in (per_trace, shape[:-1], (np.prod(per_trace),)):
        array, shape = array.reshape(per_trace), per_trace
    array = _checked("weights", array, shape)
    if array.min() < 0:
        raise ValueError("weights must not be negative; use 0 to leave a sample out")
    return array.astype(dtype, copy=False).reshape(shape)
