import numpy as np
import pytest

from pylops_aahrt.model._coverage import resolves_ellipse


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
@pytest.mark.parametrize("turn", [0, 37])
@pytest.mark.parametrize(
    ("degrees", "expected"),
    [
        ([0], False),
        ([0, 180], False),
        ([0, 90], False),
        (range(0, 40, 5), False),
        ([0, 60, 120], True),
        ([0, 45, 90], True),
    ],
)
def test_an_ellipse_takes_three_separate_directions(degrees, expected, turn, scale):
    vectors = scale * np.outer(np.arange(1, 13), np.exp(1j * np.radians(np.add(degrees, turn))))
    assert resolves_ellipse(vectors.real, vectors.imag) is expected


def test_few_traces_or_no_offsets_resolve_nothing():
    assert not resolves_ellipse(*np.random.default_rng(0).standard_normal((2, 11)))
    assert not resolves_ellipse(np.zeros(50), np.zeros(50))
