"""The figure by which to judge a scan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model import Gather
from ..search import Scan
from ._canvas import clip_level, edges, ruled_figure
from ._cube import curvature_edges, draw_time_slice, plot_spectrum
from ._gain import display_gain
from ._gather import plot_coverage, plot_gather


def plot_scan(gather: Gather, scan: Scan) -> Figure:
    """Draw a gather, its velocity stack and semblance, its coverage and its best event by azimuth.

    Parameters
    ----------
    gather : Gather
        The traces that were scanned.
    scan : Scan
        The result of `scan`.
    """
    figure = ruled_figure(16, 7.5, wspace=0.22, hspace=0.42)
    axes = figure.subplot_mosaic("gsec;gset", per_subplot_kw={"c": {"projection": "polar"}})
    figure.suptitle(f"CDP {gather.cdp}: " + scan.describe().replace("\n", "; "))
    plot_gather(replace(gather, data=gather.data * display_gain(gather)), ax=axes["g"])
    plot_spectrum(scan, ax=axes["e"])
    plot_coverage(gather, ax=axes["c"])

    node = int(np.abs(scan.stack).max(axis=(1, 2)).argmax())
    clip = clip_level(scan.stack[node], 99.9)
    across, label = curvature_edges(scan.qaxis, scan.unit)
    style: dict = {"cmap": "RdBu_r", "vmin": -clip, "vmax": clip}
    mesh = axes["s"].pcolorfast(across, edges(scan.taxis), scan.stack[node].T, **style)
    figure.colorbar(mesh, ax=axes["s"], aspect=40, pad=0.03)
    axes["s"].set(xlabel=label, xlim=axes["e"].get_xlim(), ylim=axes["g"].get_ylim())
    for name in "se":
        axes[name].set(ylabel="", yticklabels=[])

    sample = _draw_best_event(axes["t"], scan)
    where = f" at azimuth {scan.azimuth[node]:.0f}°" if scan.azimuth.size > 1 else ""
    titles = "Gather", f"Stack{where}", "Semblance", f"Semblance at {scan.taxis[sample]:.3f} s"
    for name, title in zip("gset", titles, strict=True):
        axes[name].set_title(title)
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
