"""Multiple attenuation by moveout."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._gather import Gather
from .._moveout import VelocityFunction
from .._mutes import silent
from .._requirements import checked_gather, require_moveout
from .modelling._corridor import departures
from .modelling._decomposition import decompose
from .modelling._guides import choose_guides
from .modelling._matching import matching_gain


@dataclass(frozen=True, eq=False)
class DemultipleResult:
    """The result of `demultiple`.

    Attributes
    ----------
    primaries : Gather
        The input without its multiples. Its noise is still there.
    multiples : Gather
        What was subtracted.
    velocity : VelocityFunction or None
        The trend that was used, or None if the primaries were taken to be flat.
    """

    primaries: Gather
    multiples: Gather
    velocity: VelocityFunction | None


def demultiple(
    gather: Gather,
    velocity: VelocityFunction | None = None,
    *,
    vmin: float | None = None,
    vmax: float | None = None,
    nmo_corrected: bool | None = None,
    ntheta: int | None = None,
) -> DemultipleResult:
    """Model what is slower than the primaries, and subtract it.

    An event is a multiple if it is over 5 % slower than the trend, and arrives over a third of a
    period later on the farthest trace (two thirds after NMO). The multiples are scaled to the gain
    of each trace. Mutes and dead traces stay zero.

    Parameters
    ----------
    gather : Gather
        One CMP.
    velocity : VelocityFunction, optional
        NMO velocity of the primaries in the gather's length unit. The default is the trend of
        `analyze_velocity`, and then nothing above its first pick is removed.
    vmin, vmax : float, optional
        Velocities to model, those of the multiples included. The default is 1400 to 6000 m/s.
    nmo_corrected : bool, optional
        Whether the primaries are flat, so that the multiples are told by their residual
        curvature. The default is False with ``velocity``, and is otherwise seen from the data.
    ntheta : int, optional
        Azimuth nodes. The default suits the fold; 1 makes the whole model isotropic.

    Returns
    -------
    DemultipleResult
    """
    gather = checked_gather(gather)
    multiples = np.zeros_like(gather.data)
    if gather.live.any():
        require_moveout(gather, "tell multiples from primaries")
        guides = choose_guides(gather, velocity, vmin, vmax, nmo_corrected)
        if not guides.has_trend:
            raise ValueError(
                "no primary stands out from the noise, so there is no trend; give the velocities, "
                "widen vmin and vmax, or say that the gather is NMO-corrected"
            )
        guides = guides.with_nodes(gather, ntheta)
        found, velocity = decompose(gather, guides), guides.velocity
        parts = zip(found.model, departures(found), strict=True)
        slow = found.draw([part * (slower > 1) for part, slower in parts])
        heard, period = ~silent(gather)[gather.live], found.dictionary.frame.period / gather.dt
        gain = matching_gain(gather.data[gather.live], found.draw(found.model) * heard, period)
        multiples[gather.live] = np.where(heard, gain * slow, 0)
    primaries = replace(gather, data=gather.data - multiples)
    return DemultipleResult(primaries, replace(gather, data=multiples), velocity)
