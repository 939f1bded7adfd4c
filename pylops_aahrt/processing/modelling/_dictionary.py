"""The shapes from which a gather is built: curves known to matter, and cubes of hyperbolas.

A field gather has too few traces for the azimuth nodes that strong anisotropy calls for, and a
cube draws amplitude variation with offset only by smearing. So a model has up to three parts, and
the sparse inversion decides which of them explains what:

1. `Curves` along the primaries' trend and around each event that velocity analysis found.
2. An `AAHRT` of one node, on offsets scaled by the gather's usual NMO ellipse. Each of its
   coefficients is anisotropic and yet sees every trace.
3. An `AAHRT` of several nodes on the same offsets, for any other dependence on azimuth.
"""

from collections.abc import Sequence

import numpy as np
from pylops import HStack, LinearOperator

from ..._checks import Floats
from ...operators._aahrt import AAHRT
from ...operators._base import Array
from ...operators._convolution import WaveletConvolution
from ...velocity._coverage import moveout_terms
from ...velocity._sampling import choose_curvatures, choose_tmin
from ._curves import AmplitudePatterns, Curves
from ._frame import Frame
from ._guides import Guides

Part = Curves | AAHRT

_EPS = 3e-3
_EVENT_REACH = 1.25
"""Periods either side of an event within which it may correct the wavelet."""
_LARGEST_CUBE = 2e7


class Dictionary:
    """The parts of a model of ``frame``, which can be drawn on any traces.

    Attributes
    ----------
    trend_times : numpy.ndarray
        Zero-offset times of the first curves, which follow the trend.
    lags : numpy.ndarray
        Then each event has a curve at each of these delays, in seconds.
    """

    def __init__(self, frame: Frame, guides: Guides, wavelet: Floats) -> None:
        gather = frame.gather
        self.frame, self.guides, self.wavelet = frame, guides, frame.wavelet(wavelet)
        self.trend_times = frame.taxis if guides.has_trend else frame.taxis[:0]
        reach = round(_EVENT_REACH * frame.period / frame.dt)
        self.lags = frame.dt * np.arange(-reach, reach + 1)
        self._patterns = AmplitudePatterns(gather.x, gather.y, guides.azimuthal)
        self._ellipse = guides.ellipse()

        # Residual curvatures, which pass through zero, are sampled like the flattest real ones.
        span = guides.qmax - guides.qmin
        flattest = max(guides.qmin, 1e-3 * span)
        speeds = (flattest + span) ** -0.5, flattest**-0.5
        nq = choose_curvatures(gather, *speeds, fmax=frame.fmax, tmin=choose_tmin(gather)).size
        self._qaxis = np.linspace(guides.qmin, guides.qmax, nq)
        self._ntheta = min(guides.ntheta, int(_LARGEST_CUBE / (nq * frame.taxis.size)))

    def anisotropy(self, theta: Floats) -> Floats:
        """Return the factor by which the cubes' curvatures are multiplied in each direction."""
        return 1 + self._ellipse[0] * np.cos(2 * theta) + self._ellipse[1] * np.sin(2 * theta)

    def parts(self, x: Floats, y: Floats, count: int = 3) -> list[Part]:
        """Return the operators of the first ``count`` parts for traces at ``x`` and ``y``."""
        taxis, fmax = self.frame.taxis, self.frame.fmax
        positions = (self._arrivals(x, y) - taxis[0]) / self.frame.dt
        scale = np.sqrt(self.anisotropy(np.arctan2(y, x)))
        axes = taxis, x * scale, y * scale, self._qaxis
        nodes = [1, self._ntheta][: min(count - 1, 1 + (self._ntheta > 1))]
        cubes = [AAHRT(*axes, ntheta, fmax=fmax, eps=_EPS, dtype="float32") for ntheta in nodes]
        return [Curves(positions, self._patterns(x, y), taxis.size), *cubes]

    def operator(self, parts: Sequence[Part]) -> LinearOperator:
        """Return the map from the coefficients of ``parts``, end to end, to traces."""
        spikes = HStack(list(parts), dtype="float32") if len(parts) > 1 else parts[0]
        product = self.convolution(parts[0].dimsd) @ spikes
        product.dims, product.dimsd = spikes.dims, parts[0].dimsd
        return product

    def convolution(self, dims: tuple[int, ...]) -> WaveletConvolution:
        """Return the convolution of traces with the wavelet."""
        return WaveletConvolution(dims, self.wavelet, dtype="float32")

    def _arrivals(self, x: Floats, y: Floats) -> Floats:
        tau, square = self.trend_times, (x**2 + y**2)[:, None]
        moveout = self.guides.trend(tau, np.arctan2(y, x)[:, None]) * square
        along = np.where(tau < 0, -np.inf, np.sqrt(tau**2 + moveout))
        events = np.sqrt(np.maximum(moveout_terms(x, y) @ self.guides.events.T, 0))
        around = (events[:, :, None] + self.lags).reshape(x.size, -1)
        return np.hstack([along, around])


def node_weights(cube: AAHRT) -> Array:
    """Return the weight of each trace (row) on each azimuth node (column)."""
    ntheta = cube.theta.size
    lag = (np.arctan2(cube.y, cube.x)[:, None] - cube.theta) / np.pi * ntheta % ntheta
    return (np.maximum(1 - lag, 0) + np.maximum(lag + 1 - ntheta, 0)).astype(np.float32)
