"""How soon the solvers reach the cost of `pylops.fista`, and λ from the noise."""

import numpy as np
import pylops
import pytest
from closed_forms import relative_error, ricker
from pylops.optimization.sparsity import fista
from scipy.ndimage import convolve1d

from pylops_aahrt import AAHRT, read_gathers, sparse_radon

WAVELET = ricker(np.arange(-12, 13) * 0.004, 25)


def random_gather(seed, noise, fold=30):
    """A transform in one of several units, its clean events, and noise in their band."""
    rng = np.random.default_rng(seed)
    unit, taxis = rng.choice([1e-3, 1, 3.28]), 0.004 * np.arange(250)
    h, q = np.sort(rng.uniform(50, 900, fold)) * unit, np.linspace(1e-7, 4e-7, 40) / unit**2
    events = zip(rng.uniform(0.25, 0.75, 6), rng.uniform(q[0], q[-1], 6), strict=True)
    clean = sum(ricker(taxis - np.sqrt(tau**2 + p * h**2)[:, None], 25) for tau, p in events)
    rough = convolve1d(rng.standard_normal(clean.shape), WAVELET)
    return (taxis, h, 0 * h, q, 1), clean, noise * clean.std() / rough.std() * rough


def cost_of_pylops(Op, data, penalty, niter=100):
    data, longest = data.ravel(), 1 / Op.eigs(1, niter=100, tol=1e-2).real[0] ** 2
    model = fista(Op, data, niter=niter, eps=2 * penalty, alpha=longest, tol=0)[0]
    return np.sum((Op.matvec(model) - data) ** 2) / 2 + penalty * np.abs(model).sum()


def check_both_solvers(Op, data, weights=None, **options):
    quick = sparse_radon(Op, data, solver="primal-dual", niter=40, weights=weights, **options)
    assert max(Op.matvec_count, Op.rmatvec_count) <= 40 + 12
    usual = sparse_radon(Op, data, weights=weights, **options)
    if weights is not None:
        Op, data = pylops.Diagonal(weights, dtype=Op.dtype) @ Op, weights * data
    assert max(quick.cost[-1], usual.cost[-1]) < cost_of_pylops(Op, data, quick.penalty)


@pytest.mark.parametrize("seed", range(4))
def test_forty_primal_dual_iterations_beat_a_hundred_of_pylops(seed):
    axes, clean, noise = random_gather(seed, 0.3)
    Op = AAHRT(*axes, wavelet=WAVELET if seed % 2 else None, dtype="float32")
    mute = np.float32(axes[0] > 0.5 * axes[1][:, None] / axes[1].max()) if seed > 1 else None
    check_both_solvers(Op, np.float32(clean + noise), mute, sparsity=0.005 * (1 + seed))


def test_the_same_on_a_field_gather(public_data):
    gather = next(iter(read_gathers(public_data / "cdp700.su")))
    q = np.linspace(5500.0**-2, 2200.0**-2, 48)
    Op = AAHRT(gather.taxis, gather.x, gather.y, q, 1, fmax=100, dtype="float32")
    check_both_solvers(Op, gather.data / np.abs(gather.data).max())


@pytest.mark.parametrize("seed", range(3))
def test_a_penalty_from_the_noise_leaves_the_noise_out(seed):
    axes, clean, noise = random_gather(seed, 1.0)
    Op, options = AAHRT(*axes, dtype="float32"), {"solver": "primal-dual", "niter": 25}
    errors = []
    for estimate in ("auto", noise[::-1, ::-1], None):
        model = sparse_radon(Op, clean + noise, noise=estimate, **options).model
        errors.append(relative_error(Op @ model, clean))
        assert (np.mean(model != 0) < 0.1) == (estimate is not None)
    assert max(errors[:2]) < 0.7 * errors[2]


def test_clean_data_is_not_taken_for_noise():
    axes, clean, _ = random_gather(0, 0.0)
    assert sparse_radon(AAHRT(*axes), clean, noise="auto", niter=40).residual < 0.06


def test_white_noise_of_a_known_size_gives_two_deviations_of_its_stack():
    Op = pylops.Diagonal(np.repeat([1.0, 3.0], 40_000))
    result = sparse_radon(Op, np.ones(80_000), noise=0.5, weights=2.0, niter=1)
    np.testing.assert_allclose(result.penalty[[20_000, 60_000]], [4, 12], rtol=0.03)
