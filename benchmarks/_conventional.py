"""The conventional methods, written plainly, that processing is measured against."""

from dataclasses import replace

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree

from pylops_aahrt import (
    Gather,
    TrendAAHRT,
    VelocityFunction,
    estimate_wavelet,
    inverse_nmo,
    nmo,
    sparse_radon,
)

SPEEDS = np.geomspace(1400, 6000, 160)


@numba.njit(fastmath=True)
def _sums(data: NDArray, offset: NDArray, taxis: NDArray, speeds: NDArray, most: float) -> NDArray:
    out = np.zeros((3, speeds.size, taxis.size), np.float32)
    for row, speed in enumerate(speeds):
        for trace in range(offset.size):
            moveout = (offset[trace] / speed) ** 2
            for i, tau in enumerate(taxis):
                time = np.sqrt(tau * tau + moveout)
                place = (time - taxis[0]) / (taxis[1] - taxis[0])
                if place < taxis.size - 1 and time < most * tau:
                    early, late = data[trace, int(place)], data[trace, int(place) + 1]
                    sample = early + (place - int(place)) * (late - early)
                    out[0, row, i] += sample
                    out[1, row, i] += sample * sample
                    out[2, row, i] += 1
    return out


def semblance(gather: Gather, stretch: float = np.inf) -> NDArray:
    """Return a compiled semblance scan over `SPEEDS`. Its cost is the unit called a panel."""
    total, power, fold = _sums(gather.data, gather.offset, gather.taxis, SPEEDS, stretch)
    above, below = uniform_filter1d([total**2, power * fold], round(0.1 / gather.dt))
    return above / (below + 1e-6 * below.max())


def semblance_picks(gather: Gather, guide: VelocityFunction) -> VelocityFunction:
    """Pick the highest semblance within 8 % of a guide every 0.2 s, as a person might."""
    panel, samples = semblance(balanced(gather), 1.4), np.arange(gather.taxis.size)
    panel *= np.abs(SPEEDS[:, None] / guide.isotropic()(gather.taxis) - 1) < 0.08
    windows = np.array_split(samples[gather.taxis > 0.4], round((gather.taxis[-1] - 0.4) / 0.2))
    best = [window[panel[:, window].max(axis=0).argmax()] for window in windows]
    return VelocityFunction.from_velocities(gather.taxis[best], SPEEDS[panel[:, best].argmax(0)])


def balanced(gather: Gather) -> Gather:
    """Apply automatic gain control over 0.5 s."""
    power = uniform_filter1d(gather.data.astype(float) ** 2, round(0.5 / gather.dt)).clip(0)
    return replace(gather, data=(gather.data / np.sqrt(power + 1e-4 * power.mean())).astype("f4"))


def parabolic_multiples(gather: Gather, velocity: VelocityFunction) -> list[NDArray]:
    """Return the multiples by least-squares parabolic Radon after NMO, for several cuts."""
    flat, moveout = nmo(gather, velocity, stretch_mute=2), np.arange(-0.1, 0.7, 0.01)
    spectra = np.fft.rfft(flat.data, 2 * gather.taxis.size)
    frequencies = np.fft.rfftfreq(2 * gather.taxis.size, gather.dt)
    delays = np.outer((gather.offset / gather.offset.max()) ** 2, moveout)
    beyond = moveout[:, None] > [0.015, 0.025, 0.045, 0.085]
    multiples = np.zeros((*spectra.shape, beyond.shape[1]), complex)
    for k in np.flatnonzero(frequencies < 90):
        L = np.exp(-2j * np.pi * frequencies[k] * delays)
        normal = L.conj().T @ L + 0.1 * len(L) * np.eye(moveout.size)
        multiples[:, k] = L @ (
            np.linalg.solve(normal, L.conj().T @ spectra[:, k])[:, None] * beyond
        )
    traces = np.fft.irfft(multiples.transpose(2, 0, 1))[..., : gather.taxis.size] * (flat.data != 0)
    return [inverse_nmo(replace(flat, data=data), velocity).data for data in traces]


def sparse_multiples(gather: Gather, velocity: VelocityFunction) -> NDArray:
    """Return the multiples by the paper's method: one L1 penalty on the cube, along the trend."""
    t, q = gather.taxis, np.linspace(0, SPEEDS[0] ** -2, 130)
    options = {"fmax": 65, "tmin": t[-1] / 4, "eps": 0.02, "dtype": "float32"}
    Op = TrendAAHRT(t, gather.x, gather.y, q, velocity, wavelet=estimate_wavelet(gather), **options)
    cube = sparse_radon(Op, gather.data, niter=40, solver="primal-dual").model
    return Op @ (cube * (q[:, None] > (0.95 * velocity.isotropic()(t)) ** -2))


def neighbours_mean(gather: Gather, velocity: VelocityFunction) -> NDArray:
    """Fill each dead trace with the mean of the two nearest, moved to its offset."""
    known, data = gather.select(gather.live), gather.data.copy()
    tree, speeds = KDTree(np.c_[known.x, known.y]), velocity.isotropic()(gather.taxis)
    for row in np.flatnonzero(~gather.live):
        pair = known.select(tree.query([gather.x[row], gather.y[row]], k=2)[1])
        arrival = np.maximum.accumulate(np.hypot(gather.taxis, gather.offset[row] / speeds))
        slowness = np.interp(gather.taxis, arrival, speeds) ** -2
        squares = gather.taxis**2 + (pair.offset[:, None] ** 2 - gather.offset[row] ** 2) * slowness
        moved = map(np.interp, np.sqrt(squares.clip(0)), [gather.taxis] * 2, pair.data)
        data[row] = sum(moved) / 2
    return data
