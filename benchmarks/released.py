"""How many times faster this checkout is than another, on gathers of field fold.

git worktree add ../released e64e6e6
python benchmarks/released.py ../released
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from _measure import checkouts, print_header, print_row, seconds

SIZES = (30, 1), (60, 3), (240, 1), (200, 6), (500, 12)
"""Traces and nodes, for 1000 samples to 80 Hz and 128 curvatures."""


def import_from(checkout: Path) -> None:
    sys.path.insert(0, str(checkout))


@cache
def jobs(ntraces: int, ntheta: int) -> list:
    """Return what is timed. The package is imported only now, from the worker's checkout."""
    from _cases import field

    case = field(ntraces, 1000, 128, ntheta)
    op, data, bands = case.operator(), case.data.ravel(), iter(np.arange(80, 70, -0.01))
    return [
        partial(op.matvec, op.rmatvec(data)),
        partial(op.rmatvec, data),
        lambda: case.operator(fmax=next(bands)).rmatvec(data),
    ]


def measure(size: tuple[int, int], threads: int) -> list[float]:
    from pylops_aahrt import set_threads

    set_threads(threads)
    return seconds(*jobs(*size), budget=0.03)


def main() -> None:
    """Keep a process for each checkout, and let the two take turns."""
    spawn = get_context("spawn")
    pools = [ProcessPoolExecutor(1, spawn, import_from, (path,)) for path in checkouts(__doc__)]
    print_header("Traces", "Nodes", "Two threads", "One thread", "First stack of a new band")
    for size in SIZES:
        ratios = []
        for threads in (2, 1):
            turns = [[p.submit(measure, size, threads).result() for p in pools] for _ in range(9)]
            ratios.append(np.median([np.divide(other, ours) for other, ours in turns], axis=0))
        pairs = (f"{forward:.1f} / {adjoint:.1f}" for forward, adjoint, _ in ratios)
        print_row([*size, *pairs, f"{ratios[0][2]:.1f}"])


if __name__ == "__main__":
    main()
