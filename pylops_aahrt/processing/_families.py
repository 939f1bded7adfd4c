"""The curves along which a gather is modelled."""

import numpy as np

from .._checks import Floats
from ..operators import Array
from ..search import AZIMUTHAL, ETA, LOG_Q, TAU, arrivals, curves_of, velocity_of
from ._frame import Frame
from ._trend import Trend

_BOUNCES = 4
"""Families of peg-legs. The transform carries the later ones."""
_SPACING = 0.42
"""Between curves, in cycles of the highest frequency: a little inside Nyquist's half."""
_LAGS = 1.0
"""Periods on either side of an event: the reach of its wavelet."""
_FADE = 1.8, 2.2
"""Arrival time over zero-offset time, between which no formula describes layers any longer."""


class Families:
    """The primaries at every time, their peg-legs if the top layer rings, and clean events.

    Each event that is ``wanted`` is repeated at several ``lags``, to take a wavelet of its own.

    Attributes
    ----------
    primaries, dense : int
        The number of curves that are primaries, and that are primaries or peg-legs.
    semblance : numpy.ndarray
        Of the event to which each of the other curves belongs.
    spacing : float
        Seconds from curve to curve.
    """

    def __init__(self, trend: Trend, frame: Frame, wanted: Array | bool) -> None:
        self.spacing = max(_SPACING / frame.fmax, frame.dt)
        tau = np.arange(max(frame.taxis[0], self.spacing), frame.taxis[-1], self.spacing)
        dense = [curves_of(trend.function, tau if trend.velocity or trend.flat else tau[-1:])]
        if trend.sea_floor < np.inf:
            top = curves_of(trend.function, np.array([trend.sea_floor]))[0]
            below = dense[0][tau > top[TAU] - _LAGS * frame.period]
            legs = (_pegleg(below, top, bounces + 1) for bounces in range(_BOUNCES))
            dense += [curves[curves[:, TAU] < tau[-1]] for curves in legs]
        self.primaries, self.dense = len(dense[0]), sum(map(len, dense))
        events, reach = trend.events, round(_LAGS * frame.period / frame.dt)
        lags = frame.dt * np.arange(-reach, reach + 1)
        rows = np.flatnonzero(wanted & events.clean).repeat(lags.size)
        self.curves = np.concatenate([*dense, events.curves[rows]])
        self.lags = np.r_[np.zeros(self.dense), np.resize(lags, rows.size)]
        self.semblance = events.semblance[rows]

    def positions(self, frame: Frame, x: Floats, y: Floats) -> tuple[Array, Array]:
        """Return the sample at which each curve (column) meets each trace, and its weight there."""
        times, dense = arrivals(self.curves, x, y), slice(self.dense)
        positions = (times + (self.lags - frame.taxis[0]).astype("f4")) / np.float32(frame.dt)
        weights = (positions < frame.taxis.size - 1).astype(np.float32)
        if self.dense > 1:
            stretch = times[:, dense] / self.curves[dense, TAU].astype("f4")
            apart = np.abs(np.gradient(times[:, dense], axis=1)) / np.float32(self.spacing)
            weights[:, dense] *= np.clip((_FADE[1] - stretch) / (_FADE[1] - _FADE[0]), 0, 1)
            # Curves that crowd together are turned down, so that a trace's power stays the same.
            weights[:, dense] *= np.sqrt(np.minimum(apart, 1))
        return positions, weights


def _pegleg(curves: Floats, top: Floats, bounces: int) -> Floats:
    """Return curves that pass ``bounces`` more times through the layer above ``top``."""

    def moments(curve: Floats) -> Floats:
        """Those of a stack of layers are the sums of each layer's."""
        time, square = curve[..., [TAU]], velocity_of(curve)[..., None] ** 2
        quartic = square * (1 + 8 * curve[..., [ETA]])
        return time * np.hstack(
            [square**0, square, square * quartic, square * curve[..., AZIMUTHAL]]
        )

    total, legs = moments(curves) + bounces * moments(top), np.empty_like(curves)
    time, second, fourth = total.T[:3]
    legs[:, TAU], legs[:, LOG_Q] = time, np.log(time / second)
    legs[:, ETA] = (fourth * time / second**2 - 1) / 8
    legs[:, AZIMUTHAL] = total[:, 3:] / total[:, [1]]
    return legs
