"""A panel: the part of the transform that one chain of stages computes, and its grids."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.special

from ... import _checks
from ..._checks import Floats
from . import _filters
from ._filters import RollOff
from ._tile_fft import fast_size
from ._tiles import Indices
from ._vectors import MOST_LANES

_TABLES_PER_SAMPLE = 1000
"""Numbers per stretched sample in the stretch matrices, while they are built, and in the tiles."""


@dataclass(frozen=True)
class Crossfade:
    """The weight of one time window: a Gaussian step up at ``start`` and down at ``end``."""

    start: float | None
    end: float | None
    fmax: float
    eps: float

    def __call__(self, times: Floats) -> Floats:
        up = np.ones_like(times) if self.start is None else self._step(times, self.start)
        return up if self.end is None else up - self._step(times, self.end)

    def _step(self, times: Floats, centre: float) -> Floats:
        most = _filters.deviations(self.eps)
        along = np.clip((times - centre) / fade_width(centre, self.fmax), -most, most)
        return 0.5 + 0.5 * scipy.special.erf(along / math.sqrt(2)) / math.erf(most / math.sqrt(2))


def fade_width(centre: float, fmax: float) -> float:
    """A short fade widens the spectrum and a long one starts early; this width balances them."""
    return math.sqrt(centre / (2 * math.pi * fmax))


class Panel(NamedTuple):
    """A window of some traces, the curvatures that reach it, and the sampling that both need."""

    window: Crossfade
    traces: Indices
    curvatures: slice
    roll_off: RollOff
    data_samples: range
    model_samples: range
    """Both count steps of `dt2` from zero."""
    nfft: int

    @property
    def dt2(self) -> float:
        """Spacing in squared time."""
        return _filters.stretched_step(self.roll_off.band)

    @property
    def nf(self) -> int:
        """Number of stretched frequencies kept."""
        return math.ceil(self.nfft * _filters.ROLL_OFF / (2 * _filters.OVERSAMPLING))

    @property
    def faxis(self) -> Floats:
        """The stretched frequencies kept."""
        return np.arange(self.nf) / (self.nfft * self.dt2)

    @property
    def gain(self) -> Floats:
        """The weight of each of them."""
        return self.roll_off(self.faxis)

    @property
    def data_axis(self) -> Floats:
        """Squared times of the stretched data."""
        return self.dt2 * np.arange(self.data_samples.start, self.data_samples.stop, dtype=float)

    @property
    def model_axis(self) -> Floats:
        """Squared intercept times of the stretched cube."""
        return self.dt2 * np.arange(self.model_samples.start, self.model_samples.stop, dtype=float)

    @property
    def delay(self) -> float:
        """Start of `model_axis` minus start of `data_axis`."""
        return self.dt2 * (self.model_samples.start - self.data_samples.start)


class WholeRecord(NamedTuple):
    """The one panel of a moveout that is a shift in time itself, and so needs no stretch."""

    traces: Indices
    curvatures: slice
    roll_off: RollOff
    dt: float
    nfft: int
    delay: float = 0.0

    @property
    def nf(self) -> int:
        """Number of frequencies kept. The Nyquist frequency never is."""
        return min(
            math.ceil(_filters.ROLL_OFF * self.roll_off.band * self.nfft * self.dt), self.nfft // 2
        )

    @property
    def faxis(self) -> Floats:
        """The frequencies kept."""
        return np.arange(self.nf) / (self.nfft * self.dt)

    @property
    def gain(self) -> Floats:
        """The weight of each of them."""
        return self.roll_off(self.faxis)


def whole_record(
    taxis: Floats, ntraces: int, nq: int, shift: float, fmax: float, eps: float
) -> WholeRecord:
    """Return a panel so long that nothing which is moved by up to ``shift`` wraps around."""
    dt = _checks.step(taxis)
    roll_off = RollOff(fmax, min(fmax, 0.5 / dt / _filters.ROLL_OFF), eps)
    nfft = fast_size(taxis.size + (shift + roll_off.ringing) / dt, 2 * MOST_LANES)
    return WholeRecord(np.arange(ntraces), slice(0, nq), roll_off, dt, nfft)


def workspace(panels: Sequence[Panel | WholeRecord], rows: float) -> float:
    """Return about how many numbers the panels need: the largest spectra, and all the matrices."""
    spectra = (
        2.0
        * panel.nf
        * (panel.traces.size + rows * (panel.curvatures.stop - panel.curvatures.start))
        for panel in panels
    )
    return max(spectra, default=0) + _TABLES_PER_SAMPLE * sum(panel.nfft for panel in panels)
