"""The corrections for bending, against Snell's law in two isotropic layers."""

import numpy as np
import pytest

from pylops_aahrt import Gather, analyze_velocity, ricker
from pylops_aahrt.fit._rays import traced
from pylops_aahrt.model import traveltime

SPEEDS = np.array([1500.0, 3000.0])


def snell(inside, offset):
    """Return the times of a reflection that spends the vertical times ``inside`` in the layers."""
    sines = np.outer(np.linspace(0, 0.9999, 20000), SPEEDS / SPEEDS[inside > 0].max()) * (
        inside > 0
    )
    cosines = np.sqrt(1 - sines**2)
    return np.interp(offset, sines / cosines @ (SPEEDS * inside), 1 / cosines @ inside)


@pytest.mark.parametrize("rock", [0.0, 0.15, 0.5, 2.0])
@pytest.mark.parametrize("spread", [300.0, 3000.0])
def test_the_corrected_curve_has_the_times_of_the_rays(rock, spread):
    inside = np.array([0.45, rock])
    tau, square = inside.sum(), inside @ SPEEDS**2 / inside.sum()
    eta = (inside @ SPEEDS**4 / tau / square**2 - 1) / 8
    bends = traced(
        np.array([[tau, -np.log(square), eta]]), inside[None], SPEEDS**2, 0 * SPEEDS, spread
    )
    offset = np.linspace(0, bends.aperture[0], 50)
    times = traveltime(tau, offset**2 / square, eta + bends.eta) + bends.lags(bends.tau, offset)[0]
    assert np.ptp(times - snell(inside, offset)) < 3e-4


def test_a_hard_sea_floor_does_not_make_the_velocity_slow():
    taxis, offset = 0.004 * np.arange(600), np.arange(50, 2500, 25.0)
    tau = np.arange(0.45, 1.6, 0.11)
    insides = np.c_[np.full(tau.size, 0.45), tau - 0.45]
    data = sum(ricker(taxis - snell(inside, offset)[:, None], 30) for inside in insides)
    analysis = analyze_velocity(Gather(data, taxis, offset, 0 * offset))
    miss = analysis.function(tau[2:]) / np.sqrt(insides @ SPEEDS**2 / tau)[2:] - 1
    assert abs(miss.mean()) < 0.005
