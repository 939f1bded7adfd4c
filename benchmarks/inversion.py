"""What an iteration of `sparse_radon` costs, how many it takes, and which engine is faster.

python benchmarks/inversion.py [iteration] [residual] [engine]
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from _cases import field, table_1
from _measure import print_header, print_row, seconds

from pylops_aahrt import AAHRT, DirectAAHRT, paper_velocity, ricker, sparse_radon, synthetic_gather
from pylops_aahrt.inversion._misfit import Residual, WeightedOperator, _largest_eigenvalue
from pylops_aahrt.velocity._sampling import choose_curvatures, choose_ntheta


def pair(Op: AAHRT | DirectAAHRT, data: np.ndarray) -> Callable[[], object]:
    return lambda: Op.matvec(Op.rmatvec(data.ravel()))


def iteration() -> None:
    """Time a bare pair of applications after each iteration, so that both meet the same machine."""
    print_header("Gather", "Forward + adjoint (ms)", "Iteration (ms)", "Ratio", "Set-up (pairs)")
    name, first = next(iter(table_1().items()))
    cases = {name: first, "4096 traces to 80 Hz": field(4096), "200 traces": field(200, ntheta=8)}
    for name, case in cases.items():
        Op = case.operator()
        sparse_radon(Op, case.data, niter=1)
        start = time.perf_counter()
        leaves, returns = interleaved(Op, case.data)
        bare, whole = np.mean(returns - leaves), np.mean(leaves[1:] - returns[:-1])
        times = f"{1e3 * bare:.0f}", f"{1e3 * whole:.0f}"
        print_row([name, *times, f"{whole / bare:.2f}", f"{(leaves[0] - start) / bare:.0f}"])


def interleaved(Op: AAHRT, data: np.ndarray) -> np.ndarray:
    """Return when each of 60 iterations ended, and when the bare pair after it did."""
    update, bare, marks = Residual.update, pair(Op, data), []

    def timed(self: Residual, model: np.ndarray, momentum: float) -> float:
        misfit, end = update(self, model, momentum), time.perf_counter()
        bare()
        marks.append((end, time.perf_counter()))
        return misfit

    Residual.update = timed  # a callback would add a copy of the model to each iteration
    try:
        sparse_radon(Op, data, niter=60)
    finally:
        Residual.update = update
    return np.array(marks).T


def residual() -> None:
    """Find the fewest iterations that fit the paper's events on a narrow patch to 6 %."""
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 2000)) * [[2000], [700]]
    taxis, tau = np.arange(512) * 0.004, np.arange(0.6, 1.7, 0.2)
    data = synthetic_gather(taxis, x, y, tau, paper_velocity, frequency=10).data
    qaxis = np.linspace(3500.0**-2, 1600.0**-2, 48)
    Op = AAHRT(taxis, x, y, qaxis, 24, fmax=30, tmin=0.4, dtype="float32")
    ones = np.ones(Op.shape[1], np.float32)
    noise = np.random.default_rng(0).standard_normal(ones.size, np.float32)
    single = ones / _largest_eigenvalue(WeightedOperator(Op, None, ones.dtype), ones, noise)
    scaled = sparse_radon(Op, data, niter=1).step
    print_header("Solver", "Steps", "Iterations to 6 %", "Seconds")
    for solver, steps, options in [
        ("ISTA", "One for all", {"solver": "ista", "step": single}),
        ("ISTA", "Scaled for fold", {"solver": "ista", "step": scaled}),
        ("FISTA", "One for all", {"step": single}),
        ("FISTA", "Scaled for fold", {"step": scaled}),
    ]:
        solve = partial(sparse_radon, Op, data, **options)
        fails, passes = 0, 8
        while solve(niter=passes).residual > 0.06:
            fails, passes = passes, 2 * passes
        while passes - fails > max(passes // 20, 1):
            middle = (fails + passes) // 2
            fails, passes = (
                (middle, passes) if solve(niter=middle).residual > 0.06 else (fails, middle)
            )
        (taken,) = seconds(partial(solve, niter=passes), budget=1)
        print_row([solver, steps, passes, f"{taken:.2f}"])


def engine() -> None:
    """Compare the engines on the cubes that the processing functions choose, at their accuracy."""
    print_header("Traces", "Offset (m)", "Cube", "Fast (ms)", "Direct (ms)", "Ratio")
    taxis, wavelet = np.arange(1000) * 0.004, ricker(np.arange(-20, 21) * 0.004, 25)
    for traces, reach in (30, 500), (30, 3000), (60, 3000), (200, 3000), (500, 3000):
        x, y = np.random.default_rng(0).uniform(-0.7, 0.7, (2, traces)) * reach
        gather = synthetic_gather(taxis, x, y, [0.4, 1, 2], [1800, 2200, 3000], noise=0.05)
        qaxis = choose_curvatures(gather, 1400, 6000, fmax=60, tmin=0.1)
        for ntheta in sorted({1, choose_ntheta(gather)}):
            options = {"fmax": 60, "eps": 3e-3, "wavelet": wavelet, "dtype": "float32"}
            both = [kind(taxis, x, y, qaxis, ntheta, **options) for kind in (AAHRT, DirectAAHRT)]
            fast, direct = seconds(*(pair(Op, gather.data) for Op in both), budget=1)
            times = f"{1e3 * fast:.1f}", f"{1e3 * direct:.1f}", f"{direct / fast:.1f}"
            print_row([traces, reach, f"{ntheta} × {qaxis.size}", *times])


if __name__ == "__main__":
    for word in sys.argv[1:] or ["iteration", "residual", "engine"]:
        {"iteration": iteration, "residual": residual, "engine": engine}[word]()
