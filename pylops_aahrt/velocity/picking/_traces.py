"""A gather prepared for following events through it."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.linalg import toeplitz

from ..._checks import Floats
from ..._gather import Gather
from .._coverage import LEAST_SPREAD, moveout_terms, spreads
from . import _windows
from ._conditioning import Samples, Spectra, recorded_span

Rows = NDArray[np.intp]

FAINTEST = 1e-4
"""Of the largest sample. Weaker events cannot be told from the tails of the filter."""


class Traces:
    """Traces in order of offset, filtered to one band, from which events are taken out.

    Attributes
    ----------
    original, residual : numpy.ndarray
        Band-passed samples before and after subtracting events, at ``taxis``.
    period : float
        Dominant period in seconds.
    lags : numpy.ndarray
        Times of a window's samples from its centre. A window holds one wavelet.
    focus, taper : numpy.ndarray
        Weights of those samples when a wavelet is fitted, and when it is subtracted.
    freedoms : float
        How many independent values a window of these traces holds.
    analytic : numpy.ndarray
        Matrices that give the real and imaginary part of a tapered window's analytic signal.
    terms : numpy.ndarray
        `moveout_terms` of the offset vectors ``x`` and ``y``, which are in units of ``reach``.
    directions : int
        How many of the ellipse's two azimuthal terms change the times on these traces.
    first, last : numpy.ndarray
        The times between which each trace shows a whole wavelet.
    even : bool
        Whether events are, for now, held to one amplitude on all traces.
    """

    def __init__(
        self, gather: Gather, spectra: Spectra, frequency: float, bandwidth: float
    ) -> None:
        self.reach = float(gather.offset[-1])
        self.x, self.y = gather.x / self.reach, gather.y / self.reach
        self.terms = moveout_terms(self.x, self.y)
        shares = spreads(self.terms.T @ self.terms, 2)
        self.directions = sum(share > LEAST_SPREAD / 5 for share in shares)

        self.period = 1 / frequency
        self.original, self.dt = spectra.filtered(frequency)
        self.residual = self.original.copy()
        self.taxis = gather.taxis[0] + self.dt * np.arange(self.original.shape[1])
        top, bottom = recorded_span(gather, self.period)
        self.first, self.last = top + 0.6 * self.period, bottom - 0.6 * self.period

        half = round(np.clip(0.42 / bandwidth, 1.2, 3) * self.period / self.dt)
        self.lags = self.dt * np.arange(-half, half + 1)
        position = np.abs(np.arange(-half, half + 1))
        self.taper = np.sin(np.pi / 2 * np.minimum((1 - position / (half + 1)) / 0.3, 1)) ** 2
        self.focus = np.exp(-0.5 * (2.5 * position / half) ** 2)
        self.focus /= self.focus.sum()
        steps = np.subtract.outer(np.arange(position.size), np.arange(position.size))
        quadrature = np.divide(2 / np.pi, steps, out=np.zeros(steps.shape), where=steps % 2 == 1)
        self.analytic = np.stack([np.diag(self.taper), quadrature * self.taper])
        self.freedoms = _freedoms(self.original, self.focus)
        self.even = False
        self._start = self.taxis[0] - self.lags[0]

    def windows(self, samples: Samples, rows: Rows, times: Floats) -> Samples:
        """Return the window of each of ``rows`` that is centred on its time."""
        return _windows.read(samples, rows, (times - self._start) / self.dt, self.lags.size)

    def add(self, times: Floats, amplitudes: Floats, wavelet: Floats) -> None:
        """Add a wavelet to the residual of each trace, centred on its time."""
        _windows.add(
            self.residual, (times - self._start) / self.dt, amplitudes, wavelet * self.taper
        )

    def frequency_of(self, wavelet: Floats) -> float:
        """Return the mean frequency of a window's power spectrum."""
        power = np.abs(fft.rfft(wavelet * self.taper, 128)) ** 2
        return float(np.average(fft.rfftfreq(128, self.dt), weights=power))


def _freedoms(samples: Samples, focus: Floats) -> float:
    """Return the degrees of freedom of a focused sum of squares, after Satterthwaite."""
    power = (
        np.abs(
            fft.rfft(
                samples[:: len(samples) // 16 + 1],
                fft.next_fast_len(samples.shape[1] + focus.size, True),
            )
        )
        ** 2
    )
    correlation = fft.irfft(power.sum(axis=0, dtype=float) + 1e-30)[: focus.size]
    return float(1 / (focus @ toeplitz(correlation / correlation[0]) ** 2 @ focus))
