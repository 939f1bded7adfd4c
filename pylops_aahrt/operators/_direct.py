"""The transform by direct summation, as a reference."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Floats
from .._compiled import compiled
from .._threads import share
from ._base import Array, real_dtype, without_y
from ._geometry import after_zero, sectors
from ._radon import MAX_BYTES, RadonTransform, checked_kind
from ._units import check_units
from .engine._banded import apply_matrix, trace_matrix
from .engine._filters import trace_filter
from .engine._tiles import Indices, Samples

_FINE_SAMPLES_AT_ONCE = 2**21


class DirectAAHRT(RadonTransform):
    """The transform of `AAHRT`, summed term by term in compiled, threaded code.

    It takes time in proportion to traces × curvatures × samples, and is accurate at all times.

    Parameters
    ----------
    taxis, x, y, qaxis, ntheta, kind, fmax, wavelet, wavelet_zero, max_bytes, dtype, name
        As for `AAHRT`.
    tmin : float, optional
        Has no effect. It is taken so that one set of arguments builds either transform.
    eps : float, optional
        Relative error for energy below ``fmax``. The default is 1e-6, or 1e-5 in float32.

    Raises
    ------
    ValueError
        As for `AAHRT`.

    See Also
    --------
    AAHRT : The same values, far sooner.

    Notes
    -----
    Each trace is resampled with a windowed sinc, so finely that cubic interpolation along the
    hyperbolas meets ``eps``.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        x: ArrayLike,
        y: ArrayLike | None = None,
        qaxis: ArrayLike | None = None,
        ntheta: int = 1,
        *,
        kind: Literal["hyperbolic", "parabolic"] = "hyperbolic",
        fmax: float | None = None,
        tmin: float | None = None,
        eps: float | None = None,
        wavelet: ArrayLike | None = None,
        wavelet_zero: int | None = None,
        max_bytes: float = MAX_BYTES,
        dtype: DTypeLike = "float64",
        name: str = "D",
    ) -> None:
        y, curvatures = without_y(y, qaxis=qaxis)
        self.qaxis = _checks.sorted_axis("qaxis", curvatures)
        self.kind = checked_kind(kind, ("hyperbolic", "parabolic"))
        rows = _checks.count("ntheta", ntheta), self.qaxis.size
        if eps is None:
            eps = 1e-5 if real_dtype(dtype) == np.float32 else 1e-6
        super().__init__(taxis, x, y, rows, fmax, eps, wavelet, wavelet_zero, dtype, name)
        check_units(self.taxis, np.hypot(self.x, self.y), self.qaxis, kind)
        self._check_memory(max_bytes, "qaxis or lower ntheta")
        self.theta = np.arange(ntheta) * np.pi / ntheta

        dt = _checks.step(self.taxis)
        lowpass = trace_filter(self.fmax, dt, self.eps)
        # Cubic interpolation is off by at most 3/128 (2π f step)⁴.
        step = (self.eps / 2 * 128 / 3) ** 0.25 / (2 * math.pi * self.fmax)
        margin = lowpass.reach + 4 * step
        fine = np.arange(self.taxis[0] - margin, self.taxis[-1] + margin, step)
        self._refine = trace_matrix(
            lowpass.rows(fine, self.taxis[0], dt, self.taxis.size), self.dtype
        )
        # Everything that the sums need, with times in fine samples.
        self._order, edges, self._upper = sectors(self.x, self.y, ntheta)
        self._nodes = np.repeat(np.arange(ntheta), np.diff(edges))
        squared = kind == "hyperbolic"
        self._offsets = (self.x**2 + self.y**2).ravel()[self._order] / step ** (1 + squared)
        intercepts = (self.taxis / step) ** (1 + squared)
        if squared:  # no moveout brings these into the record
            intercepts[~after_zero(self.taxis, dt)] = -np.finfo(np.float32).max
        self._times = intercepts, self.qaxis, fine[0] / step, squared

    def _batches(self) -> list[slice]:
        size = max(_FINE_SAMPLES_AT_ONCE // self._refine.nrows, 16)
        return [slice(first, first + size) for first in range(0, self.x.size, size)]

    def _sum(self, batch: slice, cube: Samples, fine: Samples, stack: bool) -> None:
        """Each thread owns what it writes: curvatures of the cube, or traces of the gather."""
        geometry = self._nodes[batch], self._upper[batch], self._offsets[batch], *self._times
        share(_sum_hyperbolas, cube.shape[1] if stack else len(fine), stack, cube, fine, *geometry)

    def _draw(self, model: Array) -> Array:
        data = np.empty((self.x.size, self.taxis.size), self.dtype)
        for batch in self._batches():
            fine = np.zeros((self._order[batch].size, self._refine.nrows), self.dtype)
            self._sum(batch, model, fine, stack=False)
            data[self._order[batch]] = apply_matrix(self._refine, fine, data.shape[1], True)
        return data

    def _stack(self, data: Array) -> Array:
        model, traces = np.zeros(self.dims, self.dtype), data.reshape(self.x.size, -1)
        for batch in self._batches():
            fine = apply_matrix(self._refine, traces[self._order[batch]], self._refine.nrows, False)
            self._sum(batch, model, fine, stack=True)
        return model


@compiled
def _sum_hyperbolas(
    first: int,
    last: int,
    stack: bool,
    cube: Samples,
    fine: Samples,
    nodes: Indices,
    upper: Floats,
    offsets: Floats,
    intercepts: Floats,
    qaxis: Floats,
    start: float,
    squared: bool,
) -> None:
    ntheta, nq, nt = cube.shape
    cells, weights = np.empty(nt, np.uint32), np.empty((4, nt), cube.dtype)
    for n in range(0 if stack else first, len(fine) if stack else last):
        trace, above = fine[n], cube.dtype.type(upper[n])
        below = cube.dtype.type(1 - upper[n])
        for j in range(first if stack else 0, last if stack else nq):
            moveout = qaxis[j] * offsets[n]
            for i in range(nt):  # no branch, so that it vectorises
                radicand = intercepts[i] + moveout
                place = (math.sqrt(abs(radicand)) if squared else radicand) - start
                live = ((radicand >= 0) | (not squared)) & (place >= 1) & (place < trace.size - 2)
                place = place if live else 1.0
                cells[i] = place - 1
                u = place - np.floor(place)
                outer, inner = live * u * (u - 1) * (1 / 6), live * (u + 1) * (u - 2) * 0.5
                weights[0, i], weights[1, i] = outer * (2 - u), inner * (u - 1)
                weights[2, i], weights[3, i] = -inner * u, outer * (u + 1)
            low, high = cube[nodes[n], j], cube[(nodes[n] + 1) % ntheta, j]
            for i in range(nt):
                cell = np.intp(cells[i])
                if cell and stack:
                    value = weights[0, i] * trace[cell]
                    for tap in range(1, 4):
                        value += weights[tap, i] * trace[cell + tap]
                    low[i] += below * value
                    high[i] += above * value
                elif cell:
                    value = below * low[i] + above * high[i]
                    for tap in range(4):
                        trace[cell + tap] += weights[tap, i] * value
