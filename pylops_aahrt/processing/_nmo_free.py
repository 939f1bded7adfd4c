"""The primaries at zero offset, for the stack that is free of NMO stretch."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._checks import Floats
from ..model._gather import Gather
from ..model._moveout import VelocityFunction
from ._families import families_of
from ._fit import ROUNDS, Fit
from ._frame import Frame
from ._model import Model
from ._trend import find_trend
from ._wild import trust_of


def modelled(
    gather: Gather,
    velocity: VelocityFunction,
    statics: Floats,
    ntheta: int | None,
    wavelet: Floats | None,
) -> tuple[Floats, Floats]:
    """Return the primaries at zero offset, and the traces of the primaries and the multiples."""
    trend = replace(find_trend(gather, velocity, None, None, False, ntheta), picked=None)
    frame = Frame(trend.gather, statics[gather.live], trend.period, wavelet)
    model = Model(trend, frame, families_of(trend, frame, trend.clean & trend.slower))
    fit, nt = Fit(model).improve(rounds=ROUNDS), gather.taxis.size
    drawn = model.draw(model.primaries(fit.coefficients) + model.multiples(fit.coefficients))
    traces = np.zeros(gather.data.shape)
    traces[gather.live] = frame.restored(frame.shifted(drawn * fit.gains))[:, -nt:]
    gain = np.average(fit.gains[:, 0], weights=trust_of(trend.gather)[:, 0])
    return gain * frame.restored(model.stacked(fit.coefficients))[-nt:], traces
