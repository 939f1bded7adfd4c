"""How long a new process takes: at first, and with the kernels cached.

python benchmarks/start.py [demo] [inversion] [libraries]
"""

import os
import subprocess
import sys
import tempfile
from functools import partial

from _measure import print_header, print_row, seconds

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


def run(arguments: list[str], cache: str) -> None:
    """Run Python in an empty folder."""
    variables = os.environ | {"NUMBA_CACHE_DIR": cache}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.check_output([sys.executable, *arguments], cwd=folder, env=variables)


def main() -> None:
    print_header("Job", "First run, s", "Later, s")
    for name in sys.argv[1:] or JOBS:
        with tempfile.TemporaryDirectory() as cache:
            job = partial(run, JOBS[name], cache)
            print_row([name, *(f"{seconds(job, budget=budget)[0]:.1f}" for budget in (1e-9, 6))])


if __name__ == "__main__":
    main()
