"""Checks of the arrays that `sparse_radon` is given."""

import math

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from .. import _checks
from ._problem import Vector, WeightedOperator
from ._steps import white_noise

Shape = tuple[int, ...]


def weighted_problem(
    Op: LinearOperator, data: ArrayLike, weights: ArrayLike | None
) -> tuple[WeightedOperator, Vector]:
    """Return W A and W d. A mask on the data is one more weight."""
    if not isinstance(Op, LinearOperator):
        raise ValueError("Op must be a PyLops operator; wrap a matrix in pylops.MatrixMult")
    dtype = np.dtype(np.float32 if np.dtype(Op.dtype) in (np.float32, np.complex64) else np.float64)
    samples, factors = checked("data", data, Op.dimsd), None
    if weights is not None:
        factors = _broadcastable("weights", weights, Op.dimsd).astype(dtype, copy=False)
        if factors.min() < 0:
            raise ValueError("weights must not be negative; use 0 to leave a sample out")
    if np.ma.is_masked(data):
        kept = ~np.ma.getmaskarray(np.ma.asarray(data)).reshape(Op.dimsd)
        factors = kept.astype(dtype) if factors is None else kept * factors
    operator = WeightedOperator(Op, factors, dtype)
    return operator, operator.weigh(samples)


def checked(name: str, values: ArrayLike, shape: Shape) -> Vector:
    """Return ``values`` flat, once they are known to be real, finite and of ``shape``."""
    array = _checks.unmasked(values)
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must be an array of real numbers, not {array.dtype}")
    if not _fills(array.shape, shape):
        stacked = array.ndim > len(shape) > 1 and array.shape[-len(shape) :] == shape
        cure = f"; for several gathers build Op with batch={array.shape[: -len(shape)]}" * stacked
        raise ValueError(f"{name} has shape {array.shape}, but Op calls for {shape}{cure}")
    _checks.finite_samples(name, array.reshape(shape))
    return array.ravel().astype(np.result_type(array.dtype, np.float32), copy=False)


def checked_step(step: ArrayLike, shape: Shape, dtype: np.dtype) -> Vector:
    """Return a step for each coefficient."""
    steps = _broadcastable("step", step, shape).astype(dtype, copy=False)
    if steps.min() <= 0:
        raise ValueError("step must be positive for every coefficient")
    return np.broadcast_to(steps, shape).flatten()


def checked_penalty(
    penalty: ArrayLike | None, shape: Shape, dtype: np.dtype
) -> tuple[float | None, Vector | None]:
    """Return the largest λ and, if they differ, each coefficient's as a fraction of that."""
    if penalty is None:
        return None, None
    if np.ndim(penalty) == 0:
        return _checks.positive("penalty", np.asarray(penalty).item()) if penalty else 0.0, None
    array = _broadcastable("penalty", penalty, shape)
    if array.min() < 0 or not array.any():
        raise ValueError(
            "penalty must be positive somewhere and negative nowhere; for least squares pass 0"
        )
    return float(array.max()), np.broadcast_to(array / array.max(), shape).astype(
        dtype, "C"
    ).ravel()


def checked_noise(noise: ArrayLike | None, shape: Shape) -> Vector | None:
    """Return a record of the noise, or None if there is none or it is to be estimated."""
    if noise is None or (isinstance(noise, str) and noise == "auto"):
        return None
    if np.ndim(noise):
        return checked("noise", noise, shape)
    if isinstance(noise, str | bool) or not _checks.number("noise", np.asarray(noise).item()) >= 0:
        raise ValueError(f"noise must be 'auto', a standard deviation or a record, not {noise!r}")
    return np.asarray(noise, float) * white_noise(math.prod(shape), np.dtype(float))


def _fills(given: Shape, shape: Shape) -> bool:
    """Say whether ``given`` is ``shape``, or that with its rows or all its axes flattened."""
    size = math.prod(shape)
    flat = len(given) == 1 or len(shape) == 1
    return math.prod(given) == size and (flat or given in (shape, (size // shape[-1], shape[-1])))


def _broadcastable(name: str, values: ArrayLike, shape: Shape) -> Vector:
    """Return one value per element, per row, or as NumPy broadcasts, to broadcast to ``shape``."""
    given, rows = np.shape(values), shape[:-1]

    def broadcasts(sizes: Shape) -> bool:
        pairs = zip(sizes[::-1], shape[::-1], strict=False)
        return len(sizes) <= len(shape) and all(size in (1, full) for size, full in pairs)

    if _fills(given, shape):
        read = shape
    elif rows and given in (rows, (math.prod(rows),), (math.prod(rows), 1)):
        read = (*rows, 1)
    elif broadcasts(given) and broadcasts((*given, 1)) and math.prod(given) > 1:
        raise ValueError(
            f"{name} has shape {given}, which fits {shape} both with and without its last axis; "
            f"pass shape {(*given, 1)} for a value per row, or {(1, *given)} for one per time"
        )
    elif broadcasts(given) or broadcasts((*given, 1)):
        read = (given or (1,)) if broadcasts(given) else (*given, 1)
    else:
        raise ValueError(f"{name} has shape {given}, which does not broadcast to Op's {shape}")
    return checked(name, np.ma.ravel(values), read).reshape(read)
