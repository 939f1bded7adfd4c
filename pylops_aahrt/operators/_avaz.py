"""Amplitude that varies with offset and azimuth."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._compiled import compiled
from ..model._moveout import VelocityFunction, harmonics
from ._base import Array, Operator

_MOST_DEGREE = 3


class AVAZ(Operator):
    r"""Amplitude variation with angle and azimuth.

    The forward operator draws a flat gather ``(*x.shape, len(tau))`` from an intercept and some
    gradients ``(nterms, len(tau))``. Follow it with the adjoint of `NMO` and a wavelet to model the
    primaries of a gather.

    Parameters
    ----------
    tau : numpy.ndarray
        Zero-offset time of each reflector in seconds, usually the time axis.
    x, y : numpy.ndarray
        Offset vector of each trace, in any shape.
    velocity : VelocityFunction or numpy.ndarray
        NMO velocity, or its value at each ``tau``. It turns offsets into angles.
    degree : {0, 1, 2, 3}
        Highest power of :math:`\sin^2\phi`.
    azimuthal : bool
        Whether two last terms let the gradient depend on direction.
    dtype : {"float64", "float32"}
        Type of the samples.
    name : str
        Name for `pylops.utils.describe.describe`.

    Notes
    -----
    With the angle of a straight ray, :math:`\sin^2\phi = h^2 / (h^2 + v^2\tau^2)`, trace :math:`n`
    gets

    .. math::
        \sum_{k=0}^{\text{degree}} m_k \sin^{2k}\phi_n
        + (m_{-2} \cos 2\theta_n + m_{-1} \sin 2\theta_n) \sin^2\phi_n .

    The default has the four terms of Rüger's small-angle approximation.
    """

    def __init__(
        self,
        tau: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        velocity: VelocityFunction | ArrayLike,
        *,
        degree: int = 1,
        azimuthal: bool = True,
        dtype: DTypeLike = "float64",
        name: str = "V",
    ) -> None:
        tau, (x, y) = _checks.finite_array("tau", tau).ravel(), _checks.offset_vectors(x, y)
        if isinstance(velocity, VelocityFunction):
            velocity = velocity.isotropic()(tau)
        speeds = _checks.finite_array("velocity", velocity).ravel()
        if speeds.size not in (1, tau.size) or speeds.min() <= 0:
            raise ValueError(
                "velocity must be a VelocityFunction, or positive with a value per tau"
            )
        if _checks.count("degree", degree, least=0) > _MOST_DEGREE:
            raise ValueError(f"degree must be {_MOST_DEGREE} or less, not {degree}")
        self._terms = [*range(degree + 1), *(4, 5) * bool(azimuthal)]
        super().__init__((len(self._terms), tau.size), (*x.shape, tau.size), dtype, name)

        square, depth = (x**2 + y**2).ravel(), (speeds * tau.clip(0)) ** 2
        scale = square.max() or 1.0
        self._squares = (square / scale).astype(dtype)
        self._depths = np.maximum(depth / scale, 1e-20).astype(dtype)
        self._directions = harmonics(np.arctan2(y, x).ravel())[:, 1:3].astype(dtype)

    def _forward(self, model: Array) -> Array:
        terms = np.zeros((6, self.dims[1]), self.dtype)
        terms[self._terms] = model
        flat = np.empty((self._squares.size, self.dims[1]), self.dtype)
        _draw(terms, self._squares, self._depths, self._directions, flat)
        return flat

    def _backward(self, data: Array) -> Array:
        terms, flat = np.zeros((6, self.dims[1]), self.dtype), data.reshape(-1, self.dims[1])
        _sum(terms, self._squares, self._depths, self._directions, flat)
        return terms[self._terms]


@compiled(fastmath={"contract"})
def _draw(terms: Array, squares: Array, depths: Array, directions: Array, flat: Array) -> None:
    for n in range(len(flat)):
        square, cosine, sine = squares[n], directions[n, 0], directions[n, 1]
        for i in range(depths.size):
            s = square / (square + depths[i])
            gradient = terms[1, i] + cosine * terms[4, i] + sine * terms[5, i]
            flat[n, i] = terms[0, i] + s * (gradient + s * (terms[2, i] + s * terms[3, i]))


@compiled(fastmath={"contract"})
def _sum(terms: Array, squares: Array, depths: Array, directions: Array, flat: Array) -> None:
    for n in range(len(flat)):
        square, cosine, sine = squares[n], directions[n, 0], directions[n, 1]
        for i in range(depths.size):
            s = square / (square + depths[i])
            value = s * flat[n, i]
            terms[0, i] += flat[n, i]
            terms[1, i] += value
            terms[2, i] += value * s
            terms[3, i] += value * s * s
            terms[4, i] += value * cosine
            terms[5, i] += value * sine
