"""Figures of gathers, Radon cubes and velocities.

Every function returns a `matplotlib.figure.Figure` and leaves pyplot alone: save it with
``figure.savefig``, or let a notebook display it. Those that draw one panel also take ``ax``.
Only the names in ``__all__`` are public; the others serve the commands.
"""

from ._analysis import plot_analysis
from ._comparison import plot_difference
from ._cube import plot_cube, plot_spectrum
from ._gather import plot_coverage, plot_gather
from ._gradient_map import draw_gradient_map as draw_gradient_map
from ._map import draw_map as draw_map
from ._map import map_of as map_of
from ._map import plot_map
from ._png import png as png
from ._scan import plot_scan
from ._survey import draw_survey as draw_survey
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
