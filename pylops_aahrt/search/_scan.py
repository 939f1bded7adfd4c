"""Velocity stack and semblance over time, curvature and azimuth."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from .. import _checks
from .._checks import Floats
from ..model import Gather, checked_gather, to_azimuth
from ..operators import AAHRT
from ._sampling import choose_curvatures, choose_fmax, choose_ntheta, choose_tmin, velocity_range

Samples = NDArray[np.float32]

_MOST_CELLS = 2**27
"""In one cube: 512 MB. Semblance holds about five such arrays at once."""
_LEAST_FOLD = 8
"""Where mutes leave fewer traces than this, semblance is scaled down, as any one trace gives 1."""


@dataclass(frozen=True, eq=False)
class Scan:
    """The result of `scan`.

    Attributes
    ----------
    stack, semblance : numpy.ndarray
        Cubes of shape ``(ntheta, nq, nt)``. Semblance lies between 0 and 1.
    taxis : numpy.ndarray
        Zero-offset times in seconds.
    qaxis : numpy.ndarray
        Increasing curvatures, 1/v².
    azimuth : numpy.ndarray
        Direction of each node in degrees clockwise from north.
    fmax, tmin : float
        The band in hertz, and the time in seconds from which it is kept in full.
    unit : str
        Length unit of the curvatures and velocities.
    """

    stack: NDArray[np.floating] = field(repr=False)
    semblance: Samples = field(repr=False)
    taxis: Floats = field(repr=False)
    qaxis: Floats = field(repr=False)
    azimuth: Floats = field(repr=False)
    fmax: float
    tmin: float
    unit: str

    @property
    def velocity(self) -> Floats:
        """The velocity of each curvature, which decreases along the axis."""
        return self.qaxis**-0.5

    def describe(self) -> str:
        """Return the band, curvatures and azimuth nodes in words, one to a line."""
        nodes = self.azimuth.size
        return (
            f"band: up to {self.fmax:.4g} Hz, from {self.tmin:.3g} s\n"
            f"velocities: {self.velocity[-1]:.5g} to {self.velocity[0]:.5g} {self.unit}/s "
            f"in {self.qaxis.size} curvatures\n"
            f"azimuth nodes: {nodes}, "
            + ("so the scan is isotropic" if nodes == 1 else f"{180 / nodes:.3g} degrees apart")
        )


def scan(
    gather: Gather,
    *,
    vmin: float | None = None,
    vmax: float | None = None,
    ntheta: int | None = None,
    fmax: float | None = None,
) -> Scan:
    """Compute the velocity stack and the semblance of a gather with the fast `AAHRT`.

    Parameters
    ----------
    gather : Gather
        Traces before NMO.
    vmin, vmax : float, optional
        Velocity range in the gather's length unit. The default is 1400 to 6000 m/s.
    ntheta : int, optional
        Azimuth nodes. The default grows with the fold, and is 1 without azimuth coverage.
    fmax : float, optional
        Highest frequency in hertz. The default keeps 99.5 % of the energy above the noise.

    Notes
    -----
    Semblance is that of the analytic traces, over two periods of ``fmax``: about one of the
    wavelet, since a shorter gate can split an event in two. A trace counts from the end of its top
    mute on, even where a hyperbola has left the record, so semblance fades out at the bottom.
    """
    vmin, vmax = velocity_range(checked_gather(gather), vmin, vmax)
    if not gather.live.any():
        raise ValueError("the gather is all zero, so there is nothing to scan; pass live traces")
    gather = gather.select(gather.live)
    if not gather.offset.any():
        raise ValueError("every offset is zero, so velocity has no effect; set x and y")
    if np.median(gather.offset) > 3 * vmin * max(gather.taxis[-1], 0.7):
        raise ValueError(
            f"at {vmin:g} {gather.unit}/s most offsets, which reach {gather.offset.max():g} "
            f"{gather.unit}, lie far beyond the {gather.taxis[-1]:g} s record; check the offsets "
            "and the sample interval, or raise --vmin (vmin in Python)"
        )
    fmax = choose_fmax(gather) if fmax is None else _checks.positive("fmax", fmax)
    tmin = choose_tmin(gather)
    unaliased = choose_curvatures(gather, vmin, vmax, fmax=fmax, tmin=tmin, oversampling=1.5)
    # Even steps in q are coarsest at vmax, where short spreads would leave them above 2 % in v.
    nq = max(unaliased.size, int(np.clip(25 * ((vmax / vmin) ** 2 - 1), 32, 512)))
    room = _MOST_CELLS // (nq * gather.taxis.size)
    if ntheta is None:
        ntheta = min(choose_ntheta(gather), room if room >= 4 else 1)
    if _checks.count("ntheta", ntheta) > room:
        raise ValueError(
            f"a cube of {ntheta} x {nq} x {gather.taxis.size} values is too large; "
            "raise vmin, or lower fmax or ntheta"
        )
    qaxis = np.linspace(vmax**-2, vmin**-2, nq)
    Op = AAHRT(
        gather.taxis, gather.x, gather.y, qaxis, ntheta, fmax=fmax, tmin=tmin, dtype="float32"
    )
    peak = np.abs(gather.data).max()
    traces = (gather.data / peak).astype(np.float32, copy=False)
    stack, coherence = peak * _stack(Op, traces), _semblance(Op, traces, gather.dt)
    return Scan(
        stack, coherence, gather.taxis, qaxis, to_azimuth(Op.theta), fmax, tmin, gather.unit
    )


def _stack(Op: AAHRT, traces: NDArray) -> Samples:
    return Op.rmatvec(traces.astype(np.float32, copy=False).ravel()).reshape(Op.dims)


def _semblance(Op: AAHRT, traces: Samples, dt: float) -> Samples:
    analytic = _analytic(traces * _gain(traces, dt), Op.fmax * dt)
    window = 2 * round(1 / (Op.fmax * dt)) + 1
    coherent = uniform_filter1d(_squared_envelope(_stack(Op, analytic.real), window), window)
    # The window leaves only the lower part of the envelopes' band, which is cheaper to stack.
    band: dict = {"fmax": Op.fmax / 2, "tmin": Op.tmin, "eps": 3e-3, "dtype": "float32"}
    narrow = AAHRT(Op.taxis, Op.x, Op.y, Op.qaxis, Op.theta.size, **band)
    total = uniform_filter1d(_stack(narrow, np.abs(analytic) ** 2), window)
    # Below this level the denominator is the transform's own error, not the data.
    np.maximum(total, 3e-3 * total.max() + np.finfo(np.float32).tiny, out=total)
    total *= _fold(Op, traces)
    return np.clip(np.divide(coherent, total, out=total), 0, 1, out=total)


def _squared_envelope(cube: Samples, margin: int) -> Samples:
    """Return the squared envelope of each row, in place."""
    nt = cube.shape[-1]
    size = fft.next_fast_len(nt + 2 * margin, real=True)
    for rows in cube:
        spectra = fft.rfft(rows, size)
        spectra *= np.complex64(1j)
        rows *= rows
        rows += fft.irfft(spectra, size, overwrite_x=True)[:, :nt] ** 2
    return cube


def _fold(Op: AAHRT, traces: Samples) -> Samples:
    """Return the summed weight of the traces on which each hyperbola lies below the mute."""
    nodes, nq, nt = Op.dims
    start = Op.taxis[np.argmax(traces != 0, axis=1)].clip(0)
    tau = np.sqrt(np.maximum(start**2 - Op.qaxis[:, None] * (Op.x**2 + Op.y**2), 0))
    cells = np.searchsorted(Op.taxis, tau).clip(max=nt - 1)
    muted = cells.max() + 1
    cells += muted * np.arange(nq)[:, None]
    apart = (np.arctan2(Op.y, Op.x) - Op.theta[:, None] + np.pi / 2) % np.pi - np.pi / 2
    hats = np.maximum(1 - np.abs(apart) * nodes / np.pi * (nodes > 1), 0)
    fold = np.empty(Op.dims, np.float32)
    for node, hat in enumerate(hats):
        counts = np.bincount(cells[:, hat > 0].ravel(), np.tile(hat[hat > 0], nq), nq * muted)
        least = np.clip(hat.sum(), 1, _LEAST_FOLD)
        fold[node, :, :muted] = np.maximum(np.cumsum(counts.reshape(nq, muted), axis=1), least)
        fold[node, :, muted:] = max(hat.sum(), least)
    return fold


def _gain(traces: Samples, dt: float) -> Samples:
    """Return one slow gain for all traces, which lifts late events above the transform's error."""
    power = np.mean(traces**2, axis=0, dtype=np.float64)
    for _ in range(2):
        power = uniform_filter1d(power, round(0.5 / dt))
    return ((power + 1e-8 * power.max()) ** -0.5).astype(np.float32)


def _analytic(traces: Samples, fmax: float) -> NDArray[np.complex64]:
    """Return the analytic traces, tapered to nothing at 1.2 ``fmax`` (cycles per sample)."""
    nt = traces.shape[1]
    size = fft.next_fast_len(nt + round(4 / fmax))
    taper = np.sin(np.pi / 2 * np.clip((1.2 - fft.rfftfreq(size) / fmax) / 0.4, 0, 1)) ** 2
    taper[1:] *= 2
    return fft.ifft(fft.rfft(traces, size) * taper.astype(np.float32), size)[:, :nt]
