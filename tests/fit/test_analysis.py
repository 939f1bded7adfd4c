"""What an analysis reports, what it admits that it cannot know, and what does not change it."""

import pickle
from dataclasses import astuple, replace

import numpy as np
import pytest
from velocity_models import FAMILIES, make

from pylops_aahrt import Gather, VelocityFunction, analyze_velocity, synthetic_gather

TAXIS = 0.004 * np.arange(500)


def events(tau=(0.6, 1.2), velocity=(2000, 2500), traces=100, fan=180, noise=0.05):
    random = np.random.default_rng(1)
    offset, theta = random.uniform(50, 1500, traces), np.radians(fan) * random.random(traces)
    x, y = offset * np.cos(theta), offset * np.sin(theta)
    return synthetic_gather(TAXIS, x, y, tau, velocity, noise=noise)


def column(analysis, name):
    return np.array([getattr(pick, name) for pick in analysis.picks])


@pytest.fixture(scope="module")
def anisotropic():
    gather = make(FAMILIES["anisotropic"], 3)[0]
    return gather, analyze_velocity(gather)


def test_terms_of_the_squared_slowness():
    w11, w12, w22, cos4, sin4 = terms = 1e-7 * np.array([2.0, 0.15, 2.4, 0.04, -0.06])

    def velocity(tau, theta):
        c, s = np.cos(theta), np.sin(theta)
        fourfold = cos4 * np.cos(4 * theta) + sin4 * np.sin(4 * theta)
        return (w11 * c * c + 2 * w12 * c * s + w22 * s * s + fourfold) ** -0.5

    (pick,) = analyze_velocity(events([0.9], velocity, noise=0.02)).picks
    np.testing.assert_allclose(
        [pick.w11, pick.w12, pick.w22, pick.cos4, pick.sin4], terms, atol=3e-10
    )
    values, vectors = np.linalg.eigh([[w11, w12], [w12, w22]])
    np.testing.assert_allclose([pick.v_fast, pick.v_slow], values**-0.5, rtol=1e-3)
    assert pick.azimuth_fast == pytest.approx(np.degrees(np.arctan2(*vectors[:, 0])) % 180, abs=0.3)
    assert pick.semblance_isotropic < 0.8 < 0.95 < pick.semblance


def test_an_ellipse_gets_no_fourfold_terms(anisotropic):
    assert np.isnan(column(anisotropic[1], "cos4")).all()


@pytest.mark.parametrize("degrees", [17, 90, 233])
def test_rotation_turns_the_azimuth_alone(anisotropic, degrees):
    gather, before = anisotropic
    turned = (gather.x + 1j * gather.y) * np.exp(1j * np.radians(degrees))
    after = analyze_velocity(replace(gather, x=turned.real, y=turned.imag))
    for name in "tau", "v_fast", "v_slow", "azimuth_fast":
        change = column(after, name) - column(before, name)
        if name == "azimuth_fast":
            change = (change + degrees + 90) % 180 - 90
        assert np.all(np.abs(change) < 0.3 * column(before, f"{name}_error"))


@pytest.mark.parametrize(
    "change",
    [
        lambda g: replace(g, x=-g.x, y=-g.y),
        lambda g: replace(g, x=g.x * np.resize([1, -1], 100), y=g.y * np.resize([1, -1], 100)),
        lambda g: g.select(np.random.default_rng(0).permutation(100)),
        lambda g: replace(g, data=-g.data),
        lambda g: replace(g, data=g.data * 2.0**-100),
        lambda g: replace(g, data=g.data.astype(float) * 2.0**600),
        lambda g: Gather(np.vstack([g.data, 0 * g.data]), g.taxis, *np.tile([g.x, g.y], 2)),
    ],
    ids=["swap", "swap some", "order", "polarity", "tiny", "huge", "dead traces"],
)
def test_what_changes_nothing(anisotropic, change):
    gather, before = anisotropic
    after = analyze_velocity(change(gather))
    for name in "tau", "v_fast", "v_slow", "azimuth_fast", "semblance":
        np.testing.assert_allclose(column(after, name), column(before, name), rtol=1e-6)


@pytest.mark.parametrize(("unit", "metres"), [("ft", 0.3048), ("km", 1000)])
def test_units(anisotropic, unit, metres):
    gather, before = anisotropic
    after = analyze_velocity(replace(gather, x=gather.x / metres, y=gather.y / metres, unit=unit))
    for name in "v_fast", "interval_velocity":
        np.testing.assert_allclose(column(after, name) * metres, column(before, name), rtol=1e-4)
    assert f"({unit}/s)" in after.describe()


def test_input_is_kept_and_the_result_pickles(anisotropic):
    gather, analysis = anisotropic
    np.testing.assert_array_equal(gather.data, make(FAMILIES["anisotropic"], 3)[0].data)
    np.testing.assert_equal(astuple(pickle.loads(pickle.dumps(analysis))), astuple(analysis))


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({}, "isotropic"),
        ({"noise": 0}, "isotropic"),
        ({"fan": 0}, "narrow_azimuth"),
        ({"fan": 30}, "narrow_azimuth"),
        ({"traces": 7}, "few_traces"),
    ],
)
def test_a_velocity_without_an_ellipse(options, status):
    analysis = analyze_velocity(events(**options))
    assert list(column(analysis, "status")) == [status] * 2
    np.testing.assert_allclose(column(analysis, "velocity"), [2000, 2500], rtol=0.005)
    assert np.isnan([column(analysis, name) for name in ("v_fast", "azimuth_fast", "w12")]).all()


def test_two_lines_do_not_make_an_ellipse():
    offset, zeros = np.linspace(50, 1500, 40), np.zeros(40)
    truth = VelocityFunction.from_velocities([0.9], 2400, 2200, azimuth_fast=20)
    gather = synthetic_gather(TAXIS, [offset, zeros], [zeros, offset], 0.9, truth, noise=0.05)
    (pick,) = analyze_velocity(gather).picks
    assert pick.status == "narrow_azimuth" and 2200 < pick.velocity < 2400


@pytest.mark.parametrize("aspect", [1, 0.6])
def test_interference_on_a_mesh_is_not_anisotropy(aspect):
    axis, tau = np.linspace(-1800, 1800, 24), np.linspace(0.6, 1.6, 6)
    mesh = np.meshgrid(axis, aspect * axis)
    gather = synthetic_gather(TAXIS, *mesh, tau, 1600 + 500 * tau, frequency=10)
    assert list(column(analyze_velocity(gather), "status")) == ["isotropic"] * 6


def test_edges_of_the_range():
    assert list(column(analyze_velocity(events(), 2100, 4000), "status")) == [
        "isotropic+edge",
        "isotropic",
    ]
    assert list(column(analyze_velocity(events(), 1500, 2500), "status")) == [
        "isotropic",
        "isotropic+edge",
    ]
    beyond = analyze_velocity(events(), 1000, 1500)
    assert (beyond.status, beyond.picks) == ("edge", ())
    assert "beyond the velocity range" in beyond.describe()


@pytest.mark.parametrize(
    ("gather", "status"),
    [
        (events(traces=3), "few_traces"),
        (replace(events(), data=np.zeros((100, 500))), "few_traces"),
        (replace(events(), x=np.zeros(100), y=np.zeros(100)), "few_traces"),
        (events(noise=100), "no_events"),
    ],
)
def test_no_picks(gather, status):
    analysis = analyze_velocity(gather)
    assert (analysis.status, analysis.picks) == (status, ())
    with pytest.raises(ValueError, match="no velocity function"):
        _ = analysis.function


def test_a_guide_chooses_between_events():
    gather = events([0.6, 1.1, 1.5], [2200, 1700, 2700])
    np.testing.assert_allclose(column(analyze_velocity(gather), "tau"), [0.6, 1.5], atol=0.002)
    guide = VelocityFunction.from_velocities([0.6, 1.1], [2100, 1750])
    guided = analyze_velocity(gather, guide=guide)
    np.testing.assert_allclose(column(guided, "tau"), [0.6, 1.1], atol=0.002)
    layer = ((1.1 * 1700**2 - 0.6 * 2200**2) / 0.5) ** 0.5
    np.testing.assert_allclose(column(guided, "interval_velocity"), [2200, layer], rtol=0.02)
    assert len(analyze_velocity(gather, guide=guide, corridor=0.04).picks) == 1


def test_primaries_of_one_velocity_at_even_times_are_kept():
    analysis = analyze_velocity(events([0.4, 0.8, 1.2, 1.6], 2000))
    np.testing.assert_allclose(column(analysis, "tau"), [0.4, 0.8, 1.2, 1.6], atol=0.002)


def test_clean_multiples_under_the_last_primary_are_not_picked():
    tau, speed = np.array([0.53, 0.93, 1.35, 1.76, 2.19]), np.array([1500, 1730, 1960, 2220, 2470])
    legs = [(tau + n * 0.53, tau * speed**2 + n * 0.53 * 1500**2) for n in (1, 2, 3)]
    late, moment = np.concatenate(legs, axis=1)
    times, speeds = np.r_[tau, late, 2.59], np.r_[speed, np.sqrt(moment / late), 2400]
    x, kept = np.linspace(100, 3000, 90), times < 3
    gather = synthetic_gather(0.004 * np.arange(780), x, 0 * x, times[kept], speeds[kept])
    np.testing.assert_allclose(column(analyze_velocity(gather), "tau"), tau, atol=0.004)


def test_a_lone_event_has_no_gradient_under_it():
    function = analyze_velocity(events([0.8], [2300])).function
    assert function(1.9) == pytest.approx(2300, rel=0.005)


def test_a_spike_does_not_cost_a_small_gather_its_events():
    gather = events(traces=16)
    gather.data[np.arange(8), 50 * np.arange(8)] = 1e4
    np.testing.assert_allclose(column(analyze_velocity(gather), "velocity"), [2000, 2500], 0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vmin": 3000, "vmax": 2000}, "must be below vmax"),
        ({"vmin": 1.5}, "no seismic velocity in m/s"),
        ({"vmax": np.nan}, "vmax must be a positive"),
        ({"corridor": 15}, "corridor must be a fraction"),
        ({"guide": [2000, 3000]}, "guide must be a VelocityFunction"),
        ({"guide": VelocityFunction.from_velocities([1], [2.5])}, "check its unit"),
        ({"gather": np.zeros((5, 50))}, "must be a Gather"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        analyze_velocity(**{"gather": events(traces=5)} | options)
