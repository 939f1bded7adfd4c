"""The curves along which a gather is modelled."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ..search._curves import AZIMUTHAL, ETA, LOG_Q, TAU, arrivals, velocity_of
from ._frame import Frame
from ._trend import Trend

_BOUNCES = 4
_FADE = 1.8, 2.2
"""Arrival time over zero-offset time, between which a family of curves fades out."""
_CROWDED = 0.3
"""Where curves arrive closer together than this many samples, they are turned down."""


@dataclass(frozen=True, eq=False)
class Families:
    """The primaries at every sample, their peg-legs, and single events, one after the other.

    An event is repeated at several ``lags``, so that it can take a wavelet of its own.

    Attributes
    ----------
    primaries, dense : int
        The number of curves that are primaries, and that are primaries or peg-legs.
    """

    curves: Floats
    lags: Floats
    primaries: int
    dense: int

    def positions(self, frame: Frame, x: Floats, y: Floats) -> tuple[NDArray, NDArray]:
        """Return the sample at which each curve (column) meets each trace, and its weight there."""
        times, dense = arrivals(self.curves, x, y), slice(self.dense)
        positions = (times + (self.lags - frame.taxis[0]).astype("f4")) / np.float32(frame.dt)
        weights = (positions < frame.taxis.size - 1).astype(np.float32)
        if self.dense > 1:
            stretch = times[:, dense] / self.curves[dense, TAU].astype("f4")
            spacing = np.abs(np.gradient(positions[:, dense], axis=1))
            weights[:, dense] *= np.clip((_FADE[1] - stretch) / (_FADE[1] - _FADE[0]), 0, 1)
            weights[:, dense] *= np.sqrt(np.minimum(spacing / _CROWDED, 1))
        return positions, weights


def families_of(trend: Trend, frame: Frame, events: NDArray[np.bool_]) -> Families:
    """Return the curves of a trend, of the peg-legs if its top layer rings, and of ``events``."""
    tau = frame.taxis[frame.taxis > frame.dt / 2]
    dense = [trend.curves(tau if trend.is_known else tau[-1:])]
    if trend.sea_floor < np.inf:
        top = trend.curves(np.array([trend.sea_floor]))[0]
        below = dense[0][tau > top[TAU] - 1.5 * trend.period]
        legs = (_pegleg(below, top, bounces + 1) for bounces in range(_BOUNCES))
        dense += [curves[curves[:, TAU] < tau[-1]] for curves in legs]
    reach = round(1.3 * trend.period / frame.dt)
    lags, count = frame.dt * np.arange(-reach, reach + 1), sum(map(len, dense))
    curves = np.concatenate([*dense, np.repeat(trend.events[events], lags.size, axis=0)])
    return Families(
        curves, np.r_[np.zeros(count), np.tile(lags, events.sum())], len(dense[0]), count
    )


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
    legs[:, ETA], legs[:, AZIMUTHAL] = (
        (fourth * time / second**2 - 1) / 8,
        total[:, 3:] / total[:, [1]],
    )
    return legs
