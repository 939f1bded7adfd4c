"""What is known of a gather's moveout before it is modelled: its trend, and what is slower."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d

from .. import _checks
from .._checks import Floats
from ..fit import analyze, search_range
from ..model import Gather, VelocityFunction, checked_velocity, has_directions
from ..operators import checked_statics
from ..search import Events, aligned, search, statics_for, velocity_range
from ._frame import with_lead

_FLAT = VelocityFunction.from_velocities([0.0], 1e9)
"""So fast that nothing moves out."""
_NEAR = 0.1
"""How far from the trend's velocity a reflection may be a primary."""
_CONFIRMING = 0.1
"""The share of the sure events that must follow the trend to confirm it. Fewer may be chance."""
_PEERS = 5
"""Among so many events in a row that are near the trend, the fastest is a primary."""
_SLOWER = 0.95
"""Of the primaries' velocity. What is faster is never taken for a multiple."""
BEHIND, FAR_BEHIND = 0.15, 0.6
"""Periods by which a multiple must fall behind the primaries on the farthest trace: one that has
a curve of its own, and one that the transform has to find."""
_UNMISTAKABLE = 0.9, 1.5
"""Velocity ratio and periods. Structure and residual moveout can slow a primary by less."""
_LONE = 0.8
"""The semblance of an event so clean that its velocity is exact."""


class Trend:
    """The moveout of a gather's primaries, and the events that stand out.

    The velocity and the statics are taken as they are given, and only what is missing is sought.

    Attributes
    ----------
    gather : Gather
        The live traces, extended upwards if they start late.
    velocity : VelocityFunction or None
        As given or picked. There is none if the primaries are ``flat``, or none were found.
    function, support
        The moveout to model in any case, and the first and last time at which it is known.
    ntheta : int
        Azimuth nodes of the transform.
    azimuthal : bool
        Whether amplitudes may depend on direction.
    """

    def __init__(
        self,
        gather: Gather,
        velocity: VelocityFunction | None,
        statics: ArrayLike | None,
        vmin: float | None = None,
        vmax: float | None = None,
        nmo_corrected: bool | None = None,
        ntheta: int | None = None,
    ) -> None:
        if nmo_corrected and velocity is not None:
            raise ValueError("an NMO-corrected gather has flat primaries; leave out the velocities")
        velocity = None if velocity is None else checked_velocity(velocity, gather.unit)
        self.ntheta = 1 if ntheta is None else _checks.count("ntheta", ntheta)
        vmin, vmax = search_range(gather, vmin, vmax, velocity, _NEAR)
        late = checked_statics(statics, gather.x.size)[gather.live]
        self.gather = gather = with_lead(gather.select(gather.live), vmin)

        self.notes: tuple[str, ...] = ()
        if velocity:
            late = statics_for(gather, velocity) if statics is None else late
            events, self.flat = Events.along(aligned(gather, late), velocity, vmin), False
        else:
            found = search(aligned(gather, late), vmin)
            events = Events.of(gather, found)
            self.flat = bool(found and found.looks_flat if nmo_corrected is None else nmo_corrected)
            if found and not self.flat:
                # Primaries that are faster than the user thought must not pass for multiples.
                analysis = analyze(found, vmin, max(vmax, velocity_range(gather)[1]), None, _NEAR)
                velocity, self.notes = analysis.function if analysis.picks else None, analysis.notes
                late = analysis.statics if statics is None else late

        if ntheta == 1:
            velocity, events = velocity and velocity.isotropic(), events.isotropic()
        self.azimuthal = ntheta != 1 and has_directions(gather.x, gather.y)
        self.velocity, self.statics, self.events, self.vmin = velocity, late, events, vmin
        self.function = velocity or _FLAT
        self.support = (velocity.tau[0], velocity.tau[-1]) if velocity else (0, np.inf)

    @cached_property
    def _confirming(self) -> tuple[Floats, Floats]:
        """The times of the sure events near the trend, and their velocities over its."""
        ratio = self.events.speeds / self.function.isotropic()(self.events.tau)
        near = self.events.sure & (np.abs(ratio - 1) < _NEAR)
        return self.events.tau[near], ratio[near]

    @property
    def is_confirmed(self) -> bool:
        """Whether reflections follow the trend."""
        following = np.sum(self._confirming[1] > _SLOWER)
        return self.flat or bool(following > _CONFIRMING * self.events.sure.sum())

    def slowest(self, tau: Floats) -> Floats:
        """Return the least velocity that the primaries may have. Rock hardly slows with depth.

        It is the trend's, or less where the reflections show that the trend is too fast.
        """
        (times, ratio), held = self._confirming, np.minimum(tau, self.support[1])
        seen = np.interp(held, times, maximum_filter1d(ratio, _PEERS)) if times.size else 1.0
        return self.function.isotropic()(held) * np.minimum(seen, 1)

    def is_multiple(self, tau: Floats, velocity: Floats, periods: float) -> NDArray[np.bool_]:
        """Say whether hyperbolas are slower than the primaries, and fall some periods behind."""
        leaves = velocity * np.sqrt(np.maximum(self.gather.taxis[-1] ** 2 - tau**2, 0))
        farthest = np.minimum(self.gather.offset.max(), leaves)
        periods = 2 * FAR_BEHIND if self.flat else periods  # NMO leaves primaries some moveout
        return self._falls_behind(tau, velocity, farthest, _SLOWER, periods)

    @cached_property
    def sea_floor(self) -> float:
        """The time of the first clean reflection that has a surface multiple, or infinity."""
        events = self.events
        slower = self.is_multiple(events.tau, events.speeds, FAR_BEHIND) & (not self.flat)
        twice = np.abs(events.tau - 2 * events.tau[:, None]) < events.period
        alike = np.abs(events.speeds / events.speeds[:, None] - 1) < 1 - _SLOWER
        rings = events.clean & (twice & alike & slower).any(axis=1)
        return float(events.tau[rings & ~slower].min(initial=np.inf))

    def certainty(self, tau: Floats) -> Floats:
        """Return how surely, from 0 to 1, multiples have begun by each zero-offset time."""
        events = self.events
        clear = self._falls_behind(events.tau, events.speeds, events.reaches, *_UNMISTAKABLE)
        lone = (events.semblance > _LONE) & (not self.flat)  # NMO leaves clean primaries curved
        clear |= lone & self.is_multiple(events.tau, events.speeds, 2 * BEHIND)
        proofs = np.r_[clear * events.proof, 1]
        starts = np.r_[events.tau, 2 * self.sea_floor] - 2 * events.period  # with their wavelets
        return np.minimum((tau[:, None] > starts) @ proofs, 1)

    def _falls_behind(
        self, tau: Floats, velocity: Floats, offset: Floats, ratio: float, periods: float
    ) -> NDArray[np.bool_]:
        slowest = self.slowest(tau)
        behind = np.hypot(tau, offset / velocity) - np.hypot(tau, offset / slowest)
        known = tau > self.support[0] + self.events.period
        return known & (velocity < ratio * slowest) & (behind > periods * self.events.period)
