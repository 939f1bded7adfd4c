"""Interpolation along the wavenumber of curvature: its kernel, and the loops that apply it.

A grid holds the spectrum of one azimuth node at sixteen frequencies, one line each. A line is
``nk`` complex numbers followed by a copy of its start, so eight taps are always one vector.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.special

from .._checks import Floats
from ._simd import (
    LANES,
    PAIR,
    Vector,
    alternate,
    alternate_sums,
    floor,
    helper,
    item,
    kernel,
    like,
    load,
    store,
)
from ._tile_fft import fast_size
from ._tiles import Indices, Samples, aligned, round_up

TAPS_PER_VECTOR = LANES // 2
_COUNTING = np.arange(LANES, dtype=np.float64)
_PADDINGS = (1.25, 1.5, 1.75, 2.0)
_BILINEAR_PADDING = 2.0


class Taps(NamedTuple):
    """An interpolation kernel on a periodic axis of ``nk`` cells, tabulated within one cell."""

    table: Samples
    """``2**bits + 1`` lines. Each tap appears twice, for the real and the imaginary part."""
    bits: int
    width: int
    nk: int


class Traces(NamedTuple):
    """Where the traces read the spectrum, sorted by the sector between two azimuth nodes."""

    edges: Indices
    """First trace of each sector, and the number of traces."""
    upper: Samples
    """Weight of the node that ends the sector; the node that starts it has the rest."""
    rate: Floats
    """Periods of the wavenumber axis per frequency step."""


def _aliasing(width: int, padding: float) -> float:
    """Return the error of a Kaiser-Bessel kernel at the ends of the axis, where it is largest."""
    exponent = np.pi * width * np.sqrt(1 - 1 / padding)
    return float(1.5 * exponent * np.exp(-exponent))


@lru_cache(maxsize=256)
def accurate_kernel(nq: int, eps: float, dtype: np.dtype) -> tuple[Taps, Floats]:
    """Return the cheapest Kaiser-Bessel kernel for ``eps``, and the weights that undo its taper."""
    # Eight taps cost no more than one, so pad only as far as eight taps need.
    enough = (padding for padding in _PADDINGS if _aliasing(TAPS_PER_VECTOR, padding) < eps / 3)
    nk = fast_size(nq * next(enough, _PADDINGS[-1]), LANES)
    padding = min(nk / nq, _PADDINGS[-1])
    width = next(width for width in range(3, 17) if _aliasing(width, padding) < eps / 3)
    # The shape of Beatty, Nishimura and Pauly (2005).
    shape = np.pi * np.sqrt((width * (1 - 0.5 / padding)) ** 2 - 0.8)
    bits = int(np.ceil(np.log2(2.5 / np.sqrt(eps))))

    lag = np.linspace(0, 1, 2**bits + 1)[:, None] + width / 2 - 1 - np.arange(width)
    peak = scipy.special.i0(shape)
    table = scipy.special.i0(shape * np.sqrt(np.maximum(1 - (2 * lag / width) ** 2, 0))) / peak
    place = (np.arange(nq) - nq // 2) / nk
    root = np.sqrt(shape**2 - (np.pi * width * place) ** 2)
    taper = width * np.sinh(root) / (root * peak) * np.sinc(place / 2**bits) ** 2
    return Taps(_paired(table, dtype), bits, width, nk), 1 / taper


def bilinear_kernel(nq: int, dtype: np.dtype) -> tuple[Taps, Floats]:
    """Return the paper's linear interpolation, which leaves its taper uncorrected."""
    nk = fast_size(nq * _BILINEAR_PADDING, LANES)
    return Taps(_paired(np.eye(2), dtype), 0, 2, nk), np.ones(nq)


def _paired(table: Floats, dtype: np.dtype) -> Samples:
    paired = aligned(len(table) * round_up(2 * table.shape[1]), dtype).reshape(len(table), -1)
    paired[:] = 0
    paired[:, : 2 * table.shape[1]] = np.repeat(table, 2, axis=1)
    return paired


def line_length(taps: Taps) -> int:
    """Return the numbers in one line of a grid."""
    return 2 * taps.nk + taps.table.shape[1]


@kernel
def read_sector(
    sector: int,
    block: int,
    traces: Traces,
    taps: Taps,
    low: Samples,
    high: Samples,
    spectra: Samples,
) -> None:
    """Interpolate the grids of a sector's two nodes at its traces, for one block of frequencies."""
    (edges, upper, rate), (table, bits, width, nk) = traces, taps
    span, line = table.shape[1], low.size // LANES
    steps, fractions = np.empty(LANES, np.int64), np.empty(LANES, table.dtype)
    frequency = load(_COUNTING, 0) + block * LANES
    for trace in range(edges[sector], edges[sector + 1]):
        _locate(frequency * rate[trace], bits, width, nk, steps, fractions)
        above, below = like(table, upper[trace]), 1 - like(table, upper[trace])
        for lane in range(LANES):
            cell = lane * line + 2 * (steps[lane] >> bits)
            entry = (steps[lane] & (1 << bits) - 1) * span
            total, tap = like(table, 0.0), 0
            while True:
                weight = load(table, entry + tap)
                weight += (load(table, entry + span + tap) - weight) * fractions[lane]
                total += weight * (below * load(low, cell + tap) + above * load(high, cell + tap))
                if (tap := tap + LANES) == span:
                    break
            spectra[trace, lane], spectra[trace, LANES + lane] = alternate_sums(total)


@kernel
def spread_sector(
    sector: int,
    block: int,
    traces: Traces,
    taps: Taps,
    low: Samples,
    high: Samples,
    spectra: Samples,
) -> None:
    """Add a sector's traces to the grids of its two nodes: the transpose of `read_sector`."""
    (edges, upper, rate), (table, bits, width, nk) = traces, taps
    span, line = table.shape[1], low.size // LANES
    steps, fractions = np.empty(LANES, np.int64), np.empty(LANES, table.dtype)
    frequency = load(_COUNTING, 0) + block * LANES
    for trace in range(edges[sector], edges[sector + 1]):
        _locate(frequency * rate[trace], bits, width, nk, steps, fractions)
        above, below = like(table, upper[trace]), 1 - like(table, upper[trace])
        between = upper[trace] != 0
        for lane in range(LANES):
            cell = lane * line + 2 * (steps[lane] >> bits)
            entry = (steps[lane] & (1 << bits) - 1) * span
            at, tap = trace * PAIR + lane, 0
            value = alternate(item(spectra, at), item(spectra, at + LANES))
            while True:
                weight = load(table, entry + tap)
                weight += (load(table, entry + span + tap) - weight) * fractions[lane]
                weight *= value
                store(low, cell + tap, load(low, cell + tap) + below * weight)
                if between:
                    store(high, cell + tap, load(high, cell + tap) + above * weight)
                if (tap := tap + LANES) == span:
                    break


@helper
def _locate(
    periods: Vector, bits: int, width: int, nk: int, steps: Indices, fractions: Samples
) -> None:
    """Find the first tap for each lane, in whole steps of the table and a fraction of one."""
    periods += (1 - width / 2) / nk
    place = (periods - floor(periods)) * (nk << bits)
    store(steps, 0, place)
    store(fractions, 0, place - floor(place))
