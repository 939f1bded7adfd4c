"""The common-midpoint gather."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Floats

METRES_PER_UNIT = {"m": 1.0, "ft": 0.3048, "km": 1000.0}


@dataclass(frozen=True, eq=False)
class Gather:
    """The traces of one common midpoint (CMP), with their times and offset vectors.

    A mesh of traces is flattened, so ``data`` is always ``(ntraces, nt)``. An all-zero trace
    counts as dead.

    Parameters
    ----------
    data : numpy.ndarray
        Samples, of shape ``(*x.shape, nt)``. float64 is kept; other types become float32.
    taxis : numpy.ndarray
        Evenly spaced times in seconds.
    x, y : numpy.ndarray
        Receiver minus source position of each trace; +y is north.
    unit : {"m", "ft", "km"}
        Length unit of ``x`` and ``y``, and so of every velocity derived from them.
    cdp : int
        CMP number.
    inline, crossline : int, optional
        Position on the survey's bin grid.
    midpoint : tuple of float, optional
        Map coordinates of the CMP.
    """

    data: NDArray[np.floating] = field(repr=False)
    taxis: Floats = field(repr=False)
    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    _: KW_ONLY
    unit: str = "m"
    cdp: int = 0
    inline: int | None = None
    crossline: int | None = None
    midpoint: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        taxis = _checks.time_axis(self.taxis)
        x, y = _checks.offset_vectors(self.x, self.y)
        data = np.asarray(self.data)
        if data.shape not in ((*x.shape, taxis.size), (x.size, taxis.size)):
            raise ValueError(
                f"data has shape {data.shape}, but x and taxis call for {(*x.shape, taxis.size)}; "
                "time is the last axis"
            )
        if self.unit not in METRES_PER_UNIT:
            raise ValueError(f"unit must be one of {', '.join(METRES_PER_UNIT)}, not {self.unit!r}")
        data = _checks.samples("data", data)
        checked = {"data": data.reshape(x.size, -1), "x": x.ravel(), "y": y.ravel(), "taxis": taxis}
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def dt(self) -> float:
        """Sample interval in seconds."""
        return _checks.step(self.taxis)

    @property
    def offset(self) -> Floats:
        """Source-receiver distance of each trace."""
        return np.hypot(self.x, self.y)

    @property
    def theta(self) -> Floats:
        """Direction of each trace in radians counter-clockwise from +x, in [0, π)."""
        return _fold(np.arctan2(self.y, self.x), np.pi)

    @property
    def azimuth(self) -> Floats:
        """Direction of each trace in degrees clockwise from north, in [0, 180)."""
        return to_azimuth(self.theta)

    @property
    def live(self) -> NDArray[np.bool_]:
        """Whether each trace has a sample other than zero."""
        return np.asarray(self.data.any(axis=1))

    def select(self, traces: ArrayLike | slice) -> Gather:
        """Return the gather of the chosen traces, given as indices, a mask or a slice."""
        chosen = traces if isinstance(traces, slice) else np.atleast_1d(traces)
        return replace(self, data=self.data[chosen], x=self.x[chosen], y=self.y[chosen])


def to_azimuth(theta: ArrayLike) -> Floats:
    """Convert radians counter-clockwise from +x to degrees clockwise from north."""
    return _fold(90 - np.degrees(theta), 180)


def to_theta(azimuth: ArrayLike) -> Floats:
    """Convert degrees clockwise from north to radians counter-clockwise from +x."""
    return _fold(np.pi / 2 - np.radians(azimuth), np.pi)


def _fold(angle: Floats, period: float) -> Floats:
    return angle % period % period  # a tiny negative angle rounds to the period the first time
