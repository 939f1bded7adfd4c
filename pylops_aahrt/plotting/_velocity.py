"""Velocity against azimuth."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from .._gather import to_theta
from .._moveout import VelocityFunction
from ..velocity._picks import VelocityAnalysis
from ._canvas import AZIMUTH, compass


def plot_polar_velocity(
    analysis: VelocityAnalysis, truth: VelocityFunction | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw the velocity of each pick round the compass, coloured by time.

    The radius does not start at zero, so that a few per cent of anisotropy can be seen.

    Parameters
    ----------
    analysis : VelocityAnalysis
        The picks. Those without an ellipse are dotted circles.
    truth : VelocityFunction, optional
        Known velocities, drawn dashed at the times of the picks.
    ax : matplotlib.axes.Axes, optional
        Polar axes to draw on.
    """
    figure, ax = compass(ax)
    azimuth = np.linspace(0, 360, 361)
    _draw_curves(ax, np.radians(azimuth), azimuth, analysis, truth)
    if analysis.picks:
        low, high = ax.dataLim.intervaly
        ax.set_ylim(max(0.9 * low - 0.3 * (high - low), 0), 1.02 * high)
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.set_xlabel(f"Azimuth and velocity ({analysis.unit}/s)")
    return figure


def draw_velocities(ax: Axes, analysis: VelocityAnalysis, truth: VelocityFunction | None) -> None:
    """Draw the same curves on straight axes, with the fast velocity of each marked."""
    azimuth = np.linspace(0, 180, 181)
    _draw_curves(ax, azimuth, azimuth, analysis, truth)
    for pick in analysis.picks:
        if pick.has_ellipse:
            height = analysis.function(pick.tau, to_theta(pick.azimuth_fast))
            errors = 2 * pick.v_fast_error, 2 * pick.azimuth_fast_error
            ax.errorbar(pick.azimuth_fast, height, *errors, fmt="k.", linewidth=0.8)
    ax.set(xlabel=AZIMUTH, ylabel=f"Velocity ({analysis.unit}/s)")
    ax.set(xlim=(0, 180), xticks=range(0, 181, 45))
    ax.invert_yaxis()  # so that the curves lie in the order of the events beside them


def _draw_curves(
    ax: Axes,
    positions: np.ndarray,
    azimuth: np.ndarray,
    analysis: VelocityAnalysis,
    truth: VelocityFunction | None,
) -> None:
    if not analysis.picks:
        ax.text(0.5, 0.5, "No picks", ha="center", transform=ax.transAxes)
        return
    function, theta = analysis.function, to_theta(azimuth)
    colours = ScalarMappable(Normalize(0.95 * function.tau[0], 1.1 * function.tau[-1]), "plasma")
    keys = {}
    for pick in analysis.picks:
        colour = colours.to_rgba(np.array(pick.tau))
        dashes = "-" if pick.has_ellipse else ":"
        (line,) = ax.plot(positions, function(pick.tau, theta), dashes, color=colour, linewidth=2)
        keys["picked" if pick.has_ellipse else "no ellipse"] = line
        if truth is not None:
            (keys["true"],) = ax.plot(positions, truth(pick.tau, theta), "k--", linewidth=0.8)
    legend = ax.legend(keys.values(), keys.keys(), fontsize="small", loc="best")
    if isinstance(ax, PolarAxes):
        legend.set_loc((-0.12, -0.1))
    bar = ax.figure.colorbar(colours, ax=ax, aspect=40).ax
    bar.set_title("τ (s)", fontsize="medium")
    bar.invert_yaxis()
