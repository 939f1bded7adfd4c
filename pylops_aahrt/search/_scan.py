"""Velocity stack and semblance over time, curvature and azimuth."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._checks import Floats
from ..model import Gather, checked_gather, to_azimuth
from ..operators import AAHRT
from ._band import Samples
from ._sampling import (
    FEWEST_NODES,
    choose_curvatures,
    choose_fmax,
    choose_ntheta,
    choose_tmin,
    velocity_range,
)
from ._semblance import semblance_of, stack_of

_MOST_CELLS = 2**27
"""In one cube: 512 MB. Semblance holds about five such arrays at once."""
_USUAL_RECORDS, _SHORTEST_RECORD = 3, 0.7
"""An offset that the slowest wave takes so many records to cross is in another unit. True offsets
can outrun a short record, so that counts as this many seconds."""
_OVERSAMPLING = 1.5
"""Beyond the unaliased curvatures, so that a peak spans more than one."""
_COARSEST, _CURVATURES = 0.02, (32, 512)
"""Even steps in q are coarsest at vmax. They stay under this share of it, within these counts."""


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
    if np.median(gather.offset) > _USUAL_RECORDS * vmin * max(gather.taxis[-1], _SHORTEST_RECORD):
        raise ValueError(
            f"at {vmin:g} {gather.unit}/s most offsets, which reach {gather.offset.max():g} "
            f"{gather.unit}, lie far beyond the {gather.taxis[-1]:g} s record; check the offsets "
            "and the sample interval, or raise --vmin (vmin in Python)"
        )
    fmax = choose_fmax(gather) if fmax is None else _checks.positive("fmax", fmax)
    tmin = choose_tmin(gather)
    unaliased = choose_curvatures(
        gather, vmin, vmax, fmax=fmax, tmin=tmin, oversampling=_OVERSAMPLING
    )
    nq = max(unaliased.size, int(np.clip(0.5 / _COARSEST * ((vmax / vmin) ** 2 - 1), *_CURVATURES)))
    room = _MOST_CELLS // (nq * gather.taxis.size)
    if ntheta is None:
        ntheta = min(choose_ntheta(gather), room if room >= FEWEST_NODES else 1)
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
    stack, coherence = peak * stack_of(Op, traces), semblance_of(Op, traces, gather.dt)
    return Scan(
        stack, coherence, gather.taxis, qaxis, to_azimuth(Op.theta), fmax, tmin, gather.unit
    )
