"""What a user may pass to any operator: lines, masks, times before zero, and any true units."""

import numpy as np
import pylops
import pytest
from closed_forms import relative_error, ricker

from pylops_aahrt import (
    AAHRT,
    AVAZ,
    NMO,
    DirectAAHRT,
    EllipticalRadon,
    GFSTRadon2D,
    GFSTRadon3D,
    TrendAAHRT,
    VelocityFunction,
    gfst_stack,
)

T, H, Q = 0.004 * np.arange(200), np.linspace(0, 700, 12), np.linspace(1e-7, 4e-7, 9)
V = np.linspace(1700, 2400, T.size)


def trend(t, v):
    return VelocityFunction.from_velocities(t[[50, 150]], v[[50, 150]], eta=0.1)


OPERATORS = {
    "AAHRT": lambda t, h, q, v: AAHRT(t, h, q),
    "DirectAAHRT": lambda t, h, q, v: DirectAAHRT(t, h, q),
    "GFSTRadon2D": lambda t, h, q, v: GFSTRadon2D(t, h, q),
    "GFSTRadon3D": lambda t, h, q, v: GFSTRadon3D(t, h[:1], h, q[:2], q),
    "EllipticalRadon": lambda t, h, q, v: EllipticalRadon(t, h, 0, q, q[:2]),
    "TrendAAHRT": lambda t, h, q, v: TrendAAHRT(t, h, q, trend(t, v)),
    "NMO": lambda t, h, q, v: NMO(t, h, v, stretch_mute=None).H,
    "AVAZ": lambda t, h, q, v: AVAZ(t, h, v, angles="ray"),
}
every = pytest.mark.parametrize("build", OPERATORS.values(), ids=OPERATORS)
DATA = ricker(T - np.hypot(0.4, H / 2000)[:, None], 20)


@every
@pytest.mark.parametrize("second, metre", [(5e-8, 4e-3), (50, 0.3), (100, 3e-3)])
def test_radar_and_earthquake_records_give_what_a_seismic_one_does(build, second, metre):
    scaled = build(T * second, H * metre, Q * (second / metre) ** 2, V * metre / second)
    assert relative_error(scaled.H @ DATA.ravel(), build(T, H, Q, V).H @ DATA.ravel()) < 2e-3


@every
def test_kilometres_per_second_beside_metres_are_refused(build):
    with pytest.raises(ValueError, match=r"in the unit of .* per second"):
        build(T, H, Q * 1e6, V / 1000)


@pytest.mark.parametrize("name", [name for name in OPERATORS if name != "AVAZ"])
def test_milliseconds_are_refused(name):
    with pytest.raises(ValueError, match="milliseconds"):
        OPERATORS[name](1000 * T, H, Q, V)


def test_a_trend_in_another_unit_than_the_curvatures_is_refused():
    with pytest.raises(ValueError, match=r"velocity.* per second"):
        TrendAAHRT(T, H, Q, V / 1000)
    with pytest.raises(ValueError, match=r"velocity.* one length unit"):
        TrendAAHRT(T, H / 1000, Q * 1e6, V)


def test_a_slight_shift_on_a_slow_record_is_only_doubted():
    with pytest.warns(UserWarning, match="milliseconds"):
        GFSTRadon2D(np.arange(1000.0), np.linspace(-10, 10, 9), [-0.3, 0.3], "linear")


def test_long_offsets_in_kilometres_beside_metres_per_second_are_doubted():
    with pytest.warns(UserWarning, match="one length unit"):
        AAHRT(0.02 * np.arange(2000), np.linspace(0, 90, 10), Q / 10)


@pytest.mark.parametrize("name", [name for name in OPERATORS if name != "AVAZ"])
def test_nothing_has_its_apex_before_time_zero(name):
    t = T - 0.3
    op = OPERATORS[name](t, H / 2, Q, V)
    stack = op.H @ ricker(t - np.hypot(0.2, H / 4000)[:, None], 20).ravel()
    stack = stack.reshape(op.dims)
    assert not stack[..., t < -1e-9].any() and np.abs(stack[..., t > 0]).max() > 0.9


def test_algorithm_2_has_no_apex_before_time_zero_either():
    t, side = T - 0.3, np.linspace(-200, 200, 9)
    cube = gfst_stack(np.tile(ricker(t - 0.2, 10), (9, 9, 1)), t, side, side, Q, 2, fmax=35)
    assert not cube[..., t < -1e-9].any() and cube.any()


@every
def test_masked_traces_count_as_dead(build):
    op, kept = build(T, H, Q, V), np.arange(12) % 3 > 0
    masked = np.ma.masked_array(DATA, np.broadcast_to(~kept[:, None], DATA.shape))
    expected = op.H @ (DATA * kept[:, None]).ravel()
    np.testing.assert_array_equal(op.H @ masked.reshape(op.dimsd), expected.reshape(op.dims))
    with pytest.raises(ValueError, match="masked"):
        build(T, np.ma.masked_equal(H, 700), Q, V)


def test_every_way_to_give_a_line():
    expected = AAHRT(T, H, 0 * H, Q, 1).H @ DATA
    for op in AAHRT(T, H, Q), AAHRT(T, H, qaxis=Q), AAHRT(T, H, None, Q), AAHRT(T, H, 0, Q, 1):
        np.testing.assert_array_equal(op.H @ DATA, expected)
    with pytest.raises(TypeError, match="qaxis"):
        AAHRT(T, H)


def test_a_velocity_array_flattens_its_hyperbola():
    flat = NMO(T, H, V) @ ricker(T - np.hypot(T[120], H / V[120])[:, None], 20)
    np.testing.assert_allclose(flat[:, 120], 1, atol=1e-3)
    assert np.abs(TrendAAHRT(T, H, Q, V).delays).max() < 1e-12


def test_a_trend_takes_a_batch():
    one, two = (TrendAAHRT(T, H, Q, trend(T, V), batch=batch) for batch in ((), 2))
    data = np.stack([DATA, DATA[::-1]])
    np.testing.assert_array_equal(
        two.H @ data, pylops.BlockDiag([one, one]).H.matvec(data.ravel()).reshape(two.dims)
    )
