"""Predicting traces that were not recorded."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats
from .._gather import Gather
from .._moveout import VelocityFunction
from .._mutes import mute_like
from .._requirements import checked_gather, require_moveout
from .modelling._decomposition import decompose
from .modelling._guides import Guides, choose_guides

_FARTHEST = 3.0
"""Times the largest recorded offset. Beyond that a new offset is a mistake."""


def interpolate(
    gather: Gather,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    velocity: VelocityFunction | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    nmo_corrected: bool | None = None,
    ntheta: int | None = None,
) -> Gather:
    """Fill the dead traces of a gather, or predict it at other offsets and azimuths.

    Predicted traces hold the primaries and the multiples, but not the noise. They get the top and
    bottom mutes that the live traces imply for their offsets.

    Parameters
    ----------
    gather : Gather
        One CMP. A trace that is all zero is dead.
    x, y : numpy.ndarray, optional
        Offset vectors of the traces to predict, in any shape. Without them the dead traces are
        filled and the live ones are left as they are.
    velocity : VelocityFunction, optional
        NMO velocity of the primaries. The default is the trend of `analyze_velocity`.
    vmin, vmax, nmo_corrected, ntheta : optional
        As for `demultiple`.

    Returns
    -------
    Gather
    """
    gather = checked_gather(gather)
    if (x is None) != (y is None):
        raise ValueError("pass both x and y; along a 2D line y is 0 * x")
    if x is None and gather.live.all():
        return replace(gather, data=gather.data.copy())
    require_moveout(gather, "predict others")
    dead = ~gather.live
    if x is None or y is None:
        east, north = gather.x[dead], gather.y[dead]
    else:
        east, north = (values.ravel() for values in _checks.offset_vectors(x, y))
        _check_reach(gather, np.hypot(east, north).max())

    guides = choose_guides(gather, velocity, vmin, vmax, nmo_corrected)
    traces = _predicted(gather, guides.with_nodes(gather, ntheta), east, north)
    if x is not None:
        return replace(gather, data=traces.astype(gather.data.dtype), x=east, y=north)
    data = gather.data.copy()
    data[dead] = traces
    return replace(gather, data=data)


def _check_reach(gather: Gather, wanted: float) -> None:
    recorded = gather.offset[gather.live].max()
    if wanted > _FARTHEST * recorded:
        raise ValueError(
            f"x and y reach {wanted:g}, but the live traces only {recorded:g} {gather.unit}; "
            f"pass offsets in {gather.unit}, not map coordinates"
        )


def _predicted(gather: Gather, guides: Guides, x: Floats, y: Floats) -> Floats:
    found = decompose(gather, guides)
    # Tiny offsets alone would look like a mistaken unit to the transform, so a far one joins them.
    live = found.dictionary.frame.gather
    far = live.offset.argmax()
    geometry = np.append(x, live.x[far]), np.append(y, live.y[far])
    traces = found.draw(found.model, found.dictionary.parts(*geometry, len(found.parts)))
    return traces[:-1] * mute_like(gather, np.hypot(x, y))
