"""Checks of the arrays that `sparse_radon` is given."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ._misfit import Vector


def checked(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Vector:
    """Return ``values`` flat, once they are known to be real, finite and of ``shape``."""
    array, size = np.asarray(values), int(np.prod(shape))
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must be an array of real numbers, not {array.dtype}")
    flat = array.ndim == 1 or len(shape) == 1
    if array.size != size or not (flat or array.shape in (shape, (size // shape[-1], shape[-1]))):
        raise ValueError(f"{name} has shape {array.shape}, but Op calls for {shape}")
    _checks.finite_samples(name, array.reshape(shape) if len(shape) > 1 else array)
    return array.ravel().astype(np.result_type(array.dtype, np.float32), copy=False)


def checked_positive(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Vector:
    array = checked(name, values, shape)
    if array.min() <= 0:
        raise ValueError(f"{name} must be positive for every coefficient")
    return array


def checked_penalty(
    penalty: ArrayLike | None, shape: tuple[int, ...], dtype: np.dtype
) -> tuple[float | None, Vector | None]:
    """Return the largest λ and, if they differ, each coefficient's as a fraction of that."""
    if penalty is None:
        return None, None
    if np.ndim(penalty) == 0:
        return _checks.positive("penalty", np.asarray(penalty).item()) if penalty else 0.0, None
    array = checked_positive("penalty", penalty, shape)
    return float(array.max()), (array / array.max()).astype(dtype, copy=False)


def checked_weights(
    weights: ArrayLike | None, shape: tuple[int, ...], dtype: np.dtype
) -> Vector | None:
    """Return ``weights`` in a shape that broadcasts against the data."""
    if weights is None:
        return None
    array = np.asarray(weights)
    per_trace = (*shape[:-1], 1)
    if len(shape) > 1 and array.shape in (per_trace, shape[:-1], (np.prod(per_trace),)):
        array, shape = array.reshape(per_trace), per_trace
    array = checked("weights", array, shape)
    if array.min() < 0:
        raise ValueError("weights must not be negative; use 0 to leave a sample out")
    return array.astype(dtype, copy=False).reshape(shape)
