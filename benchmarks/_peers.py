"""Other ways to compute the transform, to measure ours against."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pylops
import scipy.fft
from _cases import DT, Case

from pylops_aahrt import FFT1D, DirectAAHRT, get_threads


def direct(case: Case, eps: float = 1e-3) -> DirectAAHRT:
    """Return the package's own direct sum, at the accuracy of the fast transform."""
    axes = case.taxis, *case.offsets, case.qaxis, case.ntheta
    return DirectAAHRT(*axes, fmax=case.fmax, eps=eps, dtype="float32")


def plain_stack(case: Case, squares: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Stack along the moveouts ``q @ squares``, of shapes (rows, 2) and (2, traces).

    This is a direct sum stripped for speed: threaded, float32, with linear interpolation.
    """
    nodes, upper = np.divmod(case.theta * case.ntheta / np.pi, 1)
    order, cube = np.argsort(nodes), np.zeros((case.ntheta, len(q), case.nt), "f4")
    geometry = nodes.astype(int), np.float32(upper), np.float32(squares / DT**2), np.float32(q)
    _plain_rows(case.data, order, *geometry, cube)
    return cube


def plain_sum(case: Case) -> np.ndarray:
    """Return the velocity stack by `plain_stack`."""
    return plain_stack(case, np.outer([1, 0], case.squared_offset), np.outer(case.qaxis, [1, 0]))


@numba.njit(parallel=True, fastmath=True)
def _plain_rows(
    data: np.ndarray,
    order: np.ndarray,
    nodes: np.ndarray,
    upper: np.ndarray,
    squares: np.ndarray,
    q: np.ndarray,
    cube: np.ndarray,
) -> None:
    ntheta, nq, nt = cube.shape
    intercepts, end = np.arange(nt).astype(np.float32) ** 2, np.float32(nt - 1.01)
    blocks = -(-nq // 16)  # sixteen rows stay in cache; interleaved, they take equally long
    for block in numba.prange(blocks):
        values = np.empty(nt, np.float32)
        for n in order:
            trace, above, below = data[n], upper[n], np.float32(1) - upper[n]
            for j in range(block, nq, blocks):
                lag = q[j, 0] * squares[0, n] + q[j, 1] * squares[1, n]
                live = int(np.sqrt(max(end * end - lag, 0)))
                for i in range(live):
                    place = np.sqrt(intercepts[i] + lag)
                    cell = np.uint32(place)
                    early, late = trace[cell], trace[cell + np.uint32(1)]
                    values[i] = early + (late - early) * (place - np.float32(cell))
                for node, weight in ((nodes[n], below), ((nodes[n] + 1) % ntheta, above)):
                    row = cube[node, j]
                    for i in range(live):
                        row[i] += weight * values[i]


def radon_2d(taxis: np.ndarray, offsets: np.ndarray, qaxis: np.ndarray) -> pylops.LinearOperator:
    """Return the PyLops hyperbolic Radon transform, with its tables built."""
    offsets = offsets + 1e-3 * (np.arange(offsets.size) == 1) * (offsets[1] == offsets[0])
    step = abs(offsets[1] - offsets[0])  # Radon2D scales its axes by their first steps
    velocities = qaxis**-0.5 * ((taxis[1] - taxis[0]) / step) ** 2
    options = {"kind": "hyperbolic", "centeredh": False, "engine": "numba", "dtype": "float32"}
    return pylops.signalprocessing.Radon2D(taxis, offsets, velocities, **options)


class FinufftStack:
    """The stack with FINUFFT in place of the curvature FFT and `GFSTInterp`.

    It borrows the panels, stretches and time FFTs of `AAHRT`. One 2-D transform per frequency
    serves all nodes at once, and the threads share out the frequencies.
    """

    def __init__(self, case: Case, eps: float = 1e-3) -> None:
        self.case, self.op, self.eps = case, case.operator(eps=eps), eps

    def __call__(self) -> np.ndarray:
        cube = np.zeros(self.op.dims, "f4")
        for model, _, slicer, fft_data, data, traces, curvatures in self.op.stages:
            spectra = fft_data @ (data @ self.case.data[traces])
            delay, q = model.t2axis[0] - data.t2axis[0], self.case.qaxis[curvatures]
            rows = self._rows(spectra, slicer.faxis, traces, q, delay)
            fft = FFT1D(model.dimsd, fft_data.nfft, gain=np.ones(slicer.faxis.size), dtype="f4")
            cube[:, curvatures] += model.H @ (fft.H @ rows)
        return cube

    def _rows(
        self,
        spectra: np.ndarray,
        faxis: np.ndarray,
        traces: np.ndarray,
        q: np.ndarray,
        delay: float,
    ) -> np.ndarray:
        import finufft  # which the other peers can do without

        ntheta, h2 = self.case.ntheta, self.case.squared_offset[traces]
        below, upper = np.divmod(self.case.theta[traces] * ntheta / np.pi, 1)
        nodes = np.float32(np.concatenate([below, below + 1]) * 2 * np.pi / ntheta)
        weights, dq = np.float32([1 - upper, upper]), np.ptp(q) / max(q.size - 1, 1)
        delays, modes = q[q.size // 2] * h2 + delay, np.empty((faxis.size, ntheta, q.size), "c8")

        def radians(turns: np.ndarray) -> np.ndarray:
            return np.float32(2 * np.pi * (turns - np.floor(turns)))

        def work(frequencies: np.ndarray) -> None:
            plan = finufft.Plan(1, (ntheta, q.size), eps=self.eps, isign=1, dtype="c8", nthreads=1)
            for f in frequencies:
                plan.setpts(nodes, np.tile(radians(faxis[f] * dq * h2), 2))
                angle = radians(faxis[f] * delays)
                values = spectra[:, f] * (np.cos(angle) + 1j * np.sin(angle))
                plan.execute((weights * values).ravel(), modes[f])

        with ThreadPoolExecutor(get_threads()) as pool:
            list(pool.map(work, np.array_split(np.arange(faxis.size), get_threads())))
        rows = scipy.fft.fft(np.fft.ifftshift(modes, axes=1), axis=1, norm="forward", workers=-1)
        return np.moveaxis(rows, 0, -1)
