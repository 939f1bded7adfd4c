"""How large each coefficient's stack would be if the traces held only noise."""

import numpy as np

from ... import _checks
from ...operators._aahrt import AAHRT
from ...operators._base import Array
from ...operators._resampling import nearest_at
from ._curves import Curves
from ._dictionary import Part, node_weights

_COARSE_CURVATURES = 16


def scatter(part: Part, power: Array, stride: int) -> Array:
    """Return the standard deviation of ``part.H @ noise``, given each sample's noise ``power``.

    The power must be smooth over ``stride`` samples: a coarse cube is summed and interpolated.
    """
    # Interpolation must err upwards where the hyperbolas leave the record.
    power = np.pad(power, [(0, 0), (0, 2 * stride)], mode="edge")
    if isinstance(part, Curves):
        return np.sqrt(part.patterns.T**2 @ nearest_at(power, part.positions))
    _, nq, nt = part.dims
    rows, columns = _coarse(nq, _COARSE_CURVATURES), _coarse(nt, nt // stride + 2)
    coarse = np.sqrt(_stack_of_power(part, power, rows, columns))
    return _linear(rows, nq) @ coarse @ _linear(columns, nt).T


def _stack_of_power(cube: AAHRT, power: Array, rows: Array, columns: Array) -> Array:
    tau, dt = cube.taxis[columns], _checks.step(cube.taxis)
    shares, square = node_weights(cube).T ** 2, (cube.x**2 + cube.y**2)[:, None]
    times = (np.sqrt(np.maximum(tau**2 + q * square, 0)) for q in cube.qaxis[rows])
    return np.stack([shares @ nearest_at(power, (t - cube.taxis[0]) / dt) for t in times], axis=1)


def _coarse(size: int, most: int) -> Array:
    return np.unique(np.linspace(0, size - 1, most).round().astype(np.intp))


def _linear(known: Array, size: int) -> Array:
    """Return the matrix that interpolates from the indices ``known`` to all ``size`` of them."""
    columns = [np.interp(np.arange(size), known, unit) for unit in np.eye(known.size)]
    return np.array(columns, np.float32).T
