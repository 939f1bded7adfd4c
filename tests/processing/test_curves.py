import numpy as np
import pytest
from adjoints import adjoint_error

from pylops_aahrt import ricker
from pylops_aahrt.processing.modelling._curves import AmplitudePatterns, Curves


def test_the_stack_reads_between_samples_and_is_the_adjoint():
    rng = np.random.default_rng(0)
    positions, patterns = rng.uniform(-20, 120, (7, 50)), rng.normal(size=(7, 3))
    Op = Curves(positions, patterns, 100)
    traces = np.tile(ricker((np.arange(100) - 50) * 0.004, 25), (7, 1))
    expected = patterns.T @ ricker((positions - 50) * 0.004, 25)
    np.testing.assert_allclose(Op.H @ traces, expected, atol=3e-3)
    assert adjoint_error(Op) < 1e-4


@pytest.mark.parametrize(
    ("traces", "width", "count"), [(5, 1, 1), (30, 1, 5), (200, 1, 11), (200, 0, 5)]
)
def test_patterns_are_orthonormal_and_suit_the_geometry(traces, width, count):
    x, y = np.random.default_rng(0).uniform(-2000, 2000, (2, traces))
    patterns = AmplitudePatterns(x, y * width, azimuthal=bool(width))(x, y * width)
    np.testing.assert_allclose(patterns.T @ patterns / traces, np.eye(count), atol=1e-9)
    np.testing.assert_allclose(patterns[:, 0], 1)
