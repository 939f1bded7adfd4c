"""Pictures of a gather's traces and of its geometry."""

from __future__ import annotations

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .. import _checks
from ..model import Gather
from ._canvas import AZIMUTH, clip_level, compass, edges, panel

_OFFSET_CLASSES = 5
_MOST_TRACES = 2000


def plot_gather(
    gather: Gather,
    *,
    order: Literal["offset", "azimuth", "snail", "trace"] = "offset",
    clip: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the traces side by side, with positive samples dark.

    Parameters
    ----------
    gather : Gather
        The traces. Of more than 2000, an even selection is drawn.
    order : {"offset", "azimuth", "snail", "trace"}
        How to sort them. ``snail`` is by azimuth within five classes of offset, which shows
        anisotropy as a wave in each class; ``trace`` leaves them as they are.
    clip : float, optional
        Amplitude drawn black. Give panels that are to be compared the same one.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    count = gather.x.size
    classes = np.argsort(np.argsort(gather.offset, kind="stable")) * _OFFSET_CLASSES // count
    keys = {
        "offset": (gather.offset,),
        "azimuth": (gather.azimuth,),
        "snail": (gather.azimuth, classes),
        "trace": (np.arange(count),),
    }
    if order not in keys:
        raise ValueError(f"order must be one of {', '.join(keys)}, not {order!r}")
    rows = np.lexsort(keys[order])[:: -(-count // _MOST_TRACES)]
    data = gather.data[rows]
    clip = clip_level(data, 99) if clip is None else _checks.positive("clip", clip)
    figure, ax = panel(ax, 5, 6)
    top, bottom = edges(gather.taxis)[[0, -1]]
    extent = -0.5, rows.size - 0.5, bottom, top
    ax.imshow(data.T, cmap="gray_r", vmin=-clip, vmax=clip, aspect="auto", extent=extent)

    if order == "snail":
        groups = [np.flatnonzero(classes[rows] == group) for group in np.unique(classes[rows])]
        ticks = [group.mean() for group in groups]
        values = np.array([gather.offset[rows[group]].mean() for group in groups])
        for group in groups[1:]:
            ax.axvline(group[0] - 0.5, color="white", linewidth=0.8)
    else:
        ticks = list(np.unique((np.linspace(0.1, 0.9, 4) * (rows.size - 1)).round().astype(int)))
        values = keys[order][0][rows[ticks]]
    digits = 2 if gather.unit == "km" and order in ("offset", "snail") else 0
    ax.set_xticks(ticks, [f"{value:.{digits}f}" for value in values])
    labels = {
        "offset": f"Offset ({gather.unit})",
        "azimuth": AZIMUTH,
        "snail": f"Offset class ({gather.unit}), each from 0° to 180°",
        "trace": "Trace",
    }
    ax.set(xlabel=labels[order], ylabel="Time (s)")
    return figure


def plot_coverage(gather: Gather, *, ax: Axes | None = None) -> Figure:
    """Draw the offset and azimuth of each live trace, and faintly those of its reciprocal.

    Parameters
    ----------
    gather : Gather
        The traces.
    ax : matplotlib.axes.Axes, optional
        Polar axes to draw on.
    """
    figure, ax = compass(ax)
    live = gather.live
    bearing, offset = np.arctan2(gather.x[live], gather.y[live]), gather.offset[live]
    size = float(np.clip(3000 / max(offset.size, 1), 0.3, 14))
    ax.scatter(bearing + np.pi, offset, size, color="0.8", linewidths=0)
    ax.scatter(bearing, offset, size, color="C0", linewidths=0)
    ax.set_ylim(0, 1.05 * offset.max(initial=0) or 1)
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.set_xlabel(f"Azimuth and offset ({gather.unit}) of {offset.size} traces")
    return figure
