"""The azimuthal gradient of the amplitudes of many CMPs, around one time."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from .._checks import Floats
from ._anisotropy_map import Mapped

_SIGNIFICANT = 1.5
"""Errors alone give so many times their rms size in one window of two periods out of thirty."""

Block = Mapping[str, Floats]
"""Some CMPs: their ``place`` rows, and their traces of each term of `avaz`."""


@dataclass(frozen=True)
class GradientMap(Mapped):
    """The rms size and its error, and a direction that is NaN where errors could give the size."""

    size: Floats
    size_error: Floats
    azimuth: Floats
    """In [0, 90), as the direction turns by 90° with each lobe of the wavelet."""


def gradient_map(
    blocks: Callable[[], Iterable[Block]], taxis: Floats, time: float | None, unit: str
) -> GradientMap:
    """Sum up a period either side of ``time``, by default where the gradient stands out most."""
    evidence, power, slope = np.zeros(taxis.size), 0.0, 1e-300
    for block in blocks():
        known = block["size_error"] > 0
        ratio = block["size"] / np.where(known, block["size_error"], np.inf)
        evidence += np.sum(np.log1p(ratio**2), axis=0)  # so that no one CMP decides
        power += np.sum(block["intercept"] ** 2)
        slope += np.sum(np.diff(block["intercept"]) ** 2)
    period = int(np.clip(2 * np.pi * np.sqrt(power / slope), 1, taxis.size // 2))
    best = np.convolve(evidence, np.bartlett(2 * period + 1))[period:-period].argmax()
    centre = int(best if time is None else np.abs(taxis - time).argmin())
    window, rows = slice(max(centre - period, 0), centre + period + 1), []
    for block in blocks():
        size, error, azimuth = (
            block[name][:, window] for name in ("size", "size_error", "azimuth")
        )
        known = error > 0
        count = np.where(known.any(axis=1), known.sum(axis=1), np.nan)
        rms, noise = np.sqrt(np.sum(np.square([size, error]) * known, axis=2) / count)
        turn = np.angle(
            np.sum(known * size**2 * np.exp(4j * np.radians(azimuth)), axis=1), deg=True
        )
        direction = np.where(rms > _SIGNIFICANT * noise, (turn / 4).round(2) % 90, np.nan)
        rows.append(np.column_stack([block["place"], rms, noise, direction]))
    return GradientMap(round(float(taxis[centre]), 6), unit, *np.concatenate(rows).T)
