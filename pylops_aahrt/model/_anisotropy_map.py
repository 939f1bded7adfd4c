"""The ellipses of many CMPs at one time: those of the rock, where the dip is known."""

from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._checks import Floats
from ._field import ROUND, PickedCMP, ellipse_terms, is_dipping, rock_of
from ._picks import ellipse_axes

_REACH = 0.25
"""Seconds. Further than this beyond its first or last pick, nothing is known of a CMP."""


@dataclass(frozen=True)
class Mapped:
    """The CMPs of a map. Each array has a value for each, or NaN for what is not known."""

    time: float
    unit: str
    cdp: Floats
    inline: Floats
    crossline: Floats
    x: Floats
    y: Floats


@dataclass(frozen=True)
class AnisotropyMap(Mapped):
    """The velocity, and the ellipse if there is one."""

    velocity: Floats
    v_fast: Floats
    v_slow: Floats
    azimuth_fast: Floats
    nearest_pick: Floats
    """The time of the pick that is closest to ``time``."""
    intrinsic: bool = field(default=False, kw_only=True)
    """Whether any dip was taken out."""

    @property
    def anisotropy(self) -> Floats:
        """The difference between fast and slow velocity, in percent of the fast."""
        return 100 * (1 - self.v_slow / self.v_fast)


def anisotropy_map(cmps: Iterable[PickedCMP], time: float, unit: str) -> AnisotropyMap:
    """Return the ellipse that each CMP's rock has at ``time``, in seconds."""
    time, table, intrinsic = checked_time(time), array("d"), False
    for cmp in cmps:
        place = cmp.cdp, cmp.inline, cmp.crossline, *(cmp.midpoint or (None, None))
        table.extend(np.nan if value is None else value for value in place)
        table.extend(_ellipse(cmp, time))
        intrinsic |= is_dipping(cmp)
    return AnisotropyMap(time, unit, *np.reshape(table, (-1, 10)).T, intrinsic=intrinsic)


def checked_time(time: float) -> float:
    """Return the time of a map, which must be in seconds."""
    if _checks.positive("the time of the map", time) > 30:
        raise ValueError(f"the time of the map is {time:g}, which is not in seconds")
    return float(time)


def usual_time(cmps: Iterable[PickedCMP]) -> float | None:
    """Return the time near which most CMPs have an ellipse, or None if none has one.

    Ellipses that the dip explains count only if there are no others.
    """
    own, apparent = Counter[int](), Counter[int]()
    for cmp in cmps:
        terms, structure = cmp.function.coefficients, cmp.structure
        times, supported = np.rint(100 * cmp.function.tau).astype(int), _supported(cmp)
        rows = np.arange(times.size)
        if structure:  # a survey's picks sample one model, which holds between them too
            every = np.arange(times[0], times[-1] + 1)
            times, rows = every, np.rint(np.interp(every, times, rows)).astype(int)
        for counts, kind in (own, structure.rock(terms) if structure else terms), (apparent, terms):
            counts.update(times[(_elliptical(kind) & supported)[rows]].tolist())
    counts = own or apparent
    if not counts:
        return None
    support = {n: sum((3 - abs(lag)) * counts[n + lag] for lag in range(-2, 3)) for n in counts}
    most = max(support.values())
    return median_low(n for n in support if support[n] == most) / 100 or 0.01


def _elliptical(terms: Floats) -> NDArray[np.bool_]:
    return np.hypot(terms[..., 1], terms[..., 2]) > ROUND * terms[..., 0]


def _supported(cmp: PickedCMP) -> NDArray[np.bool_]:
    return cmp.structure.supported if cmp.structure else np.ones(cmp.function.tau.size, bool)


def _ellipse(cmp: PickedCMP, time: float) -> tuple[float, ...]:
    """Return the last five values of a CMP in an `AnisotropyMap`."""
    function = rock_of(cmp)
    nearest = np.abs(function.tau - time).argmin()
    velocity, axes = np.nan, (np.nan, np.nan, np.nan)
    if _supported(cmp)[nearest] and function.tau[0] - _REACH <= time <= function.tau[-1] + _REACH:
        terms = ellipse_terms(function, np.array([time]))[:, 0]
        velocity = terms[0] ** -0.5
        # Next to a pick without an ellipse, the direction would be that of another layer.
        if _elliptical(function.coefficients[nearest]) and _elliptical(terms):
            axes = ellipse_axes(*terms)
    return velocity, *axes, function.tau[nearest]
