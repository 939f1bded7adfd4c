import pickle
from dataclasses import replace

import numpy as np
import pytest
from adjoints import adjoint_error

from pylops_aahrt import NMO, Gather, VelocityFunction, inverse_nmo, nmo, ricker, stack

TAXIS = np.arange(500) * 0.004
CONSTANT = VelocityFunction.from_velocities([1.0], [2000.0])


def offsets(count=40):
    return np.random.default_rng(0).uniform(-1200, 1200, (2, count))


@pytest.mark.parametrize("start", [0.0, 0.5, -0.1])
def test_matches_the_closed_form_for_an_ellipse(start):
    x, y = offsets()
    fast = np.radians(30)  # clockwise from north
    along, across = x * np.sin(fast) + y * np.cos(fast), x * np.cos(fast) - y * np.sin(fast)
    moveout = ((along / 2400) ** 2 + (across / 2000) ** 2)[:, None]
    taxis, arrival = start + TAXIS, np.sqrt(1 + moveout)
    gather = Gather(ricker(taxis - arrival, 30), taxis, x, y, cdp=7)
    flat = nmo(gather, VelocityFunction.from_velocities([1.0], 2400, 2000, 30), stretch_mute=None)
    expected = ricker(np.sqrt(taxis**2 + moveout) - arrival, 30)
    np.testing.assert_allclose(flat.data, expected, atol=2e-3)
    assert flat.cdp == 7


@pytest.mark.parametrize(("dtype", "rtol"), [("float64", 1e-10), ("float32", 1e-4)])
def test_adjoint_on_a_mesh(dtype, rtol):
    x, y = offsets(24).reshape(2, 4, 6)
    velocity = VelocityFunction.from_velocities([0.4, 1.5], [1600, 3000], [1500, 2700], [10, 80])
    Op = pickle.loads(pickle.dumps(NMO(TAXIS, x, y, velocity, dtype=dtype)))
    assert adjoint_error(Op) < rtol
    assert (Op.H @ np.ones((4, 6, 500))).dtype == dtype


def test_stretch_mute_opens_where_the_stretch_reaches_its_limit():
    flat = nmo(Gather(np.ones((1, 500)), TAXIS, [1500.0], [0.0]), CONSTANT, stretch_mute=1.25)
    kept = TAXIS[flat.data[0] != 0]
    assert kept[0] == pytest.approx(0.75 / np.sqrt(1.25**2 - 1), abs=0.005)
    assert kept[-1] == pytest.approx(np.sqrt(TAXIS[-1] ** 2 - 0.75**2), abs=0.005)
    np.testing.assert_allclose(flat.data[0, 260:440], 1, atol=2e-3)


def test_a_velocity_gradient_leaves_no_island_in_the_top_mute():
    velocity = VelocityFunction.from_velocities([0.5, 0.9], [1500, 2500])
    arrival = np.hypot(TAXIS, 750 / np.interp(TAXIS, [0.5, 0.9], [1500, 2500]))
    mild = np.gradient(arrival, TAXIS) > 1 / 1.5
    assert np.count_nonzero(np.diff(mild)) == 3
    kept = NMO(TAXIS, [750.0], [0.0], velocity).mute[0, :400] > 0
    assert np.flatnonzero(np.diff(kept)) == pytest.approx(np.flatnonzero(~mild)[-1], abs=1)


def test_zero_offset_is_untouched_and_mutes_stay_exactly_zero():
    data = np.random.default_rng(0).standard_normal((2, 500))
    data[:, :300] = 0
    flat = nmo(Gather(data, TAXIS, [0.0, 1000.0], [0.0, 0.0]), CONSTANT)
    np.testing.assert_allclose(flat.data[0], data[0], atol=1e-12)
    assert TAXIS[flat.data[1] != 0][0] == pytest.approx(np.sqrt(1.2**2 - 0.5**2), abs=0.005)


def test_statics_are_taken_out_and_the_inverse_puts_everything_back():
    (x, y), statics = offsets(), np.random.default_rng(1).normal(0, 0.01, 40)
    arrival = np.hypot(1.2, np.hypot(x, y) / 2000) + statics
    gather = Gather(ricker(TAXIS - arrival[:, None], 25), TAXIS, x, y)
    flat = nmo(gather, CONSTANT, statics=statics)
    np.testing.assert_allclose(flat.data[:, 300], 1, atol=2e-3)
    assert stack(gather, CONSTANT)[300] < 0.6 < 0.99 < stack(gather, CONSTANT, statics=statics)[300]
    back = inverse_nmo(flat, CONSTANT, statics=statics).data
    assert np.linalg.norm(back - gather.data) < 0.01 * np.linalg.norm(gather.data)
    with pytest.raises(ValueError, match="not ms"):
        nmo(gather, CONSTANT, statics=1000 * statics)


def test_dead_gather_stays_dead():
    gather = Gather(np.ones((40, 500)), TAXIS, *offsets())
    assert not nmo(replace(gather, data=0 * gather.data), CONSTANT).data.any()


def test_bad_arguments():
    with pytest.raises(ValueError, match="from_velocities"):
        NMO(TAXIS, *offsets(), 2000.0)
    for percentage in 0.3, 30:
        with pytest.raises(ValueError, match="keeps 30 %"):
            NMO(TAXIS, *offsets(), CONSTANT, stretch_mute=percentage)
    with pytest.raises(ValueError, match="no seismic velocity"):
        nmo(Gather(np.ones((40, 500)), TAXIS, *offsets(), unit="km"), CONSTANT)
    with pytest.raises(ValueError, match="dtype"):
        NMO(TAXIS, *offsets(), CONSTANT, dtype=int)
