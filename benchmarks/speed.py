"""Speed and memory of the fast transforms, beyond the paper's sizes.

python benchmarks/speed.py [field] [small] [scaling] [elliptical] [algorithm2]
"""

import sys
from dataclasses import replace

import numpy as np
import scipy.fft
from _cases import Case, field, table_1
from _measure import peak_bytes, print_header, print_row, seconds
from _peers import direct, plain_stack, plain_sum

from pylops_aahrt import EllipticalRadon, get_threads, gfst_stack, set_threads


def working_bytes(case: Case) -> int:
    """Return the memory that a new operator and its first stack need beyond input and output."""
    data, sizes = case.data, []
    return peak_bytes(lambda: sizes.append((case.operator().H @ data).nbytes)) - sizes[0]


def build_seconds(case: Case) -> float:
    """Return the mean time to build for a new geometry, as a survey does for every CMP."""
    others = [replace(case, seed=seed) for seed in range(1, 101 if case.ntraces <= 500 else 6)]
    for other in others:
        other.offsets  # noqa: B018
    return seconds(lambda: [other.operator() for other in others], budget=1e-9)[0] / len(others)


def field_table() -> None:
    """Compare with the plain sum and with bare FFTs, and measure threads, memory and building."""
    rows = list(table_1().items())
    cases = dict(rows[:1] + rows[-1:])
    cases["512 × 128² × 128, 30 Hz"] = replace(rows[0][1], peak=30.0, fmax=105.0)
    cases["1500 × 4096 × 256, to 80 Hz"] = field(4096)
    print_header(
        "Gather", "Error", "Adjoint, s", "Plain sum ÷ AAHRT", "FFT floors", "One thread ÷ two",
        "Working memory", "Build ÷ apply",
    )  # fmt: skip
    for label, case in cases.items():
        print_row([label, *field_row(case)])


def field_row(case: Case) -> list[str]:
    case.operator().H @ case.data  # compile
    memory, op = working_bytes(case), case.operator()
    cube, both = op.H @ case.data, [lambda: op @ cube, lambda: op.H @ case.data]

    def floor() -> None:
        scipy.fft.rfft(case.data, workers=-1)
        scipy.fft.rfft2(cube, workers=-1)

    def on(threads: int, job) -> None:
        set_threads(threads)
        job()
        set_threads(None)

    plain_sum(Case(64, 8, 2))
    jobs = [lambda n=n, job=job: on(n, job) for n in (get_threads(), 1, 2) for job in both]
    *times, plain, ffts = seconds(*jobs, lambda: plain_sum(case), floor, budget=4)
    ours, one, two = np.reshape(times, (3, 2))
    return [
        f"{case.error(cube):.0e}",
        f"{ours[1]:.3f}",
        *("{:.1f} / {:.1f}".format(*pair) for pair in (plain / ours, ours / ffts, one / two)),
        f"{memory / (cube.nbytes + case.data.nbytes):.1f}",
        f"{build_seconds(case) / ours.mean():.2f}",
    ]


def small_table() -> None:
    """Find where a direct sum of the same accuracy catches up."""
    print_header(
        "Traces", "Nodes", "Curvatures", "Adjoint, ms", "DirectAAHRT ÷ AAHRT", "Build ÷ apply"
    )
    sizes = [(30, 1, 128), (60, 3, 128), (200, 6, 128), (500, 12, 128)]
    for ntraces, ntheta, nq in [*sizes, (30, 6, 128), (30, 24, 128), (200, 1, 8), (200, 1, 1)]:
        case = field(ntraces, 1000, nq, ntheta)
        fast, slow = case.operator(), direct(case)
        cube = fast.H @ case.data + slow.H @ case.data
        jobs = [lambda op=op, m=cube: op @ m for op in (fast, slow)]
        jobs += [lambda op=op, d=case.data: op.H @ d for op in (fast, slow)]
        ours, theirs = np.reshape(seconds(*jobs), (2, 2)).T
        ratios = (
            "{:.1f} / {:.1f}".format(*theirs / ours),
            f"{build_seconds(case) / ours.mean():.1f}",
        )
        print_row([ntraces, ntheta, nq, f"{1e3 * ours[1]:.1f}", *ratios])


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
        lambda: op @ cube, lambda: op.H @ case.data, lambda: plain_stack(case, squares, pairs)
    )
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
    for name in sys.argv[1:] or ["field", "small", "scaling", "elliptical", "algorithm2"]:
        globals()[f"{name}_table"]()
