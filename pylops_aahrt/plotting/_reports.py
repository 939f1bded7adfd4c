"""The figures by which to judge a scan and a velocity analysis."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._gather import Gather
from .._moveout import VelocityFunction
from ..processing._nmo import nmo
from ..velocity._coverage import resolves_ellipse
from ..velocity._picks import VelocityAnalysis
from ..velocity._sampling import choose_ntheta
from ..velocity._scan import Scan, scan
from ._canvas import TAU, clip_level, edges, new_figure
from ._cube import curvature_edges, draw_time_slice, plot_spectrum
from ._gather import plot_coverage, plot_gather
from ._velocity import draw_velocities

_STRETCH_MUTE = 3.0
"""Far looser than for stacking, so that the traces which a pick rests on can be seen."""
_MOST_TRACES = 2000
"""An even selection of this many shows as much as a larger gather would."""


def plot_scan(gather: Gather, scan: Scan) -> Figure:
    """Draw a gather, its velocity stack and semblance, its coverage and its best event by azimuth.

    Parameters
    ----------
    gather : Gather
        The traces that were scanned.
    scan : Scan
        The result of `scan`.
    """
    figure = new_figure(16, 7.5)
    axes = figure.subplot_mosaic("gsec;gset", per_subplot_kw={"c": {"projection": "polar"}})
    figure.suptitle(f"CDP {gather.cdp}: " + scan.describe().replace("\n", "; "))
    plot_gather(gather, ax=axes["g"])
    plot_spectrum(scan, ax=axes["e"])
    plot_coverage(gather, ax=axes["c"])

    node = int(np.abs(scan.stack).max(axis=(1, 2)).argmax())
    clip = clip_level(scan.stack[node], 99.9)
    across, label = curvature_edges(scan.qaxis, scan.unit)
    style: dict = {"cmap": "RdBu_r", "vmin": -clip, "vmax": clip, "rasterized": True}
    mesh = axes["s"].pcolormesh(across, edges(scan.taxis), scan.stack[node].T, **style)
    figure.colorbar(mesh, ax=axes["s"], label="Amplitude", aspect=40)
    axes["s"].set(xlabel=label, ylabel=TAU, ylim=axes["g"].get_ylim())

    sample = _draw_best_event(axes["t"], scan)
    where = f" at azimuth {scan.azimuth[node]:.0f}°" if scan.azimuth.size > 1 else ""
    titles = "Gather", f"Stack{where}", "Semblance", f"Semblance at {scan.taxis[sample]:.3f} s"
    for name, title in zip("gset", titles, strict=True):
        axes[name].set_title(title)
    return figure


def plot_analysis(
    gather: Gather, analysis: VelocityAnalysis, truth: VelocityFunction | None = None
) -> Figure:
    """Draw a gather, its spectrum and picks, velocity against azimuth, and the flattened gather.

    The gather is flattened twice, without and with the azimuthal terms. Picks are good if the
    primaries are straight in the last panel.

    Parameters
    ----------
    gather : Gather
        The traces that were analysed.
    analysis : VelocityAnalysis
        The result of `analyze_velocity`.
    truth : VelocityFunction, optional
        Known velocities to draw beside the picked ones.
    """
    figure = new_figure(19, 7.5)
    raw, spectrum, curves, *flattened = figure.subplots(1, 5)
    ellipses = sum(pick.has_ellipse for pick in analysis.picks)
    summary = f"{len(analysis.picks)} picked, {ellipses} with an ellipse"
    figure.suptitle(f"CDP {gather.cdp}: {summary if analysis.picks else analysis.describe()}")
    if gather.x.size > _MOST_TRACES:
        gather = gather.select(np.random.default_rng(0).permutation(gather.x.size)[:_MOST_TRACES])
    clip = clip_level(gather.data, 99)
    plot_gather(gather, clip=clip, ax=raw)
    if gather.offset[gather.live].any():
        ntheta = min(choose_ntheta(gather), 8) if ellipses else 1
        cubes = scan(gather, vmin=analysis.vmin, vmax=analysis.vmax, ntheta=ntheta)
        plot_spectrum(cubes, analysis, ax=spectrum)
    draw_velocities(curves, analysis, truth)
    if analysis.picks:
        wide = resolves_ellipse(gather.x, gather.y)
        functions = analysis.function.isotropic(), analysis.function
        for ax, function in zip(flattened, functions, strict=True):
            flat = nmo(gather, function, stretch_mute=_STRETCH_MUTE)
            plot_gather(flat, order="snail" if wide else "offset", clip=clip, ax=ax)
            ax.set_ylabel(TAU)
    else:
        for ax in curves, *flattened:
            ax.set_axis_off()
    last = "Azimuthal NMO" if ellipses else "Azimuthal NMO (no ellipse)"
    titles = "Gather", "Spectrum", "Velocity by azimuth", "Isotropic NMO", last
    for ax, title in zip([raw, spectrum, curves, *flattened], titles, strict=True):
        ax.set_title(title if ax.axison else "")
    return figure


def _draw_best_event(ax: Axes, scan: Scan) -> int:
    """Draw the semblance at the time where it is highest over all nodes, and return that sample."""
    strength = scan.semblance.max(axis=1).sum(axis=0) * np.abs(scan.stack).max(axis=(0, 1))
    sample = int(strength.argmax())
    values = scan.semblance[:, :, sample]
    if scan.azimuth.size > 1:
        style = {"cmap": "viridis", "vmin": 0, "vmax": scan.semblance.max()}
        draw_time_slice(ax, values, scan.azimuth, scan.qaxis, scan.unit, style)
        peak = scan.velocity[values.sum(axis=0).argmax()]
        ax.set_ylim(max(0.7 * peak, scan.velocity[-1]), min(1.4 * peak, scan.velocity[0]))
    else:
        ax.plot(scan.velocity, values[0])
        ax.set(xlabel=f"Velocity ({scan.unit}/s)", ylabel="Semblance", ylim=(0, 1))
    return sample
