"""The gather that ``aahrt demo`` analyses."""

from dataclasses import replace

import numpy as np

from ._gather import Gather
from ._moveout import VelocityFunction
from ._synthetic import synthetic_gather


def demo_gather() -> tuple[Gather, VelocityFunction]:
    """Return a noisy wide-azimuth gather of 300 traces and the velocities of its six primaries.

    The first reflection is isotropic, and the fast direction of the others turns with depth. The
    first two have surface multiples, which the analysis must leave out.
    """
    truth = VelocityFunction.from_velocities(
        tau=[0.6, 0.95, 1.35, 1.7, 2.15, 2.55],
        velocity=[1900, 2200, 2500, 2780, 3000, 3200],
        v_slow=[1900, 2120, 2330, 2550, 2780, 3010],
        azimuth_fast=[0, 30, 40, 55, 65, 70],
    )
    random = np.random.default_rng(0)
    offset = 2500 * np.sqrt(random.uniform(0.002, 1, 300))
    theta = random.uniform(0, 2 * np.pi, offset.size)
    taxis, x, y = np.arange(750) * 0.004, offset * np.cos(theta), offset * np.sin(theta)
    amplitude = [1.0, -0.8, 0.9, 0.7, -0.8, 0.7]
    primaries = synthetic_gather(taxis, x, y, truth.tau, truth, amplitude=amplitude, noise=0.1)
    multiples = synthetic_gather(
        taxis, x, y, 2 * truth.tau[:2], lambda tau, theta: truth(tau / 2, theta), amplitude=-0.5
    )
    return replace(primaries, data=primaries.data + multiples.data, cdp=1), truth
