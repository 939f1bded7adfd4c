"""A small raw land survey over dipping layers, with the statics of its stations known."""

from collections.abc import Iterator

import numpy as np

from .. import _checks
from .._checks import Floats
from ..model import Gather, arrival_times
from ._layered import DT, SAMPLES, effective, make_layers, make_reflectivity, traces_of

_BIN, _LINES, _REACH = 25.0, 400.0, 2000.0
"""Metres: the size of a bin, the distance between lines of stations, and the largest offset."""
_ORIGIN = 500_000 + 6_000_000j
_HEAVE, _WAVELENGTH = 0.02, 3000.0
"""The layers are folded: times change by this share, in waves of so many metres."""
_GAINS = 0.25
"""Scatter of the logarithm of a station's gain."""


def layered_survey(
    seed: int = 0, *, shape: tuple[int, int] = (10, 16), statics: float = 0.005, noise: float = 1.0
) -> Iterator[Gather]:
    """Yield the CMPs of a survey over folded layers, of which the deeper ones are fractured.

    `write_gathers` makes a SEG-Y file of them. Like `layered_gather`, it is meant for trying things
    out, and flatters a measure of accuracy.

    Parameters
    ----------
    seed : int
        Chooses the layers, the reflectors, the stations' faults and the noise.
    shape : tuple of int
        Inlines and crosslines, in bins of 25 m. One inline makes a split-spread 2D line.
    statics : float
        Standard deviation of each source's and receiver's delay, in seconds. Gains vary by 2 dB.
    noise : float
        Its rms over that of the reflections. It has their band.
    """
    inlines, crosslines = (_checks.count("each size in shape", size) for size in shape)
    statics, noise = _checks.number("statics", statics), _checks.number("noise", noise)
    random, taxis = np.random.default_rng(seed), DT * np.arange(SAMPLES, dtype=float)
    function, sizes = effective(make_layers(taxis, random)), make_reflectivity(random, floor=False)
    faults: dict[tuple[int, complex], Floats] = {}
    for cdp, (row, column) in enumerate(np.ndindex(inlines, crosslines), 1):
        middle = _BIN * complex(column + 0.5, (row + 0.5) * (inlines > 1))
        source = _sources(middle, inlines > 1)
        offset, own = 2 * (middle - source), np.zeros((source.size, 2))
        for kind, stations in enumerate((source, source + offset)):
            own += [faults.setdefault((kind, s), random.standard_normal(2)) for s in stations]
        phase = 2 * np.pi * middle.real / _WAVELENGTH
        tau, dip = taxis * (1 + _HEAVE * np.cos(phase)), -taxis * _HEAVE * np.sin(phase)
        flat = arrival_times(function, taxis, offset.real, offset.imag) ** 2 - taxis**2
        tilt = offset.real[:, None] * dip * np.pi / _WAVELENGTH
        times = np.sqrt(tau**2 + flat - tilt**2)
        data = traces_of(times + statics * own[:, :1], sizes * (times < 2 * tau))
        hiss = traces_of(np.tile(taxis, (source.size, 1)), random.standard_normal(data.shape))
        data = (data + noise * data.std() / hiss.std() * hiss) * np.exp(_GAINS * own[:, 1:])
        place = _ORIGIN + middle
        yield Gather(
            data.astype(np.float32),
            taxis,
            offset.real,
            offset.imag,
            cdp=cdp,
            inline=row + 1 if inlines > 1 else None,
            crossline=column + 1 if inlines > 1 else None,
            midpoint=(place.real, place.imag),
        )


def _sources(middle: complex, areal: bool) -> np.ndarray:
    """Return the sources of a bin: their lines run north, and those of the receivers east."""
    step = _LINES if areal else 2 * _BIN
    lines = step * np.arange(-round(_REACH / step), round(_REACH / step) + 1)
    east, north = (lines + step * round(part / step) for part in (middle.real, middle.imag))
    source = np.add.outer(east, 1j * (2 * middle.imag - north)).ravel() if areal else east + 0j
    return source[2 * np.abs(middle - source) < _REACH]
