"""What is known of a gather's moveout before it is inverted."""

from dataclasses import dataclass, field, replace

import numpy as np

from ... import _checks
from ..._checks import Floats
from ..._gather import METRES_PER_UNIT, Gather
from ..._moveout import VelocityFunction
from ..._requirements import checked_velocity
from ...velocity._analysis import analyze_events
from ...velocity._coverage import resolves_ellipse
from ...velocity._flatness import looks_nmo_corrected
from ...velocity._sampling import choose_ntheta, velocity_range
from ...velocity.picking._moveout import TERMS
from ._frame import lead

CORRIDOR = 0.1
"""A curvature within this fraction of the trend's (5 % in velocity) belongs to a primary."""
_NEARLY_FLAT = 25_000.0
"""Metres per second."""
_MOST_ELLIPTICITY = 0.4
_AZIMUTHAL_TERMS = slice(2, 8)


@dataclass(frozen=True, eq=False)
class Guides:
    """The curvatures to model, the trend of the primaries and the events that stand out.

    Attributes
    ----------
    qmin, qmax : float
        Range of curvatures.
    velocity : VelocityFunction or None
        Of the primaries, unless they are unknown or ``flat``.
    events : numpy.ndarray
        One row each, whose product with `moveout_terms` is the squared arrival time.
    flat : bool
        Whether the gather is NMO-corrected.
    earliest : float
        Zero-offset time before which the trend is only a guess.
    ntheta : int
        Azimuth nodes.
    azimuthal : bool
        Whether the model may depend on azimuth at all.
    """

    qmin: float
    qmax: float
    velocity: VelocityFunction | None = None
    events: Floats = field(default_factory=lambda: np.zeros((0, TERMS)))
    flat: bool = False
    earliest: float = -np.inf
    ntheta: int = 1
    azimuthal: bool = False

    @property
    def has_trend(self) -> bool:
        """Whether the moveout of the primaries is known."""
        return self.flat or self.velocity is not None

    def trend(self, tau: Floats, theta: Floats) -> Floats:
        """Return the primaries' curvature at times and directions, which broadcast."""
        return 0 * (tau + theta) if self.velocity is None else self.velocity(tau, theta) ** -2

    def ellipse(self) -> Floats:
        """Return the usual cos 2θ and sin 2θ terms, relative to q, of what is off the trend."""
        terms = self.events[:, 1:4]
        tau = np.sqrt(self.events[:, :1])
        usual = self.trend(tau, np.arange(4) * np.pi / 4).mean(axis=1)
        slower = terms[:, 0] > (1 + CORRIDOR) * usual
        if slower.any():
            terms = terms[slower]
        elif self.velocity is not None:
            terms = np.vstack([terms, self.velocity.coefficients[:, :3]])
        terms = terms[terms[:, 0] > 0]
        if not (self.azimuthal and terms.size):
            return np.zeros(2)
        ellipse = np.median(terms[:, 1:] / terms[:, :1], axis=0)
        return ellipse / max(np.hypot(*ellipse) / _MOST_ELLIPTICITY, 1)

    def with_nodes(self, gather: Gather, ntheta: int | None) -> "Guides":
        """Return the guides for ``ntheta`` nodes; one node leaves out all that is azimuthal."""
        if ntheta is not None and _checks.count("ntheta", ntheta) == 1:
            events = self.events.copy()
            events[:, _AZIMUTHAL_TERMS] = 0
            return replace(
                self, velocity=self.velocity and self.velocity.isotropic(), events=events
            )
        live = gather.live
        azimuthal = bool(live.any()) and resolves_ellipse(gather.x[live], gather.y[live])
        return replace(self, ntheta=ntheta or choose_ntheta(gather), azimuthal=azimuthal)


def choose_guides(
    gather: Gather,
    velocity: VelocityFunction | None,
    vmin: float | None,
    vmax: float | None,
    nmo_corrected: bool | None,
) -> Guides:
    """Search the gather for events, and for whatever else the user left open."""
    if nmo_corrected and velocity is not None:
        raise ValueError("an NMO-corrected gather has flat primaries; leave out the velocities")
    if nmo_corrected is None:
        nmo_corrected = velocity is None and looks_nmo_corrected(gather, vmin, vmax)
    if nmo_corrected:
        return _flat_guides(gather, vmin, vmax)
    return _searched_guides(gather, velocity, vmin, vmax)


def given_guides(
    gather: Gather, velocity: VelocityFunction | None, vmin: float | None, vmax: float | None
) -> Guides:
    """Return the user's trend, and a range whose open ends are moved out to hold it."""
    slowest, fastest = velocity_range(gather, vmin, vmax)
    if velocity is not None:
        directions = np.linspace(0, np.pi, 13)[:, None]
        speeds = checked_velocity(velocity, gather.unit)(velocity.tau, directions)
        slowest = vmin or min(slowest, (1 - CORRIDOR) * speeds.min())
        fastest = vmax or max(fastest, (1 + CORRIDOR) * speeds.max())
    return Guides(fastest**-2, slowest**-2, velocity)


def _searched_guides(
    gather: Gather, velocity: VelocityFunction | None, vmin: float | None, vmax: float | None
) -> Guides:
    """Return `given_guides` with the events, and the picked trend if the user gave none."""
    guides = given_guides(gather, velocity, vmin, vmax)
    above = lead(gather, guides.qmax)
    taxis = gather.taxis[0] + gather.dt * np.arange(-above, gather.taxis.size)
    extended = replace(gather, data=np.pad(gather.data, [(0, 0), (above, 0)]), taxis=taxis)
    analysis, events = analyze_events(extended, guides.qmax**-0.5, guides.qmin**-0.5)
    if velocity is None and analysis.picks:
        guides = replace(guides, velocity=analysis.function, earliest=analysis.picks[0].tau)
    return replace(guides, events=events)


def _flat_guides(gather: Gather, vmin: float | None, vmax: float | None) -> Guides:
    """Return the guides of an NMO-corrected gather, whose curvatures are what NMO left over."""
    slowest, fastest = velocity_range(gather, vmin, vmax)
    leaves_record = (gather.taxis[-1] / gather.offset[gather.live].max()) ** 2
    qmax = min(slowest**-2 - fastest**-2, leaves_record)
    nearly_flat = _NEARLY_FLAT / METRES_PER_UNIT[gather.unit]
    slowest = float(np.clip(qmax**-0.5, slowest, nearly_flat / 2))
    return Guides(
        -0.1 * qmax, qmax, events=analyze_events(gather, slowest, nearly_flat)[1], flat=True
    )
