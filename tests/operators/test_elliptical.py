"""The elliptical transform against its definition."""

import numpy as np
import pytest
from adjoints import adjoint_error
from closed_forms import Pulse, along_hyperbolas, relative_error, ricker

from pylops_aahrt import EllipticalRadon, sparse_radon

T = 0.004 * np.arange(400)
X, Y = np.random.default_rng(0).uniform(-800, 800, (2, 19))
AXES = {"qxaxis": np.linspace(1e-7, 4e-7, 11), "qyaxis": np.linspace(3e-7, 0, 14)}
RESIDUAL = {"qxaxis": np.linspace(-1e-7, 1e-7, 9), "qyaxis": np.linspace(-6e-8, 6e-8, 7)}
SETUPS = {
    "axes": AXES,
    "rotated": AXES | {"rotation": 0.6},
    "residual": RESIDUAL | {"pair": "residual", "q0": 2.5e-7},
    "residual after NMO": RESIDUAL | {"pair": "residual", "rotation": -1.0},
    "one by one": {"qxaxis": np.array([2e-7]), "qyaxis": np.array([3e-7])},
}
setups = pytest.mark.parametrize("setup", SETUPS.values(), ids=SETUPS)


def moveouts(qxaxis, qyaxis, pair="axes", rotation=0.0, q0=0.0):
    """Squared-time moveout as ``(ntraces, nqx, nqy)``."""
    turned = ((X + 1j * Y) * np.exp(-1j * rotation))[:, None, None]
    a, b = (turned.real**2, turned.imag**2)
    if pair == "residual":
        a, b = (turned**2).real, (turned**2).imag
    return q0 * np.abs(turned) ** 2 + qxaxis[:, None] * a + qyaxis * b


@setups
@pytest.mark.parametrize("dtype, rtol", [("float64", 1e-10), ("float32", 1e-4)])
def test_dot_test(setup, dtype, rtol):
    op = EllipticalRadon(T, X, Y, **setup, dtype=dtype)
    assert adjoint_error(op) < rtol
    assert (op @ np.ones(op.dims)).dtype == dtype


@setups
@pytest.mark.parametrize("eps, dtype", [(1e-2, "f4"), (1e-4, "f4"), (1e-8, "f8")])
def test_eps_holds_in_both_directions(setup, eps, dtype):
    pulse, moveout = Pulse(70, floor=eps / 10), moveouts(**setup)
    options = setup | {"fmax": 70, "tmin": 0.2, "eps": eps, "dtype": dtype}
    arrivals = np.linspace(0.4, 1.3, X.size)
    exact = sum(
        along_hyperbolas(lambda t, at=arrival: pulse(t - at), T, trace)
        for arrival, trace in zip(arrivals, moveout, strict=True)
    )
    stack = EllipticalRadon(T, X, Y, **options).H @ pulse(T - arrivals[:, None])
    assert relative_error(stack, exact) < eps

    op = EllipticalRadon(T, X, Y, **options, wavelet=pulse.samples(0.004))
    cube = np.zeros(op.dims)
    cube[0, -1, 200] = 1
    assert relative_error(op @ cube, pulse(T - np.sqrt(T[200] ** 2 + moveout[:, :1, -1]))) < eps


def test_far_traces_do_not_wrap_around():
    pulse, arrivals = Pulse(70), np.linspace(0.4, 1.3, X.size)
    exact = sum(
        along_hyperbolas(lambda t, at=arrival: pulse(t - at), T, 25 * trace)
        for arrival, trace in zip(arrivals, moveouts(**AXES), strict=True)
    )
    stack = EllipticalRadon(T, 5 * X, 5 * Y, **AXES).H @ pulse(T - arrivals[:, None])
    assert relative_error(stack, exact) < 1e-3


def test_sparse_inversion_finds_an_ellipse_of_unknown_direction_in_19_traces():
    setup = SETUPS["residual"]
    data = ricker(T - np.sqrt(T[150] ** 2 + moveouts(**setup)[:, 6:7, 1]), 25)
    op = EllipticalRadon(T, X, Y, **setup, tmin=0.4, wavelet=ricker(T[:41] - T[20], 25))
    cube = sparse_radon(op, data, niter=60).model
    assert np.unravel_index(cube.argmax(), cube.shape) == (6, 1, 150)
    assert relative_error(op @ cube, data) < 0.1


@pytest.mark.parametrize(
    "change, message",
    [
        ({"pair": "ellipse"}, "pair"),
        ({"rotation": 30}, "rotation .* radians"),
        ({"q0": 2000.0}, "q0 reaches"),
        ({"q0": np.nan}, "q0"),
        ({"qyaxis": np.linspace(1500, 3000, 5)}, "qyaxis reaches"),
        ({"qxaxis": np.geomspace(1e-7, 4e-7, 5)}, "qxaxis must be evenly spaced"),
        ({"max_bytes": 1e5}, "max_bytes"),
    ],
)
def test_the_error_names_the_argument(change, message):
    with pytest.raises(ValueError, match=message):
        EllipticalRadon(T, X, Y, **AXES | change)
