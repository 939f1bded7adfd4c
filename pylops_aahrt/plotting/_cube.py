"""Slices of Radon cubes, and velocity spectra."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Floats
from ..model import VelocityAnalysis, supported, to_azimuth
from ..search import Scan
from ._canvas import AZIMUTH, TAU, clip_level, edges, new_figure, panel


def plot_cube(
    cube: ArrayLike,
    taxis: ArrayLike,
    qaxis: ArrayLike,
    *,
    tau: float | None = None,
    azimuth: float | None = None,
    unit: str = "m",
    clip: float | None = None,
) -> Figure:
    """Draw a Radon cube at one azimuth and, if it has several nodes, at one time.

    Parameters
    ----------
    cube : numpy.ndarray
        Coefficients of shape ``(ntheta, nq, nt)``.
    taxis, qaxis : numpy.ndarray
        Its axes. Curvatures are shown as velocities if all are positive.
    tau, azimuth : float, optional
        Where to slice, in seconds and degrees clockwise from north. The default is where the cube
        has most energy.
    unit : str
        Length unit, for the labels.
    clip : float, optional
        Amplitude at which the colours saturate.
    """
    taxis, qaxis = _checks.time_axis(taxis), _checks.even_axis("qaxis", qaxis)
    values = np.asarray(cube)
    if values.ndim != 3 or values.shape[1:] != (qaxis.size, taxis.size):
        raise ValueError(
            f"cube has shape {values.shape}, but the axes call for (ntheta, {qaxis.size}, "
            f"{taxis.size}); reshape it to Op.dims"
        )
    azimuths = to_azimuth(np.arange(len(values)) * np.pi / len(values))
    energy = np.einsum("kji,kji->ki", values, values, dtype=np.float64)
    node, sample = energy.sum(axis=1).argmax(), energy.sum(axis=0).argmax()
    if azimuth is not None:
        node = np.abs((azimuths - azimuth + 90) % 180 - 90).argmin()
    if tau is not None:
        sample = np.abs(taxis - tau).argmin()
    clip = clip_level(values[node], 99.9) if clip is None else _checks.positive("clip", clip)
    style = {"cmap": "RdBu_r", "vmin": -clip, "vmax": clip, "rasterized": True}

    figure = new_figure(10 if len(values) > 1 else 5.5, 5)
    axes = figure.subplots(1, min(len(values), 2), squeeze=False)[0]
    across, label = curvature_edges(qaxis, unit)
    mesh = axes[0].pcolormesh(across, edges(taxis), values[node].T, **style)
    axes[0].set(xlabel=label, ylabel=TAU, ylim=edges(taxis)[[-1, 0]])
    if len(values) > 1:
        axes[0].set_title(f"Azimuth {azimuths[node]:.0f}°")
        draw_time_slice(axes[1], values[:, :, sample], azimuths, qaxis, unit, style)
        axes[1].set_title(f"τ = {taxis[sample]:.3f} s")
    figure.colorbar(mesh, ax=axes, label="Amplitude")
    return figure


def plot_spectrum(
    scan: Scan, analysis: VelocityAnalysis | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw semblance against velocity and time: the largest of any azimuth node.

    Parameters
    ----------
    scan : Scan
        The result of `scan`.
    analysis : VelocityAnalysis, optional
        Its trend is drawn on top, with two standard errors to either side. Semblance peaks at the
        stacking velocity, which is drawn too.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    figure, ax = panel(ax, 5.5, 6)
    across, label = curvature_edges(scan.qaxis, scan.unit)
    best = scan.semblance.max(axis=0)
    style: dict = {"cmap": "YlGnBu", "vmin": 0, "vmax": clip_level(best, 99.9)}
    mesh = ax.pcolorfast(across, edges(scan.taxis), best.T, **style)
    ax.figure.colorbar(mesh, ax=ax, label="Semblance", aspect=40, pad=0.03, fraction=0.18)
    if analysis is not None:
        _draw_trend(ax, analysis, scan.taxis[-1])
    limits = {"xlim": scan.velocity[[-1, 0]], "ylim": edges(scan.taxis)[[-1, 0]]}
    ax.set(xlabel=label, ylabel=TAU, **limits)
    return figure


def curvature_edges(qaxis: Floats, unit: str) -> tuple[Floats, str]:
    """Return the cell borders along curvature, as velocities if they can be, and the axis label."""
    if qaxis.min() > 0:
        return np.maximum(edges(qaxis), qaxis.min()) ** -0.5, f"Velocity ({unit}/s)"
    return edges(qaxis), f"Curvature (s²/{unit}²)"


def draw_time_slice(
    ax: Axes, values: NDArray, azimuths: Floats, qaxis: Floats, unit: str, style: dict
) -> None:
    """Draw ``values`` of shape ``(ntheta, nq)`` against azimuth, wrapped round at both ends."""
    order = np.argsort(azimuths)
    wrapped = np.concatenate([azimuths[order] + turn for turn in (-180, 0, 180)])
    across, label = curvature_edges(qaxis, unit)
    ax.pcolormesh(edges(wrapped), across, values[np.tile(order, 3)].T, **style)
    ax.set(xlabel=AZIMUTH, ylabel=label, xlim=(0, 180), xticks=range(0, 181, 45))


def _draw_trend(ax: Axes, analysis: VelocityAnalysis, end: float) -> None:
    if analysis.picks:
        rows = [(p.tau, p.velocity, p.velocity_error, p.stacking_velocity) for p in analysis.picks]
        tau, velocity, error, stacking = np.transpose(rows)
        sure = np.isin(tau, [pick.tau for pick in supported(analysis.picks)])
        ax.plot(velocity, tau, "k:", linewidth=1)
        style: dict = {"markersize": 4, "linewidth": 0.8, "label": "NMO velocity, ±2 errors"}
        ax.plot(np.where(sure, velocity, np.nan), tau, "k.-", **style)
        ax.fill_betweenx(
            tau, velocity - 2 * error, velocity + 2 * error, color="k", alpha=0.2, lw=0
        )
        ax.plot(stacking, tau, color="C1", linewidth=1, label="stacking velocity")
        below = np.linspace(tau[-1], max(end, tau[-1]), 30)
        ax.plot(analysis.function.isotropic()(below), below, "k:", lw=1, label="unsupported")
    if analysis.rejected:
        tau, velocity = np.transpose([(pick.tau, pick.velocity) for pick in analysis.rejected])
        ax.plot(velocity, tau, "+", color="m", markersize=4, mew=0.7, label="off the trend")
    if analysis.picks or analysis.rejected:
        ax.legend(loc="upper right", fontsize="small")
