"""Speed and memory of the fast transforms, beyond the paper's sizes.

python benchmarks/speed.py [floors] [small] [scaling] [elliptical] [algorithm2]
"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.fft
from _cases import Case, field, table_1
from _measure import Job, peak_bytes, print_header, print_row, seconds
from _peers import direct, plain_stack

from pylops_aahrt import EllipticalRadon, gfst_stack, set_threads


def working_bytes(case: Case) -> int:
    """Return the memory that a new operator and its first stack need beyond input and output."""
    data, sizes = case.data, []
    return peak_bytes(lambda: sizes.append((case.operator().H @ data).nbytes)) - sizes[0]


def floors_table() -> None:
    """Compare with bare FFTs of the gather and the cube, and measure threads and memory."""
    rows = list(table_1().items())
    cases = dict(rows[:1] + rows[-1:])
    cases["512 × 128² × 128, 30 Hz"] = replace(rows[0][1], peak=30.0, fmax=105.0)
    cases["1500 × 4096 × 256, to 80 Hz"] = field(4096)
    print_header("Gather", "Error", "FFT floors", "One thread ÷ two", "Working memory")
    for label, case in cases.items():
        print_row([label, *floors_row(case)])


def floors_row(case: Case) -> list[str]:
    case.operator().H @ case.data  # compile
    memory, op = working_bytes(case), case.operator()
    cube, both = op.H @ case.data, [lambda: op @ cube, lambda: op.H @ case.data]

    def floor() -> object:
        return scipy.fft.rfft(case.data, workers=2), scipy.fft.rfft2(cube, workers=2)

    def on(threads: int, job: Job) -> None:
        set_threads(threads)
        job()
        set_threads(None)

    op @ cube  # compile
    jobs = [*(partial(on, n, job) for n in (1, 2) for job in both), floor]
    *times, ffts = (seconds(job, budget=0.8)[0] for job in jobs)
    one, two = np.reshape(times, (2, 2))
    return [
        f"{case.error(cube):.0e}",
        *("{:.1f} / {:.1f}".format(*pair) for pair in (two / ffts, one / two)),
        f"{memory / (cube.nbytes + case.data.nbytes):.1f}",
    ]


def small_table() -> None:
    """Find where a direct sum of the same accuracy catches up, and what a corridor gains."""
    print_header(
        "Traces", "Nodes", "Curvatures", "Adjoint, ms", "DirectAAHRT ÷ AAHRT", "Whole ÷ corridor"
    )
    sizes = [(30, 1, 128), (60, 3, 128), (240, 1, 128), (200, 6, 128), (500, 12, 128)]
    for ntraces, ntheta, nq in [*sizes, (30, 12, 128), (30, 24, 128), (200, 1, 1)]:
        case = field(ntraces, 1000, nq, ntheta)
        trend = np.linspace(2000, 3050, case.nt)  # its corridor just spans the curvature axis
        qrange = ((1.15 * trend) ** -2, (0.85 * trend) ** -2) if nq > 1 else None
        operators = case.operator(), direct(case), case.operator(qrange=qrange)
        cube, *_ = (op.H @ case.data for op in operators)
        jobs = [partial(op.dot, cube) for op in operators]
        jobs += [partial(op.H.dot, case.data) for op in operators]
        whole, slow, narrow = np.reshape(seconds(*jobs, budget=0.5), (2, 3)).T
        ratios = ("{:.1f} / {:.1f}".format(*pair) for pair in (slow / whole, whole / narrow))
        print_row([ntraces, ntheta, nq, f"{1e3 * whole[1]:.1f}", *ratios])


def scaling_table() -> None:
    """Grow the field gather tenfold, one way at a time."""
    print_header("Ten times the", "Time", "Memory")
    base = field(2048, nq=128)
    for label, large in (("traces", field(20480, nq=128)), ("curvatures", field(2048, nq=1280))):
        base.operator().H @ base.data  # compile
        memory = [
            peak_bytes(lambda c=case, d=case.data: c.operator().H @ d) + case.data.nbytes
            for case in (base, large)
        ]
        jobs = []
        for case in (base, large):
            op = case.operator()
            jobs += [lambda op=op, m=op.H @ case.data: op @ m, lambda op=op, d=case.data: op.H @ d]
        before, after = np.reshape(seconds(*jobs), (2, 2))
        print_row(
            [label, "{:.1f} / {:.1f}".format(*after / before), f"{memory[1] / memory[0]:.1f}"]
        )
        del op, jobs


def elliptical_table() -> None:
    """Compare `EllipticalRadon` with the plain sum."""
    case = Case(512, 128**2, 64, ntheta=1)
    q, squares, everything = case.qaxis, case.offsets**2, np.arange(case.ntraces)
    op = EllipticalRadon(case.taxis, *case.offsets, q, q, fmax=35, tmin=0.5, dtype="float32")
    cube, pairs = op.H @ case.data, np.stack(np.meshgrid(q, q, indexing="ij"), -1).reshape(-1, 2)
    some = np.arange(7, len(pairs), 341)
    exact = np.array(
        [case.stack(everything, np.ones(case.ntraces), pairs[row] @ squares) for row in some]
    )
    errors = [
        np.linalg.norm(rows - exact) / np.linalg.norm(exact)
        for rows in (cube.reshape(len(pairs), -1)[some], plain_stack(case, squares, pairs[some])[0])
    ]
    *ours, plain = seconds(
        lambda: op @ cube, lambda: op.H @ case.data, lambda: plain_stack(case, squares, pairs[::17])
    )
    plain *= len(pairs) / len(pairs[::17])  # a sample of the rows stands for all
    print_header("Method", "Forward, s", "Adjoint, s", "Plain sum ÷ this", "Error")
    ratios = "{:.0f} / {:.0f}".format(*plain / np.array(ours))
    print_row(["EllipticalRadon", *(f"{time:.3f}" for time in ours), ratios, f"{errors[0]:.0e}"])
    print_row(["plain sum", "", f"{plain:.1f}", 1, f"{errors[1]:.0e}"])


class Mesh(Case):
    """The same events on the paper's regular mesh."""

    side = 40 * (np.arange(128) - 63.5)
    offsets = np.reshape(np.meshgrid(side, side, indexing="ij"), (2, -1))


def algorithm2_table() -> None:
    """Compare the paper's two interpolations with the accurate adjoint."""
    case = Mesh(512, 128**2, 128)
    accurate, bilinear = case.operator(), case.operator(kernel="bilinear")
    arguments = case.data.reshape(128, 128, -1), case.taxis, case.side, case.side, case.qaxis, 90
    jobs = {
        "AAHRT.H": lambda: accurate.H @ case.data,
        "AAHRT.H, bilinear": lambda: bilinear.H @ case.data,
        "gfst_stack": lambda: gfst_stack(*arguments, fmax=35, tmin=0.5),
        "gfst_stack, no Jacobian": lambda: gfst_stack(
            *arguments, fmax=35, tmin=0.5, jacobian=False
        ),
    }
    cubes = [job() for job in jobs.values()]
    cubes[-1] *= np.vdot(cubes[-1], cubes[0]) / np.vdot(cubes[-1], cubes[-1])  # it has no scale
    print_header("Stack", "Time, s", "Error")
    for label, time, cube in zip(jobs, seconds(*jobs.values()), cubes, strict=True):
        print_row([label, f"{time:.3f}", f"{case.error(cube):.2g}"])


if __name__ == "__main__":
    for name in sys.argv[1:] or ["floors", "small", "scaling", "elliptical", "algorithm2"]:
        globals()[f"{name}_table"]()
