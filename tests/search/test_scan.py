from dataclasses import replace

import numpy as np
import pytest
from velocity_models import CDP700, Model, make

from pylops_aahrt import VelocityFunction, read_gathers, scan, synthetic_gather

TAXIS, OFFSETS = 0.004 * np.arange(400), np.linspace(50, 1500, 40)


def line(**options):
    return synthetic_gather(TAXIS, OFFSETS, 0 * OFFSETS, [0.8], [2000], **options)


def test_the_stack_is_the_sum_along_hyperbolas():
    result = scan(line(), vmin=1500, vmax=3000, fmax=80)
    times = np.sqrt(TAXIS[:, None] ** 2 + result.qaxis[:, None, None] * OFFSETS**2)
    phase = (np.pi * 25 * (times - np.hypot(0.8, OFFSETS / 2000))) ** 2
    expected = np.sum((1 - 2 * phase) * np.exp(-phase), axis=-1)
    assert np.linalg.norm(result.stack[0] - expected) < 2e-3 * np.linalg.norm(expected)
    np.testing.assert_allclose(result.velocity[[0, -1]], [3000, 1500])


@pytest.mark.parametrize(("amplitudes", "expected"), [([1], 1), ([1, 3], 0.8), ([1, -1], 0)])
def test_semblance_is_squared_mean_over_mean_square(amplitudes, expected):
    result = scan(line(amplitude=lambda *_: np.resize(amplitudes, 40)))
    found = result.semblance[0, np.abs(result.velocity - 2000).argmin(), 200]
    assert found == pytest.approx(expected, abs=0.04)
    assert result.semblance.min() >= 0 and result.semblance.max() <= 1
    assert result.semblance[0, :, 300:].max() < 0.05


def test_each_node_peaks_at_the_velocity_of_its_azimuth():
    x, y = np.random.default_rng(0).uniform(-1000, 1000, (2, 300))
    truth = VelocityFunction.from_velocities([0.8], 2400, 2100, azimuth_fast=30)
    result = scan(synthetic_gather(TAXIS, x, y, [0.8], truth, noise=0.1), vmin=1800, vmax=3000)
    turn = np.radians(result.azimuth - 30)
    expected = ((np.cos(turn) / 2400) ** 2 + (np.sin(turn) / 2100) ** 2) ** -0.5
    np.testing.assert_allclose(
        result.velocity[result.semblance[..., 200].argmax(1)], expected, 0.015
    )
    assert "azimuth nodes: 10, 18 degrees apart" in result.describe()


def test_scale_and_dead_traces_leave_semblance_alone():
    gather = line(noise=0.1)
    live = np.arange(40) % 3 > 0
    loud = replace(gather, data=gather.data * live[:, None] * np.float32(1e30))
    np.testing.assert_allclose(scan(loud).semblance, scan(gather.select(live)).semblance, atol=2e-3)


@pytest.mark.parametrize("noise", [0, 0.2, 0.5])
@pytest.mark.parametrize(("dt", "frequency"), [(0.004, 8), (0.004, 25), (0.002, 45)])
def test_the_band_is_that_of_the_signal_and_not_of_the_noise(dt, frequency, noise):
    gather = make(Model(dt=dt, frequency=(frequency,) * 2, noise=noise), 0)[0]
    assert 1.3 * frequency < scan(gather, vmin=3000, vmax=3100, ntheta=1).fmax < 2.3 * frequency


def test_curvatures_are_unaliased_on_a_long_spread():
    gather = synthetic_gather(TAXIS, 4 * OFFSETS, 0 * OFFSETS, [0.3], [5000], frequency=50)
    result = scan(gather, vmin=4000, vmax=6000)
    assert np.diff(np.sqrt(0.3**2 + result.qaxis * 6000**2)).max() < 1 / result.fmax


@pytest.mark.parametrize(
    ("gather", "options", "message"),
    [
        (line(amplitude=0), {}, "all zero"),
        (replace(line(), x=0 * OFFSETS), {}, "every offset is zero"),
        (line(), {"ntheta": 0}, "ntheta must be"),
        (line(), {"ntheta": 10**4}, "too large"),
        (line(), {"vmax": 4.5}, "no seismic velocity"),
    ],
)
def test_bad_arguments(gather, options, message):
    with pytest.raises(ValueError, match=message):
        scan(gather, **options)


def test_land_gather(public_data):
    result = scan(next(iter(read_gathers(public_data / "cdp700.su"))))
    assert result.azimuth.size == 1
    for tau, velocity in CDP700.items():
        spectrum = result.semblance[0][:, np.abs(result.taxis - tau) < 0.03].max(axis=1)
        assert result.velocity[spectrum.argmax()] == pytest.approx(velocity, rel=0.02)
