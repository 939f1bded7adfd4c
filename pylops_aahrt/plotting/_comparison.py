"""A gather before and after processing."""

from __future__ import annotations

from dataclasses import replace

from matplotlib.figure import Figure

from .._gather import Gather
from ._canvas import clip_level, new_figure
from ._gather import plot_gather


def plot_difference(before: Gather, after: Gather) -> Figure:
    """Draw a gather before and after processing, and what was taken away, on one grey scale.

    Parameters
    ----------
    before, after : Gather
        The same traces, such as the input of `demultiple` and its primaries.
    """
    if before.data.shape != after.data.shape:
        raise ValueError(
            f"before has shape {before.data.shape} and after {after.data.shape}; "
            "pass the same traces"
        )
    removed = replace(before, data=before.data - after.data)
    panels = {"Before": before, "After": after, "Difference": removed}
    figure, clip = new_figure(12, 7), clip_level(before.data, 99)
    figure.suptitle(f"CDP {before.cdp}")
    for ax, (title, gather) in zip(figure.subplots(1, 3, sharey=True), panels.items(), strict=True):
        plot_gather(gather, clip=clip, ax=ax)
        ax.set_title(title)
        ax.label_outer()
    return figure
