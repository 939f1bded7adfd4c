"""Velocity analysis on ray-traced layers, with which it shares no formula."""

from dataclasses import replace

import numpy as np
import pytest
from earth_scores import case_of, covered, moveout_error, true_velocity, velocity_errors

from pylops_aahrt import Gather, analyze_velocity, layered_gather, ricker
from pylops_aahrt.search._flatness import looks_nmo_corrected
from pylops_aahrt.search._search import search


@pytest.mark.parametrize(
    ("name", "median", "worst"),
    [("clean", 0.5, 1.5), ("land", 0.5, 1.5), ("land-raw", 0.5, 1.5), ("marine-line", 0.8, 4)],
)
def test_velocity_ellipse_statics_and_errors(name, median, worst):
    case = case_of(name, 1)
    analysis = analyze_velocity(case.gather)
    velocity, ellipse = velocity_errors(case, analysis.function)
    assert np.median(velocity) < median and velocity.max() < worst
    assert np.median(ellipse) < 0.5 or not case.y.any()
    assert np.std(analysis.statics - case.statics) < (1.2e-3 if case.statics.any() else 0.5e-3)
    assert covered(case, analysis.picks).mean() > 0.85
    assert np.median([pick.velocity_error / pick.velocity for pick in analysis.picks]) < 0.01
    assert all(1200 < pick.interval_velocity < 6500 for pick in analysis.picks)
    assert not analysis.notes and not looks_nmo_corrected(case.gather)


def test_nmo_reads_the_true_times():
    case = case_of("clean", 1)
    assert moveout_error(case, analyze_velocity(case.gather).function) < 1.5e-3


def test_isotropic_layers_get_no_ellipses():
    picks = analyze_velocity(case_of("land-isotropic", 1).gather).picks
    assert len(picks) > 10 and not any(pick.has_ellipse for pick in picks)


def test_under_the_last_reflection_there_is_a_plausible_trend_and_no_pick():
    case = case_of("land-deep", 1)
    analysis = analyze_velocity(case.gather)
    assert 1.3 < analysis.picks[-1].tau < 2.1
    assert f"down to {analysis.picks[-1].tau:.2f} s" in analysis.describe()
    assert analysis.function.isotropic()(2.8) == pytest.approx(true_velocity(case, 2.8)[0], rel=0.1)


def test_first_breaks_and_a_mute_of_rounding_noise_cost_nothing():
    case = case_of("land", 1)
    lag = case.taxis - case.gather.offset[:, None] / 1700
    level = np.abs(case.data).max()
    data = case.data + 3 * level * ricker(lag, 25)
    hiss = 1e-4 * level * np.random.default_rng(0).standard_normal(data.shape)
    analysis, plain = (
        analyze_velocity(replace(case.gather, data=np.where(lag > -0.05, loud, muted)))
        for loud, muted in [(data, hiss), (case.data, 0)]
    )
    assert analysis.picks[0].tau == pytest.approx(plain.picks[0].tau, abs=0.15)
    assert velocity_errors(case, analysis.function)[0].max() < 2.5


def test_a_narrow_fan_gives_a_velocity_and_no_ellipse():
    case = case_of("land-isotropic", 1)
    fan = case.gather.select(np.abs(case.gather.azimuth - 90) < 20)
    analysis = analyze_velocity(fan)
    assert not any(pick.has_ellipse for pick in analysis.picks)
    assert np.median(velocity_errors(case, analysis.function)[0]) < 1


def test_loud_reflections_among_many_are_not_taken_for_lone_ones():
    assert not search(case_of("marine-hard", 101).gather, 1400).traces.is_sparse


def test_dipping_reflectors_follow_levins_formula():
    taxis, (x, y) = 0.004 * np.arange(600), np.random.default_rng(0).uniform(-1500, 1500, (2, 150))
    dips, data = {0.7: (0, 0), 1.2: (30, 20), 1.8: (15, 120)}, 0
    for tau, (dip, bearing) in dips.items():
        down = x * np.sin(np.radians(bearing)) + y * np.cos(np.radians(bearing))
        moveout = (x**2 + y**2 - (down * np.sin(np.radians(dip))) ** 2) / 2400**2
        data = data + ricker(taxis - np.sqrt(tau**2 + moveout)[:, None], 25)
    data += np.random.default_rng(1).normal(0, 0.1, data.shape)
    flat, *dipping = analyze_velocity(Gather(data, taxis, x, y)).picks
    assert flat.velocity == pytest.approx(2400, rel=0.005)
    for pick, (dip, bearing) in zip(dipping, list(dips.values())[1:], strict=True):
        expected = 2400 / np.cos(np.radians(dip)), 2400
        np.testing.assert_allclose([pick.v_fast, pick.v_slow], expected, rtol=0.01)
        assert pick.azimuth_fast == pytest.approx(bearing, abs=3)


def test_the_demo_gather_is_what_it_says():
    earth = layered_gather(1, fold=120, noise=0)
    np.testing.assert_allclose(earth.gather.data, earth.primaries + earth.multiples, atol=1e-6)
    assert not layered_gather(1, fold=8, multiples=False).multiples.any()
    tau, theta = np.linspace(0.6, 2.7, 20)[:, None], np.linspace(0, np.pi, 7)
    found = analyze_velocity(earth.gather).function(tau, theta)
    np.testing.assert_allclose(found, earth.velocity(tau, theta), rtol=0.02)


def test_above_the_first_pick_rock_gets_slower_and_water_does_not():
    case, sea = case_of("land", 1), analyze_velocity(case_of("marine-line", 1).gather)
    below = case.taxis > np.hypot(1.1, case.gather.offset[:, None] / 2400)
    land = analyze_velocity(replace(case.gather, data=case.data * below))
    first, true = land.picks[0], true_velocity(case, 0.5)[0]
    assert first.tau > 0.9
    assert abs(land.function.isotropic()(0.5) - true) < abs(first.velocity - true)
    assert sea.function(0.1) == pytest.approx(1490, rel=0.01)
