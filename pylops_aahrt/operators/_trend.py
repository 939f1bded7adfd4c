"""The transform along a trend that is neither hyperbolic nor isotropic."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from .._checks import Floats
from ..model import VelocityFunction, arrival_times
from ._aahrt import AAHRT
from ._base import Array, Operator, without_y
from ._resampling import read_at, spread_at
from ._velocity import along_record

_KNOTS = 200
_MOST_STRETCH = 2.0
_SMOOTHING = 0.02
"""Of the record's length. A kink in the trend would put a step into the wavelet's stretch."""


class TrendAAHRT(Operator):
    r"""`AAHRT` along a trend: every hyperbola takes on the trend's azimuthal terms and η.

    A primary then focuses at its NMO velocity on a single azimuth node, and so does a multiple
    of like shape at its own. The model is ``(ntheta, nq, nt)`` and the data ``(*x.shape, nt)``.

    Parameters
    ----------
    taxis, x, y, qaxis
        As for `AAHRT`.
    velocity : VelocityFunction or numpy.ndarray
        The trend, as from `analyze_velocity`, or its value at each time. An array has neither
        azimuthal terms nor η, and so adds no delays.
    ntheta : int
        Azimuth nodes, for what departs from the trend by direction.
    name : str
        Name for `pylops.utils.describe.describe`.
    **options
        ``fmax``, ``tmin``, ``eps``, ``batch`` and the like, as for `AAHRT`.

    Attributes
    ----------
    hyperbolic : AAHRT
        The transform before the delays.
    delays : numpy.ndarray
        :math:`\delta_n(t)` in seconds.

    Raises
    ------
    ValueError
        As for `AAHRT`, and if the trend is in another unit than the offsets.

    See Also
    --------
    AAHRT : The transform without a trend.

    Notes
    -----
    If :math:`u_n` is a trace of the plain transform, this one's is :math:`u_n(t - \delta_n(t))`.
    The delay :math:`\delta_n(t)` is by how much the trend's reflection that arrives at :math:`t`
    follows the hyperbola of its mean NMO velocity. It is small and slow, so unlike NMO it hardly
    stretches a wavelet. It is held where that reflection arrives at over twice its zero-offset
    time.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        x: ArrayLike,
        y: ArrayLike | None = None,
        qaxis: ArrayLike | None = None,
        velocity: VelocityFunction | ArrayLike | None = None,
        ntheta: int = 1,
        *,
        name: str = "T",
        **options: Any,
    ) -> None:
        y, qaxis, trend = without_y(y, qaxis=qaxis, velocity=velocity)
        if options.get("kind", "hyperbolic") != "hyperbolic":
            raise ValueError("a trend is followed by hyperbolas only; use AAHRT for another kind")
        self.hyperbolic = Op = AAHRT(taxis, x, y, qaxis, ntheta, **options)
        super().__init__(Op.dims, Op.dimsd, Op.dtype, name)
        trend = along_record(trend, Op.taxis, Op.x, Op.y, scanned=True)
        delays = _delays(Op.taxis, Op.x.ravel(), Op.y.ravel(), trend)
        self.delays = delays.reshape(*Op.x.shape, -1)
        positions = np.arange(Op.taxis.size) - delays / (Op.taxis[1] - Op.taxis[0])
        self._positions = np.tile(positions.astype(Op.dtype), (math.prod(Op.batch), 1))
        # Eight taps are good to 1 % in the lower two thirds of the band.
        narrow = (options.get("fmax") or np.inf) * (Op.taxis[1] - Op.taxis[0]) < 0.33
        self._taps = 8 if narrow and options.get("eps", 0) >= 0.01 else 16

    def _forward(self, model: Array) -> Array:
        traces = self.hyperbolic.matvec(model.ravel()).reshape(self._positions.shape)
        return read_at(traces, self._positions, taps=self._taps)

    def _backward(self, data: Array) -> Array:
        values = data.reshape(self._positions.shape)
        traces = spread_at(values, self._positions, self.dimsd[-1], taps=self._taps)
        return self.hyperbolic.rmatvec(traces.ravel())


def _delays(taxis: Floats, x: Floats, y: Floats, velocity: VelocityFunction) -> Floats:
    tau = np.linspace(0, taxis[-1], _KNOTS + 1)[1:]
    arrivals = arrival_times(velocity, tau, x, y)
    late = arrivals - np.hypot(tau, np.hypot(x, y)[:, None] / velocity.isotropic()(tau))
    # Where reflections cross, the deepest one counts.
    deepest = arrivals <= np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    used = deepest & ((arrivals < _MOST_STRETCH * tau) | (tau == tau[-1]))
    delays = [np.interp(taxis, t[u], d[u]) for t, d, u in zip(arrivals, late, used, strict=True)]
    return uniform_filter1d(delays, 2 * round(_SMOOTHING * taxis.size / 2) + 1, mode="nearest")
