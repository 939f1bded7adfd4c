"""Maps of the direction and the size of the azimuthal gradient."""

import numpy as np
from matplotlib.figure import Figure

from ..model import GradientMap
from ._map import Panel, draw_pair


def draw_gradient_map(found: GradientMap) -> Figure:
    """Return the two maps side by side."""
    label = "Degrees from north, or 90° more"
    left = Panel("Direction of the azimuthal gradient", label, found.azimuth)
    size = np.where(np.isnan(found.azimuth), np.nan, found.size)
    right = Panel("Its size", "rms, in the traces' amplitudes", size)
    notes = "The direction is ambiguous by 90°.", "Grey: within the errors."
    return draw_pair(found, left, right, 90, ["", *notes])
