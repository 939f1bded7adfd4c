"""The picture by which to judge the fit of a survey."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._checks import Floats
from ..model import Section, Stations

_CLIP = 2.5
"""Times a section's usual amplitude: white and black."""
_LINE = 0.1
"""Stations whose spread across is under this share of that along lie on a line."""


def draw_survey(
    section: Section,
    numbers: tuple[str, Floats],
    stations: Stations | None,
    misfits: Sequence[tuple[float, float]],
    unit: str,
) -> Figure:
    """Draw the stacks, the velocities, the statics and the misfit. ``numbers`` label the CMPs."""
    figure = Figure((15, 9), layout="constrained")
    panels = figure.subplot_mosaic("BAV;SSM", height_ratios=(2.6, 1))
    taxis, (name, labels) = section.taxis, numbers
    extent = -0.5, labels.size - 0.5, taxis[-1], taxis[0]
    top = _CLIP * np.sqrt(np.mean(section.after**2)) + 1e-30
    for key, stack in ("B", section.before), ("A", section.after):
        panels[key].imshow(stack.T, "gray", aspect="auto", extent=extent, vmin=-top, vmax=top)
    image = panels["V"].imshow(section.velocity.T, "turbo", aspect="auto", extent=extent)
    veil = np.dstack([*np.ones((3, *section.supported.T.shape)), 0.65 * ~section.supported.T])
    panels["V"].imshow(veil, aspect="auto", extent=extent, interpolation="nearest")
    figure.colorbar(image, label=f"NMO velocity ({unit}/s)")
    titles = "Stack before: starting velocities", "Stack after: model and statics"
    ticks = np.unique(np.linspace(0, labels.size - 1, 6).round().astype(int))
    for key, title in zip(
        "BAV", (*titles, "Velocity; pale where no reflection supports it"), strict=True
    ):
        panels[key].set(title=title, xlabel=name, ylabel="Time (s)" * (key == "B"))
        panels[key].set_xticks(ticks, [f"{label:.0f}" for label in labels[ticks]])
    _statics(panels["S"], stations)

    passes, (frequency, misfit) = np.arange(len(misfits)) + 1, np.transpose(misfits)
    panels["M"].plot(passes, 1e3 * misfit, "o-")
    panels["M"].set_xticks(
        passes, [f"{n}\n{f:.0f}" for n, f in zip(passes, frequency, strict=True)]
    )
    panels["M"].set(
        title="Misfit of the clearest reflections",
        xlabel="Pass, and its band (Hz)",
        ylabel="RMS delay (ms)",
        ylim=0,
    )
    return figure


def _statics(axes: Axes, stations: Stations | None) -> None:
    axes.set_title("Station statics, from a floating datum")
    if stations is None or not stations.static.any():
        why = "The traces show no statics" if stations else "The traces share no known stations"
        axes.text(0.5, 0.5, why, ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    places, late = stations.x + 1j * stations.y, 1e3 * stations.static
    turned = (places - places.mean()) * np.exp(
        -0.5j * np.angle(np.sum((places - places.mean()) ** 2))
    )
    kinds = {kind: stations.kind == kind for kind in np.unique(stations.kind)}
    if turned.imag.std() < _LINE * turned.real.std():
        for kind, own in kinds.items():
            order = np.argsort(turned.real[own])
            axes.plot(
                (turned.real - turned.real.min())[own][order],
                late[own][order],
                ".-",
                lw=0.6,
                ms=4,
                label=f"{kind}s",
            )
        axes.set(xlabel=f"Distance along the line ({stations.unit})", ylabel="Delay (ms)")
        axes.legend(ncols=2)
        return
    axes.set_axis_off()
    top = np.quantile(np.abs(late), 0.98)
    for left, (kind, own) in zip((0.04, 0.54), kinds.items(), strict=False):
        inset = axes.inset_axes((left, 0, 0.4, 0.9), xticks=[], yticks=[], xlabel=f"Map of {kind}s")
        dots = inset.scatter(
            stations.x[own], stations.y[own], 6, late[own], cmap="coolwarm", vmin=-top, vmax=top
        )
        inset.set_aspect("equal", "datalim")
    axes.figure.colorbar(dots, cax=axes.inset_axes((0.95, 0, 0.012, 0.9)), label="Delay (ms)")
