"""What the operators share: their argument checks and their handling of PyLops's vectors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from pylops import LinearOperator

from .. import _checks

Array = NDArray[Any]
Shape = tuple[int, ...]

_USUAL_TMIN, _TMIN_SAMPLES = 0.1, (5, 25)
"""The default ``tmin`` in seconds, and its limits in samples. Each halving of it adds a panel."""


class Operator(LinearOperator):
    """An operator whose `_forward` and `_backward` get contiguous N-d arrays of its own type.

    ``complex_sides`` says whether the model and the data are complex. An operator that is real on
    both sides takes complex input part by part; one that is real on one side is only real-linear.
    """

    def __init__(
        self,
        dims: Shape,
        dimsd: Shape,
        dtype: DTypeLike,
        name: str,
        complex_sides: tuple[bool, bool] = (False, False),
    ) -> None:
        self.rdtype = real_dtype(dtype)
        cdtype = np.result_type(self.rdtype, np.complex64)
        self._dtypes = [cdtype if is_complex else self.rdtype for is_complex in complex_sides]
        super().__init__(
            dtype=np.result_type(*self._dtypes),
            dims=dims,
            dimsd=dimsd,
            clinear=complex_sides[0] == complex_sides[1],
            explicit=False,
            name=name,
        )

    def _forward(self, model: Array) -> Array:
        raise NotImplementedError

    def _backward(self, data: Array) -> Array:
        raise NotImplementedError

    def _matvec(self, x: Array) -> Array:
        return self._apply(self._forward, x, self.dims, self._dtypes[0])

    def _rmatvec(self, x: Array) -> Array:
        return self._apply(self._backward, x, self.dimsd, self._dtypes[1])

    def _apply(
        self, action: Callable[[Array], Array], x: Array, dims: Shape, dtype: np.dtype
    ) -> Array:
        x = _checks.unmasked(x)
        if np.iscomplexobj(x) and dtype.kind == "f":
            real = self._apply(action, x.real, dims, dtype)
            return real + 1j * self._apply(action, x.imag, dims, dtype) if self.clinear else real
        # To Numba a read-only or misaligned array is another type, which would compile again.
        return action(np.require(x, dtype, ["C", "A", "W", "E"]).reshape(dims)).ravel()


def real_dtype(dtype: DTypeLike) -> np.dtype:
    """Return ``dtype``, which must be float32 or float64."""
    for allowed in map(np.dtype, ("float32", "float64")):
        try:
            if allowed == dtype:
                return allowed
        except TypeError:
            break
    raise ValueError(f"dtype must be 'float32' or 'float64', not {dtype!r}")


def shape(dims: int | Shape, least: int = 1, name: str = "dims") -> Shape:
    """Return ``dims`` as a tuple of at least ``least`` sizes."""
    sizes = tuple(dims) if isinstance(dims, tuple | list | np.ndarray) else (dims,)
    if len(sizes) < least:
        raise ValueError(f"{name} must have at least {least} axes, with time last, not {dims!r}")
    return tuple(_checks.count(f"each size in {name}", size) for size in sizes)


def without_y(y: Any, **later: Any) -> tuple[Any, ...]:
    """Return ``y`` and the required arguments after it. On a line they may come a place early."""
    given = [value for value in (y, *later.values()) if value is not None]
    if len(given) < len(later):
        missing = [name for name, value in later.items() if value is None]
        raise TypeError(f"missing required argument: {missing[-1]!r}")
    return (y if len(given) > len(later) else None, *given[-len(later) :])


def tolerance(eps: float, dtype: DTypeLike) -> float:
    """Return ``eps``, which must be within reach of ``dtype``."""
    tightest = 1e-5 if real_dtype(dtype) == np.float32 else 1e-9
    if not 0.999 * tightest <= _checks.positive("eps", eps) <= 0.1001:  # 10.0**-5 is below 1e-5
        cure = "; use dtype='float64' for less" if 1e-9 <= eps < tightest else ""
        raise ValueError(f"eps must be between {tightest:g} and 0.1, not {eps:g}{cure}")
    return float(eps)


def highest_frequency(fmax: float | None, dt: float) -> float:
    """Return ``fmax`` or its default, leaving room for a filter of finite length."""
    nyquist = 0.5 / dt
    if fmax is None:
        return 0.8 * nyquist
    if _checks.positive("fmax", fmax) > nyquist * (1 + 1e-6):
        raise ValueError(
            f"fmax is {fmax:g} Hz, above the Nyquist frequency of taxis ({nyquist:g} Hz); lower "
            "it, or check that taxis is in seconds"
        )
    if fmax < 1e-3 * nyquist:
        raise ValueError(
            f"fmax is {fmax:g}, under a thousandth of the Nyquist frequency ({nyquist:g} Hz); "
            "pass hertz, or resample the data"
        )
    return min(float(fmax), 0.95 * nyquist)


def earliest_time(tmin: float | None, taxis: _checks.Floats) -> float:
    """Return ``tmin`` or its default, no earlier than the record."""
    if tmin is None:
        least, most = _checks.step(taxis) * np.array(_TMIN_SAMPLES)
        tmin = min(max(_USUAL_TMIN, least), most, taxis[-1] / 2)
    elif not (tmin == 0 < taxis[0]) and _checks.positive("tmin", tmin) >= taxis[-1]:
        raise ValueError(f"tmin is {tmin:g}, but the record ends at {taxis[-1]:g} s; pass seconds")
    return float(max(tmin, taxis[0]))
