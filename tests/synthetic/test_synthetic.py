import numpy as np
import pytest
from closed_forms import ricker

from pylops_aahrt import VelocityFunction, paper_gather, paper_velocity, synthetic_gather

T = 0.002 * np.arange(800)


def test_events_follow_the_velocity_of_their_direction():
    north_is_fast = VelocityFunction.from_velocities(1.0, 2500, 2000, azimuth_fast=0)
    gather = synthetic_gather(T, [1000, 0], [0, -1000], 1.0, north_is_fast, dtype="float64")
    np.testing.assert_allclose(gather.data, ricker(T - np.sqrt([[1.25], [1.16]]), 25), atol=1e-12)


def test_amplitude_may_vary_with_offset():
    gather = synthetic_gather(
        T, [0, 1200], [0, 0], 0.8, 2000, amplitude=lambda tau, theta, offset: 1 + offset / 600
    )
    assert gather.data[[0, 1], [400, 500]] == pytest.approx([1, 3])


def test_noise_is_seeded_and_scaled_to_the_peak():
    geometry = T, np.zeros(50), np.zeros(50), 1.0, 2000
    one, same, other = (
        synthetic_gather(*geometry, amplitude=5, noise=0.2, seed=seed).data for seed in (1, 1, 2)
    )
    assert np.array_equal(one, same) and not np.array_equal(one, other)
    assert one[:, :400].std() == pytest.approx(1, rel=0.03)


def test_the_papers_example_has_eleven_events_and_no_ellipse_fits_it():
    centre = paper_gather(3).data[4]
    assert centre[150:651:50] == pytest.approx(np.ones(11), abs=1e-6)
    harmonics = np.abs(np.fft.rfft(paper_velocity(1.0, np.arange(16) * np.pi / 16) ** -2.0))
    assert harmonics[2] > 0.01 * harmonics[0]


@pytest.mark.parametrize("velocity", [[2000, 2500, 3000], [2000, -1]])
def test_bad_velocities_are_named(velocity):
    with pytest.raises(ValueError, match="velocity"):
        synthetic_gather(T, [0], [0], [0.5, 1.0], velocity)
