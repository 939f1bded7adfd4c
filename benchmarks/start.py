"""How long a new process takes, in this checkout and in another: at first, and with kernels cached.

git worktree add ../released e64e6e6
python benchmarks/start.py ../released [demo] [inversion] [libraries]
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from _measure import checkouts, print_header, print_row, seconds

INVERSION = """
import numpy as np
from pylops_aahrt import AAHRT, sparse_radon
x, q = np.linspace(0, 1000, 40), np.linspace(1e-7, 4e-7, 30)
Op = AAHRT(0.004 * np.arange(500), x, x, q, 1, wavelet=np.hanning(9), dtype="float32")
sparse_radon(Op, np.ones(Op.dimsd), niter=3, refit=2)
"""
JOBS = {
    "demo": ["-m", "pylops_aahrt", "demo"],
    "inversion": ["-c", INVERSION],
    "libraries": ["-c", "import gc; gc.disable(); import pylops, matplotlib.figure; gc.freeze()"],
}


def run(arguments: list[str], checkout: Path, cache: str) -> None:
    """Run Python in an empty folder."""
    variables = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.check_output([sys.executable, *arguments], cwd=folder, env=variables)


def main() -> None:
    both = checkouts(__doc__)
    print_header("Job", "Run", "The other, s", "This, s", "Times faster")
    for name in sys.argv[2:] or JOBS:
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as two:
            jobs = [partial(run, JOBS[name], *pair) for pair in zip(both, (one, two), strict=True)]
            for label, budget in (("first", 1e-9), ("later", 12)):
                other, ours = seconds(*jobs, budget=budget)
                print_row([name, label, f"{other:.1f}", f"{ours:.1f}", f"{other / ours:.1f}"])


if __name__ == "__main__":
    main()
