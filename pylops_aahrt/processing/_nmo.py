"""NMO correction of a gather, and its inverse."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..model import Gather, VelocityFunction, checked_gather, checked_velocity, recorded
from ..operators import NMO, Array, nearest_at, positions_of, read_at


def nmo(
    gather: Gather,
    velocity: VelocityFunction,
    *,
    stretch_mute: float | None = 1.5,
    statics: ArrayLike | None = None,
) -> Gather:
    """Flatten the events of a gather that follow ``velocity``.

    Parameters
    ----------
    gather : Gather
        Traces before NMO. Their mutes move with the samples.
    velocity : VelocityFunction
        NMO velocity in the gather's length unit, from `analyze_velocity` or `read_picks`.
    stretch_mute : float or None
        The largest stretch factor to keep, as for `NMO`.
    statics : numpy.ndarray, optional
        Seconds by which each trace is late, such as ``analyze_velocity(gather).statics``.
    """
    checked_velocity(velocity, checked_gather(gather).unit)
    return replace(gather, data=corrected(gather, velocity, stretch_mute, statics)[0])


def inverse_nmo(
    gather: Gather, velocity: VelocityFunction, *, statics: ArrayLike | None = None
) -> Gather:
    """Put back the moveout that `nmo` took out. What it muted stays zero.

    Parameters
    ----------
    gather : Gather
        Traces after NMO.
    velocity, statics
        As they were given to `nmo`.
    """
    checked_velocity(velocity, checked_gather(gather).unit)
    samples, places = np.arange(gather.taxis.size), []
    for row in positions_of(gather.taxis, gather.x, gather.y, velocity, statics):
        # Where reflections cross, the deepest one counts, as it does under the stretch mute.
        used = (row <= np.minimum.accumulate(row[::-1])[::-1]) & (gather.taxis > -gather.dt / 2)
        place = np.interp(samples, row[used], samples[used], right=-1)  # -1 is outside the record
        places.append(np.where(samples < np.rint(row[used][0]), -1, place))
    present = nearest_at(recorded(gather), np.array(places))
    return replace(gather, data=read_at(gather.data, np.array(places)) * present)


def corrected(
    gather: Gather, velocity: VelocityFunction, limit: float | None, statics: ArrayLike | None
) -> tuple[Array, Array]:
    """Return the flattened traces, and the weight that each of their samples carries."""
    geometry, dtype = (gather.taxis, gather.x, gather.y), gather.data.dtype
    Op = NMO(*geometry, velocity, stretch_mute=limit, statics=statics, dtype=dtype)
    present = Op.nearest(recorded(gather))
    return Op.matvec(gather.data.ravel()).reshape(Op.dimsd) * present, Op.mute * present
