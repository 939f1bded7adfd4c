"""What is known of a gather's moveout before it is modelled: its trend, and its events."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._checks import Floats
from ..fit._analysis import analyze, search_range
from ..model._coverage import has_directions
from ..model._gather import Gather
from ..model._moveout import VelocityFunction
from ..model._picks import VelocityAnalysis
from ..model._requirements import checked_velocity
from ..model._wavelet import dominant_period
from ..search._curves import AZIMUTHAL, SIZE, TAU, curves_of
from ..search._evidence import PICKED
from ..search._sampling import velocity_range
from ..search._search import search
from ..search._trend import CLEAN, seen_velocity
from ._frame import with_lead

_FLAT = VelocityFunction.from_velocities([0.0], 1e9)
_CORRIDOR = 0.1
"""How far from given velocities the primaries are looked for."""
_SLOWER = 0.95
"""Of the primaries' velocity. What is faster is never taken for a multiple."""
LATER, _MUCH_LATER = 0.15, 0.6
"""Periods by which a multiple must fall behind the primaries on the farthest trace: one that has
a curve of its own, and one that the transform has to find."""
_UNMISTAKABLE = 0.9, 1.5
"""Velocity ratio and periods. Structure and residual moveout can slow a primary by less."""


@dataclass(frozen=True, eq=False)
class Trend:
    """The moveout of a gather's primaries, and the events that stand out.

    Attributes
    ----------
    gather : Gather
        The live traces, extended upwards if they start late.
    given, picked : VelocityFunction or None
        From the user, and from the gather itself.
    events : numpy.ndarray
        Curves, with the ``speeds`` that they have in the directions of the traces, and the
        ``reaches`` in offset to which they were followed.
    sure, clean : numpy.ndarray
        Whether each event is beyond doubt, and whether it stands alone.
    sparse : bool
        Whether there is quiet between the events.
    ntheta : int
        Azimuth nodes of the transform.
    azimuthal : bool
        Whether amplitudes may depend on direction.
    """

    gather: Gather
    given: VelocityFunction | None
    picked: VelocityFunction | None
    flat: bool
    events: Floats
    speeds: Floats
    reaches: Floats
    sure: NDArray[np.bool_]
    clean: NDArray[np.bool_]
    statics: Floats
    sparse: bool
    period: float
    vmin: float
    ntheta: int
    azimuthal: bool
    notes: tuple[str, ...]

    @property
    def is_known(self) -> bool:
        """Whether the moveout of the primaries is known."""
        return bool(self.flat or self.given or self.picked)

    @property
    def function(self) -> VelocityFunction:
        """The best velocities that there are."""
        return self.picked or self.given or _FLAT

    @property
    def support(self) -> tuple[float, float]:
        """The first and the last time at which the trend is known."""
        known = self.given or self.picked
        return (known.tau[0], known.tau[-1]) if known else (0, np.inf)

    def curves(self, tau: Floats) -> Floats:
        """Return the primaries' curves: as picked where there are picks, and as given elsewhere."""
        curves = curves_of(self.function, tau)
        if self.given and self.picked:
            margin = 2 * self.period
            beyond = (tau < self.picked.tau[0] - margin) | (tau > self.picked.tau[-1] + margin)
            curves[beyond] = curves_of(self.given, tau[beyond])
        return curves

    def slowest(self, tau: Floats) -> Floats:
        """Return the least velocity that the primaries may have. Rock hardly slows with depth."""
        functions = [function for function in (self.given, self.picked) if function] or [_FLAT]
        last = self.support[1]
        speeds = [f.isotropic()(np.minimum(tau, last)) for f in functions]
        return np.min(speeds, axis=0)

    def is_multiple(self, tau: Floats, velocity: Floats, later: float = _MUCH_LATER) -> NDArray:
        """Say whether hyperbolas are slower than the primaries, and can be told from them."""
        leaves = velocity * np.sqrt(np.maximum(self.gather.taxis[-1] ** 2 - tau**2, 0))
        farthest = np.minimum(self.gather.offset.max(), leaves)
        # NMO leaves most primaries some moveout.
        return self._falls_behind(tau, velocity, farthest, _SLOWER, later * (1 + self.flat))

    @property
    def slower(self) -> NDArray[np.bool_]:
        """Whether each event is a multiple."""
        return self.is_multiple(self.events[:, TAU], self.speeds, 0.33)

    @cached_property
    def sea_floor(self) -> float:
        """The time of the first clean reflection that has a surface multiple, or infinity."""
        tau, speeds = self.events[:, TAU], self.speeds
        slower = self.is_multiple(tau, speeds) & (not self.flat)
        for k in np.flatnonzero(self.clean & ~slower)[:3]:
            twice = np.abs(tau - 2 * tau[k]) < self.period
            if np.any(slower & twice & (np.abs(speeds / speeds[k] - 1) < 0.06)):
                return float(tau[k])
        return np.inf

    @cached_property
    def first_multiple(self) -> float:
        """The zero-offset time from which there surely are multiples, or infinity."""
        tau = self.events[:, TAU]
        clear = self._falls_behind(tau, self.speeds, self.reaches, *_UNMISTAKABLE)
        sure = self.sure & (clear | self.sparse & self.slower)
        return tau[sure].min(initial=2 * self.sea_floor) - 2 * self.period

    def _falls_behind(
        self, tau: Floats, velocity: Floats, offset: Floats, ratio: float, periods: float
    ) -> NDArray[np.bool_]:
        slowest = self.slowest(tau)
        behind = np.hypot(tau, offset / velocity) - np.hypot(tau, offset / slowest)
        known = tau > self.support[0] + self.period
        return known & (velocity < ratio * slowest) & (behind > periods * self.period)


def find_trend(
    gather: Gather,
    velocity: VelocityFunction | None,
    vmin: float | None,
    vmax: float | None,
    nmo_corrected: bool | None,
    ntheta: int | None,
) -> Trend:
    """Search a gather once, for its events and for whatever the user left open."""
    if nmo_corrected and velocity is not None:
        raise ValueError("an NMO-corrected gather has flat primaries; leave out the velocities")
    velocity = None if velocity is None else checked_velocity(velocity, gather.unit)
    nodes = 1 if ntheta is None else _checks.count("ntheta", ntheta)
    vmin, vmax = search_range(gather, vmin, vmax, velocity, _CORRIDOR)
    # Primaries that are faster than the user thought must not pass for multiples.
    vmax = max(vmax, velocity_range(gather)[1])
    gather = with_lead(gather.select(gather.live), vmin)

    found = search(gather, vmin)
    flat = bool(nmo_corrected or (nmo_corrected is velocity is None and found and found.looks_flat))
    analysis = VelocityAnalysis((), (), "ok", vmin, vmax, gather.unit, 0 * gather.x)
    if found and not flat:
        analysis = analyze(found, vmin, vmax, velocity, _CORRIDOR)
    picked = analysis.function if analysis.picks else None

    events, (speeds, reaches) = np.zeros((0, SIZE)), np.zeros((2, 0))
    sure, clean = np.zeros((2, 0), bool)
    if found:
        kept = found.events.significance > PICKED
        traces, chosen, sure = found.traces, found.events[kept], found.sure[kept]
        events, speeds = chosen.curves, seen_velocity(traces, chosen)
        reaches = chosen.farthest(traces)
        clean = sure & (traces.is_sparse | (chosen.semblance > CLEAN))
    if ntheta == 1:
        velocity, picked = (f and f.isotropic() for f in (velocity, picked))
        events[:, AZIMUTHAL] = 0
    return Trend(
        gather,
        *(velocity, picked, flat, events, speeds, reaches, sure, clean, analysis.statics),
        sparse=bool(found and found.traces.is_sparse),
        period=found.traces.period if found else dominant_period(gather),
        vmin=vmin,
        ntheta=nodes,
        azimuthal=ntheta != 1 and has_directions(gather.x, gather.y),
        notes=analysis.notes,
    )
