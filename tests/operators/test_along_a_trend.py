"""`AVAZ` and `TrendAAHRT` against closed forms."""

import numpy as np
import pytest
from adjoints import adjoint_error

from pylops_aahrt import AVAZ, TrendAAHRT, VelocityFunction, ricker

TAXIS = 0.004 * np.arange(500)
X, Y = np.random.default_rng(0).uniform(-1400, 1400, (2, 5, 8))
TREND = VelocityFunction.from_velocities([1.0], 2500, 2300, azimuth_fast=90, eta=0.08)
QAXIS = np.mean([2500.0**-2, 2300.0**-2]) * np.linspace(0.5, 1.5, 41)


def test_amplitudes_follow_the_angle_of_a_straight_ray():
    terms = np.random.default_rng(1).standard_normal((5, 2))
    flat = AVAZ([0.5, 1.5], X, Y, [2000, 3000], degree=2) @ terms
    sine = np.sin(np.arctan2(np.hypot(X, Y)[..., None], [1000, 4500]))
    turn = 2 * np.arctan2(Y, X)[..., None]
    gradient = terms[1] + terms[3] * np.cos(turn) + terms[4] * np.sin(turn)
    np.testing.assert_allclose(flat, terms[0] + gradient * sine**2 + terms[2] * sine**4, atol=1e-12)


def test_bent_rays_obey_snells_law_in_a_velocity_gradient():
    """With v = v₀ + k z rays are circles, and the angle at the reflector has a closed form."""
    start, k, tau = 1800, 0.7, np.linspace(0.02, 2, 100)
    speed = start * np.exp(k * tau / 2)
    nmo, depth = np.sqrt((speed**2 - start**2) / (k * tau)), (speed - start) / k
    half = np.linspace(100, 900, 9)[:, None]
    centre = (half**2 + depth**2 + 2 * depth * start / k) / (2 * half)
    exact = (speed**2 / (start**2 + (k * centre) ** 2))[:, 60:]
    bent, straight = (
        AVAZ(tau, 2 * half[:, 0], nmo, angles=a).sin2[:, 60:] for a in ("ray", "straight")
    )
    np.testing.assert_allclose(bent, exact, rtol=0.05)
    assert np.all(straight < 0.75 * exact)


def test_a_primary_focuses_on_one_node_at_its_nmo_velocity():
    moveout = (X / 2500) ** 2 + (Y / 2300) ** 2
    times = np.sqrt(1 + moveout - 0.16 * moveout**2 / (1 + 1.16 * moveout))  # Alkhalifah's formula
    data = ricker(TAXIS - times[..., None], 25)
    Op = TrendAAHRT(TAXIS, X, Y, QAXIS, TREND, fmax=70, tmin=0.5)
    cube = Op.H @ data
    assert np.unravel_index(cube.argmax(), cube.shape) == (0, 20, 250)
    assert cube.max() > 0.97 * X.size > 1.3 * (Op.hyperbolic.H @ data).max()


@pytest.mark.parametrize(("dtype", "rtol"), [("float64", 1e-10), ("float32", 1e-4)])
def test_adjoints(dtype, rtol):
    for Op in (
        AVAZ(TAXIS, X, Y, TREND, dtype=dtype),
        AVAZ(TAXIS, X, Y, 2000, degree=3, azimuthal=False, dtype=dtype),
        TrendAAHRT(TAXIS, X, Y, QAXIS, TREND, 3, fmax=60, tmin=0.5, dtype=dtype),
    ):
        assert adjoint_error(Op) < rtol


def test_refusals():
    with pytest.raises(ValueError, match="a value per tau"):
        AVAZ(TAXIS, X, Y, [2000, 3000])
    with pytest.raises(ValueError, match="angles must be"):
        AVAZ(TAXIS, X, Y, 2000, angles="bent")
    with pytest.raises(ValueError, match="3 or less"):
        AVAZ(TAXIS, X, Y, 2000, degree=4)
    with pytest.raises(ValueError, match="VelocityFunction"):
        TrendAAHRT(TAXIS, X, Y, QAXIS, 2000)
