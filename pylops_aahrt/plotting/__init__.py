"""Figures of gathers, Radon cubes and velocities.

Every function returns a `matplotlib.figure.Figure` and leaves pyplot alone: save it with
``figure.savefig``, or let a notebook display it. Those that draw one panel also take ``ax``.
"""

from ._cube import plot_cube, plot_spectrum
from ._gather import plot_coverage, plot_gather
from ._reports import plot_analysis, plot_scan
from ._velocity import plot_polar_velocity

__all__ = [
    "plot_analysis",
    "plot_coverage",
    "plot_cube",
    "plot_gather",
    "plot_polar_velocity",
    "plot_scan",
    "plot_spectrum",
]
