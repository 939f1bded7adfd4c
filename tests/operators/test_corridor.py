"""The transform on a range of curvature that changes with time."""

import numpy as np
import pytest
from adjoints import adjoint_error
from closed_forms import Pulse, drawn_by_spikes, relative_error, velocity_stack

from pylops_aahrt import AAHRT

PULSE = Pulse(70, floor=1e-5)


def random_corridor(seed):
    """A geometry, and a range that wanders over the curvature axis and at times off it."""
    rng = np.random.default_rng(seed)
    taxis = rng.choice([-0.1, 0, 0.1]) + 0.004 * np.arange(rng.integers(400, 600))
    x, y = rng.uniform(-1, 1, (2, rng.integers(2, 30))) * rng.choice([500, 2000])
    qaxis = np.linspace(rng.choice([-2e-7, 0, 1e-7]), 4e-7, rng.integers(20, 60))
    knots = np.linspace(taxis[0], taxis[-1], rng.integers(2, 6))
    centre = np.interp(taxis, knots, rng.uniform(qaxis[0] - 3e-8, qaxis[-1] + 3e-8, knots.size))
    low, high = centre - rng.uniform(1e-8, 6e-8), centre + 2e-8
    qaxis = qaxis[:: rng.choice([-1, 1])]
    setup = {"taxis": taxis, "x": x, "y": y, "qaxis": qaxis, "ntheta": rng.integers(1, 4)}
    return setup, (low, high), (qaxis[:, None] >= low) & (qaxis[:, None] <= high)


@pytest.mark.parametrize("seed", range(20))
def test_the_stack_is_the_whole_one_inside_and_zero_outside(seed):
    setup, qrange, live = random_corridor(seed)
    op = AAHRT(**setup, qrange=qrange, fmax=70)
    arrivals = np.random.default_rng(seed).uniform(0.3, 1.3, op.x.size)
    stack = op.H @ PULSE(op.taxis - arrivals[:, None])
    exact = velocity_stack(PULSE, arrivals, **setup)
    assert np.count_nonzero(op.corridor != live) < 1e-3 * live.size
    assert not stack[:, ~op.corridor].any()
    assert np.abs(stack - exact)[:, live & op.corridor].max() < 1e-3 * np.abs(exact).max()
    assert adjoint_error(op, draws=1) < 1e-10


@pytest.mark.parametrize("seed", range(3))
def test_the_chain_has_the_same_corridor(seed):
    setup, qrange, _ = random_corridor(seed)
    op = AAHRT(**setup, qrange=qrange, fmax=40, tmin=0.3)
    cube = np.random.default_rng(seed).standard_normal(op.dims)
    assert relative_error(op.chain @ cube, op @ cube) < 1e-11


def test_only_spikes_inside_are_drawn_and_fewer_frequencies_are_needed():
    taxis, qaxis = 0.004 * np.arange(700), np.linspace(5e-8, 6e-7, 56)
    x, y = np.random.default_rng(0).uniform(-1500, 1500, (2, 9))
    options = {"wavelet": PULSE.samples(0.004), "dtype": "float32"}
    op = AAHRT(taxis, x, y, qaxis, 2, qrange=(-np.inf, (1300 + 700 * taxis) ** -2), **options)
    inside, outside = np.zeros((2, *op.dims))
    inside[0, 30, 100], inside[1, 3, 500], outside[0, 40, 100], outside[1, 15, 500] = 1, -1, 9, 9
    exact = drawn_by_spikes(PULSE, inside, taxis, x, y, qaxis)
    assert relative_error(op @ (inside + outside), exact) < 1e-3

    whole = AAHRT(taxis, x, y, qaxis, 2, **options)
    sizes = [sum(panel.fft_model.shape[0] for panel in one.stages) for one in (op, whole)]
    assert sizes[0] < 0.8 * sizes[1]
