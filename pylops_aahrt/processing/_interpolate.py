"""Predicting traces that were not recorded."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from math import nan

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import TINY, Floats
from ..model import Gather, VelocityFunction, checked_gather, mute_like, require_moveout
from ..operators import Array, advanced, checked_statics
from ..search import aligned
from ._fit import ROUNDS, Fit
from ._frame import Frame
from ._model import Model
from ._neighbours import Blend, guesses
from ._trend import Trend
from ._wild import is_tame

_LEFT_OUT, _FEWEST_LEFT_OUT = 8, 6
"""One live trace in so many is held back, to weigh the guesses and to measure the result. A small
gather gives up more, to get this many."""
_PARTS = 3
"""Into which those are dealt for the score. No more than one trace in so many is held back."""
_FARTHEST = 3.0
"""Times the largest recorded offset. Beyond that a new offset is a mistake."""
_POOR = 3.0
"""Decibels. Below this the error is over half of the signal, and the user is told."""


@dataclass(frozen=True, eq=False, kw_only=True)
class InterpolationResult(Gather):
    """The `Gather` that `interpolate` returns, with the quality to expect of its new traces.

    Attributes
    ----------
    quality : float
        Signal over error in decibels, on live traces that were left out and predicted from the
        rest, with all times at the same level. Their noise counts as error. It is NaN if there was
        nothing to fill, or too few traces to leave any out.
    neighbour_quality : float
        The same for the mean of the two nearest traces, shifted by differential moveout.
    notes : tuple of str
        Doubts that the user should hear of.
    """

    quality: float = nan
    neighbour_quality: float = nan
    notes: tuple[str, ...] = ()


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
    statics: ArrayLike | None = None,
) -> InterpolationResult:
    """Fill the dead traces of a gather, or predict it at other offsets and azimuths.

    A new trace is a blend of the model of primaries and multiples, and of what the nearest live
    traces add to it. The blend is chosen by predicting live traces that were left out. New traces
    get the top and bottom mutes that the live ones imply for their offsets. A wild trace, as for
    `stack`, is not used.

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
    statics : numpy.ndarray, optional
        Seconds by which each trace of ``gather`` is late. Filled traces are then as late as theirs
        say, and traces at ``x`` and ``y`` are on time.

    Returns
    -------
    InterpolationResult
        A `Gather`.

    Raises
    ------
    ValueError
        If there are fewer than three live offsets, or ``x`` and ``y`` lie far beyond them.
    """
    gather = checked_gather(gather)
    if (x is None) != (y is None):
        raise ValueError("pass both x and y; along a 2D line y is 0 * x")
    result = InterpolationResult(**{f.name: getattr(gather, f.name) for f in fields(Gather)})
    if x is None and gather.live.all():
        return replace(result, data=gather.data.copy())
    require_moveout(gather, "predict others")
    dead = ~gather.live
    if x is None or y is None:
        east, north = gather.x[dead], gather.y[dead]
    else:
        east, north = (values.ravel() for values in _checks.offset_vectors(x, y))
        wanted, reach = np.hypot(east, north).max(), gather.offset[~dead].max()
        if wanted > _FARTHEST * reach:
            raise ValueError(
                f"x and y reach {wanted:g}, but the live traces only {reach:g} {gather.unit}; "
                f"pass offsets in {gather.unit}, not map coordinates"
            )

    late, tame = checked_statics(statics, gather.x.size), is_tame(gather)
    known = aligned(gather, late).select(tame)
    none_left = None if statics is None else 0 * known.x
    trend = Trend(known, velocity, none_left, vmin, vmax, nmo_corrected, ntheta)
    traces, quality, baseline = _predicted(trend, east, north)
    traces = advanced(traces, -late[dead] / gather.dt) if x is None else traces
    traces = traces[:, -gather.taxis.size :] * mute_like(gather.select(tame), np.hypot(east, north))
    poor = f"the new traces are poor: live ones that were left out came back to {quality:.1f} dB"
    notes = trend.notes + (poor,) * (quality < _POOR)
    result = replace(result, quality=quality, neighbour_quality=baseline, notes=notes)
    if x is not None:
        return replace(result, data=traces.astype(gather.data.dtype), x=east, y=north)
    data = gather.data.copy()
    data[dead] = traces
    return replace(result, data=data)


def _predicted(trend: Trend, x: Floats, y: Floats) -> tuple[Floats, float, float]:
    """Return the new traces, and the quality to expect of them and of their neighbours' mean."""
    model = Model(trend)
    frame = model.frame
    step = min(max(frame.x.size // _FEWEST_LEFT_OUT, _PARTS), _LEFT_OUT)
    out = np.zeros(frame.x.size, bool)
    out[np.argsort(trend.gather.offset, kind="stable")[step // 2 : -1 : step]] = True
    fit = Fit(model).improve(~out[:, None], ROUNDS - 1)
    trial = np.array([fit.predicted[out], *guesses(fit, ~out, frame.x[out], frame.y[out])])
    truth, heard = frame.shifted(frame.data)[out], frame.recorded[out]

    fit.improve(rounds=1)
    drawn = model.at(x, y).matvec(fit.coefficients).reshape(x.size, -1)
    final = np.array([drawn, *guesses(fit, np.ones_like(out), x, y)])
    traces = frame.restored(Blend(frame, trial, truth, heard)(final))
    return traces, *_qualities(frame, trial, truth, heard)


def _qualities(frame: Frame, trial: Array, truth: Array, heard: Array) -> tuple[float, float]:
    """Score the blend and the neighbours. No trace helps to choose the blend that predicts it."""
    if len(truth) < 2:
        return nan, nan
    blended, parts = np.empty_like(truth), np.arange(len(truth)) % _PARTS
    for part in np.unique(parts):
        rest = parts != part
        blended[~rest] = Blend(frame, trial[:, rest], truth[rest], heard[rest])(trial[:, ~rest])
    signal, ours, theirs = (
        np.median(np.sum(frame.balanced(traces * heard) ** 2, axis=1)) + TINY
        for traces in (truth, truth - blended, truth - trial[1])
    )
    return float(10 * np.log10(signal / ours)), float(10 * np.log10(signal / theirs))
