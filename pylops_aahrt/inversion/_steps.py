"""Step lengths: one for each coefficient, and a common factor that follows the moves."""

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.ndimage import uniform_filter1d

from .._compiled import compiled
from ._problem import Vector, WeightedOperator, dot, squared_norm

_STEP_MARGIN = 1.02
_LONGEST_STEP = 30.0
"""Relative to the shortest. It keeps coefficients that the data hardly sees from running away."""
_WINDOWS, _SHORTEST_WINDOW = 16, 9
"""Local power is averaged over this part of the record, or over so many samples if that is more."""
_SAFE_SHARE = 0.6
"""Of the longest step that the last move allowed. The next move may meet more curvature."""
_GROWTH, _HEAD_START = 3, 6
"""Steps grow no faster than (iterations + `_HEAD_START`) to this power, and so settle."""
_ROUNDING = 30
"""A change in the data of fewer roundings than this tells nothing of the curvature."""


class Pace:
    """The factor on all steps, set by the curvature that the moves meet.

    A sparse model moves in few directions, along which the misfit curves several times less than
    along the worst. Each iteration draws its move anyway, so measuring that costs nothing. The
    factor starts at ``first``, and stays between ``least`` and ``most``.
    """

    def __init__(self, data: Vector, first: float, least: float, most: float) -> None:
        self.factor, self._range, self._count = first, (least, most), _HEAD_START
        self._rounding = (_ROUNDING * float(np.finfo(data.dtype).eps)) ** 2 * squared_norm(data)

    def follow(self, moved: float, drawn: float) -> bool:
        """Take a move's squared length, in steps, and its image's; say whether it was stable."""
        self._count += 1
        if drawn <= self._rounding or moved == 0:
            return True
        (least, most), longest = self._range, moved / drawn
        stable, grown = (
            self.factor <= _STEP_MARGIN * longest,
            self.factor * (1 + _GROWTH / self._count),
        )
        if least > _STEP_MARGIN * longest:  # the steps that were given are not safe after all
            least = _SAFE_SHARE * longest
            self._range = least, most
        self.factor = max(min(grown, _SAFE_SHARE * longest, most), least)
        return stable


def white_noise(size: int, dtype: np.dtype) -> Vector:
    """Return the same noise every time, of zero mean and unit variance."""
    noise = np.random.default_rng(0).random(size, np.float32).astype(dtype, copy=False)
    noise -= 0.5
    noise *= 12**0.5
    return noise


def local_power(cube: Vector) -> Vector:
    """Return the mean square over the curvatures and around each time, in a shape to broadcast."""
    window = max(cube.shape[-1] // _WINDOWS, _SHORTEST_WINDOW)
    power = cube**2 if cube.ndim == 1 else np.mean(cube**2, axis=-2, keepdims=True)
    return np.maximum(
        uniform_filter1d(power, window, mode="reflect"), 0
    )  # a running sum can round to less


def step_lengths(operator: WeightedOperator, most: int = 50) -> Vector:
    """Return one step per coefficient, such that ‖W A diag(step)^½‖ is just under 1.

    A single step must suit the azimuth node with the most traces and the time at which the
    hyperbolas crowd most, and is far too short for the rest. The response of AᵀW²A to white noise
    shows that imbalance for any operator, and dividing by it leaves the minimum where it was.
    The norm is estimated with at ``most`` so many more applications.
    """
    dims = tuple(operator.Op.dims)
    response = operator.normal(white_noise(operator.Op.shape[1], operator.dtype))
    peak = np.abs(response).max()
    if not np.isfinite(peak):
        raise ValueError("Op returns NaN or infinity; check what it was built from")
    if peak == 0:
        return np.ones(response.size, operator.dtype)
    response = response / peak
    power = local_power(response.reshape(dims))
    scale = np.maximum(power / power.max(), _LONGEST_STEP**-2) ** -0.25
    scale = np.broadcast_to(scale, dims).flatten()
    steps = scale * scale
    steps /= _STEP_MARGIN * _largest_eigenvalue(operator, scale, response * steps, most)
    return steps


def _largest_eigenvalue(
    operator: WeightedOperator, scale: Vector, vector: Vector, most: int
) -> float:
    """Estimate ‖W A diag(scale)‖² from above: a Lanczos value plus the bound on its error."""
    previous, scaled = np.zeros_like(vector), np.empty_like(vector)
    diagonal: list[float] = []
    beside = [squared_norm(vector) ** 0.5]
    for iteration in range(most):
        vector /= beside[-1]
        image = operator.normal(np.multiply(vector, scale, out=scaled))
        diagonal.append(dot(image, scaled))
        _orthogonalise(image, scale, vector, diagonal[-1], previous, beside[-1])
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
