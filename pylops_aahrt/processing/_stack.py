"""Stacking a gather into one trace."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats
from ..model import (
    Gather,
    VelocityFunction,
    checked_gather,
    checked_velocity,
    has_moveout,
    recorded,
)
from ..operators import Array, checked_statics, checked_wavelet
from ..search import aligned
from ._fit import Fit
from ._model import Model
from ._nmo import corrected
from ._trend import BEHIND, Trend
from ._weights import noise_weighted
from ._wild import is_tame, trust_of

WEIGHTS = ["noise", "equal"]


def stack(
    gather: Gather,
    velocity: VelocityFunction | None,
    *,
    method: Literal["nmo", "radon"] = "nmo",
    stretch_mute: float | None = 1.5,
    ntheta: int | None = None,
    wavelet: ArrayLike | None = None,
    statics: ArrayLike | None = None,
    weights: Literal["noise", "equal"] = "noise",
) -> Array:
    """Average the primaries of a gather into one trace on its time axis.

    Parameters
    ----------
    gather : Gather
        One CMP. Mutes and dead traces do not count towards the average.
    velocity : VelocityFunction or None
        NMO velocity in the gather's length unit, or None if the gather is NMO-corrected already.
    method : {"nmo", "radon"}
        ``"nmo"`` is the conventional stack of the flattened traces. ``"radon"`` is free of NMO
        stretch: it fits the model of `demultiple` along ``velocity``, and draws the primaries at
        zero offset. What is neither primary nor multiple is stacked conventionally and added.
    stretch_mute : float or None
        The largest stretch factor that the conventional stack keeps, as for `NMO`.
    ntheta : int, optional
        Azimuth nodes of the transform, as for `demultiple`; 1 makes either method isotropic.
    wavelet : numpy.ndarray, optional
        Centred wavelet for ``"radon"``. The default is that of `estimate_wavelet`.
    statics : numpy.ndarray, optional
        Seconds by which each trace is late, such as ``analyze_velocity(gather).statics``.
    weights : {"noise", "equal"}
        With ``"noise"``, in each octave and stretch of time, a trace that is louder than the
        reflections and the quieter traces explain counts by the inverse of its power. So raw
        traces need no gain, and clean ones give their mean. With ``"equal"``, only a wild trace,
        over four times as loud as those at like offsets, counts for less.

    Returns
    -------
    numpy.ndarray
    """
    gather = checked_gather(gather)
    if method not in ("nmo", "radon"):
        raise ValueError(f"method must be 'nmo' or 'radon', not {method!r}")
    if weights not in WEIGHTS:
        raise ValueError(f"weights must be 'noise' or 'equal', not {weights!r}")
    if wavelet is not None and method != "radon":
        raise ValueError("only method='radon' uses a wavelet; leave it out or change the method")
    if velocity is None and method == "radon":
        raise ValueError("method='radon' needs a gather before NMO, and its velocity")
    wavelet = None if wavelet is None else checked_wavelet(wavelet)
    statics = checked_statics(statics, gather.x.size)
    if velocity is None:
        on_time = aligned(gather, statics)
        return _average(gather, weights, on_time.data, recorded(on_time))

    velocity = checked_velocity(velocity, gather.unit)
    if ntheta is not None and _checks.count("ntheta", ntheta) == 1:
        velocity = velocity.isotropic()
    flat, present = corrected(gather, velocity, stretch_mute, statics)
    if method == "nmo" or not has_moveout(gather):
        return _average(gather, weights, flat, present)
    tame, drawn = is_tame(gather), np.zeros(gather.data.shape)
    trend = Trend(gather.select(tame), velocity, statics[tame], ntheta=ntheta)
    primaries, drawn[tame] = _modelled(trend, wavelet, gather.taxis.size)
    rest = replace(gather, data=(gather.data - drawn * recorded(gather)).astype(flat.dtype))
    flat = corrected(rest, velocity, stretch_mute, statics)[0]
    return _average(gather, weights, flat, present) + primaries.astype(flat.dtype)


def _modelled(trend: Trend, wavelet: Floats | None, nt: int) -> tuple[Floats, Floats]:
    """Return the primaries at zero offset, and the traces of the primaries and the multiples."""
    # A primary with curves of its own would keep its stretch.
    slower = trend.is_multiple(trend.events.tau, trend.events.speeds, BEHIND)
    model = Model(trend, wavelet, events=slower)
    fit, frame = Fit(model).improve(), model.frame
    drawn = model.draw(model.primaries(fit.coefficients) + model.multiples(fit.coefficients))
    traces = frame.restored(frame.shifted(drawn * fit.gains))[:, -nt:]
    return fit.gains.mean() * frame.restored(model.stacked(fit.coefficients))[-nt:], traces


def _average(gather: Gather, weights: str, traces: Array, present: Array) -> Array:
    """Return the mean of the samples that are ``present``, tapered where under one trace is."""
    if weights == "noise":
        return noise_weighted(traces, present, gather.offset).astype(traces.dtype)
    trust = trust_of(gather)
    total, fold = (np.sum(values * trust, axis=0) for values in (traces, present))
    return (total / np.maximum(fold, 1)).astype(traces.dtype)
