"""Multiple attenuation by moveout."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from ..model._gather import Gather
from ..model._moveout import VelocityFunction
from ..model._mutes import silent
from ..model._requirements import checked_gather, require_moveout
from ..operators._base import Array
from ..operators._nmo import checked_statics
from ..search._band import gaussian_smooth
from ._families import families_of
from ._fit import ROUNDS, Fit
from ._frame import Frame
from ._model import Model
from ._trend import Trend, find_trend

_UNCONFIRMED = (
    "nothing was removed: no reflection lies within 10 % of the given velocities; check them, or "
    "leave them out"
)
_NONE = "nothing was removed: no event is clearly slower than the primaries"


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
    notes : tuple of str
        Where multiples were removed, and where they could not be.
    """

    primaries: Gather
    multiples: Gather
    velocity: VelocityFunction | None
    notes: tuple[str, ...] = ()


def demultiple(
    gather: Gather,
    velocity: VelocityFunction | None = None,
    *,
    vmin: float | None = None,
    vmax: float | None = None,
    nmo_corrected: bool | None = None,
    ntheta: int | None = None,
    statics: ArrayLike | None = None,
) -> DemultipleResult:
    """Model what is slower than the primaries, and subtract it.

    Primaries and multiples are fitted together, so whatever lies along the trend stays, with its
    amplitudes. A multiple is over 5 % slower than the trend, and falls clearly behind it on the
    far traces. Nothing is removed above the first that is beyond doubt. Below the last pick,
    only what is slower than that pick is removed. Mutes and dead traces stay zero.

    Parameters
    ----------
    gather : Gather
        One CMP.
    velocity : VelocityFunction, optional
        NMO velocity of the primaries in the gather's length unit. The default is the trend of
        `analyze_velocity`. A given one is refined on the gather, within 10 %.
    vmin, vmax : float, optional
        Velocities to model, those of the multiples included. The default is 1400 to 6000 m/s.
    nmo_corrected : bool, optional
        Whether the primaries are flat, so that the multiples are told by their residual
        curvature. The default is False with ``velocity``, and is otherwise seen from the data.
    ntheta : int, optional
        Azimuth nodes. By default the model follows the trend's own ellipses on one node; 1 makes
        it isotropic.
    statics : numpy.ndarray, optional
        Seconds by which each trace is late. The results keep the input's timing.

    Returns
    -------
    DemultipleResult
    """
    gather = checked_gather(gather)
    multiples = np.zeros_like(gather.data)
    notes: tuple[str, ...] = ()
    if gather.live.any():
        require_moveout(gather, "tell multiples from primaries")
        trend = find_trend(gather, velocity, vmin, vmax, nmo_corrected, ntheta)
        if statics is not None:
            trend = replace(trend, statics=checked_statics(statics, gather.x.size)[gather.live])
        if not trend.is_known:
            raise ValueError(
                "no primary stands out from the noise, so there is no trend; give the velocities, "
                "widen vmin and vmax, or say that the gather is NMO-corrected"
            )
        if refusal := _refusal(trend):
            notes = (*trend.notes, refusal)
        else:
            multiples[gather.live] = _multiples(trend)[:, -gather.taxis.size :]
            multiples[silent(gather)] = 0
            notes = (*trend.notes, *_limits(trend))
        velocity = trend.given or trend.picked
    primaries = replace(gather, data=gather.data - multiples)
    return DemultipleResult(primaries, replace(gather, data=multiples), velocity, notes)


def _multiples(trend: Trend) -> Floats:
    """Fit primaries and multiples together, and draw the multiples."""
    frame = Frame(trend.gather, trend.statics, trend.period)
    model = Model(
        trend, frame, families_of(trend, frame, trend.clean & (trend.sparse | trend.slower))
    )
    fit = Fit(model).improve(rounds=ROUNDS)
    multiples = model.draw(model.multiples(fit.coefficients))
    multiples -= _leakage(fit, multiples)
    return frame.restored(frame.shifted(multiples * fit.gains))


def _leakage(fit: Fit, multiples: Array) -> Array:
    """Return the part of the multiples that is a copy of the primaries.

    The less of a gather the model explains, the more its primaries spill into the transform.
    """
    frame = fit.model.frame
    primaries = fit.model.draw(fit.model.primaries(fit.coefficients)) * frame.recorded
    data = frame.data / fit.gains * frame.recorded

    def product(a: Array, b: Array) -> Array:
        return gaussian_smooth(np.mean(a * b, axis=0), 4 * frame.period / frame.dt)

    left, floor = (data - fit.predicted) * frame.recorded, 1e-3 * frame.level
    doubt = np.minimum(3 * product(left, left) / (product(data, data) + floor), 1)
    share = product(multiples, primaries) / (product(primaries, primaries) + floor)
    return doubt * share.clip(0) * primaries


def _refusal(trend: Trend) -> str | None:
    if trend.given and not trend.picked:
        return _UNCONFIRMED
    return _NONE if np.isinf(trend.first_multiple) else None


def _limits(trend: Trend) -> list[str]:
    """Say at which zero-offset times multiples stay, and why."""
    taxis, first, last = trend.gather.taxis, trend.first_multiple, trend.support[1]
    notes = [f"nothing was removed above {first:.2f} s, where no multiple stands out"]
    if last < 0.9 * taxis[-1]:
        notes.append(
            f"below {last:.2f} s the trend is unsupported, so only what is slower than "
            f"{trend.slowest(taxis[-1:])[0]:.4g} {trend.gather.unit}/s was removed"
        )
    told = taxis[trend.is_multiple(taxis, 0.8 * trend.slowest(taxis))].max(initial=taxis[0])
    if told < 0.9 * taxis[-1] and not trend.flat:
        notes.append(
            f"below {told:.2f} s the spread is too short to tell a multiple that is 20 % slower "
            "from a primary, so those stay"
        )
    return notes
