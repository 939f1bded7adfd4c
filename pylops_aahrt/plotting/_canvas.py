"""What all the figures share."""

from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from numpy.typing import NDArray

AZIMUTH = "Azimuth (° clockwise from north)"
TAU = "Zero-offset time (s)"


class _Figure(Figure):
    """A figure that a notebook shows as a picture even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this size in inches."""
    return _Figure((width, height), layout="constrained")


def ruled_figure(width: float, height: float, **gaps: float) -> Figure:
    """Return an empty figure with fixed margins, which draws in half the time."""
    figure = _Figure((width, height))
    figure.subplots_adjust(0.75 / width, 0.6 / height, 1 - 0.4 / width, 1 - 0.8 / height, **gaps)
    return figure


def panel(ax: Axes | None, width: float, height: float) -> tuple[Figure, Axes]:
    """Return ``ax`` with its figure, or a new pair."""
    ax = ax or new_figure(width, height).add_subplot()
    return ax.figure.figure, ax  # the second step leaves a subfigure


def compass(ax: Axes | None) -> tuple[Figure, PolarAxes]:
    """Return polar axes that take azimuths in radians, with their figure."""
    ax = ax or new_figure(6, 5).add_subplot(projection="polar")
    if not isinstance(ax, PolarAxes):
        raise ValueError("ax must be polar; make it with add_subplot(projection='polar')")
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_thetagrids(range(0, 360, 45), ["N", "45°", "E", "135°", "S", "225°", "W", "315°"])
    return ax.figure.figure, ax


def clip_level(values: NDArray, percentile: float) -> float:
    """Return the size at which to saturate the colours, ignoring the zeros of sparse values."""
    sizes = np.abs(values[values != 0])
    return float(np.percentile(sizes, percentile)) if sizes.size else 1.0


def edges(centres: NDArray) -> NDArray:
    """Return the borders of the cells around ``centres``."""
    if centres.size == 1:
        return centres + np.array([-0.01, 0.01]) * (abs(centres[0]) or 1)
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
