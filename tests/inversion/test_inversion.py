import numpy as np
import pylops
import pyproximal
import pytest
from pyproximal.optimization.primal import ProximalGradient
from scipy.optimize import minimize

from pylops_aahrt import set_threads, sparse_radon

DIMS, DIMSD = (3, 4, 10), (8, 10)


def problem(seed=0, dtype="float64"):
    """A dense operator whose three 'nodes' have very unequal fold, and sparse data for it."""
    rng = np.random.default_rng(seed)
    matrix = rng.standard_normal((80, 120)) * np.repeat([3.0, 1.0, 0.6], 40)
    truth = np.zeros(120)
    truth[rng.choice(120, 6, replace=False)] = rng.choice([-1, 1], 6) * rng.uniform(1, 2, 6)
    Op = pylops.MatrixMult(matrix.astype(dtype), dtype=dtype)
    Op.dims, Op.dimsd = DIMS, DIMSD
    return Op, matrix, truth, (matrix @ truth).reshape(DIMSD).astype(dtype)


def objective(matrix, data, model, penalty):
    return np.sum((matrix @ model.ravel() - data.ravel()) ** 2) / 2 + penalty * np.abs(model).sum()


def reference(matrix, data, penalty):
    """The minimum by another route: bound-constrained quasi-Newton on m = u - v."""

    def cost(parts):
        residual = matrix @ np.subtract(*parts.reshape(2, -1)) - data.ravel()
        slope = matrix.T @ residual
        return residual @ residual / 2 + penalty * parts.sum(), np.r_[slope, -slope] + penalty

    options = {"ftol": 1e-15, "gtol": 1e-10}
    found = minimize(cost, np.zeros(240), jac=True, bounds=[(0, None)] * 240, options=options)
    return np.subtract(*found.x.reshape(2, -1))


class Spy(pylops.LinearOperator):
    def __init__(self, Op):
        super().__init__(dtype=Op.dtype, dims=Op.dims, dimsd=Op.dimsd)
        self.inner, self.calls = Op, []

    def _matvec(self, x):
        self.calls.append(("forward", x.dtype))
        return self.inner.matvec(x)

    def _rmatvec(self, x):
        self.calls.append(("adjoint", x.dtype))
        return self.inner.rmatvec(x)


@pytest.mark.parametrize("solver", ["ista", "fista", "primal-dual"])
def test_reaches_the_minimum(solver):
    Op, matrix, _, data = problem()
    result = sparse_radon(Op, data, niter=1500, solver=solver, sparsity=0.02)
    assert result.penalty == pytest.approx(0.02 * np.abs(matrix.T @ data.ravel()).max())
    assert result.model.shape == DIMS
    expected = reference(matrix, data, result.penalty)
    np.testing.assert_allclose(result.model.ravel(), expected, atol=1e-5)


def test_a_penalty_per_coefficient_is_a_scaling_of_the_columns():
    Op, matrix, _, data = problem()
    penalty = np.random.default_rng(0).uniform(2, 20, DIMS)
    result = sparse_radon(Op, data, niter=1500, penalty=penalty)
    scaled = matrix / penalty.ravel()
    expected = reference(scaled, data, 1.0)
    np.testing.assert_allclose(result.model.ravel(), expected / penalty.ravel(), atol=1e-5)
    np.testing.assert_allclose(result.penalty, penalty)
    assert result.cost[-1] == pytest.approx(objective(scaled, data, expected, 1.0))


@pytest.mark.parametrize("solver", ["fista", "primal-dual"])
@pytest.mark.parametrize("shape", [(4,), (4, 1), (3, 1, 1), (3, 4), (10,)])
def test_a_penalty_that_broadcasts_and_is_partly_zero(solver, shape):
    """At the minimum the slope is λ where the model is not zero, and within λ elsewhere."""
    Op, matrix, _, data = problem()
    data = data + np.random.default_rng(1).standard_normal(DIMSD)
    penalty, weights = np.linspace(0, 30, np.prod(shape)).reshape(shape), np.linspace(1, 2, 10)
    result = sparse_radon(Op, data, niter=900, solver=solver, penalty=penalty, weights=weights)
    full = np.broadcast_to(penalty[..., None] if shape[-1] == 4 else penalty, DIMS).ravel()
    model = result.model.ravel()
    slope = matrix.T @ (weights**2 * (data - (matrix @ model).reshape(DIMSD))).ravel()
    np.testing.assert_allclose(slope[model != 0], (full * np.sign(model))[model != 0], atol=0.02)
    assert np.all(np.abs(slope) < full + 0.02) and model[full == 0].all()


def test_a_penalty_that_fits_two_axes_is_refused():
    with pytest.raises(ValueError, match=r"pass shape \(5, 1\)"):
        sparse_radon(pylops.Identity((2, 5, 5)), np.ones((2, 5, 5)), penalty=np.ones(5))


def test_one_step_for_all_gives_the_iterates_of_pylops():
    Op, matrix, _, data = problem()
    step = 1 / np.linalg.norm(matrix, 2) ** 2
    expected = pylops.fista(Op, data.ravel(), niter=20, eps=8.0, alpha=step, tol=0)[0]
    found = sparse_radon(Op, data, niter=20, penalty=4.0, step=step).model
    np.testing.assert_allclose(found.ravel(), expected.ravel(), atol=1e-12)


@pytest.mark.parametrize("solver", ["ista", "fista", "primal-dual"])
def test_a_step_that_is_too_long_is_shortened(solver):
    Op, matrix, _, data = problem()
    best = objective(matrix, data, reference(matrix, data, 20.0), 20.0)
    step = 8 / np.linalg.norm(matrix, 2) ** 2
    result = sparse_radon(Op, data, niter=1000, solver=solver, penalty=20.0, step=step)
    assert result.cost[-1] == pytest.approx(best, rel=1e-3)


def test_primal_dual_carries_on_from_a_start():
    Op, _, _, data = problem()
    options = {"solver": "primal-dual", "sparsity": 0.02}
    rough, done = (sparse_radon(Op, data, niter=n, tol=1e-10, **options) for n in (15, 2000))
    assert done.niter < 2000 and np.all(np.diff(done.cost) <= 0)
    assert sparse_radon(Op, data, x0=done.model, tol=1e-6, **options).niter == 3
    again = sparse_radon(Op, data, x0=rough.model, step=rough.step, **options)
    assert again.cost[[0, -1]] == pytest.approx([rough.cost[-1], done.cost[-1]], rel=1e-4)


def test_masked_samples_are_left_out():
    Op, _, truth, data = problem()
    data[3] = np.nan
    result = sparse_radon(Op, np.ma.masked_invalid(data), niter=400, sparsity=0.01, refit=50)
    np.testing.assert_allclose(result.model.ravel(), truth, atol=1e-3)


def test_given_steps_cost_no_applications():
    Op, _, _, data = problem()
    first, spy = sparse_radon(Op, data, niter=10), Spy(Op)
    np.testing.assert_array_equal(
        sparse_radon(spy, data, niter=10, step=first.step).model, first.model
    )
    assert len(spy.calls) == 20


def test_a_warm_start_with_a_refit_makes_no_spare_application():
    Op, matrix, _, data = problem()
    first, spy = sparse_radon(Op, data, niter=10), Spy(Op)
    again = {"x0": first.model, "step": first.step, "penalty": first.penalty}
    result = sparse_radon(spy, data, niter=2, refit=5, **again)
    assert len(spy.calls) == 1 + 2 * (2 + 5)
    misfit = np.linalg.norm(matrix @ result.model.ravel() - data.ravel())
    assert result.residual == pytest.approx(misfit / np.linalg.norm(data))


def test_iterates_are_those_of_textbook_fista():
    Op, matrix, _, data = problem()
    result = sparse_radon(Op, data, niter=25, penalty=4.0, x0=np.zeros(DIMS))
    step, x, y, t = result.step.ravel(), np.zeros(120), np.zeros(120), 1.0
    for _ in range(25):
        z = y - step * (matrix.T @ (matrix @ y - data.ravel()))
        new, following = z - np.clip(z, -4 * step, 4 * step), (1 + np.sqrt(1 + 4 * t * t)) / 2
        x, y, t = new, new + (t - 1) / following * (new - x), following
    np.testing.assert_allclose(result.model.ravel(), x, atol=1e-12)


@pytest.mark.parametrize("solver, acceleration", [("ista", None), ("fista", "fista")])
def test_iterates_are_those_of_pyproximal_on_the_whole_model(solver, acceleration):
    """Several chunks, a last one that fills no run, and many runs that stay zero."""
    rng, size = np.random.default_rng(0), 150_007
    Op = pylops.Smoothing1D(5, size)
    data = Op @ (rng.standard_normal(size) * (rng.random(size) < 0.005))
    data[-3] = 1
    options = {"niter": 12, "x0": np.zeros(size)}
    found = sparse_radon(Op, data, solver=solver, penalty=0.02, step=np.full(size, 0.5), **options)
    both = pyproximal.L2(Op, data), pyproximal.L1(0.02)
    expected = ProximalGradient(*both, tau=0.5, acceleration=acceleration, **options)
    np.testing.assert_allclose(found.model, expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_step_is_safe_and_nearly_the_longest(seed):
    Op, matrix, _, data = problem(seed)
    weights = np.random.default_rng(seed).uniform(0, 2, 8)
    step = sparse_radon(Op, data, niter=1, weights=weights).step
    scaled = np.repeat(weights, 10)[:, None] * matrix * np.sqrt(step.ravel())
    assert 0.9 < np.linalg.svd(scaled, compute_uv=False)[0] ** 2 <= 1
    assert step[2].mean() > 2 * step[0].mean()


@pytest.mark.parametrize("solver", ["fista", "primal-dual"])
def test_cost_history_matches_the_models_given_to_the_callback(solver):
    Op, matrix, _, data = problem()
    models = [np.zeros(DIMS)]
    result = sparse_radon(Op, data, niter=30, solver=solver, callback=models.append)
    expected = [objective(matrix, data, model, result.penalty) for model in models]
    np.testing.assert_allclose(result.cost, expected, rtol=1e-10)
    misfit = np.linalg.norm(matrix @ result.model.ravel() - data.ravel())
    assert result.residual == pytest.approx(misfit / np.linalg.norm(data))


def test_ista_never_raises_the_cost():
    Op, _, _, data = problem()
    assert np.all(np.diff(sparse_radon(Op, data, solver="ista").cost) <= 0)


@pytest.mark.parametrize("factor", [1e-20, 1e20])
def test_scaling_the_data_scales_the_model(factor):
    Op, _, _, data = problem(dtype="float32")
    plain, scaled = (sparse_radon(Op, values, refit=True) for values in (data, data * factor))
    np.testing.assert_allclose(scaled.model / factor, plain.model, atol=1e-4)
    np.testing.assert_allclose(scaled.cost / factor**2, plain.cost, rtol=1e-3)


@pytest.mark.parametrize("solver", ["fista", "primal-dual"])
def test_each_iteration_is_one_float32_forward_and_adjoint(solver):
    Op, _, _, data = problem(dtype="float32")
    short, long = Spy(Op), Spy(Op)
    sparse_radon(short, data, niter=10, refit=3, solver=solver)
    result = sparse_radon(long, data.astype(float), niter=30, refit=3, tol=1e-30, solver=solver)
    for direction in ("forward", "adjoint"):
        call = (direction, np.float32)
        assert long.calls.count(call) - short.calls.count(call) == 20
    assert {dtype for _, dtype in long.calls} == {np.dtype("float32")} == {result.model.dtype}


@pytest.mark.parametrize("shape", [(8,), (8, 1), DIMSD])
def test_zero_weights_hide_bad_samples(shape):
    Op, _, truth, data = problem()
    weights = np.ones(shape, bool)
    data[3], weights[3] = 1e6, False
    result = sparse_radon(Op, data, niter=400, sparsity=0.01, weights=weights, refit=50)
    np.testing.assert_allclose(result.model.ravel(), truth, atol=1e-3)


def test_refit_restores_amplitudes():
    Op, _, truth, data = problem()
    shrunk, restored = (sparse_radon(Op, data, sparsity=0.015, refit=on) for on in (False, True))
    assert np.abs(shrunk.model.ravel() - truth).max() > 0.05
    np.testing.assert_allclose(restored.model.ravel(), truth, atol=1e-3)


def test_warm_start_and_tolerance():
    Op, _, _, data = problem()
    cold = sparse_radon(Op, data, niter=2000, tol=1e-9)
    start = cold.model.copy()
    warm = sparse_radon(Op, data, x0=start, tol=1e-6)
    assert warm.niter == 3 and 30 < cold.niter < 2000
    assert warm.cost[0] == pytest.approx(cold.cost[-1])
    np.testing.assert_array_equal(start, cold.model)


def test_identity_gives_the_soft_threshold_with_any_thread_count():
    data = np.random.default_rng(0).standard_normal(600_000)
    results = []
    for threads in (1, 2):
        set_threads(threads)
        results.append(sparse_radon(pylops.Identity(data.size), data, niter=12, penalty=2.0))
    set_threads(None)
    np.testing.assert_array_equal(results[0].cost, results[1].cost)
    np.testing.assert_allclose(results[0].model, data - np.clip(data, -2, 2), atol=1e-4)


def test_nothing_to_fit_gives_a_zero_model():
    Op, _, _, data = problem()
    assert not sparse_radon(Op, 0 * data).model.any()
    assert not sparse_radon(Op, data, weights=np.zeros(8)).model.any()
    assert not sparse_radon(Op, data, sparsity=1.001, refit=True).model.any()
    assert not sparse_radon(pylops.Zero(80, 120), data).model.any()


def test_progress_bar(capsys):
    Op, _, _, data = problem()
    sparse_radon(Op, data, niter=7, show=True)
    assert "7/7" in capsys.readouterr().err


def test_nan_names_the_trace():
    Op, _, _, data = problem()
    data[5, 2] = np.nan
    with pytest.raises(ValueError, match="trace 5"):
        sparse_radon(Op, data.ravel())


@pytest.mark.parametrize("solver", ["fista", "ista", "primal-dual"])
def test_wrong_adjoint_is_reported(solver):
    _, matrix, _, data = problem()
    Op = pylops.FunctionOperator(lambda m: matrix @ m, lambda d: -matrix.T @ d, 80, 120)
    with pytest.raises(ValueError, match="dottest"):
        sparse_radon(Op, data, solver=solver)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": np.ones((10, 8))}, "calls for"),
        ({"data": np.ones(DIMSD, complex)}, "real"),
        ({"Op": np.eye(80)}, "MatrixMult"),
        ({"Op": pylops.signalprocessing.FFT(80)}, "complex"),
        ({"solver": "admm"}, "solver"),
        ({"niter": 0}, "niter"),
        ({"sparsity": -1}, "sparsity"),
        ({"penalty": np.nan}, "penalty"),
        ({"penalty": np.zeros(DIMS)}, "penalty must be positive"),
        ({"step": np.ones(5)}, "step has shape"),
        ({"weights": -np.ones(8)}, "negative"),
        ({"weights": np.ones(7)}, "weights has shape"),
        ({"penalty": -np.ones(4)}, "negative nowhere"),
        ({"step": 0}, "step must be positive"),
        ({"noise": "white"}, "noise must be 'auto'"),
        ({"noise": 1.0, "penalty": 1.0}, "pass one of them"),
        ({"data": np.ones((3, *DIMSD))}, r"batch=\(3,\)"),
        ({"x0": np.ones(5)}, "x0 has shape"),
    ],
)
def test_bad_arguments(arguments, message):
    Op, _, _, data = problem()
    with pytest.raises(ValueError, match=message):
        sparse_radon(**{"Op": Op, "data": data, **arguments})
