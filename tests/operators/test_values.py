"""The fast and the direct transform against the definition, in both directions."""

import numpy as np
import pytest
from adjoints import adjoint_error
from closed_forms import (
    Pulse,
    drawn_by_row,
    drawn_by_spikes,
    relative_error,
    ricker,
    velocity_stack,
)

from pylops_aahrt import AAHRT, DirectAAHRT, curvature_axis

T, Q = 0.004 * np.arange(400), np.linspace(4000.0**-2, 1500.0**-2, 24)
X, Y = np.random.default_rng(0).uniform(-1100, 1100, (2, 21))
MESH = np.meshgrid(np.linspace(-900, 900, 5), np.linspace(-600, 600, 4), indexing="ij")
USUAL = {"taxis": T, "x": X, "y": Y, "qaxis": Q, "ntheta": 5}
SETUPS = {
    "irregular": {},
    "mesh": {"x": MESH[0], "y": MESH[1], "ntheta": 4},
    "duplicate and zero offsets": {"x": np.repeat([0.0, 700], 3), "y": np.repeat([0.0, -200], 3)},
    "empty sectors": {"x": np.abs(X), "y": 0.1 * np.abs(Y), "ntheta": 12},
    "on the seam at pi": {"x": np.array([-800.0, -500, 600]), "y": np.array([1e-13, -1e-13, 0])},
    "one trace": {"x": X[:1], "y": Y[:1]},
    "one node": {"ntheta": 1},
    "two nodes": {"ntheta": 2},
    "one curvature": {"qaxis": Q[5:6]},
    "odd sizes": {"taxis": T[:397], "qaxis": Q[:17]},
    "late start": {"taxis": T + 0.1013},
    "start before zero": {"taxis": T - 0.1013},
    "negative curvatures": {"qaxis": np.linspace(-3e-7, 1e-7, 15)},
    "only negative curvatures": {"qaxis": np.linspace(-3e-7, -1e-7, 6)},
    "descending curvatures": {"qaxis": Q[::-1]},
    "feet": {"x": X / 0.3048, "y": Y / 0.3048, "qaxis": Q * 0.3048**2},
    "kilometres": {"x": X / 1e3, "y": Y / 1e3, "qaxis": Q * 1e6},
    "off the record": {"x": 4 * X, "y": 4 * Y},
}
transforms = pytest.mark.parametrize("transform", [AAHRT, DirectAAHRT])
setups = pytest.mark.parametrize("setup", [USUAL | setup for setup in SETUPS.values()], ids=SETUPS)


@transforms
@setups
@pytest.mark.parametrize("dtype, rtol", [("float64", 1e-10), ("float32", 1e-4)])
def test_dot_test(transform, setup, dtype, rtol):
    op = transform(**setup, dtype=dtype)
    assert adjoint_error(op) < rtol
    data = op @ np.ones(op.dims)
    assert data.shape == (*setup["x"].shape, setup["taxis"].size)
    assert data.dtype == (op.H @ data).dtype == dtype


@transforms
@setups
def test_stack_with_default_band(transform, setup):
    pulse, shape = Pulse(100), setup["x"].shape
    arrivals = np.random.default_rng(1).uniform(0.3, 1.3, shape)
    data = pulse(setup["taxis"] - arrivals[..., None])
    exact = velocity_stack(pulse, arrivals, **setup)
    assert relative_error(transform(**setup, eps=1e-3).H @ data, exact) < 1e-3


@transforms
@setups
def test_spikes_draw_unit_wavelets(transform, setup):
    pulse = Pulse(90)
    op = transform(**setup, wavelet=pulse.samples(0.004), eps=1e-3)
    cube = np.zeros(op.dims)
    cube[:, 0, 240], cube[0, -1, 250] = 1, -2
    exact = drawn_by_spikes(pulse, cube, *(setup[key] for key in ("taxis", "x", "y", "qaxis")))
    inside = slice(30, -30)  # the ends of the record cut a spike before the wavelet is applied
    assert relative_error((op @ cube)[..., inside], exact[..., inside]) < 1e-3


def random_case(seed, eps):
    """A sampling, a band and a geometry, and a pulse that fills the band up to its edge."""
    rng = np.random.default_rng(seed)
    dt = rng.choice([0.001, 0.002, 0.004, 0.008])
    taxis, fmax = dt * np.arange(rng.integers(600, 900)), rng.uniform(0.2, 0.45) / dt
    x, y = rng.uniform(-500, 500, (2, rng.integers(1, 20))) * taxis[-1]
    qaxis = np.linspace(0, 4e-7, rng.integers(2, 52))
    setup = {"taxis": taxis, "x": x, "y": y, "qaxis": qaxis, "ntheta": rng.integers(1, 5)}
    band = {"fmax": fmax, "tmin": rng.uniform(20, 120) * dt}
    return setup, band, Pulse(fmax, rng.choice([0.2, 0.4, 0.6]), eps / 10)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "eps, dtype",
    [(1e-2, "f4"), (1e-3, "f4"), (1e-4, "f4"), (1e-5, "f4"), (1e-5, "f8"), (1e-9, "f8")],
)
def test_eps_holds_from_tmin_on_in_both_directions(seed, eps, dtype):
    setup, band, pulse = random_case(seed, eps)
    taxis, x, y, qaxis, _ = setup.values()
    plain = AAHRT(**setup, **band, eps=eps, dtype=dtype)
    wavelet = pulse.samples(taxis[1])
    deconvolutive = AAHRT(**setup, **band, eps=eps, dtype=dtype, wavelet=wavelet)
    for time in np.geomspace(band["tmin"] + pulse.reach, 0.65 * taxis[-1], 4):
        arrivals = np.full(x.size, time)
        stack = plain.H @ pulse(taxis - arrivals[:, None])
        assert relative_error(stack, velocity_stack(pulse, arrivals, **setup)) < eps

        cube = np.zeros(plain.dims)
        cube[:, [0, -1], np.searchsorted(taxis, time)] = 1
        exact = drawn_by_spikes(pulse, cube, taxis, x, y, qaxis)
        assert relative_error(deconvolutive @ cube, exact) < eps


@transforms
@pytest.mark.parametrize("eps", [1e-2, 1e-5])
def test_a_smooth_row_draws_its_wavelet_squeezed_by_the_moveout(transform, eps):
    op = transform(T, X, Y, Q, 1, tmin=0.1, eps=eps)
    cube = np.zeros(op.dims)
    cube[0, 9] = ricker(T - 0.8, 15)
    exact = drawn_by_row(lambda tau: ricker(tau - 0.8, 15), T, Q[9] * (X**2 + Y**2))
    assert relative_error(op @ cube, exact) < eps


@transforms
@pytest.mark.parametrize("dt, start", [(0.001, 0), (0.002, 0.5), (0.004, 0), (0.008, 0.2)])
def test_a_spike_at_one_second_and_2000_m_per_s_arrives_at_1118_ms(transform, dt, start):
    taxis = np.arange(start, 1.6, dt)
    op = transform(taxis, [600.0], [800.0], [0, 2000.0**-2], 1)
    cube = np.zeros(op.dims)
    cube[0, 1, round((1 - start) / dt)] = 1
    delay = -np.angle((op @ cube)[0] @ np.exp(-2j * np.pi * 10 * (taxis - 1.1))) / (2 * np.pi * 10)
    assert 1.1 + delay == pytest.approx(1.118034, abs=1e-5)


@pytest.mark.parametrize("qaxis", [np.linspace(1e-6, 4e-6, 9), np.linspace(-4e-6, -1e-6, 9)])
def test_an_event_that_leaves_the_record_is_gone(qaxis):
    offsets = np.linspace(1500, 2400, 40)
    op = AAHRT(T, np.append(offsets, 10), np.zeros(41), qaxis, 1, wavelet=ricker(T[:51] - 0.1, 25))
    cube = np.zeros(op.dims)
    cube[0, :, 200] = 1
    data = op @ cube
    assert np.abs(data[:-1]).max() < 1e-3 * np.abs(data[-1]).max()


def test_a_transform_whose_hyperbolas_all_miss_the_record_is_zero():
    op = AAHRT(T, [3000.0], [0.0], [1e-6, 2e-6], 1)
    assert not (op @ np.ones(op.dims)).any()
    assert not (op.chain.H @ np.ones(op.dimsd)).any()


def test_energy_outside_the_band_is_low_passed_and_not_aliased():
    op = AAHRT(T, X, Y, Q, 1, fmax=25, tmin=0.5)
    burst = np.tile(Pulse(110, carrier=0.8, floor=1e-4)(T - 0.9), (X.size, 1))
    assert np.abs(op.H @ burst).max() < 1e-3
    early = np.tile(ricker(T - 0.35, 4), (X.size, 1))  # slow enough to pass before tmin
    exact = DirectAAHRT(T, X, Y, Q, 1).H @ early
    assert relative_error(op.H @ early, exact) < 0.01


def test_the_bilinear_kernel_is_off_by_a_few_percent():
    pulse, arrivals = Pulse(60), np.linspace(0.5, 1.3, X.size)
    stack = AAHRT(**USUAL, kernel="bilinear").H @ pulse(T - arrivals[:, None])
    assert 0.01 < relative_error(stack, velocity_stack(pulse, arrivals, **USUAL)) < 0.12


def test_curvature_axis_just_meets_the_papers_bound():
    qaxis = curvature_axis(1500, 4500, fmax=60, tmin=0.4, max_offset=2500)
    assert qaxis[[0, -1]] == pytest.approx([4500.0**-2, 1500.0**-2])
    bound = 1 / (60 / (2 * 0.4) * 2500**2)
    assert np.ptp(qaxis) / (qaxis.size - 1) <= bound < np.ptp(qaxis) / (qaxis.size - 2)
    assert curvature_axis(1500, np.inf, fmax=60, tmin=0.4, max_offset=0).tolist() == [0, 1500**-2]
    with pytest.raises(ValueError, match="one length unit"):
        curvature_axis(1.5, 4.5, fmax=60, tmin=0.4, max_offset=2500)


@pytest.mark.parametrize("seed", range(40))
def test_any_size_has_an_exact_adjoint(seed):
    """The kernels work sixteen rows at a time, without bounds checks."""
    rng = np.random.default_rng(seed)
    nt, ntraces, nq, ntheta = rng.choice([2, 3, 15, 16, 17, 33, 70], 4)
    x, y = rng.uniform(-300, 300, (2, ntraces))
    axes = rng.choice([0, 0.2]) + T[:nt], x, y, np.linspace(-1e-7, 4e-7, nq), ntheta - 1
    for transform in (AAHRT, DirectAAHRT):
        op = transform(*axes, fmax=rng.uniform(10, 125), eps=10.0 ** -rng.integers(1, 10))
        cube, data = rng.standard_normal(op.dims), rng.standard_normal(op.dimsd)
        cube.flags.writeable = data.flags.writeable = False
        assert np.vdot(op @ cube, data) == pytest.approx(np.vdot(cube, op.H @ data), abs=1e-10)
