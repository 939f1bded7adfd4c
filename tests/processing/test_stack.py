from dataclasses import replace

import numpy as np
import pytest
from field_gathers import Family, close_events, decibels, draw

from pylops_aahrt import Gather, VelocityFunction, nmo, ricker, stack, synthetic_gather

TAXIS = np.arange(400) * 0.004
CONSTANT = VelocityFunction.from_velocities([1.0], 2000)


@pytest.mark.parametrize(("seed", "avo"), [(0, 0), (1, 0), (2, 0.5)])
def test_two_close_shallow_events(seed, avo):
    gather, velocity, wavelet, ideal = close_events(seed, traces=80, avo=avo)
    shallow = (gather.taxis > 0.25) & (gather.taxis < 0.6)
    changes = {}, {"wavelet": wavelet}, {"method": "nmo"}, {"ntheta": 1}
    free, known, conventional, isotropic = (
        decibels(ideal[shallow], (stack(gather, velocity, **options) - ideal)[shallow])
        for options in ({"method": "radon"} | change for change in changes)
    )
    assert min(free, known) > max(conventional, isotropic) + 6


def test_only_the_nmo_free_stack_shows_two_peaks():
    x, tau = np.linspace(200, 1000, 50), np.array([0.4, 0.42])
    gather = synthetic_gather(TAXIS, x, 0 * x, tau, 2000, frequency=22, noise=0.01)
    free, conventional = (stack(gather, CONSTANT, method=m)[100:106] for m in ("radon", "nmo"))
    assert free[2:4].max() < 0.6 * free[[0, 5]].min()
    assert conventional[2:4].min() > 0.8 * conventional[[0, 5]].min()


def test_a_known_wavelet_of_any_phase_and_even_length():
    taxis, x = np.arange(1000) * 0.001, np.linspace(50, 1000, 40)

    def wavelet(lag):
        return ricker(lag, 25) - 0.6 * ricker(lag - 0.015, 25)

    gather = Gather(wavelet(taxis - np.hypot(0.4, x / 2000)[:, None]), taxis, x, 0 * x)
    trace = stack(gather, CONSTANT, method="radon", wavelet=wavelet(np.arange(-80, 80) * 0.001))
    assert trace.dtype == np.float64
    np.testing.assert_allclose(trace, wavelet(taxis - 0.4), atol=0.04)


def test_the_radon_stack_leaves_out_multiples():
    sample = draw(Family(traces=40, layout="line", record=(0, 2.0), primaries=3, multiples=3), 0)
    only = replace(sample.gather, data=sample.multiples)
    free, conventional = (stack(only, sample.velocity, method=m) for m in ("radon", "nmo"))
    assert np.linalg.norm(free) < 0.4 * np.linalg.norm(conventional)


@pytest.mark.parametrize("method", ["nmo", "radon"])
def test_mutes_and_dead_traces_do_not_dilute(method):
    x = np.linspace(0, 1200, 41)
    gather = synthetic_gather(TAXIS, x, 0 * x, [0.6, 1.2], 2000, amplitude=[2, -1], noise=0.002)
    kept = (x[:, None] / 1000 < TAXIS) & (np.arange(41) % 4 > 0)[:, None]
    trace = stack(replace(gather, data=gather.data * kept), CONSTANT, method=method)
    np.testing.assert_allclose(trace[[150, 300]], [2, -1], rtol=0.04)
    assert not stack(replace(gather, data=0 * gather.data), CONSTANT, method=method).any()
    np.testing.assert_allclose(
        stack(gather.select(0), CONSTANT, method=method), gather.data[0], atol=1e-5
    )


@pytest.mark.parametrize("method", ["nmo", "radon"])
def test_a_wild_trace_hardly_counts(method):
    x = np.linspace(50, 1200, 24)
    gather = synthetic_gather(TAXIS, x, 0 * x, [0.6, 1.2], 2000, noise=0.01)
    before = stack(gather, CONSTANT, method=method)
    gather.data[7] = np.random.default_rng(0).normal(0, 300, 400)
    assert decibels(before, stack(gather, CONSTANT, method=method) - before) > 20


def test_a_flat_gather_needs_no_velocity():
    x = np.linspace(0, 1500, 31)
    flat = nmo(synthetic_gather(TAXIS, x, 0 * x, [0.5, 1.2], 2000, noise=0.002), CONSTANT)
    np.testing.assert_allclose(stack(flat, None)[[125, 300]], 1, rtol=0.04)


def test_bad_arguments():
    gather = Gather(np.ones((2, 400)), TAXIS, [0, 100], [0, 0])
    for message, arguments in {
        "method must be": {"method": "median"},
        "before NMO": {"method": "radon", "velocity": None},
        "uses a wavelet": {"wavelet": [1.0]},
        "VelocityFunction": {"velocity": 2000},
    }.items():
        with pytest.raises(ValueError, match=message):
            stack(gather, **{"velocity": CONSTANT} | arguments)
