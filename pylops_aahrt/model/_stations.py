"""The sources and receivers of a survey, with their statics and gains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats


@dataclass(frozen=True, eq=False)
class Stations:
    """One value for each station in each array. A trace has the sum of its two stations' statics,
    and the product of their gains.

    Attributes
    ----------
    kind : numpy.ndarray
        ``"source"`` or ``"receiver"``. A kind with no fixed places, as on a streamer, is absent.
    x, y : numpy.ndarray
        Map coordinates in ``unit``.
    static, static_error : numpy.ndarray
        Seconds by which the station's traces are late.
    gain, gain_error : numpy.ndarray
        The factor by which its reflections are too loud.
    traces : numpy.ndarray
        How many it has.
    """

    kind: NDArray[np.str_]
    x: Floats
    y: Floats
    static: Floats
    static_error: Floats
    gain: Floats
    gain_error: Floats
    traces: NDArray[np.intp]
    unit: str
