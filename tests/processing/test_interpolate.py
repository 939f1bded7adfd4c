from dataclasses import replace

import numpy as np
import pytest
from field_gathers import Family, decibels, draw, interpolation_score

from pylops_aahrt import VelocityFunction, interpolate, paper_gather, synthetic_gather

SMALL = Family(
    traces=80, record=(0, 2.0), reach=(1600, 2000), frequency=(18, 24), primaries=4, multiples=2
)
TAXIS = np.arange(400) * 0.004
VELOCITY = VelocityFunction.from_velocities([0.5, 1.2], [2000, 2500], [1800, 2300], [20, 70])


def test_seventy_percent_of_a_mesh_comes_back():
    gather = paper_gather(20, spacing=125, nt=450)
    default, isotropic = (
        interpolation_score(gather, gather.data, 0.7, ntheta=n) for n in (None, 1)
    )
    assert default > 28 and default > isotropic + 10


@pytest.mark.parametrize(
    "changes", [{"layout": "line"}, {"avo": 0.5, "unit": "km"}, {"flat": True}], ids=str
)
def test_field_fold(changes):
    sample = draw(replace(SMALL, **changes), 0)
    assert interpolation_score(sample.gather, sample.primaries + sample.multiples, 0.4) > 25


def test_events_that_begin_above_a_late_record():
    x, y = np.random.default_rng(0).uniform(-1500, 1500, (2, 100))
    gather = synthetic_gather(0.8 + TAXIS[:250], x, y, [0.65, 1.0, 1.3], VELOCITY)
    assert interpolation_score(gather, gather.data, 0.3) > 25


def test_a_new_grid_with_zero_offset():
    x, y = np.random.default_rng(0).uniform(-1200, 1200, (2, 60))
    gather = synthetic_gather(TAXIS, x, y, [0.5, 0.8, 1.2], VELOCITY, noise=0.02, dtype="float64")
    offset, theta = np.meshgrid(np.arange(0, 1300, 200), np.radians([0, 45, 90, 135]))
    grid = offset * np.cos(theta), offset * np.sin(theta)
    new, truth = (
        interpolate(gather, *grid),
        synthetic_gather(TAXIS, *grid, [0.5, 0.8, 1.2], VELOCITY),
    )
    np.testing.assert_array_equal([new.x, new.y], [truth.x, truth.y])
    assert new.data.dtype == np.float64 and decibels(truth.data, new.data - truth.data) > 25
    near = interpolate(gather, [0, 3], [0, 0])
    assert decibels(truth.data[0], near.data[0] - truth.data[0]) > 25


def test_live_traces_are_untouched_and_filled_ones_are_muted():
    gather = draw(replace(SMALL, layout="line", mute=True, dead=0.2), 1).gather
    filled, dead = interpolate(gather), ~gather.live
    np.testing.assert_array_equal(filled.data[~dead], gather.data[~dead])
    inside = dead & (gather.offset < gather.offset[~dead].max())
    onset = gather.taxis[np.argmax(filled.data[inside] != 0, axis=1)]
    lateness = onset - (0.1 + gather.offset[inside] / 1800)
    assert lateness.min() > -0.009 and np.median(np.abs(lateness)) < 0.004
    np.testing.assert_array_equal(interpolate(filled).data, filled.data)


def test_filled_traces_are_as_late_as_their_statics_say():
    x, samples = np.linspace(50, 1200, 30), np.random.default_rng(0).integers(-3, 4, 30)
    gather, dead = synthetic_gather(TAXIS, x, 0 * x, [0.6, 1.2], 2000), np.arange(30) % 4 == 1
    truth = np.array([np.roll(*pair) for pair in zip(gather.data, samples, strict=True)])
    gappy = replace(gather, data=truth * ~dead[:, None])
    velocity = VelocityFunction.from_velocities([1.0], 2000)
    filled = interpolate(gappy, velocity=velocity, statics=0.004 * samples).data
    assert decibels(truth[dead], (filled - truth)[dead]) > 25


def test_a_wild_trace_does_not_spread():
    x = np.linspace(50, 1200, 24)
    gather = synthetic_gather(TAXIS, x, 0 * x, [0.6, 1.2], 2000, noise=0.01)
    truth = gather.data[7].copy()
    gather.data[7] = np.random.default_rng(0).normal(0, 300, 400)
    assert decibels(truth, interpolate(gather, x[[7]], [0]).data[0] - truth) > 15


def test_bad_input():
    gather = draw(SMALL, 0).gather
    with pytest.raises(ValueError, match="both x and y"):
        interpolate(gather, [100.0])
    with pytest.raises(ValueError, match="not map coordinates"):
        interpolate(gather, [5e5], [6e6])
    with pytest.raises(ValueError, match="live traces"):
        interpolate(replace(gather, data=0 * gather.data))
