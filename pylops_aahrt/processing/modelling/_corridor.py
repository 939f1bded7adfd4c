"""Which coefficients of a decomposition lie on the trend of the primaries."""

import numpy as np

from ..._checks import Floats
from ...operators._resampling import nearest_at
from ...velocity._coverage import moveout_terms
from ._decomposition import Decomposition
from ._guides import CORRIDOR

_RESOLUTION, _FLAT_RESOLUTION = 1 / 3, 2 / 3
"""Periods of delay on the farthest trace. NMO seldom leaves field primaries flatter than that."""


def departures(found: Decomposition) -> list[Floats]:
    """Return how much slower than the trend each coefficient is, part by part.

    The unit is the half-width of the corridor of the primaries: 5 % in velocity, or what the
    recorded offsets can resolve if that is more.
    """
    dictionary, (curves, *cubes) = found.dictionary, found.parts
    guides, gather, tau = dictionary.guides, dictionary.frame.gather, dictionary.trend_times
    square = gather.offset**2
    seen = nearest_at(dictionary.frame.weights, curves.positions[:, : tau.size]) > 0
    farthest = np.maximum((seen * square[:, None]).max(axis=0), 0.05 * square.max())
    delay = dictionary.frame.period * (_FLAT_RESOLUTION if guides.flat else _RESOLUTION)

    def departure(times: Floats, curvature: Floats, trend: Floats) -> Floats:
        reach = np.interp(times, tau, farthest)
        arrival = np.sqrt(times**2 + trend * reach)
        width = np.maximum(CORRIDOR * trend, delay * (2 * arrival + delay) / reach)
        return (curvature - trend) / width * (times >= guides.earliest)

    # Over the traces there are, each event and the trend are compared as best-fitting hyperbolas.
    times, fitting = np.sqrt(guides.events[:, 0]), square / np.sum(square**2)
    curvature = fitting @ (moveout_terms(gather.x, gather.y) @ guides.events.T - times**2)
    trend = (fitting * square) @ guides.trend(times, gather.theta[:, None])
    events = np.repeat(departure(times, curvature, trend), dictionary.lags.size)
    parts = [np.concatenate([np.zeros(tau.size), events])]
    for cube in cubes:
        if cube.theta.size == 1:
            shares, theta = (fitting * square)[None], gather.theta
        else:
            shares, theta = np.eye(cube.theta.size), cube.theta
        curvature = np.outer(shares @ dictionary.anisotropy(theta), cube.qaxis)[:, :, None]
        parts.append(
            departure(tau, curvature, (shares @ guides.trend(tau, theta[:, None]))[:, None])
        )
    return parts
