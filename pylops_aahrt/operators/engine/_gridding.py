"""Interpolation along the wavenumber of curvature: its kernel, and the loops that apply it.

A grid holds the spectrum of one azimuth node at sixteen frequencies, one line each. A line is
``nk`` complex numbers followed by a copy of its start, so eight taps are always one vector.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.special

from ..._checks import Floats
from ..._compiled import compiled, helper
from .._base import Array
from ._simd import LANES, PAIR, alternate, complex_sums, floor, item, like, load, store
from ._tile_fft import fast_size
from ._tiles import Indices, Samples, aligned, round_up

TAPS_PER_VECTOR = LANES // 2
_COUNTING = np.arange(LANES, dtype=np.float64)
BATCH = 16
"""Traces located ahead of the loop that uses them, so that it never waits for an address."""
_PADDINGS = (1.25, 1.5, 1.75, 2.0)
_BILINEAR_PADDING = 2.0


class Taps(NamedTuple):
    """An interpolation kernel on a periodic axis of ``nk`` cells, tabulated within one cell."""

    table: Samples
    """A line per step across the cell. Each tap appears twice, for the two parts of a number."""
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
    steps = int(np.ceil(3 / np.sqrt(eps)))

    lag = np.linspace(0, 1, steps + 1)[:, None] + width / 2 - 1 - np.arange(width)
    peak = scipy.special.i0(shape)
    table = scipy.special.i0(shape * np.sqrt(np.maximum(1 - (2 * lag / width) ** 2, 0))) / peak
    place = (np.arange(nq) - nq // 2) / nk
    root = np.sqrt(shape**2 - (np.pi * width * place) ** 2)
    taper = width * np.sinh(root) / (root * peak) * np.sinc(place / steps) ** 2
    return Taps(_paired(table, dtype), width, nk), 1 / taper


def bilinear_kernel(nq: int, dtype: np.dtype) -> tuple[Taps, Floats]:
    """Return the paper's linear interpolation, which leaves its taper uncorrected."""
    nk = fast_size(nq * _BILINEAR_PADDING, LANES)
    return Taps(_paired(np.eye(2), dtype), 2, nk), np.ones(nq)


def _paired(table: Floats, dtype: np.dtype) -> Samples:
    paired = aligned(len(table) * round_up(2 * table.shape[1]), dtype).reshape(len(table), -1)
    paired[:] = 0
    paired[:, : 2 * table.shape[1]] = np.repeat(table, 2, axis=1)
    return paired


def line_length(taps: Taps) -> int:
    """Return the numbers in one line of a grid."""
    return 2 * taps.nk + taps.table.shape[1]


def fold(lines: Array, nk: int) -> Array:
    """Add the copied start of each line back onto the start, and return the lines without it."""
    lines[..., : lines.shape[-1] - nk] += lines[..., nk:]
    return lines[..., :nk]


@compiled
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
    table, span = taps.table, taps.table.shape[1]
    cells, entries = np.empty(BATCH * LANES, np.int32), np.empty(BATCH * LANES, np.int32)
    fractions, terms = np.empty(BATCH * LANES, table.dtype), np.empty(LANES * LANES, table.dtype)
    for first in range(traces.edges[sector], traces.edges[sector + 1], BATCH):
        last = min(first + BATCH, traces.edges[sector + 1])
        locate(traces.rate[first:last], block, taps, cells, entries, fractions)
        for trace in range(first, last):
            above, at = like(table, item(traces.upper, trace)), (trace - first) * LANES
            below, total = 1 - above, like(table, 0j)
            for tap in range(0, span, LANES):
                for lane in range(LANES):
                    cell, entry = item(cells, at + lane) + tap, item(entries, at + lane) + tap
                    weight = load(table, entry)
                    weight += (load(table, entry + span) - weight) * item(fractions, at + lane)
                    value = below * load(low, cell) + above * load(high, cell)
                    store(terms, lane * LANES, weight * value)
                total += complex_sums(terms)
            store(spectra, trace * PAIR, total)


@compiled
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
    table, span = taps.table, taps.table.shape[1]
    cells, entries = np.empty(BATCH * LANES, np.int32), np.empty(BATCH * LANES, np.int32)
    fractions = np.empty(BATCH * LANES, table.dtype)
    for first in range(traces.edges[sector], traces.edges[sector + 1], BATCH):
        last = min(first + BATCH, traces.edges[sector + 1])
        locate(traces.rate[first:last], block, taps, cells, entries, fractions)
        for trace in range(first, last):
            above, at = like(table, item(traces.upper, trace)), (trace - first) * LANES
            below, between = 1 - above, item(traces.upper, trace) != 0
            for tap in range(0, span, LANES):
                for lane in range(LANES):
                    cell, entry = item(cells, at + lane) + tap, item(entries, at + lane) + tap
                    weight = load(table, entry)
                    weight += (load(table, entry + span) - weight) * item(fractions, at + lane)
                    real = trace * PAIR + lane
                    weight *= alternate(item(spectra, real), item(spectra, real + LANES))
                    store(low, cell, load(low, cell) + below * weight)
                    if between:
                        store(high, cell, load(high, cell) + above * weight)


@helper
def locate(
    rates: Floats, block: int, taps: Taps, cells: Indices, entries: Indices, fractions: Samples
) -> None:
    """Find, for each trace and frequency, its first tap in a grid and its place in the table."""
    lane, span = load(_COUNTING, 0), taps.table.shape[1]
    frequency, lines = lane + block * LANES, lane * (2 * taps.nk + span)
    shift, steps = (1 - taps.width / 2) / taps.nk, len(taps.table) - 1
    for trace in range(rates.size):
        periods = frequency * item(rates, trace) + shift
        place = (periods - floor(periods)) * taps.nk
        step = (place - floor(place)) * steps
        store(cells, trace * LANES, lines + 2 * floor(place))
        store(entries, trace * LANES, floor(step) * span)
        store(fractions, trace * LANES, step - floor(step))
