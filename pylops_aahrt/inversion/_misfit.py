"""The least-squares half of a sparse inversion: residuals, gradient and step lengths."""

import numpy as np
from numpy.typing import NDArray
from pylops import LinearOperator
from scipy.linalg import eigh_tridiagonal
from scipy.ndimage import uniform_filter1d

from .. import _threads
from .._compiled import compiled

Vector = NDArray[np.floating]

BLOCK = 16384
"""Samples that a kernel sums on their own, so that totals do not depend on the thread count."""

_STEP_MARGIN = 1.02
_LONGEST_STEP = 30.0
"""Relative to the shortest. It keeps coefficients that the data hardly sees from running away."""


class WeightedOperator:
    """The product W A on flat, real vectors of one precision."""

    def __init__(self, Op: LinearOperator, weights: Vector | None, dtype: np.dtype) -> None:
        self.Op, self.weights, self.dtype = Op, weights, dtype

    def forward(self, model: Vector) -> Vector:
        return self.weigh(self.real(self.Op.matvec(model)))

    def adjoint(self, data: Vector) -> Vector:
        return self.real(self.Op.rmatvec(self.weigh(data)))

    def weigh(self, data: Vector) -> Vector:
        if self.weights is None:
            return data
        return (data.reshape(self.Op.dimsd) * self.weights).ravel()

    def real(self, values: NDArray) -> Vector:
        if np.iscomplexobj(values):
            raise ValueError("Op returns complex numbers; pass an operator from real to real")
        return np.ascontiguousarray(values, self.dtype).ravel()


class Residual:
    """Tracks W (A m - d) at the current model, and at the point that FISTA extrapolates to.

    The second follows from the last two of the first by linearity, so one forward gives both
    the cost and the next gradient.
    """

    def __init__(self, operator: WeightedOperator, data: Vector) -> None:
        self.operator, self.data = operator, data
        self.current, self.ahead = -data, -data

    def update(self, model: Vector, momentum: float) -> float:
        """Move to ``model`` and return its misfit ½‖W (d - A m)‖²."""
        sums = np.zeros(-(-self.data.size // BLOCK))
        vectors = self.operator.forward(model), self.data, self.current, self.ahead
        _threads.share(
            _advance, sums.size, *vectors, self.data.dtype.type(momentum), sums, grain=16
        )
        return float(sums.sum()) / 2

    def gradient(self) -> Vector:
        return self.operator.adjoint(self.ahead)


@compiled(fastmath={"reassoc", "contract"})
def _advance(
    start: int,
    stop: int,
    predicted: Vector,
    data: Vector,
    current: Vector,
    ahead: Vector,
    momentum: float,
    sums: Vector,
) -> None:
    for block in range(start, stop):
        span = slice(block * BLOCK, (block + 1) * BLOCK)
        new, observed, old, extrapolated = predicted[span], data[span], current[span], ahead[span]
        total = 0.0
        for i in range(new.size):
            residual = new[i] - observed[i]
            extrapolated[i] = residual + momentum * (residual - old[i])
            old[i] = residual
            total += residual * residual
        sums[block] = total


def step_lengths(operator: WeightedOperator) -> Vector:
    """Return one step per coefficient, such that ‖W A diag(step)^½‖ is just under 1.

    A single step must suit the azimuth node with the most traces and the time at which the
    hyperbolas crowd most, and is far too short for the rest. The response of AᵀW²A to white noise
    shows that imbalance for any operator, and dividing by it leaves the minimum where it was.
    """
    dims = tuple(operator.Op.dims)
    noise = np.random.default_rng(0).random(dims, np.float32).astype(operator.dtype, copy=False)
    noise -= 0.5
    response = operator.adjoint(operator.forward(noise.ravel())).reshape(dims)
    peak = np.abs(response).max()
    if not np.isfinite(peak):
        raise ValueError("Op returns NaN or infinity; check what it was built from")
    if peak == 0:
        return np.ones(noise.size, operator.dtype)
    response = response / peak
    scale = np.ones((1,) * len(dims), operator.dtype)
    if len(dims) > 1:
        power = np.mean(response**2, axis=-2, keepdims=True)
        power = uniform_filter1d(power, max(dims[-1] // 16, 9), mode="nearest")
        scale = np.maximum(power / power.max(), _LONGEST_STEP**-2) ** -0.25
    scale = np.broadcast_to(scale, dims).flatten()
    steps = scale * scale
    steps /= _STEP_MARGIN * _largest_eigenvalue(operator, scale, response.ravel() * steps)
    return steps


def _largest_eigenvalue(operator: WeightedOperator, scale: Vector, vector: Vector) -> float:
    """Estimate ‖W A diag(scale)‖² from above: a Lanczos value plus the bound on its error."""
    previous, scaled = np.zeros_like(vector), np.empty_like(vector)
    diagonal: list[float] = []
    beside = [squared_norm(vector) ** 0.5]
    for iteration in range(50):
        vector /= beside[-1]
        image = operator.forward(np.multiply(vector, scale, out=scaled))
        diagonal.append(squared_norm(image))
        _orthogonalise(operator.adjoint(image), scale, vector, diagonal[-1], previous, beside[-1])
        previous, vector = vector, previous
        beside.append(squared_norm(vector) ** 0.5)
        values, vectors = eigh_tridiagonal(diagonal, beside[1:-1])
        error = beside[-1] * abs(vectors[-1, -1])
        if beside[-1] <= 1e-5 * values[-1] or (iteration >= 7 and error <= 0.05 * values[-1]):
            break
    return float(values[-1] + error)


@compiled
def _orthogonalise(
    image: Vector, scale: Vector, vector: Vector, along: float, previous: Vector, beside: float
) -> None:
    """Overwrite ``previous`` with the next Lanczos vector, not yet normalised."""
    for i in range(image.size):
        previous[i] = image[i] * scale[i] - along * vector[i] - beside * previous[i]


@compiled(fastmath={"reassoc", "contract"})
def squared_norm(values: Vector) -> float:
    """Return the sum of the squares of a flat array, in double precision."""
    total = 0.0
    for i in range(values.size):
        total += np.float64(values[i]) ** 2
    return total
