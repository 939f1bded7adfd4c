"""The velocities that `NMO`, `TrendAAHRT` and `AVAZ` are given."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats
from ..model import VelocityFunction
from ._units import check_units


def as_function(velocity: VelocityFunction | ArrayLike, tau: Floats) -> VelocityFunction:
    """Return ``velocity``, or the function that has its values at ``tau``."""
    if isinstance(velocity, VelocityFunction):
        return velocity
    speeds = np.asarray(velocity)
    fits = speeds.dtype.kind in "fiu" and speeds.size == tau.size
    if not fits or _checks.finite_array("velocity", velocity).min() <= 0:
        raise ValueError(
            "velocity must be a VelocityFunction, as from VelocityFunction.from_velocities, or a "
            f"positive array with a value per tau, such as numpy.full({tau.size}, 2000.0)"
        )
    times, first = np.unique(tau, return_index=True)
    return VelocityFunction.from_velocities(times, speeds.ravel()[first])


def along_record(
    velocity: VelocityFunction | ArrayLike, taxis: Floats, x: Floats, y: Floats, scanned: bool
) -> VelocityFunction:
    """Return the function for a record, once its moveout shows that the units agree."""
    function = as_function(velocity, taxis)
    curvatures = function.isotropic()(taxis) ** -2
    check_units(
        taxis, np.hypot(x, y), curvatures, names=("1/velocity**2", "x and y"), scanned=scanned
    )
    return function
