"""Multiple attenuation by moveout."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from ..model import Gather, VelocityFunction, checked_gather, require_moveout, silent
from ..operators import Array
from ..search import BALANCE
from ._fit import LEAST_NOISE, Fit
from ._model import Model
from ._trend import FAR_BEHIND, Trend

_UNEXPLAINED = 1 / 3
"""With this share of the power left over, all that copies the primaries is given back to them."""
_TYPICAL = 0.8
"""A multiple's velocity over the primaries', for saying where the spread is too short."""
_MOSTLY = 0.9
"""Of the record. A limit that sets in later is not worth a note."""
_UNCONFIRMED = (
    "nothing was removed: the reflections do not follow the given velocities; check them, or "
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
        `analyze_velocity`. A given one is used as it is. Primaries that are a few per cent off it
        stay, but so do more of the multiples.
    vmin, vmax : float, optional
        Velocities to model, those of the multiples included. The default is 1400 to 6000 m/s.
    nmo_corrected : bool, optional
        Whether the primaries are flat, so that the multiples are told by their residual
        curvature. The default is False with ``velocity``, and is otherwise seen from the data.
    ntheta : int, optional
        Azimuth nodes. By default the model follows the trend's own ellipses on one node; 1 makes
        it isotropic.
    statics : numpy.ndarray, optional
        Seconds by which each trace is late. By default they are measured on the gather. The
        results keep the input's timing.

    Returns
    -------
    DemultipleResult

    Raises
    ------
    ValueError
        If there are fewer than three live offsets, or no velocities and no primary to pick.
    """
    gather = checked_gather(gather)
    multiples = np.zeros_like(gather.data)
    notes: tuple[str, ...] = ()
    if gather.live.any():
        require_moveout(gather, "tell multiples from primaries")
        trend = Trend(gather, velocity, statics, vmin, vmax, nmo_corrected, ntheta)
        if not (trend.velocity or trend.flat):
            raise ValueError(
                "no primary stands out from the noise, so there is no trend; give the velocities, "
                "widen vmin and vmax, or say that the gather is NMO-corrected"
            )
        if velocity and trend.events.sure.any() and not trend.is_confirmed:
            notes = (_UNCONFIRMED,)
        elif not trend.certainty(gather.taxis).any():
            notes = (*trend.notes, _NONE)
        else:
            multiples[gather.live] = _multiples(trend)[:, -gather.taxis.size :]
            multiples[silent(gather)] = 0
            notes = (*trend.notes, *_limits(trend))
        velocity = trend.velocity
    primaries = replace(gather, data=gather.data - multiples)
    return DemultipleResult(primaries, replace(gather, data=multiples), velocity, notes)


def _multiples(trend: Trend) -> Floats:
    """Fit primaries and multiples together, and draw the multiples."""
    model = Model(trend)
    fit = Fit(model).improve()
    multiples = model.draw(model.multiples(fit.coefficients))
    multiples -= _leakage(fit, multiples)
    return model.frame.restored(model.frame.shifted(multiples * fit.gains))


def _leakage(fit: Fit, multiples: Array) -> Array:
    """Return the part of the multiples that is a copy of the primaries.

    The less of a gather the trend and the multiples explain, the more its primaries spill over.
    """
    model, frame = fit.model, fit.model.frame
    data, kept = frame.data / fit.gains, fit.predicted - multiples
    left = data - multiples - model.draw(model.primaries(fit.coefficients))

    def share(a: Array, b: Array, whole: Array) -> Array:
        products = np.mean([a * b, whole**2] * frame.recorded, axis=1)
        part, total = frame.smoothed(products, BALANCE)
        return part / (total + LEAST_NOISE**2 * frame.level)

    doubt = np.minimum(share(left, left, data) / _UNEXPLAINED, 1)
    return doubt * share(multiples, kept, kept).clip(0) * kept * frame.recorded


def _limits(trend: Trend) -> list[str]:
    """Say at which zero-offset times multiples stay, and why."""
    taxis, last = trend.gather.taxis, trend.support[1]
    first = taxis[np.argmax(trend.certainty(taxis) > 0)]
    notes = [f"nothing was removed above {first:.2f} s, where no multiple stands out"]
    if last < _MOSTLY * taxis[-1]:
        notes.append(
            f"below {last:.2f} s the trend is unsupported, so only what is slower than "
            f"{trend.slowest(taxis[-1:])[0]:.4g} {trend.gather.unit}/s was removed"
        )
    telling = trend.is_multiple(taxis, _TYPICAL * trend.slowest(taxis), FAR_BEHIND)
    told = taxis[telling].max(initial=taxis[0])
    if told < _MOSTLY * taxis[-1] and not trend.flat:
        notes.append(
            f"below {told:.2f} s the spread is too short to tell a multiple that is "
            f"{100 * (1 - _TYPICAL):.0f} % slower from a primary, so those stay"
        )
    return notes
