"""Validation of the axes and numbers that users pass in."""

from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

TINY = 1e-30
"""Keeps a divisor or a logarithm off zero. float32 holds it, and no scaled data comes near it."""
COARSEST_SAMPLING = 0.1 * (1 - 1e-6)
"""Seconds. No reflection record is sampled this coarsely: such an axis may be in milliseconds."""


def finite_array(name: str, values: ArrayLike) -> Floats:
    """Return a float64 copy of ``values``, which must be real, finite and not empty."""
    if np.iscomplexobj(values):
        raise ValueError(f"{name} is complex; pass real numbers")
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; drop them, or fill them in")
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    if array.size == 0:
        raise ValueError(f"{name} is empty; pass at least one value")
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise ValueError(f"{name} holds NaN or infinity at index {bad[0]}; remove or replace it")
    return array


def even_axis(name: str, values: ArrayLike, least: int = 1) -> Floats:
    """Return an evenly spaced axis, with the rounding of a float32 input taken out."""
    axis = _axis(name, values, least)
    if not is_even(axis):
        raise ValueError(f"{name} must be evenly spaced; build it with numpy.linspace")
    return np.linspace(axis[0], axis[-1], axis.size)


def sorted_axis(name: str, values: ArrayLike) -> Floats:
    """Return an axis that rises or falls throughout. One that is even is made exactly so."""
    axis = _axis(name, values, 1)
    if is_even(axis):
        return even_axis(name, axis)
    if abs(np.sign(np.diff(axis)).sum()) < axis.size - 1:
        raise ValueError(f"{name} must rise or fall throughout; sort it with numpy.unique")
    return axis


def is_even(axis: Floats) -> bool:
    """Say whether an axis is evenly spaced, but for rounding to float32."""
    rounding = max(1e-5 * abs(step(axis)), 4 * np.finfo(np.float32).eps * np.abs(axis).max())
    departure = np.abs(axis - np.linspace(axis[0], axis[-1], axis.size)).max()
    return axis.size == 1 or bool(step(axis) != 0 and departure <= rounding)


def _axis(name: str, values: ArrayLike, least: int) -> Floats:
    axis = finite_array(name, values)
    if axis.ndim != 1 or axis.size < least:
        raise ValueError(f"{name} must be 1-D with at least {least} values, not shape {axis.shape}")
    return axis


def step(axis: Floats) -> float:
    """Return the spacing of an even axis, or 0 if it has one value."""
    return float(axis[-1] - axis[0]) / max(axis.size - 1, 1)


def any_time_axis(values: ArrayLike) -> Floats:
    """Return ``taxis`` checked: even and increasing, at any interval."""
    taxis = even_axis("taxis", values, least=2)
    if step(taxis) < 0 or taxis[-1] <= 0:
        raise ValueError("taxis must increase and end after 0 s")
    return taxis


def time_axis(values: ArrayLike) -> Floats:
    """Return the ``taxis`` of a reflection record checked: even, increasing and in seconds."""
    taxis = any_time_axis(values)
    if step(taxis) > COARSEST_SAMPLING:
        raise ValueError(
            f"taxis has a sample interval of {step(taxis):g}, which looks like milliseconds or "
            "sample numbers; pass seconds"
        )
    return taxis


def offset_vectors(x: ArrayLike, y: ArrayLike | None) -> tuple[Floats, Floats]:
    """Return ``x`` and ``y`` checked, one value per trace. A line may have one ``y``, or none."""
    if y is None or np.ndim(y) == 0:
        y = np.full(np.shape(x), 0.0 if y is None else y)
    x, y = np.atleast_1d(finite_array("x", x), finite_array("y", y))
    if x.shape != y.shape:
        raise ValueError(
            f"x has shape {x.shape} and y has shape {y.shape}, but each needs one value per "
            "trace; for a regular grid use numpy.meshgrid(x, y, indexing='ij')"
        )
    return x, y


def count(name: str, value: object, least: int = 1) -> int:
    """Return ``value`` as an integer of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def number(name: str, value: object) -> float:
    """Return ``value`` as a finite float."""
    if not isinstance(value, Real) or not np.isfinite(float(value)):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return ``value`` as a finite float above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def samples(name: str, values: ArrayLike) -> NDArray[np.floating]:
    """Return finite traces as a contiguous array: float64 if they are, and otherwise float32."""
    data = unmasked(values)
    if data.dtype.kind not in "fiu":
        raise ValueError(f"{name} must hold real numbers, not {data.dtype}")
    double = data.dtype.kind == "f" and data.dtype.itemsize >= 8
    data = np.ascontiguousarray(data, np.float64 if double else np.float32)
    if data.size:
        finite_samples(name, data)
    return data


def unmasked(values: ArrayLike) -> NDArray:
    """Return ``values`` with zeros for any masked samples, which is how a dead trace is marked."""
    return np.ma.filled(values, 0) if isinstance(values, np.ma.MaskedArray) else np.asarray(values)


def finite_samples(name: str, data: NDArray[np.floating]) -> None:
    """Raise an error that names the first trace of ``data`` with a NaN or infinite sample."""
    finite = np.isfinite(data).reshape(-1, data.shape[-1])
    if not finite.all():
        trace, sample = np.argwhere(~finite)[0]
        raise ValueError(
            f"{name} holds NaN or infinity in trace {trace} (sample {sample}, both counted "
            "from 0); zero or drop that trace"
        )
