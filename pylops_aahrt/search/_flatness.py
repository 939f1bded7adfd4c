"""Recognising a gather that has been NMO-corrected."""

from ..model import Gather
from ._sampling import velocity_range
from ._search import search

_MOST_TRACES = 256
"""Flatness shows on an even selection of so many, at a fraction of the cost."""


def looks_nmo_corrected(
    gather: Gather, vmin: float | None = None, vmax: float | None = None
) -> bool:
    """Say whether a fair share of the events has no moveout."""
    some = gather.select(slice(None, None, -(-gather.x.size // _MOST_TRACES)))
    found = search(some, velocity_range(gather, vmin, vmax)[0])
    return bool(found and found.looks_flat)
