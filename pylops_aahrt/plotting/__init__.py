"""Figures of gathers, Radon cubes and velocities.

Every function returns a `matplotlib.figure.Figure` and leaves pyplot alone: save it with
``figure.savefig``, or let a notebook display it. Those that draw one panel also take ``ax``.
"""

from ._analysis import plot_analysis
from ._comparison import plot_difference
from ._cube import plot_cube, plot_spectrum
from ._gather import plot_coverage, plot_gather
from ._map import plot_map
from ._scan import plot_scan
from ._velocity import plot_polar_velocity

__all__ = [
    "plot_analysis",
    "plot_coverage",
    "plot_cube",
    "plot_difference",
    "plot_gather",
    "plot_map",
    "plot_polar_velocity",
    "plot_scan",
    "plot_spectrum",
]
