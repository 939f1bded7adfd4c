"""Maps of fast azimuth and anisotropy strength."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from .._checks import Floats
from ..io import read_picks
from ..model import AnisotropyMap, Mapped, VelocityField, anisotropy_map, usual_time
from ._canvas import edges, new_figure

_BARS_ACROSS = 26
_GREY = "0.6"


def plot_map(picks: VelocityField | str | os.PathLike[str], time: float | None = None) -> Figure:
    """Draw the fast azimuth and the strength of anisotropy across a survey.

    Where the picks have dips, the ellipses are the intrinsic ones, and the titles say so.

    Parameters
    ----------
    picks : VelocityField, str or os.PathLike
        The picks of many CMPs: a ``picks.csv``, its folder, or the result of `read_picks`.
    time : float, optional
        Zero-offset time in seconds; velocities are interpolated between the picks around it. The
        default is the time at which most CMPs have an ellipse. A CMP is grey if its nearest pick
        has no significant ellipse or no reflection, or if its picks end more than 0.25 s short.
    """
    if isinstance(picks, str | os.PathLike):
        picks = read_picks(picks)
    if not isinstance(picks, VelocityField):
        raise ValueError(f"picks must be a file or a VelocityField, not {type(picks).__name__}")
    return draw_map(map_of(picks, time))


def map_of(picks: VelocityField, time: float | None) -> AnisotropyMap:
    """Return what `plot_map` draws."""
    usual = usual_time(picks)
    if usual is None:
        raise ValueError(
            "the picks hold no ellipse, so there is nothing to map; if single bins lack the "
            "azimuths, pick on supergathers"
        )
    return anisotropy_map(picks, usual if time is None else time, picks.unit or "m")


class Panel(NamedTuple):
    """One of two maps, with NaN where it is grey."""

    title: str
    label: str
    values: Floats


def draw_map(found: AnisotropyMap) -> Figure:
    """Return the maps of fast azimuth and anisotropy."""
    kind = "Intrinsic " * found.intrinsic
    titles = [f"{kind}{title}".capitalize() for title in ("fast azimuth", "anisotropy")]
    left = Panel(titles[0], "Fast azimuth (degrees from north)", found.azimuth_fast)
    right = Panel(titles[1], "(fast − slow) / fast velocity (%)", found.anisotropy)
    notes = (
        "Bars point along the fast direction.",
        "The dip's share is taken out." * found.intrinsic,
    )
    return draw_pair(found, left, right, 180, [*notes, "Grey: no ellipse."])


def draw_pair(
    found: Mapped, direction: Panel, size: Panel, period: int, notes: list[str]
) -> Figure:
    """Return two maps side by side, of a direction that repeats after ``period`` degrees.

    The first of the ``notes`` is shown if there are bars, and the last if any CMP is grey.
    """
    x, y, labels, north_up = _positions(found)
    shape = np.clip((np.ptp(y) + 1e-9) / (np.ptp(x) + 1e-9), 0.35, 1.3)
    figure = new_figure(12.5, 1.4 + 4.7 * shape)
    figure.set_layout_engine("compressed" if north_up else "constrained")
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    azimuth, strength = direction.values, size.values
    top = np.nanpercentile(strength, 98) if np.isfinite(strength).any() else 1.0

    colours = _paint(left, found, x, y, azimuth, "twilight", period)
    figure.colorbar(colours, ax=left, ticks=np.linspace(0, period, 7), label=direction.label)
    colours = _paint(right, found, x, y, strength, "viridis", top)
    figure.colorbar(colours, ax=right, label=size.label, extend="max")
    for axes, panel in (left, direction), (right, size):
        axes.set(title=f"{panel.title} at {found.time:g} s", xlabel=labels[0])
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.locator_params(nbins=5)
        if north_up:
            axes.set_aspect("equal")
    left.set_ylabel(labels[1])
    for turn in range(0, 180 * north_up, period):
        _bars(left, x, y, azimuth + turn, np.ones(x.size))
        _bars(right, x, y, azimuth + turn, np.minimum(strength / top, 1))
    shown = notes[not north_up : None if np.isnan(strength).any() else -1]
    figure.supxlabel(" ".join(filter(None, shown)), fontsize="small")
    return figure


def _positions(found: Mapped) -> tuple[Floats, Floats, tuple[str, str], bool]:
    """Return where to draw each CMP, the axes' labels, and whether they are map coordinates."""
    if np.isfinite(found.x).all() and np.ptp(found.x) + np.ptp(found.y) > 1:
        return found.x, found.y, (f"x, east ({found.unit})", f"y, north ({found.unit})"), True
    if np.isfinite(found.inline).all():
        return found.crossline, found.inline, ("Crossline", "Inline"), False
    return found.cdp, np.zeros(found.cdp.size), ("CDP", ""), False


def _paint(
    axes: Axes, found: Mapped, x: Floats, y: Floats, values: Floats, name: str, top: float
) -> ScalarMappable:
    """Colour each CMP's bin if the CMPs lie on a grid, and otherwise a dot."""
    style: dict[str, Any] = {"cmap": colormaps[name].with_extremes(under=_GREY), "rasterized": True}
    style |= {"vmin": 0, "vmax": top}
    values = np.nan_to_num(values, nan=-1)
    rows, row = np.unique(found.inline, return_inverse=True)
    columns, column = np.unique(found.crossline, return_inverse=True)
    if min(rows.size, columns.size) > 1 and rows.size * columns.size <= 20 * x.size:
        numbers = np.column_stack([np.ones(x.size), found.inline, found.crossline])
        affine, _, rank, _ = np.linalg.lstsq(numbers, np.column_stack([x, y]))
        misfit = np.hypot(*(numbers @ affine - np.column_stack([x, y])).T)
        if rank == 3 and misfit.max() < 0.1 * np.hypot(np.ptp(x), np.ptp(y)):
            grid = np.full((rows.size, columns.size), np.nan)
            grid[row, column] = values
            corners = np.stack(np.broadcast_arrays(1, edges(rows)[:, None], edges(columns)), -1)
            return axes.pcolormesh(*np.moveaxis(corners @ affine, -1, 0), grid, **style)
    size = np.clip(4e4 / x.size, 1, 300)
    axes.margins(0.08)
    axes.update_datalim(
        [(x.mean() + np.ptp(y) * side, y.mean() + np.ptp(x) * side) for side in (-0.15, 0.15)]
    )
    return axes.scatter(x, y, size, values, linewidths=0, **style)


def _bars(axes: Axes, x: Floats, y: Floats, azimuth: Floats, length: Floats) -> None:
    """Draw a bar at each CMP or, where they would crowd, at the one nearest each cell's centre."""
    extent = max(np.ptp(x), np.ptp(y))
    cell = extent / _BARS_ACROSS
    shown = np.flatnonzero(np.isfinite(azimuth))
    if x.size > _BARS_ACROSS**2:
        cells = np.column_stack([x[shown] - x.min(), y[shown] - y.min()]) / cell
        order = np.argsort(np.hypot(*(cells % 1 - 0.5).T))
        shown = shown[order][np.unique(cells[order].astype(int), axis=0, return_index=True)[1]]
    reach = 0.36 * max(cell, extent / (np.sqrt(x.size) + 3)) * length[shown] * [[-1], [1], [np.nan]]
    angle = np.radians(azimuth[shown])
    east, north = x[shown] + reach * np.sin(angle), y[shown] + reach * np.cos(angle)
    for colour, width in (("white", 2.2), ("black", 1.0)):  # visible on any background
        axes.plot(east.T.ravel(), north.T.ravel(), color=colour, linewidth=width)
