"""How many times faster this checkout is than another, on gathers of field fold.

git worktree add ../released e64e6e6
python benchmarks/released.py ../released [apply] [start]
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from _measure import print_header, print_row

SIZES = (30, 1), (60, 3), (240, 1), (200, 6), (500, 12)
"""Traces and nodes, for 1000 samples to 80 Hz and 128 curvatures."""
FIRST_USE = """
import time, numpy as np, pylops
start = time.perf_counter()
from pylops_aahrt import AAHRT, sparse_radon
x, q = np.linspace(0, 1000, 40), np.linspace(1e-7, 4e-7, 30)
Op = AAHRT(0.004 * np.arange(500), x, x, q, 1, wavelet=np.hanning(9), dtype="float32")
sparse_radon(Op, np.ones(Op.dimsd), niter=3, refit=2)
print(time.perf_counter() - start)
"""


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
    from _measure import seconds

    from pylops_aahrt import set_threads

    set_threads(threads)
    return seconds(*jobs(*size), budget=0.03)


def apply_table(checkouts: list[Path]) -> None:
    """Keep a process for each checkout, and let the two take turns."""
    pools = [ProcessPoolExecutor(1, get_context("spawn"), import_from, (c,)) for c in checkouts]
    print_header("Traces", "Nodes", "Two threads", "One thread", "First stack of a new band")
    for size in SIZES:
        ratios = []
        for threads in (2, 1):
            turns = [[p.submit(measure, size, threads).result() for p in pools] for _ in range(9)]
            ratios.append(np.median([np.divide(other, ours) for other, ours in turns], axis=0))
        pairs = (f"{forward:.1f} / {adjoint:.1f}" for forward, adjoint, _ in ratios)
        print_row([*size, *pairs, f"{ratios[0][2]:.1f}"])


def start_table(checkouts: list[Path]) -> None:
    """Time a first inversion in a new process, after PyLops is imported."""
    print_header("Checkout", "Compiling, s", "From the cache, s")
    for checkout in checkouts:
        with tempfile.TemporaryDirectory() as folder:
            options = {"cwd": checkout, "env": os.environ | {"NUMBA_CACHE_DIR": folder}}
            runs = (
                subprocess.check_output([sys.executable, "-c", FIRST_USE], **options) for _ in "12"
            )
            print_row([checkout.name, *(f"{float(run):.1f}" for run in runs)])


if __name__ == "__main__":
    if len(sys.argv) < 2 or not Path(sys.argv[1], "pylops_aahrt").is_dir():
        sys.exit(__doc__)
    for name in sys.argv[2:] or ["apply", "start"]:
        globals()[f"{name}_table"]([Path(sys.argv[1]).resolve(), Path(__file__).parents[1]])
