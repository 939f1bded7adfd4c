"""The fast azimuthally anisotropic 3D hyperbolic Radon transform, as PyLops operators."""

from ._gather import Gather
from ._synthetic import paper_gather, paper_velocity, ricker, synthetic_gather
from ._threads import get_threads, set_threads
from .processing._velocity_function import VelocityFunction

__version__ = "0.1.0"

__all__ = [
    "Gather",
    "VelocityFunction",
    "get_threads",
    "paper_gather",
    "paper_velocity",
    "ricker",
    "set_threads",
    "synthetic_gather",
]
