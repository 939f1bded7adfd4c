"""`sparse_radon` with the real transforms. `test_inversion.py` checks the solver on a matrix."""

import numpy as np
import pylops
import pytest

from pylops_aahrt import (
    AAHRT,
    estimate_wavelet,
    ricker,
    sparse_radon,
    synthetic_gather,
)

TAXIS = np.arange(200) * 0.004
QAXIS = np.linspace(1e-7, 4e-7, 31)
X, Y = np.random.default_rng(0).uniform(-700, 700, (2, 60))
GATHER = synthetic_gather(TAXIS, X, Y, [0.3, 0.5], QAXIS[[20, 8]] ** -0.5, amplitude=[1, -0.6])
WAVELET = ricker(np.arange(-15, 16) * 0.004, 25)


def transform(ntheta=1, **options):
    return AAHRT(TAXIS, X, Y, QAXIS, ntheta, fmax=80, **{"dtype": "float32"} | options)


def misfit(predicted, data):
    return np.linalg.norm(predicted.ravel() - data.ravel()) / np.linalg.norm(data)


@pytest.mark.parametrize("wavelet", [None, WAVELET[8:-8]])
def test_step_against_a_dense_svd(wavelet):
    rng = np.random.default_rng(1)
    x, y = rng.uniform(50, 300, 9), rng.uniform(-100, 300, 9)
    Op = AAHRT(0.2 + TAXIS[:40], x, y, QAXIS[::8], 3, wavelet=wavelet)
    step, again = (sparse_radon(Op, rng.random(Op.dimsd), niter=1).step for _ in range(2))
    np.testing.assert_array_equal(step, again)
    assert 0.85 < np.linalg.norm(Op.todense() * np.sqrt(step.ravel()), 2) ** 2 <= 1


def test_deconvolutive_cube_holds_the_spikes():
    result = sparse_radon(transform(wavelet=WAVELET), GATHER.data, niter=600, refit=True)
    expected = np.zeros((1, 31, 200))
    expected[0, [20, 8], [75, 125]] = 1, -0.6
    assert result.model.dtype == np.float32
    np.testing.assert_allclose(result.model, expected, atol=0.02)


def test_an_estimated_wavelet_makes_the_cube_sparser():
    wavelets = None, estimate_wavelet(GATHER)
    plain, sharp = (sparse_radon(transform(4, wavelet=w), GATHER.data, niter=200) for w in wavelets)
    assert sharp.residual < 0.05 and plain.residual < 0.08
    assert 3 * np.count_nonzero(sharp.model) < np.count_nonzero(plain.model)


@pytest.mark.parametrize("factor", [1e-20, 1e20])
def test_scaling_float32_data(factor):
    Op = transform(3)
    plain, scaled = (sparse_radon(Op, GATHER.data * size, niter=20) for size in (1, factor))
    assert misfit(scaled.model / factor, plain.model) < 1e-3


def test_restriction_and_weights_predict_the_same_missing_traces():
    Op, kept = transform(wavelet=WAVELET), np.arange(0, 60, 3)
    R = pylops.Restriction(Op.dimsd, kept, axis=0, dtype="float32")
    restricted = sparse_radon(R @ Op, GATHER.data[kept], niter=200).model
    weighted = sparse_radon(Op, GATHER.data, weights=np.arange(60) % 3 == 0, niter=200).model
    assert restricted.shape == Op.dims and restricted.dtype == np.float32
    assert misfit(restricted, weighted) < 1e-2
    assert misfit(Op @ restricted, GATHER.data) < 0.05


@pytest.mark.parametrize(
    ("compose", "copies"),
    [
        (lambda A: 2.0 * A, 1),
        (lambda A: A.chain, 1),
        (lambda A: pylops.HStack([A, -A]), 1),
        (lambda A: pylops.VStack([A, A]), 2),
        (lambda A: pylops.BlockDiag([A, A]), 2),
    ],
    ids=["scaled", "chain", "HStack", "VStack", "BlockDiag"],
)
@pytest.mark.parametrize("solver, niter", [("fista", 50), ("primal-dual", 25)])
def test_compositions_fit_the_data(compose, copies, solver, niter):
    Op, data = compose(transform(wavelet=WAVELET)), np.tile(GATHER.data.ravel(), copies)
    result = sparse_radon(Op, data, niter=niter, solver=solver)
    assert result.residual == pytest.approx(misfit(Op.matvec(result.model.ravel()), data), abs=1e-4)
    assert result.residual < 0.1


@pytest.mark.parametrize("niter", [10, 20, 50])
def test_fista_ends_below_ista(niter):
    Op = transform(4)
    fista, ista = (sparse_radon(Op, GATHER.data, niter=niter, solver=s) for s in ("fista", "ista"))
    assert fista.cost[-1] < ista.cost[-1]


def test_steps_that_follow_the_fold_beat_a_single_step():
    theta = np.random.default_rng(0).normal(0, 0.45, 60)
    x, y = np.hypot(X, Y) * [np.cos(theta), np.sin(theta)]
    data = synthetic_gather(TAXIS, x, y, [0.3, 0.5], [1800, 2300]).data
    Op = AAHRT(TAXIS, x, y, QAXIS, 8, fmax=80, dtype="float32")
    scaled = sparse_radon(Op, data, niter=30)
    single = np.full(Op.dims, 1 / Op.eigs(1, niter=100, tol=1e-2).real[0] ** 2)
    assert scaled.cost[-1] < 0.9 * sparse_radon(Op, data, niter=30, step=single).cost[-1]
