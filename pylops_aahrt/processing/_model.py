"""The one model behind demultiple, interpolation and the NMO-free stack.

    gather = wavelet * (curves · amplitudes + transform along the trend)

The curves carry what is known of the moveout, and the transform carries the rest.
"""

from typing import Any

import numpy as np
from pylops import FunctionOperator, HStack, Identity, LinearOperator
from scipy.ndimage import maximum_filter1d

from .._checks import TINY, Floats
from ..operators import (
    AAHRT,
    AVAZ,
    Array,
    TrendAAHRT,
    WaveletConvolution,
    nearest_at,
    read_at,
    spread_at,
)
from ..search import TAU, velocity_of, velocity_range
from ._families import Families
from ._frame import Frame
from ._trend import BEHIND, FAR_BEHIND, Trend

_EARLIEST, _ACCURACY = 0.25, 0.02
"""The transform is this accurate from this share of the record on. Above, it loses the top of
the band, which halves its cost and changes no trial."""
_CURVATURES, _NEGATIVE = (12, 400), 4
"""The fewest and the most, which bounds the cost, and those below zero for what curves upwards."""
_DEGREE, _TAPS = 3, 8
"""Powers of sin² that follow an amplitude to wide angles, and the taps that a `Frame` allows."""
_RIDGE, _UNSEEN = 1e-4, 1e-12
"""Keep apart the terms of a curve that few traces see, and those that none sees: as a share of a
term's energy, and of one trace's."""


class Model:
    """The operator from ``terms`` and ``cube``, flat and joined, to traces of a `Frame`.

    Each coefficient of the terms draws about unit energy into the frame's own traces.

    Attributes
    ----------
    shapes : tuple
        Of the amplitude terms ``(nterms, ncurves)`` and of the cube ``(ntheta, nq, nt)``.
    fold : numpy.ndarray
        The number of traces that see each curve.
    """

    def __init__(
        self, trend: Trend, wavelet: Floats | None = None, events: Array | bool = True
    ) -> None:
        self.trend = trend
        self.frame = frame = Frame(trend.gather, trend.statics, trend.events.period, wavelet)
        self.families = families = Families(trend, frame, events)
        self.qaxis = _curvatures(trend, frame)
        positions, weights = families.positions(frame, frame.x, frame.y)
        amplitudes = self._amplitudes(frame.x, frame.y)
        self._positions, self._weights = positions, weights**2
        seen = self._weights * (self._near(frame.recorded) + np.float32(_RIDGE))
        self._mixing, self.fold = _orthonormal(amplitudes, seen), seen.sum(axis=0)
        sums = amplitudes.rmatvec((seen * weights).ravel()).reshape(amplitudes.dims)
        self._means = sums / np.maximum(self.fold, 1)
        self.shapes = amplitudes.dims, (trend.ntheta, self.qaxis.size, frame.taxis.size)
        self.Op = self._operator(frame.x, frame.y, positions, weights)

    def at(self, x: Floats, y: Floats) -> LinearOperator:
        """Return the operator for other traces."""
        # The transform refuses offsets at which nothing moves out, so the farthest goes along.
        far = np.argmax(np.hypot(self.frame.x, self.frame.y))
        x, y = np.append(x, self.frame.x[far]), np.append(y, self.frame.y[far])
        Op = self._operator(x, y, *self.families.positions(self.frame, x, y))
        rows = Op.shape[0] - self.frame.taxis.size
        return Identity(rows, Op.shape[0], dtype="float32") @ Op

    def draw(self, coefficients: Array) -> Array:
        """Return the frame's traces as the coefficients predict them."""
        return self.Op.matvec(coefficients).reshape(self.frame.data.shape)

    def primaries(self, coefficients: Array) -> Array:
        """Return the coefficients of the curves along the trend, with zeros for the others."""
        chosen, own = np.zeros_like(coefficients), np.s_[:, : self.families.primaries]
        self.split(chosen)[0][own] = self.split(coefficients)[0][own]
        return chosen

    def multiples(self, coefficients: Array) -> Array:
        """Return the coefficients of what is clearly slower than the trend, and zeros."""
        chosen = coefficients - self.primaries(coefficients)
        trend, taxis = self.trend, self.frame.taxis
        (terms, cube), curves = self.split(chosen), self.families.curves
        tau, speeds = curves[:, TAU], self.qaxis.clip(TINY)[:, None] ** -0.5
        terms *= trend.certainty(tau) * trend.is_multiple(tau, velocity_of(curves), BEHIND)
        cube *= trend.certainty(taxis) * trend.is_multiple(taxis, speeds, FAR_BEHIND)
        return chosen

    def split(self, coefficients: Array) -> tuple[Array, Array]:
        """Return views of the terms and of the cube."""
        terms, cube = np.split(coefficients, [np.prod(self.shapes[0])])
        return terms.reshape(self.shapes[0]), cube.reshape(self.shapes[1])

    def along_curves(self, values: Array) -> Array:
        """Return the mean of the frame's samples along each curve."""
        return np.sum(self._near(values) * self._weights, axis=0) / (self.fold + 1)

    def stacked(self, coefficients: Array) -> Array:
        """Return the primaries at zero offset, each with its mean amplitude on the traces."""
        means = np.einsum("kc,kc->c", self._means, self._mixed(self.split(coefficients)[0]))
        count, nt = self.families.primaries, self.frame.taxis.size
        places = (self.families.curves[:count, TAU] - self.frame.taxis[0]) / self.frame.dt
        spikes = spread_at(means[None, :count].astype("f4"), places[None], nt)[0]
        return WaveletConvolution((nt,), self.frame.wavelet, dtype="float32").matvec(spikes)

    def _operator(self, x: Floats, y: Floats, positions: Array, weights: Array) -> LinearOperator:
        frame, trend, nt = self.frame, self.trend, self.frame.taxis.size
        A = self._amplitudes(x, y)

        def draw(terms: Array) -> Array:
            flat = A.matvec(self._mixed(terms.reshape(A.dims)).ravel()).reshape(A.dimsd)
            return spread_at(flat, positions, nt, taps=_TAPS, weights=weights).ravel()

        def collect(traces: Array) -> Array:
            flat = read_at(traces.reshape(x.size, nt), positions, taps=_TAPS, weights=weights)
            terms = A.rmatvec(flat.ravel()).reshape(A.dims)
            return np.einsum("klc,lc->kc", self._mixing, terms).ravel()

        curves = FunctionOperator(draw, collect, x.size * nt, A.shape[1], dtype="float32")
        axes, tmin = (frame.taxis, x, y, self.qaxis), _EARLIEST * frame.taxis[-1]
        band: dict[str, Any] = {"fmax": frame.band, "tmin": tmin, "eps": _ACCURACY, "dtype": "f4"}
        cube: LinearOperator = (
            AAHRT(*axes, trend.ntheta, **band)
            if trend.velocity is None
            else TrendAAHRT(*axes, trend.velocity, trend.ntheta, **band)
        )
        wavelet = WaveletConvolution((x.size, nt), frame.wavelet, dtype="float32")
        return wavelet @ HStack([curves, cube], dtype="float32")

    def _amplitudes(self, x: Floats, y: Floats) -> AVAZ:
        curves, fastest = self.families.curves, velocity_range(self.trend.gather)[1]
        tau, speeds = curves[:, TAU], velocity_of(curves).clip(max=fastest)  # flat ones need angles
        return AVAZ(tau, x, y, speeds, degree=_DEGREE, azimuthal=self.trend.azimuthal, dtype="f4")

    def _near(self, values: Array) -> Array:
        """Return the largest value within reach of each curve's wavelet on each trace."""
        width = 2 * round(self.frame.period / self.frame.dt) + 1
        return nearest_at(maximum_filter1d(values, width), self._positions)

    def _mixed(self, terms: Array) -> Array:
        return np.einsum("klc,kc->lc", self._mixing, terms)


def _orthonormal(A: AVAZ, weights: Array) -> Array:
    """Return for each curve (last axis) a matrix that makes its terms orthonormal."""
    units = np.eye(A.dims[0], dtype=np.float32)[..., None].repeat(A.dims[1], axis=2)
    products = [A.rmatvec(A.matvec(unit.ravel()) * weights.ravel()) for unit in units]
    gram = np.reshape(products, units.shape).transpose(2, 0, 1).astype(float)
    diagonal = np.einsum("ckk->ck", gram)
    diagonal += _RIDGE * np.where(diagonal < _UNSEEN**2, diagonal[:, :1], diagonal) + _UNSEEN
    diagonal[:, 0] += 1
    return np.linalg.inv(np.linalg.cholesky(gram)).transpose(1, 2, 0).astype("f4", "C")


def _curvatures(trend: Trend, frame: Frame) -> Floats:
    """Return curvatures from just beyond flat to the slowest, unaliased from `_EARLIEST` on."""
    end, farthest = frame.taxis[-1], trend.gather.offset.max()
    # What is slower than this leaves the record within half of the spread.
    qmax = min(trend.vmin**-2, (2 * end / farthest) ** 2)
    tau = max(_EARLIEST * end, frame.taxis[0])
    moveout = min(np.sqrt(tau**2 + qmax * farthest**2) - tau, end)
    count = int(np.clip(frame.band * moveout, *_CURVATURES))
    return qmax * np.arange(-_NEGATIVE, count + 1) / count
