import numpy as np
import pytest

from pylops_aahrt import Pick
from pylops_aahrt.model._dix import with_intervals


def test_layers_come_back_from_their_effective_ellipses():
    layers = [(0.5, 2000, 1900, 10), (0.4, 3000, 2500, 70), (0.7, 3600, 3500, 150)]
    picks, tau, total = [], 0, np.zeros((2, 2))
    for thickness, fast, slow, azimuth in layers:
        east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
        axes = np.array([[east, north], [north, -east]])
        tau, total = tau + thickness, total + thickness * axes @ np.diag([fast**2, slow**2]) @ axes
        (w11, w12), (_, w22) = np.linalg.inv(total / tau)
        velocity = ((w11 + w22) / 2) ** -0.5
        picks.append(Pick(tau, velocity, "ok", v_fast=velocity, w11=w11, w12=w12, w22=w22))
    found = [
        (pick.interval_v_fast, pick.interval_v_slow, pick.interval_azimuth_fast)
        for pick in with_intervals(picks, 1.0)
    ]
    np.testing.assert_allclose(found, np.array(layers)[:, 1:], rtol=1e-9)


def test_without_ellipses_it_is_the_formula_of_dix():
    picks = with_intervals([Pick(1, 2000, "narrow_azimuth"), Pick(2, 2500, "narrow_azimuth")], 1.0)
    assert picks[1].interval_velocity == pytest.approx((2 * 2500**2 - 2000**2) ** 0.5)
    assert np.isnan(picks[1].interval_v_fast)


@pytest.mark.parametrize("velocity", [2000, 4500], ids=["imaginary", "faster than rock"])
def test_unphysical_layers_are_flagged(velocity):
    above, below = with_intervals(
        [Pick(1, 3000, "isotropic"), Pick(1.1, velocity, "isotropic")], 1.0
    )
    assert (above.interval_status, below.interval_status) == ("ok", "unphysical")
    assert np.isnan(below.interval_velocity)
