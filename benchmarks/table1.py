"""Time, error and peak memory at the eight sizes of the paper's Table 1.

python benchmarks/table1.py [ROW ...]      # rows count from 1; all take about ten minutes
"""

import os
import sys
import time
import warnings

os.environ.setdefault("NUMBA_NUM_THREADS", str(os.cpu_count()))  # or PyLops uses one thread

import numpy as np
from _cases import Case, table_1
from _measure import Job, peak_bytes, print_header, print_row, seconds
from _peers import FinufftStack, direct, plain_sum, radon_2d


def first_use(job: Job) -> tuple[np.ndarray, float, int]:
    """Return the result of ``job``, its time and its memory."""
    kept, start = [], time.perf_counter()
    memory = peak_bytes(lambda: kept.append(job()))
    return kept[0], time.perf_counter() - start, memory


def own_operator(case: Case, build) -> tuple[float, float, float, int]:
    """Return forward time, adjoint time, error and memory of one of the package's operators."""
    op, _, tables = first_use(lambda: build(case))
    cube, taken, memory = first_use(lambda: op.H @ case.data)
    times = (
        seconds(lambda: op @ cube, lambda: op.H @ case.data)
        if taken < 2
        else (*seconds(lambda: op @ cube), taken)
    )
    return *times, case.error(cube), tables + memory


def adjoint_only(case: Case, stack: Job) -> tuple[None, float, float, int]:
    """Return the same for a peer that has no forward direction."""
    cube, taken, memory = first_use(stack)
    return None, seconds(stack)[0] if taken < 2 else taken, case.error(cube), memory


def per_sector(case: Case) -> tuple[float, float, float, int]:
    """Run `Radon2D` on three nodes, and scale its time to all. Building tables is not counted."""
    cube, times, memory = np.zeros((case.ntheta, case.nq, case.nt), "f4"), [], 0
    for node in case.checked_nodes:
        traces, weights = case.sector(node)
        radon, data = (
            radon_2d(case.taxis, np.sqrt(case.squared_offset[traces]), case.qaxis),
            np.float32(weights[:, None] * case.data[traces]),
        )
        cube[node] = rows = radon.H @ data
        memory = max(memory, radon.table.nbytes + radon.dtable.nbytes + cube.nbytes)
        jobs = (lambda op=radon, m=rows: op @ m), (lambda op=radon, d=data: op.H @ d)
        times.append(np.array(seconds(*jobs, budget=0.1)) / traces.size)
        del radon, jobs
    return *(2 * case.ntraces * np.mean(times, axis=0)), case.error(cube), memory


def methods(case: Case) -> dict[str, tuple]:
    case.data  # noqa: B018 (made now, so that no method is charged for it)
    return {
        "AAHRT": own_operator(case, Case.operator),
        "FINUFFT": adjoint_only(case, lambda: FinufftStack(case)()),
        "plain sum": adjoint_only(case, lambda: plain_sum(case)),
        "DirectAAHRT": own_operator(case, direct),
        "Radon2D": per_sector(case),
    }


def main() -> None:
    warnings.filterwarnings("ignore", module="numba|pylops.basicoperators")
    methods(Case(512, 2048, 16))  # compile everything
    print_header("Size", "Method", "Forward, s", "Adjoint, s", "÷ AAHRT", "Error", "Peak, GB")
    labels = list(table_1())
    for label in [labels[int(word) - 1] for word in sys.argv[1:]] or labels:
        results = methods(table_1()[label])
        for name, (forward, adjoint, error, memory) in results.items():
            times = "" if forward is None else f"{forward:.3g}", f"{adjoint:.3g}"
            figures = f"{adjoint / results['AAHRT'][1]:.0f}", f"{error:.0e}", f"{memory / 1e9:.2f}"
            print_row([label if name == "AAHRT" else "", name, *times, *figures])


if __name__ == "__main__":
    main()
