"""What `sparse_radon` costs, and how it compares with PyLops's `Radon2D` and `fista`.

python benchmarks/inversion.py [iteration] [solvers] [shared] [paper] [FILE]

FILE is a 2D field gather in SEG-Y or SU.
"""

import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial

os.environ.setdefault("NUMBA_NUM_THREADS", str(os.cpu_count()))  # or PyLops uses one thread

import numpy as np
import pylops
from _cases import field, hats, table_1
from _measure import print_header, print_row, seconds
from _peers import radon_2d
from pylops.optimization.sparsity import fista

from pylops_aahrt import AAHRT, Gather, paper_gather, read_gathers, sparse_radon

SPARSITY = 0.005


class Timed(pylops.LinearOperator):
    """An operator that adds up the time that it takes."""

    def __init__(self, Op: pylops.LinearOperator) -> None:
        super().__init__(dtype=Op.dtype, dims=Op.dims, dimsd=Op.dimsd)
        self.inner, self.spent = Op, 0.0

    def _timed(self, action: Callable, x: np.ndarray) -> np.ndarray:
        self.spent -= time.perf_counter()
        result = action(x)
        self.spent += time.perf_counter()
        return result

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        return self._timed(self.inner.matvec, x)

    def _rmatvec(self, x: np.ndarray) -> np.ndarray:
        return self._timed(self.inner.rmatvec, x)


def iteration() -> None:
    """Divide the time of an inversion by the part of it that the operator takes."""
    print_header(
        "Gather", "Iteration, ms", "÷ forward and adjoint", "Applications to find the steps"
    )
    name, first = next(iter(table_1().items()))
    cases = {
        name: first,
        "1500 × 4096 × 256": field(4096),
        "1000 × 240 × 128": field(240, 1000, 128, 1),
    }
    for name, case in cases.items():
        Op = Timed(case.operator())
        step = sparse_radon(Op, case.data, niter=1).step
        setup, Op.spent = Op.matvec_count - 1, 0.0
        (whole,) = seconds(partial(sparse_radon, Op, case.data, niter=40, step=step), budget=1e-9)
        print_row([name, f"{25 * whole:.0f}", f"{whole / Op.spent:.2f}", f"{setup} pairs"])


def fewest_iterations(solve: Callable, residual: float) -> int:
    """Return, to a twentieth, the fewest iterations with which ``solve`` reaches ``residual``."""
    fails, passes = 0, 8
    while solve(niter=passes).residual > residual:
        fails, passes = passes, 2 * passes
        if passes > 2000:
            raise SystemExit(f"a residual of {residual:.1%} is out of reach")
    while passes - fails > max(passes // 20, 1):
        middle = (fails + passes) // 2
        fails, passes = (
            (middle, passes) if solve(niter=middle).residual > residual else (fails, middle)
        )
    return passes


def solvers() -> None:
    """Fit the paper's example to 6 % with ISTA and with FISTA."""
    gather, qaxis, ntheta, band = small_paper_example()
    Op = AAHRT(gather.taxis, gather.x, gather.y, qaxis, ntheta, dtype="float32", **band)
    step = sparse_radon(Op, gather.data, niter=1).step
    print_header("Solver", "Iterations to 6 %")
    for solver in ("ista", "fista"):
        solve = partial(sparse_radon, Op, gather.data, solver=solver, step=step)
        print_row([solver.upper(), fewest_iterations(solve, 0.06)])


def shared() -> None:
    """Invert gathers of one geometry with an operator and steps each, and with one for all."""
    case = field(120, 1000, 128, 1)
    Op = case.operator()
    step = sparse_radon(Op, case.data, niter=1).step
    print_header("Job for each gather", "Built anew ÷ shared")
    jobs = {
        "Stack": (lambda: case.operator().H @ case.data, lambda: Op.H @ case.data),
        "30 iterations": (
            lambda: sparse_radon(case.operator(), case.data, niter=30),
            lambda: sparse_radon(Op, case.data, niter=30, step=step),
        ),
    }
    for name, both in jobs.items():
        print_row([name, f"{np.divide(*seconds(*both)):.1f}"])


def small_paper_example() -> tuple[Gather, np.ndarray, int, dict]:
    """Return the paper's events on a mesh small enough for the tables of `Radon2D`."""
    qaxis = np.linspace(3300.0**-2, 1700.0**-2, 48)
    return paper_gather(side=32, spacing=80), qaxis, 16, {"fmax": 35, "tmin": 0.5}


def paper() -> None:
    beside_pylops(*small_paper_example(), niter=30)


def field_gather(path: str) -> None:
    """Take the file's first gather, with a gain for spherical divergence."""
    gather = next(iter(read_gathers(path)))
    gather.data[:] *= gather.taxis**2
    beside_pylops(gather, np.linspace(4500.0**-2, 1400.0**-2, 200), 1, {}, niter=50)


def beside_pylops(gather: Gather, qaxis: np.ndarray, ntheta: int, band: dict, niter: int) -> None:
    """Run `fista` on `Radon2D`, and then see how soon `sparse_radon` has as low a residual.

    Both have the same cube and the same λ relative to the one that gives a zero model.
    """
    data = np.float32(gather.data / np.abs(gather.data).max()).ravel()

    def by_sector() -> pylops.LinearOperator:
        columns = []
        for node in range(ntheta):
            traces, weights = hats(np.arctan2(gather.y, gather.x), node, ntheta)
            weights = np.float32(np.outer(weights, np.ones(gather.taxis.size)))
            cut = pylops.Restriction(gather.data.shape, traces, axis=0, dtype="float32")
            radon = radon_2d(gather.taxis, gather.offset[traces], qaxis)
            columns.append(
                cut.H @ pylops.Diagonal(weights, dtype="float32") @ radon if ntheta > 1 else radon
            )
        return pylops.HStack(columns, forceflat=True)

    def ours() -> AAHRT:
        return AAHRT(gather.taxis, gather.x, gather.y, qaxis, ntheta, dtype="float32", **band)

    def with_fista(build: Callable) -> tuple[float, float]:
        start, Op = time.perf_counter(), build()
        eps = 2 * SPARSITY * np.abs(Op.rmatvec(data)).max()
        largest = pylops.optimization.eigs.power_iteration(Op.H @ Op, niter=10, dtype="float32")[0]
        model = fista(Op, data, niter=niter, eps=eps, alpha=0.95 / abs(largest), tol=0)[0]
        taken = time.perf_counter() - start
        return np.linalg.norm(Op.matvec(model) - data) / np.linalg.norm(data), taken

    np.random.seed(0)
    tiny = radon_2d(gather.taxis[:50], np.array([0.0, 10]), qaxis[:2])
    tiny @ (tiny.H @ np.ones(tiny.dimsd, "f4"))  # compile
    solve = partial(sparse_radon, ours(), data, sparsity=SPARSITY)
    solve = partial(solve, step=solve(niter=1).step)
    rows = {"`Radon2D`, `fista`": (niter, *with_fista(by_sector))}
    rows["`AAHRT`, `fista`"] = niter, *with_fista(ours)
    _, target, theirs = rows["`Radon2D`, `fista`"]
    needed = fewest_iterations(solve, target)
    (taken,) = seconds(lambda: sparse_radon(ours(), data, sparsity=SPARSITY, niter=needed))
    rows["`AAHRT`, `sparse_radon`"] = needed, solve(niter=needed).residual, taken
    print_header("Operator and solver", "Iterations", "Residual", "Seconds", "Times faster")
    for name, (count, residual, taken) in rows.items():
        print_row([name, count, f"{residual:.1%}", f"{taken:.2f}", f"{theirs / taken:.0f}"])


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="numba|pylops.basicoperators")
    tables = {table.__name__: table for table in (iteration, solvers, shared, paper)}
    for word in sys.argv[1:] or tables:
        tables.get(word, partial(field_gather, word))()
