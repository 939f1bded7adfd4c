"""The transform behaves as a native PyLops operator does."""

import multiprocessing
import operator
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pylops
import pytest
from adjoints import adjoint_error
from closed_forms import relative_error, ricker
from pylops.optimization.basic import cgls, lsqr
from pylops.optimization.sparsity import fista
from pylops.utils.describe import describe

from pylops_aahrt import AAHRT, EllipticalRadon, set_threads

T, Q = 0.004 * np.arange(300), np.linspace(1e-7, 4e-7, 12)
X, Y = np.random.default_rng(0).uniform(-700, 700, (2, 40))
DATA = ricker(T - np.sqrt(0.6**2 + Q[5] * (X**2 + Y**2))[:, None], 20)
WAVELET = ricker(T[:41] - T[20], 20)


@pytest.fixture(params=["AAHRT", "deconvolutive", "elliptical"])
def op(request):
    if request.param == "elliptical":
        return EllipticalRadon(T, X, Y, Q, Q[3:8])
    return AAHRT(T, X, Y, Q, 3, wavelet=WAVELET if request.param == "deconvolutive" else None)


def test_it_is_the_product_of_its_stages(op):
    cube = np.random.default_rng(1).standard_normal(op.dims)
    assert relative_error(op.chain @ cube, op @ cube) < 1e-12
    assert relative_error(op.chain.H @ DATA, op.H @ DATA) < 1e-12


def test_input_of_any_layout_or_type(op):
    cube = op.H @ DATA
    assert cube.shape == op.dims
    np.testing.assert_array_equal(op.H @ DATA.ravel(), cube.ravel())
    np.testing.assert_array_equal(op.H @ np.asfortranarray(DATA), cube)
    np.testing.assert_array_equal(op.rmatvec(np.repeat(DATA.ravel(), 2)[::2]), cube.ravel())
    np.testing.assert_array_equal(op.rmatvec(DATA.reshape(-1, 1)), cube.reshape(-1, 1))
    np.testing.assert_array_equal(op.H @ (DATA + 2j * DATA), cube + 2j * cube)
    np.testing.assert_array_equal(op.H @ (DATA > 0).astype(">i2"), op.H @ (1.0 * (DATA > 0)))
    columns = op.H @ np.stack([DATA.ravel(), -DATA.ravel()], axis=1)
    np.testing.assert_array_equal(columns.reshape(-1, 2)[:, 1], -cube.ravel())


def test_composition(op):
    kept = pylops.Restriction(op.dimsd, [1, 7, 30], axis=0) @ op
    cube = op.H @ DATA
    np.testing.assert_array_equal(kept @ cube, (op @ cube)[[1, 7, 30]])
    for composed in (kept, pylops.VStack([op, kept]), pylops.BlockDiag([op, op]), 2.0 * op - op):
        assert adjoint_error(composed) < 1e-10


@pytest.mark.parametrize(
    "solve",
    [
        lambda op, data: cgls(op, data, niter=25),
        lambda op, data: lsqr(op, data, niter=25),
        lambda op, data: fista(op, data, niter=60, eps=1e-2, eigsdict={"niter": 5, "tol": 0.1}),
    ],
    ids=["cgls", "lsqr", "fista"],
)
def test_pylops_solvers_fit_the_data(solve):
    op = AAHRT(T, X, Y, Q, 2, fmax=70, tmin=0.4)
    cube = solve(op, DATA.ravel())[0]
    assert relative_error(op @ cube.ravel(), DATA.ravel()) < 0.05


def test_describe(capsys):
    describe(pylops.Restriction((X.size, T.size), [1], axis=0) @ AAHRT(T, X, Y, Q, 2))
    assert "'A': 'AAHRT'" in capsys.readouterr().out


def test_a_pickle_carries_no_working_memory(op):
    size, cube = len(pickle.dumps(op)), op.H @ DATA
    assert len(pickle.dumps(op)) < size + 200
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(op)).H @ DATA, cube)


@pytest.fixture
def large():
    """A transform with enough work to be shared among threads, and its data."""
    rng = np.random.default_rng(2)
    x, y = rng.uniform(-700, 700, (2, 1500))
    yield AAHRT(T, x, y, np.linspace(1e-7, 4e-7, 64), 9), rng.standard_normal((1500, T.size))
    set_threads(None)


def test_results_do_not_depend_on_threads_or_on_other_callers(large):
    op, data = large
    set_threads(1)
    expected = [op @ (op.H @ (scale * data)) for scale in range(6)]
    set_threads(3)
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda scale: op @ (op.H @ (scale * data)), range(6)))
    np.testing.assert_array_equal(found, expected)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_a_process_pool_after_the_threads_have_run(large, method):
    op, data = large
    set_threads(2)
    cube = op.H @ data
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        np.testing.assert_array_equal(pool.submit(operator.matmul, op.H, data).result(120), cube)


def test_torch_gradient_is_the_stack_of_the_residual():
    torch = pytest.importorskip("torch")
    op = AAHRT(T, X, Y, Q, 2, wavelet=WAVELET)
    layer, target = pylops.TorchOperator(op, flatten=True), torch.from_numpy(DATA.ravel())
    start, direction = np.random.default_rng(3).standard_normal((2, op.shape[1]))

    def loss(cube):
        return (layer.apply(cube) - target).square().sum() / 2

    cube = torch.tensor(start, requires_grad=True)
    loss(cube).backward()
    ahead, behind = (loss(torch.tensor(start + step * direction)).item() for step in (1e-3, -1e-3))
    assert cube.grad.numpy() @ direction == pytest.approx((ahead - behind) / 2e-3, rel=1e-7)
    assert relative_error(cube.grad.numpy(), op.H @ (op @ start - DATA.ravel())) < 1e-12
    shaped = pylops.TorchOperator(op, flatten=False)(torch.tensor(start.reshape(op.dims)))
    np.testing.assert_array_equal(shaped.numpy(), op @ start.reshape(op.dims))


def test_the_public_names_load_neither_matplotlib_nor_dask():
    code = (  # PyLops loads Dask itself if pyFFTW is installed
        "import sys, pylops; before = {*sys.modules}; from pylops_aahrt import *; "
        "print(*sys.modules.keys() - before)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "pylops_aahrt.operators" in loaded.split()
    assert not {"matplotlib", "dask", "distributed"} & {*loaded.split()}


def test_the_dot_test_sees_a_slightly_wrong_adjoint():
    matrix = np.random.default_rng(3).standard_normal((300, 200))
    wrong = matrix + 3e-4 * np.roll(matrix, 1, axis=0)
    for back, passes in (matrix, True), (wrong, False):
        op = pylops.FunctionOperator(matrix.dot, back.T.dot, 300, 200)
        assert (adjoint_error(op) < 1e-4) == passes
