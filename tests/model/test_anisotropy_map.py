import numpy as np
import pytest
from numpy.testing import assert_allclose

from pylops_aahrt import VelocityFunction
from pylops_aahrt.model._anisotropy_map import anisotropy_map, usual_time
from pylops_aahrt.model._field import PickedCMP


def picked(tau, v_slow, azimuth):
    return PickedCMP(VelocityFunction.from_velocities(tau, 2000, v_slow, azimuth), 1)


def test_the_map_holds_the_picked_ellipse():
    found = anisotropy_map([picked([1, 2], [1800, 1900], [175, 20])], 1, "m")
    values = found.v_fast, found.v_slow, found.azimuth_fast, found.anisotropy, found.nearest_pick
    assert_allclose(np.ravel(values), [2000, 1800, 175, 10, 1])
    assert np.isnan([found.inline, found.x]).all()


def test_between_picks_the_azimuth_turns_the_short_way():
    found = anisotropy_map([picked([1, 2], 1900, [170, 20])], 1.5, "m")
    assert found.azimuth_fast == pytest.approx(5)


@pytest.mark.parametrize(
    ("time", "has_velocity", "has_ellipse"),
    [
        (0.5, False, False),
        (1.1, True, False),
        (1.6, True, True),
        (2.2, True, True),
        (3, False, False),
    ],
)
def test_nothing_is_borrowed_from_a_distant_layer(time, has_velocity, has_ellipse):
    found = anisotropy_map([picked([1, 2], [2000, 1800], 30)], time, "m")
    assert np.isfinite([*found.velocity, *found.azimuth_fast]).tolist() == [
        has_velocity,
        has_ellipse,
    ]


def test_the_usual_time_is_where_most_cmps_have_an_ellipse():
    cmps = [picked([0.5, tau], [2000, 1900], 0) for tau in (1.19, 1.2, 1.21, 1.7)]
    assert usual_time(cmps) == 1.2
    assert usual_time([picked([1], 2000, 0)]) is None
