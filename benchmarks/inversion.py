"""What `sparse_radon` costs, and how it compares with PyLops's `Radon2D` and `fista`.

python benchmarks/inversion.py [iteration] [solvers] [shared] [paper] [FILE ...]

Each FILE is a 2D field gather in SEG-Y or SU, on which the solvers are compared.
"""

import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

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
    print_header("Gather", "Solver", "Iteration, ms", "÷ forward and adjoint", "Set-up")
    name, first = next(iter(table_1().items()))
    cases = {
        name: first,
        "1500 × 4096 × 256": field(4096),
        "1000 × 240 × 128": field(240, 1000, 128, 1),
    }
    for (name, case), solver in product(cases.items(), ("fista", "primal-dual")):
        Op = Timed(case.operator())
        solve = partial(sparse_radon, Op, case.data, solver=solver)
        step = solve(niter=1).step
        setup, Op.spent = f"{Op.matvec_count - 1} pairs", 0.0
        (whole,) = seconds(partial(solve, niter=20, step=step), budget=1e-9)
        print_row([name, solver, f"{50 * whole:.0f}", f"{whole / Op.spent:.2f}", setup])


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
    race("The paper's", *small_paper_example())


def race(name: str, gather: Gather, qaxis: np.ndarray, ntheta: int, band: dict) -> None:
    """Count the iterations in which each solver reaches the cost of 100 of PyLops's `fista`."""
    Op = AAHRT(gather.taxis, gather.x, gather.y, qaxis, ntheta, dtype="float32", **band)
    data = np.float32(gather.data / np.abs(gather.data).max()).ravel()
    penalty = SPARSITY * np.abs(Op.rmatvec(data)).max()
    longest = 1 / Op.eigs(1, tol=1e-2).real[0] ** 2
    start = time.perf_counter()
    model = fista(Op, data, niter=100, eps=2 * penalty, alpha=longest, tol=0)[0]
    theirs = time.perf_counter() - start
    cost = np.sum((Op.matvec(model) - data) ** 2) / 2 + penalty * np.abs(model).sum()
    print_header("Gather", "Solver", "Iterations", "Times faster, with set-up")
    for solver, most in {"fista": 100, "primal-dual": 50}.items():
        solve = partial(sparse_radon, Op, data, solver=solver, penalty=penalty)
        needed = np.count_nonzero(np.minimum.accumulate(solve(niter=most).cost) > cost)
        (taken,) = seconds(partial(solve, niter=needed), budget=1)
        print_row([name, solver, needed if needed <= most else "more", f"{theirs / taken:.1f}"])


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
    race(Path(path).name, gather, np.linspace(4500.0**-2, 1400.0**-2, 200), 1, {})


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
    options = {"sparsity": SPARSITY, "solver": "primal-dual"}
    solve = partial(sparse_radon, ours(), data, **options)
    solve = partial(solve, step=solve(niter=1).step)
    rows = {"`Radon2D`, `fista`": (niter, *with_fista(by_sector))}
    rows["`AAHRT`, `fista`"] = niter, *with_fista(ours)
    _, target, theirs = rows["`Radon2D`, `fista`"]
    needed = fewest_iterations(solve, target)
    (taken,) = seconds(lambda: sparse_radon(ours(), data, niter=needed, **options))
    rows["`AAHRT`, `sparse_radon`"] = needed, solve(niter=needed).residual, taken
    print_header("Operator and solver", "Iterations", "Residual", "Seconds", "Times faster")
    for name, (count, residual, taken) in rows.items():
        print_row([name, count, f"{residual:.1%}", f"{taken:.2f}", f"{theirs / taken:.0f}"])


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="numba|pylops.basicoperators")
    tables = {table.__name__: table for table in (iteration, solvers, shared, paper)}
    for word in sys.argv[1:] or tables:
        tables.get(word, partial(field_gather, word))()
