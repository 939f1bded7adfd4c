"""The results of velocity analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from math import isnan, nan

import numpy as np

from .._checks import Floats
from ._gather import to_azimuth
from ._moveout import VelocityFunction

UNSUPPORTED = "unsupported"
"""The status of a survey's pick at which no reflection stands out."""


@dataclass(frozen=True)
class Pick:
    """One reflection. Whatever the data does not resolve is NaN.

    Velocities are in the gather's length unit per second, and ``w`` terms in its inverse square.
    Each attribute that ends in ``_error`` is the standard error of its namesake.

    Attributes
    ----------
    tau : float
        Zero-offset time in seconds, at the centre of the wavelet's envelope.
    velocity : float
        NMO velocity of the squared slowness averaged over direction: the limit at zero offset.
    stacking_velocity : float
        Of the hyperbola that fits best over the spread, for programs that know no other moveout.
    eta : float
        Effective anellipticity, of the layering and the rocks together.
    status : str
        ``ok`` (an ellipse), ``isotropic`` (anisotropy within the noise), ``narrow_azimuth`` or
        ``few_traces``. A velocity at or beyond an end of the range adds ``+edge``, or turns ``ok``
        into ``edge``. In a survey, ``unsupported`` marks the model where no reflection shows.
    semblance, semblance_isotropic : float
        Along the event with and without its azimuthal terms.
    traces : int
        Traces that see the event.
    v_fast, v_slow : float
        Axes of the NMO ellipse.
    azimuth_fast : float
        Direction of ``v_fast`` in degrees clockwise from north, in [0, 180).
    w11, w12, w22, cos4, sin4 : float
        The squared slowness is
        ``w11 cos²θ + 2 w12 cos θ sin θ + w22 sin²θ + cos4 cos 4θ + sin4 sin 4θ``.
    interval_velocity, interval_v_fast, interval_v_slow, interval_azimuth_fast : float
        Of the layer between the previous pick and this one, by the generalized Dix formula.
    interval_status : str
        ``ok``, or ``unphysical`` if no rock could have those velocities, which are then NaN.
    velocity_below : float
        Of the last pick only: the interval velocity with which the trend goes on under it.
    velocity_above : float
        Of the first pick only: the NMO velocity that the trend above it has at zero time.
    dip, dip_x, dip_y : float
        The reflector's dip in degrees, and the change of ``tau`` per unit of length to the east
        and to the north. Only a survey shows them.
    intrinsic_velocity, intrinsic_v_fast, intrinsic_v_slow, intrinsic_azimuth_fast : float
        The velocity and ellipse without the dip's share: those of the rock.
    """

    tau: float
    velocity: float
    status: str
    _: KW_ONLY
    semblance: float = nan
    semblance_isotropic: float = nan
    traces: int = 0
    v_fast: float = nan
    v_slow: float = nan
    azimuth_fast: float = nan
    w11: float = nan
    w12: float = nan
    w22: float = nan
    cos4: float = nan
    sin4: float = nan
    tau_error: float = nan
    velocity_error: float = nan
    v_fast_error: float = nan
    v_slow_error: float = nan
    azimuth_fast_error: float = nan
    w11_error: float = nan
    w12_error: float = nan
    w22_error: float = nan
    cos4_error: float = nan
    sin4_error: float = nan
    interval_velocity: float = nan
    interval_v_fast: float = nan
    interval_v_slow: float = nan
    interval_azimuth_fast: float = nan
    interval_status: str = ""
    eta: float = nan
    eta_error: float = nan
    stacking_velocity: float = nan
    velocity_below: float = nan
    velocity_above: float = nan
    dip: float = nan
    dip_x: float = nan
    dip_y: float = nan
    dip_x_error: float = nan
    dip_y_error: float = nan
    intrinsic_velocity: float = nan
    intrinsic_v_fast: float = nan
    intrinsic_v_slow: float = nan
    intrinsic_azimuth_fast: float = nan
    intrinsic_velocity_error: float = nan
    intrinsic_v_fast_error: float = nan
    intrinsic_v_slow_error: float = nan
    intrinsic_azimuth_fast_error: float = nan

    @property
    def has_ellipse(self) -> bool:
        """Whether the data shows azimuthal anisotropy."""
        return not isnan(self.v_fast)

    @property
    def coefficients(self) -> tuple[float, ...]:
        """The five terms of the squared slowness, as `VelocityFunction` takes them."""
        azimuthal = (self.w11 - self.w22) / 2, self.w12, self.cos4, self.sin4
        return self.velocity**-2, *(0.0 if isnan(term) else term for term in azimuthal)


@dataclass(frozen=True)
class VelocityAnalysis:
    """The result of `analyze_velocity`.

    Attributes
    ----------
    picks : tuple of Pick
        The primaries, in order of time.
    rejected : tuple of Pick
        Coherent events that are off the trend, such as multiples.
    status : str
        ``ok``, or why there are no picks: ``few_traces``, ``no_events``, or ``edge`` if every event
        lies beyond the velocity range or the guide's corridor.
    vmin, vmax : float
        The velocity range.
    unit : str
        Length unit of the velocities.
    statics : numpy.ndarray
        Seconds by which each trace of the gather is late; zero for dead ones.
    notes : tuple of str
        Doubts that the user should hear of, such as reflections outside the range.
    """

    picks: tuple[Pick, ...]
    rejected: tuple[Pick, ...]
    status: str
    vmin: float
    vmax: float
    unit: str
    statics: Floats = field(default_factory=lambda: np.zeros(0), repr=False, compare=False)
    notes: tuple[str, ...] = ()

    @property
    def function(self) -> VelocityFunction:
        """The velocity function through the picks. Without picks it raises a ValueError."""
        if not self.picks:
            raise ValueError(f"{self.describe()}, so there is no velocity function")
        return function_through(self.picks)

    def describe(self, truth: VelocityFunction | None = None) -> str:
        """Return the picks as a table, with the values of ``truth`` beside them if it is given."""
        if self.status == "few_traces":
            return "there are too few live traces, offsets or samples to pick a velocity"
        if self.status == "edge":
            speeds = [pick.velocity for pick in self.rejected]
            return (
                f"the events found, at {min(speeds):.5g} to {max(speeds):.5g} {self.unit}/s, lie "
                "beyond the velocity range or the guide, or have too little moveout"
            )
        if not self.picks:
            return (
                f"no reflection stands out from the noise between {self.vmin:.5g} and "
                f"{self.vmax:.5g} {self.unit}/s"
            )
        digits = 3 if self.unit == "km" else 0
        speed = f"({self.unit}/s)"
        titles = [f"velocity {speed}", f"fast {speed}", f"slow {speed}", "azimuth (deg)"]
        titles = _beside([*titles, "eta"], ["true"] * 5 if truth else None)
        rows = [["tau (s)", *titles, "stacking", "semblance", "status"]]
        for pick in self.picks:
            found = [
                _measured(pick.velocity, pick.velocity_error, digits),
                _measured(pick.v_fast, pick.v_fast_error, digits),
                _measured(pick.v_slow, pick.v_slow_error, digits),
                _measured(pick.azimuth_fast, pick.azimuth_fast_error, 1),
                _measured(pick.eta, pick.eta_error, 3),
            ]
            cells = _beside(found, _true_cells(truth, pick.tau, digits) if truth else None)
            cells.append("-" if isnan(best := pick.stacking_velocity) else f"{best:.{digits}f}")
            gain = f"{pick.semblance_isotropic:.2f} > " if pick.has_ellipse else ""
            rows.append([f"{pick.tau:.3f}", *cells, f"{gain}{pick.semblance:.2f}", pick.status])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows]
        return "\n".join([*lines, support_in_words(self.picks)])


def function_through(picks: Sequence[Pick]) -> VelocityFunction:
    """Return the velocity function of picks that are in order of time."""
    above, below = picks[0].velocity_above, picks[-1].velocity_below
    return VelocityFunction(
        [pick.tau for pick in picks],
        [pick.coefficients for pick in picks],
        np.nan_to_num([pick.eta for pick in picks]),
        velocity_below=None if isnan(below) else below,
        velocity_above=None if isnan(above) else above,
    )


def supported(picks: Sequence[Pick]) -> list[Pick]:
    """Return the picks that have a reflection of their own."""
    return [pick for pick in picks if pick.status != UNSUPPORTED]


def support_in_words(picks: Sequence[Pick]) -> str:
    """Say where reflections support the trend."""
    if not (picks := supported(picks)):
        return "No reflection supports the trend."
    first, last = picks[0].tau, picks[-1].tau
    span = f"from {first:.2f} s down to" if len(picks) > 1 else "at"
    return f"The data supports the trend {span} {last:.2f} s; beyond that it is extrapolated."


def _beside(found: list[str], true: list[str] | None) -> list[str]:
    return [cell for pair in zip(found, true, strict=True) for cell in pair] if true else found


def _measured(value: float, error: float, digits: int) -> str:
    """Return a value with its error, which is rounded up so that it never reads as none."""
    error = np.ceil(error * 10**digits) / 10**digits
    return "-" if isnan(value) else f"{value:.{digits}f} +-{error:.{digits}f}"


def _true_cells(truth: VelocityFunction, tau: float, digits: int) -> list[str]:
    theta = np.linspace(0, np.pi, 36, endpoint=False)
    slowness = truth(tau, theta) ** -2
    mean, turn = slowness.mean(), 2 * np.mean(slowness * np.exp(2j * theta))
    fast, slow, azimuth = ellipse_axes(mean, turn.real, turn.imag)
    speeds = [f"{value:.{digits}f}" for value in (mean**-0.5, fast, slow)]
    eta = np.interp(tau, truth.tau, truth.eta)
    return [*speeds, f"{azimuth:.1f}" if fast > 1.00001 * slow else "-", f"{eta:.3f}"]


def ellipse_axes(mean: float, cosine: float, sine: float) -> tuple[float, float, float]:
    """Return fast and slow velocity and fast azimuth of q = mean + cosine cos 2θ + sine sin 2θ."""
    radius = np.hypot(cosine, sine)
    azimuth = to_azimuth(np.arctan2(-sine, -cosine) / 2)
    return float((mean - radius) ** -0.5), float((mean + radius) ** -0.5), float(azimuth)
