"""Arguments that cannot be right get an error that names them."""

import tracemalloc

import numpy as np
import pytest

from pylops_aahrt import AAHRT, DirectAAHRT

T, Q = 0.004 * np.arange(500), np.linspace(4000.0**-2, 1500.0**-2, 30)
X, Y = np.random.default_rng(0).uniform(-1500, 1500, (2, 20))
GOOD = {"taxis": T, "x": X, "y": Y, "qaxis": Q, "ntheta": 4}


@pytest.mark.parametrize("transform", [AAHRT, DirectAAHRT])
@pytest.mark.parametrize(
    "change, message",
    [
        ({"taxis": np.append(T, np.nan)}, "taxis holds NaN"),
        ({"x": np.append(X[1:], np.nan)}, "x holds NaN or infinity at index 19"),
        ({"y": np.append(Y[1:], np.inf)}, "y holds NaN"),
        ({"qaxis": np.append(Q, np.nan)}, "qaxis holds NaN"),
        ({"taxis": T**1.01}, "taxis must be evenly spaced"),
        ({"taxis": T[::-1]}, "taxis must increase"),
        ({"taxis": 1000 * T}, "taxis .* milliseconds"),
        ({"qaxis": np.roll(Q, 3)}, "qaxis must rise or fall"),
        ({"qaxis": np.linspace(1500, 4000, 30)}, r"qaxis .* pass q = 1/v\*\*2"),
        ({"qaxis": np.linspace(1 / 4000, 1 / 1500, 30)}, r"qaxis .* pass q = 1/v\*\*2"),
        ({"qaxis": 1e6 * Q}, "qaxis .* unit of x and y"),
        ({"x": X / 1000, "y": Y / 1000}, "x and y .* one length unit"),
        ({"qaxis": []}, "qaxis is empty"),
        ({"y": Y[:5]}, "x has shape .*meshgrid"),
        ({"ntheta": 0}, "ntheta"),
        ({"ntheta": 2.5}, "ntheta"),
        ({"fmax": 200}, "fmax .* Nyquist"),
        ({"fmax": 0.06}, "fmax .* pass hertz"),
        ({"eps": 1e-7, "dtype": "float32"}, "eps .*float64"),
        ({"eps": 0.5}, "eps"),
        ({"dtype": "complex64"}, "dtype"),
        ({"wavelet": np.ones((3, 3))}, "wavelet must be 1-D"),
        ({"wavelet_zero": 3}, "wavelet_zero"),
        ({"max_bytes": 1e4}, "max_bytes"),
    ],
)
def test_the_error_names_the_argument(transform, change, message):
    with pytest.raises(ValueError, match=message):
        transform(**GOOD | change)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"tmin": 500}, "tmin .* pass seconds"),
        ({"tmin": 0}, "tmin must be a positive"),
        ({"qrange": 1e-7}, "qrange must be a pair"),
        ({"qrange": (Q, Q)}, "qrange .* each of the 500 times"),
        ({"qrange": (3e-7, 1e-7)}, "qrange .* reversed at 0 s"),
        ({"qrange": (np.where(T > 1, np.nan, 0), 3e-7)}, "qrange holds NaN .* 1.004 s"),
        ({"qrange": (1500, 3000)}, r"qrange.* pass q = 1/v\*\*2"),
        ({"ntheta": 10**6}, "max_bytes .* lower ntheta"),
        ({"ntheta": 10**12}, "max_bytes .* lower ntheta"),
        ({"tmin": 1e-7, "qaxis": Q - Q[9]}, "max_bytes .* raise tmin"),
    ],
)
def test_refusal_comes_before_any_large_allocation(change, message):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            AAHRT(**GOOD | change)
        assert tracemalloc.get_traced_memory()[1] < 1e7
    finally:
        tracemalloc.stop()


def test_axes_stored_as_float32_count_as_even():
    op = AAHRT(**{key: np.float32(value) for key, value in GOOD.items()} | {"ntheta": 4})
    np.testing.assert_allclose(op.taxis, T, atol=1e-6)


def test_data_of_the_wrong_shape():
    with pytest.raises(ValueError, match="imension"):
        AAHRT(**GOOD).H @ np.ones((19, 500))


def test_true_velocities_may_miss_a_very_short_record():
    assert AAHRT(**GOOD | {"taxis": T[:8]}).dims == (4, 30, 8)
