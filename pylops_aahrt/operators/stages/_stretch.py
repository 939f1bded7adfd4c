"""Time stretching, which turns hyperbolas into parabolas."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from pylops import LinearOperator

from ... import _checks
from ..._checks import Floats
from .. import _base
from .._base import Array, Operator, Shape
from .._geometry import after_zero
from ..engine._banded import Rows, TraceMatrix, apply_matrix, inner_product, trace_matrix
from ..engine._filters import stretched_filter, stretched_step, trace_filter
from ..engine._vectors import MOST_LANES

Window = Callable[[Floats], Floats]
_Axis = tuple[float, float, int]
"""First value, spacing and size."""

_LONGEST_DEFAULT = 2**22


class Stretch(Operator):
    r"""Resample traces from time :math:`t` to squared time :math:`t' = t^2`.

    Parameters
    ----------
    dims : tuple of int
        Shape of the input, with time last.
    taxis : numpy.ndarray
        Evenly spaced times in seconds.
    t2axis : numpy.ndarray, optional
        Evenly spaced squared times of the output. By default it covers the record, finely enough
        for ``fmax`` at ``tmin``.
    kind : {"interpolate", "spread"}
        ``"interpolate"`` keeps amplitudes: it reads the trace at :math:`\sqrt{t'}`. ``"spread"``
        keeps sums: it puts each sample at :math:`t^2`, and its adjoint reads there. Samples
        before time zero have no place, and are left out.
    fmax, tmin, eps : float, optional
        The relative error is at most ``eps`` for energy below ``fmax`` (Hz) after ``tmin`` (s),
        with the defaults of `AAHRT`. ``tmin`` only sizes the default ``t2axis``.
    window : callable, optional
        Weight as a smooth function of time, applied to the trace.
    dtype : {"float64", "float32"}
        Type of the samples.
    name : str
        Name for `pylops.utils.describe.describe`.

    Attributes
    ----------
    t2axis : numpy.ndarray
        Squared times of the output.

    Raises
    ------
    ValueError
        If an axis is uneven or does not fit ``dims``, or if ``tmin`` is too early to sample.

    See Also
    --------
    FFT1D, FFT2D : The stages that follow.

    Notes
    -----
    Frequency :math:`f` at time :math:`t` becomes :math:`f' = f / 2t`, so no grid in :math:`t'`
    can carry the start of the record. What ``t2axis`` cannot carry is filtered out before it is
    sampled. The paper's :math:`S^{-1}` is `inverse`, which differs from the adjoint by the
    Jacobian :math:`2t`.
    """

    def __init__(
        self,
        dims: int | Shape,
        taxis: ArrayLike,
        t2axis: ArrayLike | None = None,
        *,
        kind: Literal["interpolate", "spread"] = "interpolate",
        fmax: float | None = None,
        tmin: float | None = None,
        eps: float = 1e-3,
        window: Window | None = None,
        dtype: DTypeLike = "float64",
        name: str = "S",
    ) -> None:
        dims, self.taxis = _base.shape(dims), _checks.any_time_axis(taxis)
        if dims[-1] != self.taxis.size:
            raise ValueError(f"dims is {dims}, but taxis has {self.taxis.size} times; time is last")
        if kind not in ("interpolate", "spread"):
            raise ValueError(f"kind must be 'interpolate' or 'spread', not {kind!r}")
        self.kind, self.eps = kind, _base.tolerance(eps, dtype)
        self.fmax = _base.highest_frequency(fmax, _checks.step(self.taxis))
        if t2axis is None:
            t2axis = self._covering_axis(_base.earliest_time(tmin, self.taxis))
        self.t2axis = _checks.even_axis("t2axis", t2axis, least=2)
        if self.t2axis[0] > self.t2axis[-1]:
            raise ValueError("t2axis must increase")
        super().__init__(dims, (*dims[:-1], self.t2axis.size), dtype, name)

        time, squared = ((a[0], _checks.step(a), a.size) for a in (self.taxis, self.t2axis))
        build = _matrix if isinstance(window, Hashable) else _matrix.__wrapped__
        self.matrix = build(time, squared, kind, self.fmax, self.eps, window, self.rdtype)

    @property
    def inverse(self) -> LinearOperator:
        """The operator that undoes the stretch, apart from any ``window``."""
        other: Literal["interpolate", "spread"] = (
            "interpolate" if self.kind == "spread" else "spread"
        )
        return Stretch(
            self.dims,
            self.taxis,
            self.t2axis,
            kind=other,
            fmax=self.fmax,
            eps=self.eps,
            dtype=self.dtype,
        ).H

    def _covering_axis(self, tmin: float) -> Floats:
        dt2 = stretched_step(self.fmax / (2 * tmin))
        reach = stretched_filter(dt2, self.eps).reach
        first, last = max(self.taxis[0], 0) ** 2 - reach, self.taxis[-1] ** 2 + reach
        if (last - first) / dt2 > _LONGEST_DEFAULT:
            raise ValueError(
                f"tmin = {tmin:g} s needs {(last - first) / dt2:.2g} stretched samples a trace; "
                "raise tmin or lower fmax"
            )
        return dt2 * np.arange(np.floor(first / dt2), np.ceil(last / dt2) + 1)

    def _forward(self, model: Array) -> Array:
        traces = model.reshape(-1, self.dims[-1])
        return apply_matrix(self.matrix, traces, self.dimsd[-1], transposed=False)

    def _backward(self, data: Array) -> Array:
        traces = data.reshape(-1, self.dimsd[-1])
        return apply_matrix(self.matrix, traces, self.dims[-1], transposed=True)


@lru_cache(maxsize=128)  # the CMPs of a survey differ in geometry but share these
def _matrix(
    time: _Axis,
    squared: _Axis,
    kind: str,
    fmax: float,
    eps: float,
    window: Window | None,
    dtype: np.dtype,
) -> TraceMatrix:
    (start, dt, nt), (start2, dt2, nt2) = time, squared
    stretched = stretched_filter(dt2, eps)

    def spread(times: Floats, weights: Floats) -> Rows:
        rows = stretched.rows(times**2, *squared)
        rows.weights[:] *= (weights if window is None else weights * window(times))[:, None]
        return rows

    if kind == "spread":
        times = start + dt * np.arange(nt)
        end = np.searchsorted(times, np.sqrt(max(start2 + nt2 * dt2 + stretched.reach, 0)))
        times = times[: end + MOST_LANES]  # later ones miss the axis, but may fill the last vector
        return trace_matrix(
            spread(times, after_zero(times, dt).astype(float)), dtype, transposed=True
        )

    # Filtering in t² is an integral over the trace, dt′ = 2t dt. A sum over times that are dense
    # enough for the product of the two filters gives it exactly.
    trace = trace_filter(fmax, dt, eps)
    first = max(start - trace.reach, np.sqrt(max(start2 - stretched.reach, 0)))
    last = np.sqrt(max(start2 + nt2 * dt2 + stretched.reach, 0))
    last = min(start + nt * dt + trace.reach, last)
    spacing = 1 / (trace.stopband + 2 * last * stretched.stopband)
    times = np.arange(first + spacing / 2, last, spacing)
    matrix = inner_product(spread(times, 2 * times * spacing / dt2), trace.rows(times, *time))
    return trace_matrix(matrix, dtype, floor=eps / 50 * min(1, 2 * fmax * dt))
