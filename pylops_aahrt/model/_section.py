"""One line of a survey, as its fit saw it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats


@dataclass(frozen=True)
class Section:
    """A row for each CMP of the line, from the first to the last time of ``taxis``.

    Attributes
    ----------
    before, after : numpy.ndarray
        Stacks of filtered and balanced traces: with the starting velocities, and with the model.
    velocity, supported : numpy.ndarray
        The NMO velocity, and whether a reflection near that time stands out. They have fewer times.
    """

    taxis: Floats
    before: Floats
    after: Floats
    velocity: Floats
    supported: NDArray[np.bool_]
