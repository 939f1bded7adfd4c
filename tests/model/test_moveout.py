import numpy as np
import pytest

from pylops_aahrt import VelocityFunction


def test_velocity_is_linear_in_time_between_picks_and_constant_beyond():
    function = VelocityFunction.from_velocities([1.0, 2.0], [2000, 3000])
    assert function([0.2, 1.25, 2.0, 5.0]) == pytest.approx([2000, 2250, 3000, 3000])


def test_the_ellipse_is_fast_along_its_azimuth():
    function = VelocityFunction.from_velocities(1.0, 2500, 2000, azimuth_fast=30)
    diagonal = np.mean([2500.0**-2, 2000.0**-2]) ** -0.5
    assert function(1.0, np.radians([60, 150, 105])) == pytest.approx([2500, 2000, diagonal])
    assert function.isotropic()(1.0, 0.3) == pytest.approx(diagonal)


@pytest.mark.parametrize(
    "arguments, message",
    [(([2, 1], 2000), "tau must increase"), ((1, 2000, 2500), "v_slow"), ((1, [1, 2]), "velocity")],
)
def test_bad_picks_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        VelocityFunction.from_velocities(*arguments)
