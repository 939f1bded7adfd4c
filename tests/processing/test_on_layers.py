"""Demultiple, interpolation and the NMO-free stack on ray-traced layers and on field gathers."""

from dataclasses import replace

import numpy as np
import pytest
from earth_scores import (
    case_of,
    demultiple_gain,
    filled_quality,
    ideal_stack,
    true_velocity,
    unmuted,
    varied,
    with_gaps,
)
from field_gathers import decibels
from scipy.ndimage import uniform_filter1d

from pylops_aahrt import (
    VelocityFunction,
    analyze_velocity,
    demultiple,
    interpolate,
    read_gathers,
    stack,
)


def typed_in(case, tau, factor=1.0):
    return VelocityFunction.from_velocities(tau, factor * true_velocity(case, tau)[0])


@pytest.mark.parametrize(("name", "gain"), [("marine", 15), ("marine-line", 15)])
def test_multiples_go(name, gain):
    case = case_of(name, 0)
    result = demultiple(case.gather)
    assert demultiple_gain(case, result.multiples.data) > gain
    assert "nothing was removed above" in result.notes[0]


@pytest.mark.parametrize("picks", [False, True])
def test_a_gather_without_multiples_is_left_alone(picks):
    case = case_of("land", 1)
    result = demultiple(case.gather, typed_in(case, [1.0, 2.0]) if picks else None)
    assert not result.multiples.data.any() and "no event is clearly slower" in result.notes[-1]


def test_nothing_goes_above_the_first_given_pick_or_in_the_mute():
    case = case_of("marine-line", 0)
    kept = case.taxis > 0.1 + case.gather.offset[:, None] / 1700
    gather = replace(case.gather, data=case.data * kept)
    removed = demultiple(gather, typed_in(case, [1.5, 2.0, 2.5, 3.0])).multiples.data
    assert not removed[~kept].any()
    above, below = case.taxis < 1.35, kept & (case.taxis > 2.5)
    assert np.linalg.norm(removed[:, above]) < 0.01 * np.linalg.norm(gather.data[:, above])
    assert decibels(case.multiples[below], (removed - case.multiples)[below]) > 6


def test_primaries_stay_under_a_rough_function_that_is_too_fast():
    case = case_of("marine-line", 0)
    result = demultiple(case.gather, typed_in(case, [0.45, 1.0, 1.6, 2.2, 3.0], 1.04))
    truth = case.primaries * unmuted(case)
    kept = np.vdot(result.primaries.data, truth) / np.sum(truth**2)
    assert kept > 0.95 and demultiple_gain(case, result.multiples.data) > 6


def test_velocities_that_are_far_too_high_remove_nothing():
    case = case_of("marine-line", 0)
    result = demultiple(case.gather, typed_in(case, [0.5, 1.5, 3.0], 1.6))
    assert not result.multiples.data.any() and "check them" in result.notes[-1]


@pytest.mark.parametrize(("name", "quality"), [("clean", 25), ("marine-line", 16), ("land", 1)])
def test_filled_traces_beat_their_neighbours(name, quality):
    case = case_of(name, 1)
    gappy = with_gaps(case.gather)
    filled = interpolate(gappy)
    assert filled_quality(case, gappy, filled.data) > quality
    assert filled.quality > filled.neighbour_quality + 0.5


def test_the_stated_quality_is_what_new_traces_have():
    case = case_of(varied("clean", noise=0.5, fold=120), 0)
    gappy = with_gaps(case.gather)
    filled, dead = interpolate(gappy), ~gappy.live
    level = uniform_filter1d(np.mean(case.data**2, axis=0), 75) ** 0.5
    truth, error = case.data[dead] / level, (filled.data - case.data)[dead] / level
    assert filled.quality == pytest.approx(decibels(truth, error), abs=1.5)


def test_the_nmo_free_stack_beats_the_conventional_one_among_multiples():
    case = case_of("marine-line", 0)
    velocity, ideal = analyze_velocity(case.gather).function, ideal_stack(case)
    span = (case.taxis > 0.6) & (case.taxis < 2.8)
    free, conventional = (
        decibels(ideal[span], (stack(case.gather, velocity, method=method) - ideal)[span])
        for method in ("radon", "nmo")
    )
    assert free > conventional + 3


def test_a_land_field_gather_keeps_its_stack(public_data):
    (gather,) = read_gathers(public_data / "stratton.sgy")
    result = demultiple(gather)
    before, after = (stack(g, result.velocity) for g in (gather, result.primaries))
    assert decibels(before, after - before + 1e-20) > 20
