import numpy as np
import pytest

from pylops_aahrt import centroid_velocity

QAXIS = np.linspace(1e-7, 4e-7, 4)


@pytest.mark.parametrize("scale", [1, -1e-200, 1e200])
def test_opposite_signs_do_not_cancel_and_empty_times_are_nan(scale):
    cube = np.zeros((2, 4, 20))
    cube[0, 1:3, 10], cube[1, 0, 3] = [scale, -scale], scale
    velocity = centroid_velocity(cube, QAXIS)
    np.testing.assert_allclose(velocity[0, 8:13], 2000)
    np.testing.assert_allclose(velocity[1, 1:6], 1e-7**-0.5)
    assert np.isfinite(velocity).sum() == 10
    assert cube[1, 0, 3] == scale


def test_the_result_stays_within_the_axis():
    velocity = centroid_velocity(np.random.default_rng(0).standard_normal((3, 4, 200)), QAXIS)
    assert np.all((velocity > QAXIS[-1] ** -0.5) & (velocity < QAXIS[0] ** -0.5))


def test_no_energy_or_negative_curvature_has_no_velocity():
    assert np.isnan(centroid_velocity(np.zeros((4, 9)), QAXIS)).all()
    assert np.isnan(centroid_velocity(np.ones((4, 9)), -QAXIS)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"cube": np.ones(36)}, "Op.dims"), ({"window": 4}, "odd"), ({"threshold": 2}, "fraction")],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        centroid_velocity(**{"cube": np.ones((4, 9)), "qaxis": QAXIS} | options)
