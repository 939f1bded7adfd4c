"""`GFSTRadon2D` and `GFSTRadon3D` beside PyLops's Radon operators, and what a batch gains.

python benchmarks/family.py [pylops] [mesh] [uneven] [batch]
"""

import os
import sys
import warnings
from functools import partial

os.environ.setdefault("NUMBA_NUM_THREADS", str(os.cpu_count()))  # or PyLops uses one thread

import numba
import numpy as np
from _cases import DT
from _measure import print_header, print_row, seconds
from pylops import LinearOperator, signalprocessing

from pylops_aahrt import GFSTRadon2D, GFSTRadon3D, ricker, set_threads

T, H, FMAX = DT * np.arange(1500), 25.0 * np.arange(120), 80
AXES = {
    "linear": np.linspace(-4e-4, 4e-4, 200),
    "parabolic": np.linspace(-3e-8, 1.2e-7, 200),
    "hyperbolic": np.linspace(4500.0**-2, 1450.0**-2, 200),
}
NFFT = 2048
"""Room for the moveout, so that PyLops's transforms do not wrap around either."""
FLIMS = 0, int(FMAX * NFFT * DT) + 1
OURS = {"fmax": FMAX, "eps": 1e-4, "dtype": "float32"}
THEIRS = {"engine": "numba", "dtype": "float32"}


def events(times: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Return a gather with energy to 80 Hz, at ``times`` of each trace."""
    arrivals = (np.hypot(tau, offsets / (1500 + 300 * tau)) for tau in (0.4, 1.3, 2.9, 4.7))
    return sum(ricker(times - arrival[:, None], 21) for arrival in arrivals)


def error(Op: LinearOperator, kind: str) -> float:
    """Return the distance of the stack from its closed form, on every twentieth row."""
    shifts = np.outer(AXES[kind][::20], H if kind == "linear" else H**2)[..., None]
    times = np.sqrt(T**2 + shifts) if kind == "hyperbolic" else T + shifts
    exact = np.array([events(row, H).sum(axis=0) for row in times])
    stack = Op.rmatvec(np.float32(events(T, H)).ravel()).reshape(-1, T.size)[::20]
    return np.linalg.norm(stack - exact) / np.linalg.norm(exact)


def both_ways(*operators: LinearOperator, budget: float = 0.7) -> np.ndarray:
    """Return the seconds of the forward and the adjoint of each operator."""
    random, jobs = np.random.default_rng(0), []
    for Op in operators:
        for action, size in zip((Op.matvec, Op.rmatvec), Op.shape[::-1], strict=True):
            jobs.append(partial(action, random.standard_normal(size, "f4")))
            jobs[-1]()  # compile
    return np.reshape(seconds(*jobs, budget=budget), (-1, 2))


def pair(values: np.ndarray, digits: int = 0) -> str:
    return "/".join(f"{value:.{digits}f}" for value in values)


def pylops_table() -> None:
    """Time each of PyLops's 2D operators in turn with ours, on equal threads."""
    fourier = partial(signalprocessing.FourierRadon2D, T, H, nfft=NFFT, flims=FLIMS, **THEIRS)
    velocities = AXES["hyperbolic"] ** -0.5 * (DT / H[1]) ** 2
    peers = [
        ("linear", signalprocessing.ChirpRadon2D(T, H, 2.0, dtype="float32")),
        ("linear", fourier(AXES["linear"], kind="linear")),
        ("parabolic", fourier(AXES["parabolic"], kind="parabolic")),
        ("hyperbolic", signalprocessing.Radon2D(T, H, velocities, "hyperbolic", False, **THEIRS)),
    ]
    print_header("Kind", "PyLops's", "Threads", "Ours, ms", "Times faster", "Errors: ours, theirs")
    for kind, theirs in peers:
        ours = GFSTRadon2D(T, H, AXES[kind], kind, **OURS)
        errors = [f"{error(Op, kind):.0e}" for Op in (ours, theirs) if Op.shape == ours.shape]
        for threads in (1, 2):
            set_threads(threads)
            numba.set_num_threads(threads)
            fast, slow = both_ways(ours, theirs)
            name = type(theirs).__name__.replace("Spread", "Radon2D")
            print_row(
                [kind, name, threads, pair(1e3 * fast, 1), pair(slow / fast), ", ".join(errors)]
            )
    set_threads(None)


def mesh_table() -> None:
    """The same for a linear transform of 500 × 32² samples to 32² slownesses."""
    t, h, p = T[:500], H[:32] - H[16], np.linspace(-4e-4, 4e-4, 32)
    peers = (
        signalprocessing.ChirpRadon3D(t, h, h, (2.0, 2.0), dtype="float32"),
        signalprocessing.FourierRadon3D(t, h, h, p, p, NFFT // 2, (0, FLIMS[1] // 2), **THEIRS),
    )
    fast, *slow = both_ways(GFSTRadon3D(t, h, h, p, p, "linear", **OURS), *peers)
    print_header("PyLops's", "Ours, ms", "Times faster")
    for theirs, times in zip(peers, slow, strict=True):
        print_row([type(theirs).__name__, pair(1e3 * fast, 1), pair(times / fast)])


def uneven_table() -> None:
    """Compare even steps in velocity with even steps in curvature."""
    axes = AXES["hyperbolic"], np.linspace(4500, 1450, 200) ** -2
    even, uneven = both_ways(*(GFSTRadon2D(T, H, axis, **OURS) for axis in axes))
    print_header("Uneven ÷ even")
    print_row([pair(uneven / even, 1)])


def batch_table() -> None:
    """Transform 64 gathers of 1000 × 60 samples to 100 curvatures, in one call and in a loop."""
    print_header("Kind", "Batch, ms", "Loop ÷ batch")
    for kind in ("parabolic", "hyperbolic"):
        build = partial(GFSTRadon2D, T[:1000], H[::2], AXES[kind][::2], kind, fmax=FMAX, dtype="f4")
        one, many, jobs = build(), build(batch=64), []
        for single, whole in (one, many), (one.H, many.H):
            values = np.random.default_rng(0).standard_normal(whole.dims, "f4")
            jobs += [partial(whole.dot, values), lambda A=single, v=values: [A @ row for row in v]]
            whole @ values
        batch, loop = np.reshape(seconds(*jobs, budget=1), (2, 2)).T
        print_row([kind, pair(1e3 * batch), pair(loop / batch, 2)])


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="numba|pylops")
    for name in sys.argv[1:] or ["pylops", "mesh", "uneven", "batch"]:
        globals()[f"{name}_table"]()
