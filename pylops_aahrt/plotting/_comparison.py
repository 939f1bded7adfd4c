"""A gather before and after processing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ..model import Gather
from ._canvas import clip_level, new_figure
from ._gain import display_gain
from ._gather import plot_gather


def plot_difference(before: Gather, after: Gather) -> Figure:
    """Draw a gather before and after processing, and what was taken away, on one grey scale.

    All three get the same display gain, which evens out the traces and their decay.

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
    filled = replace(before, data=np.where(before.live[:, None], before.data, after.data))
    gain = display_gain(filled)
    panels = {"Before": before.data, "After": after.data, "Difference": before.data - after.data}
    figure, clip = new_figure(12, 7), clip_level(filled.data * gain, 99)
    figure.suptitle(f"CDP {before.cdp}")
    for ax, (title, data) in zip(figure.subplots(1, 3, sharey=True), panels.items(), strict=True):
        plot_gather(replace(before, data=data * gain), clip=clip, ax=ax)
        ax.set_title(title)
        ax.label_outer()
    return figure
