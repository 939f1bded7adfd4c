"""The family of transforms against its closed forms, and against PyLops's own operators."""

import numpy as np
import pytest
from adjoints import adjoint_error
from closed_forms import Pulse, along_curves, hats, relative_error, ricker
from pylops import signalprocessing as sp

from pylops_aahrt import AAHRT, DirectAAHRT, GFSTRadon2D, GFSTRadon3D, set_threads, sparse_radon

KINDS = "linear", "parabolic", "hyperbolic"
kinds = pytest.mark.parametrize("kind", KINDS)
DT, T = 0.004, 0.004 * np.arange(256)
UNITS = {"seismic": (DT, 900), "radar": (2e-10, 3), "quake": (0.25, 300), "ns": (0.4, 2)}
"""A sample interval, and the longest offset."""


def random_axes(rng, kind, sides, uneven):
    """A time axis, and offsets and a p axis for each side. Some curves leave the record."""
    dt, reach = list(UNITS.values())[rng.integers(len(UNITS))]
    taxis = dt * (np.arange(rng.integers(600, 700)) + rng.uniform(-20, 20))
    most = (150 * dt) ** (1 + (kind == "hyperbolic")) / reach ** (1 + (kind != "linear"))
    offsets = [rng.uniform(-reach, reach, rng.integers(2, 24 // sides**2)) for _ in range(sides)]
    shares = (np.linspace(0, 1, rng.integers(3, 40 // sides**2)) for _ in range(sides))
    axes = [most * (1.4 * s ** (1 + uneven) - 0.4)[:: rng.choice([-1, 1])] for s in shares]
    return taxis, offsets, axes


@kinds
@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("eps, dtype", [(1e-2, "f4"), (1e-4, "f4"), (1e-8, "f8")])
def test_eps_holds_in_both_directions(kind, sides, uneven, eps, dtype):
    rng = np.random.default_rng([KINDS.index(kind), sides, uneven, round(-np.log10(eps))])
    taxis, offsets, axes = random_axes(rng, kind, sides, uneven)
    dt, power = taxis[1] - taxis[0], 1 + (kind != "linear")
    fmax = rng.uniform(0.25, 0.45) / dt
    pulse = Pulse(fmax, floor=eps / 10)
    terms = [np.outer(h**power, p) for h, p in zip(offsets, axes, strict=True)]
    moveout = terms[0] if sides == 1 else terms[0][:, None, :, None] + terms[1][:, None]
    moveout = moveout.reshape(np.prod([h.size for h in offsets]), -1)
    options = {"fmax": fmax, "tmin": 80 * dt, "eps": eps, "dtype": dtype}
    transform = GFSTRadon2D if sides == 1 else GFSTRadon3D

    op = transform(taxis, *offsets, *axes, kind, **options)
    arrivals = rng.uniform(130, 530, (len(moveout), 1)) * dt
    exact = along_curves(lambda t: pulse(t - arrivals[..., None]), taxis, moveout, kind).sum(0)
    stack = op.H @ pulse(taxis - arrivals).reshape(op.dimsd)
    assert stack.shape == (*map(len, axes), taxis.size) and stack.dtype == dtype
    assert relative_error(stack.reshape(exact.shape), exact) < eps
    assert adjoint_error(op, draws=1) < (1e-4 if dtype == "f4" else 1e-10)

    op = transform(taxis, *offsets, *axes, kind, wavelet=pulse.samples(dt), **options)
    row, model = np.abs(moveout).max(axis=0).argsort()[1], np.zeros(exact.shape)
    model[row, 320] = 1
    times = along_curves(lambda t: t, taxis[320:321], moveout[:, row], kind)
    assert relative_error(op @ model.ravel(), pulse(taxis - times).ravel()) < eps


@pytest.mark.parametrize("transform", [AAHRT, DirectAAHRT])
@pytest.mark.parametrize("kind", KINDS[1:])
def test_azimuth_nodes_with_even_steps_in_velocity(transform, kind):
    rng, pulse = np.random.default_rng(0), Pulse(90)
    (x, y), arrivals = rng.uniform(-700, 700, (2, 17)), rng.uniform(0.3, 0.8, (17, 1))
    q = np.linspace(1400, 5000, 30) ** -2 - 1e-7
    op = transform(T, x, y, q, 3, kind=kind, eps=1e-5)
    read = along_curves(lambda t: pulse(t - arrivals[..., None]), T, np.outer(x**2 + y**2, q), kind)
    exact = np.tensordot(hats(x, y, 3), read, 1)
    assert relative_error(op.H @ pulse(T - arrivals), exact) < 1e-5


@pytest.mark.parametrize("kind, steepest", [("linear", 1e-3), ("parabolic", 1e-6)])
def test_a_curve_that_leaves_the_record_does_not_come_back(kind, steepest):
    op = GFSTRadon2D(T, [0, 1000], steepest * np.linspace(-1, 1, 9), kind, eps=1e-6)
    model = np.zeros(op.dims)
    model[:3], model[-3:] = ricker(T - 0.2, 20), ricker(T - 0.8, 20)
    near, far = op @ model
    assert relative_error(near, model.sum(axis=0)) < 1e-6 and np.abs(far).max() < 1e-5


def smooth_model(shape):
    model = np.zeros((*shape, T.size))
    model.reshape(-1, T.size)[[1, -2]] = ricker(T - 0.4, 8), ricker(T - 0.55, 8)
    return model


H, HY = 25.0 * np.arange(-4, 13), 40.0 * np.arange(-2, 4)
P = {
    "linear": np.linspace(-4e-4, 6e-4, 7),
    "parabolic": np.linspace(-1e-6, 2e-6, 7),
    "hyperbolic": np.linspace(1500, 3000, 7) ** -2,
}


@kinds
@pytest.mark.parametrize("sides", [(H,), (HY, H)], ids=["2D", "3D"])
def test_the_conversion_from_pylops_radon(kind, sides):
    """PyLops interpolates linearly, which is good to a per cent at 8 Hz."""
    p, axes = P[kind][: 7 if len(sides) == 1 else 3], []
    for h in sides:
        dh = h[1] - h[0]
        if kind == "hyperbolic":
            axes.append(np.abs(p) ** -0.5 * (DT / dh) ** 2)
        else:
            axes.append(p * dh if kind == "parabolic" else p)
    pair = (sp.Radon2D, GFSTRadon2D) if len(sides) == 1 else (sp.Radon3D, GFSTRadon3D)
    theirs = pair[0](T, *sides, *axes, kind=kind, centeredh=False)
    ours = pair[1](T, *sides, *[p] * len(sides), kind=kind)
    model = smooth_model(ours.dims[:-1]).ravel()
    data = ours @ model
    assert relative_error(theirs @ model, data) < 0.02
    assert relative_error(theirs.H @ data, ours.H @ data) < 0.02


@pytest.mark.parametrize("kind", KINDS[:2])
def test_the_axes_of_pylops_fourier_radon_need_no_conversion(kind):
    p = P[kind]
    for theirs, ours in (
        (sp.FourierRadon2D(T, H, p, 512, kind=kind), GFSTRadon2D(T, H, p, kind, eps=1e-7)),
        (
            sp.FourierRadon3D(T, HY, H, p[:3], p, 512, kind=(kind, kind)),
            GFSTRadon3D(T, HY, H, p[:3], p, kind, eps=1e-7),
        ),
    ):
        model = smooth_model(ours.dims[:-1])
        assert relative_error(ours @ model, data := theirs @ model) < 1e-7
        assert relative_error(ours.H @ data, theirs.H @ data) < 1e-7


@pytest.mark.parametrize("n", [16, 17])
def test_the_forward_of_pylops_chirp_radon_is_our_adjoint(n):
    h, pmax = 25.0 * (np.arange(n) - (n + 1) // 2), 2.0
    p = 2 * pmax * DT / (25.0 * n) * (np.arange(n) - (n + 1) // 2)
    data = ricker(T - 0.5 - 2e-4 * h[:, None], 20)
    stack = GFSTRadon2D(T, h, p, "linear", eps=1e-6).H @ data
    assert relative_error(sp.ChirpRadon2D(T, h, pmax) @ data, stack) < 1e-6
    if n % 2 == 0:
        cube = data[:, None] * np.hanning(n)[:, None]
        stack = GFSTRadon3D(T, h, h, p, p, "linear", eps=1e-6).H @ cube
        assert relative_error(sp.ChirpRadon3D(T, h, h, (pmax, pmax)) @ cube, stack) < 1e-6


FAMILY = {
    "2D": lambda **options: GFSTRadon2D(T, H, P["linear"], "linear", **options),
    "uneven": lambda **options: GFSTRadon2D(T, H, P["hyperbolic"], wavelet=[1, 2, 1], **options),
    "3D": lambda **options: GFSTRadon3D(
        T, HY, H, [0, 1e-6, 3e-6], P["parabolic"], "parabolic", **options
    ),
    "mesh": lambda **options: AAHRT(
        T, *np.meshgrid(H, HY), P["parabolic"], 2, kind="parabolic", qrange=(0, 2e-6 * T), **options
    ),
}


@pytest.mark.parametrize("name", FAMILY)
@pytest.mark.parametrize("batch", [(), (1, 3)])
def test_a_batch_is_its_gathers_one_by_one_and_the_chain_is_the_operator(name, batch):
    one, op, rng = FAMILY[name](), FAMILY[name](batch=batch), np.random.default_rng(0)
    assert (op.dims, op.dimsd) == ((*batch, *one.dims), (*batch, *one.dimsd))
    for whole, single, chain in (op, one, op.chain), (op.H, one.H, op.chain.H):
        values = rng.standard_normal(whole.dims)
        each = [single @ part for part in values.reshape(-1, *single.dims)]
        for threads in (1, 2, None):
            set_threads(threads)
            np.testing.assert_array_equal(whole @ values, np.reshape(each, whole.dimsd))
        assert (chain @ values).shape == whole.dimsd
        assert relative_error(chain @ values, whole @ values) < 1e-12


def test_sparse_inversion_of_a_batch_with_dead_traces():
    op = GFSTRadon2D(T, H, P["parabolic"], "parabolic", batch=3, wavelet=ricker(T[:31] - T[15], 25))
    live = np.random.default_rng(0).random((3, H.size)) > 0.3
    data = ricker(T - 0.4 - np.multiply.outer(P["parabolic"][[0, 3, 5]], H**2)[..., None], 25)
    found = sparse_radon(op, data * live[..., None], weights=live, solver="primal-dual", niter=60)
    assert np.abs(found.model).max(axis=2).argmax(axis=1).tolist() == [0, 3, 5]
    assert relative_error(op @ found.model, data) < 0.05


@pytest.mark.parametrize(
    "change, message",
    [
        ({"kind": "cubic"}, "kind must be 'linear' or"),
        ({"haxis": np.ones((3, 3))}, "haxis must be 1-D"),
        ({"haxis": [0, np.nan]}, "haxis holds NaN"),
        ({"paxis": [1e-4, 3e-4, 2e-4]}, "paxis must rise or fall"),
        ({"paxis": np.linspace(1500, 3000, 5)}, "paxis reaches 3000.* a slowness"),
        ({"paxis": np.linspace(1500, 3000, 5), "kind": "hyperbolic"}, r"paxis .* 1/v\*\*2"),
        ({"haxis": H / 1000}, "haxis .* one length unit"),
        ({"taxis": 1000 * T}, "milliseconds"),
        ({"batch": 0}, "each size in batch"),
        ({"batch": 10**7}, "lower batch"),
    ],
)
def test_the_error_names_the_argument(change, message):
    with pytest.raises(ValueError, match=message):
        GFSTRadon2D(**{"taxis": T, "haxis": H, "paxis": P["linear"], "kind": "linear"} | change)
