"""The primaries at zero offset, for the stack that is free of NMO stretch."""

import numpy as np

from .._checks import Floats
from ..model import Gather, VelocityFunction
from ._fit import ROUNDS, Fit
from ._model import Model
from ._trend import BEHIND, find_trend
from ._wild import trust_of


def modelled(
    gather: Gather,
    velocity: VelocityFunction,
    statics: Floats,
    ntheta: int | None,
    wavelet: Floats | None,
) -> tuple[Floats, Floats]:
    """Return the primaries at zero offset, and the traces of the primaries and the multiples."""
    tame = gather.live & (trust_of(gather)[:, 0] == 1)
    trend = find_trend(gather.select(tame), velocity, statics[tame], ntheta=ntheta)
    # A primary with curves of its own would keep its stretch.
    slower = trend.is_multiple(trend.events.tau, trend.events.speeds, BEHIND)
    model, nt = Model(trend, trend.events.sure & slower, wavelet), gather.taxis.size
    fit, frame = Fit(model).improve(rounds=ROUNDS), model.frame
    drawn = model.draw(model.primaries(fit.coefficients) + model.multiples(fit.coefficients))
    traces = np.zeros(gather.data.shape)
    traces[tame] = frame.restored(frame.shifted(drawn * fit.gains))[:, -nt:]
    return fit.gains.mean() * frame.restored(model.stacked(fit.coefficients))[-nt:], traces
