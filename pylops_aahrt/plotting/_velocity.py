"""Velocity against azimuth."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..model import VelocityAnalysis, VelocityFunction, to_theta
from ._canvas import compass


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
    _draw_curves(ax, azimuth, analysis, truth)
    if analysis.picks:
        low, high = ax.dataLim.intervaly
        ax.set_ylim(max(0.9 * low - 0.3 * (high - low), 0), 1.02 * high)
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.set_xlabel(f"Azimuth and velocity ({analysis.unit}/s)")
    return figure


def _draw_curves(
    ax: Axes,
    azimuth: np.ndarray,
    analysis: VelocityAnalysis,
    truth: VelocityFunction | None,
) -> None:
    if not analysis.picks:
        ax.text(0.5, 0.5, "No picks", ha="center", transform=ax.transAxes)
        return
    function, theta, positions = analysis.function, to_theta(azimuth), np.radians(azimuth)
    colours = ScalarMappable(Normalize(0.95 * function.tau[0], 1.1 * function.tau[-1]), "plasma")
    keys = {}
    for pick in analysis.picks:
        colour = colours.to_rgba(np.array(pick.tau))
        dashes = "-" if pick.has_ellipse else ":"
        (line,) = ax.plot(positions, function(pick.tau, theta), dashes, color=colour, linewidth=2)
        keys["picked" if pick.has_ellipse else "no ellipse"] = line
        if truth is not None:
            (keys["true"],) = ax.plot(positions, truth(pick.tau, theta), "k--", linewidth=0.8)
    ax.legend(keys.values(), keys.keys(), fontsize="small", loc=(-0.12, -0.1))
    bar = ax.figure.colorbar(colours, ax=ax, aspect=40).ax
    bar.set_title("τ (s)", fontsize="medium")
    bar.invert_yaxis()
