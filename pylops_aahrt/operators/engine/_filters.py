"""The band limits of the transform, and the windowed-sinc filters that impose them."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy.special
from numpy.polynomial import chebyshev

from ..._checks import Floats
from ._banded import Rows

OVERSAMPLING = 1.4
"""Nyquist frequency of a t² grid over the highest stretched frequency that it must carry."""
ROLL_OFF = 1.15
"""Highest stretched frequency that is kept over the highest that is kept at full gain."""
_STOP = 2 * OVERSAMPLING - ROLL_OFF
"""Stop band over pass band: what lies between can fold only onto frequencies that are not kept."""


class Lowpass(NamedTuple):
    """A Kaiser-windowed sinc of unit gain up to ``passband`` and none from ``stopband``."""

    passband: float
    stopband: float
    eps: float
    """Error allowed to the whole transform, of which one filter's ripple takes a sixth."""

    @property
    def _decibels(self) -> float:
        return max(-20 * math.log10(self.eps / 6), 50.0)

    @property
    def reach(self) -> float:
        """Half the length of the filter, by Kaiser's formula."""
        return (self._decibels - 5) / (28.72 * (self.stopband - self.passband))

    def rows(self, at: Floats, start: float, step: float, size: int) -> Rows:
        """Return the matrix that filters ``size`` even samples and evaluates them ``at`` places.

        Each tap is a polynomial in the fraction of a sample, which is far quicker to evaluate.
        """
        reach, width = self.reach / step, (self.passband + self.stopband) * step
        position = (at - start) / step - reach
        first, taps = np.ceil(position), np.arange(int(2 * reach) + 1)
        terms = 5 + math.ceil(self._decibels / 20 + 2 * max(width - 1, 0))
        nodes = chebyshev.chebpts1(terms)
        lag, shape = reach - (nodes[:, None] + 1) / 2 - taps, 0.1102 * (self._decibels - 8.7)
        # I₀(2√x) is ₀F₁(1; x), which goes on smoothly past the end of the window.
        window = scipy.special.hyp0f1(1, shape**2 / 4 * (1 - (lag / reach) ** 2))
        exact = width * np.sinc(width * lag) * window / scipy.special.i0(shape)
        series = np.linalg.solve(chebyshev.chebvander(nodes, terms - 1), exact)
        weights: Any = chebyshev.chebvander(2 * (first - position) - 1, terms - 1) @ series
        weights[first - position + taps[-1] > 2 * reach, -1] = 0
        return Rows(first.astype(np.intp), weights, size)


def trace_filter(fmax: float, dt: float, eps: float) -> Lowpass:
    """Return the filter that turns samples into the band-limited trace."""
    return Lowpass(fmax, min(_STOP * fmax, 1 / dt - fmax), eps)


def stretched_filter(dt2: float, eps: float) -> Lowpass:
    """Return the filter that writes to, and reads from, a t² grid of spacing ``dt2``."""
    passband = 1 / (2 * OVERSAMPLING * dt2)
    return Lowpass(passband, _STOP * passband, eps)


def stretched_step(band: float) -> float:
    """Return the spacing of the t² grid that carries stretched frequencies up to ``band``."""
    return 1 / (2 * OVERSAMPLING * band)


@lru_cache
def deviations(eps: float) -> float:
    """Return how far out a Gaussian step is within a tenth of ``eps`` of its ends."""
    return -float(scipy.special.ndtri(eps / 10))


class RollOff(NamedTuple):
    """A gain that is 1 up to ``flat`` and falls smoothly to 0 at ``ROLL_OFF`` times ``band``."""

    flat: float
    band: float
    """The highest stretched frequency that the t² grid is made for."""
    eps: float

    def __call__(self, frequency: Floats) -> Floats:
        across = (frequency - self.flat) / (ROLL_OFF * self.band - self.flat)
        return scipy.special.ndtr(deviations(self.eps) * (1 - 2 * across))

    @property
    def ringing(self) -> float:
        """How far in t² a spike spreads before it has died down to ``eps``."""
        return 0.7 * deviations(self.eps) ** 2 / (np.pi * (ROLL_OFF * self.band - self.flat))


def first_roll_off(fmax: float, tmin: float, start: float, eps: float) -> RollOff:
    """Return the roll-off of the part of a record, from ``start``, that holds ``tmin``.

    Ringing that runs ahead of ``tmin`` is below ``fmax`` there, and would show as a precursor to
    the first events. The less room it has to die down in, the gentler the slope must be. The
    constants are fitted to wavelets that begin at ``tmin``, over the whole range of ``eps``.
    """
    flat, periods = fmax / (2 * tmin), fmax * (tmin - max(start, 0) ** 2 / tmin)
    slope = 0.9 * deviations(eps) ** 2 / (periods + 26)
    return RollOff(flat, flat * max((1 + slope) / ROLL_OFF, 1), eps)
