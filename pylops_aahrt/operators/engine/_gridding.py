"""Interpolation along the wavenumber of curvature: its kernel, and the loops that apply it.

A grid holds the spectrum of one azimuth node at `LANES` frequencies, one line each. A line is
``nk`` complex numbers followed by a copy of its start, so the taps are always side by side.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.special

from ..._checks import Floats
from ..._compiled import compiled, helper
from ._simd import (
    alternate,
    complex_sums,
    floor,
    item,
    like,
    load,
    load_complex,
    on_stack,
    store,
    tail,
)
from ._tile_fft import Phases, fast_size
from ._tiles import Indices, Samples, aligned, round_up
from ._vectors import LANES, MOST_LANES, PAIR, SQUARE

_RUN = MOST_LANES
"""Numbers that the loops take from a line at a time: eight complex taps."""
_COUNTING = np.arange(LANES, dtype=np.float64)
BATCH = 16
"""Traces located ahead of the loop that uses them, so that it never waits for an address."""
LOCATED = BATCH * LANES
_PADDINGS = (1.25, 1.5, 1.75, 2.0)
_BILINEAR_PADDING = 2.0


class Taps(NamedTuple):
    """An interpolation kernel on a periodic axis of ``nk`` cells, tabulated within one cell."""

    table: Samples
    """For each step across the cell, the taps and their slopes. Each appears twice in a row, for
    the two parts of a number."""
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
    enough = (padding for padding in _PADDINGS if _aliasing(_RUN // 2, padding) < eps / 3)
    nk = fast_size(nq * next(enough, _PADDINGS[-1]), MOST_LANES)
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
    nk = fast_size(nq * _BILINEAR_PADDING, MOST_LANES)
    return Taps(_paired(np.eye(2), dtype), 2, nk), np.ones(nq)


def _paired(table: Floats, dtype: np.dtype) -> Samples:
    steps, span = len(table), round_up(2 * table.shape[1], _RUN)
    paired = aligned(steps * 2 * span, dtype).reshape(steps, 2, span)
    paired[:] = 0
    lines = np.stack([table, np.diff(table, axis=0, append=table[-1:])], axis=1)
    paired[..., : 2 * table.shape[1]] = np.repeat(lines, 2, axis=2)
    return paired


def line_length(taps: Taps) -> int:
    """Return the numbers in one line of a grid."""
    return 2 * taps.nk + taps.table.shape[2]


def fold(lines: Phases, nk: int) -> Phases:
    """Add the copied start of each line back onto the start, and return the lines without it."""
    lines[..., : lines.shape[-1] - nk] += lines[..., nk:]
    return lines[..., :nk]


@compiled(_nrt=False)
def all_sectors(
    block: int, traces: Traces, taps: Taps, grids: Samples, spectra: Samples, back: bool
) -> None:
    """Run `one_sector` on the grids of all nodes."""
    for sector in range(len(grids)):
        low, high = grids[sector], grids[(sector + 1) % len(grids)]
        one_sector(sector, block, traces, taps, low, high, spectra, back)


@helper
def one_sector(
    sector: int,
    block: int,
    traces: Traces,
    taps: Taps,
    low: Samples,
    high: Samples,
    spectra: Samples,
    back: bool,
) -> None:
    """Read a sector's traces from the grids of its two nodes or, going ``back``, add them there."""
    table, span, blend = taps.table, taps.table.shape[2], traces.edges.size > 2
    cells, entries = on_stack(np.int32(0), LOCATED), on_stack(np.int32(0), LOCATED)
    fractions, terms = on_stack(table, LOCATED), on_stack(table, SQUARE)
    start, stop = item(traces.edges, sector), item(traces.edges, sector + 1)
    for first in range(start, stop, BATCH):
        last = min(first + BATCH, stop)
        locate(traces.rate, first, last, block, taps, cells, entries, fractions)
        for run in range(0, span, _RUN):
            weights, slopes = tail(table, run), tail(table, run + span)
            lower, upper = tail(low, run), tail(high, run)
            for trace in range(first, last):
                above, at = like(table, item(traces.upper, trace)), (trace - first) * LANES
                below = 1 - above
                if back:
                    for lane in range(LANES):
                        cell, entry = item(cells, at + lane), item(entries, at + lane)
                        fraction, real = item(fractions, at + lane), trace * PAIR + lane
                        value = alternate(item(spectra, real), item(spectra, real + LANES))
                        for tap in range(0, _RUN, LANES):
                            slope = load(slopes, entry + tap)
                            term = (load(weights, entry + tap) + slope * fraction) * value
                            store(lower, cell + tap, load(lower, cell + tap) + below * term)
                            if blend:
                                store(upper, cell + tap, load(upper, cell + tap) + above * term)
                    continue
                for lane in range(LANES):
                    cell, entry = item(cells, at + lane), item(entries, at + lane)
                    fraction, term = item(fractions, at + lane), like(table, -0.0)
                    for tap in range(0, _RUN, LANES):
                        value = load(lower, cell + tap)
                        if blend:
                            value += above * (load(upper, cell + tap) - value)
                        slope = load(slopes, entry + tap)
                        term += (load(weights, entry + tap) + slope * fraction) * value
                    store(terms, lane * LANES, term)
                total = complex_sums(terms)
                if run:
                    total += load_complex(spectra, trace * PAIR)
                store(spectra, trace * PAIR, total)


@helper
def locate(
    rates: Floats,
    first: int,
    last: int,
    block: int,
    taps: Taps,
    cells: Indices,
    entries: Indices,
    fractions: Samples,
) -> None:
    """Find, for some traces and each frequency, the first tap in a grid and the table's line."""
    (steps, _, span), lane = taps.table.shape, load(_COUNTING, 0)
    frequency, lines = lane + block * LANES, lane * (2 * taps.nk + span)
    shift = (1 - taps.width / 2) / taps.nk
    for trace in range(last - first):
        periods = frequency * item(rates, first + trace) + shift
        place = (periods - floor(periods)) * taps.nk
        step = like(fractions, place - floor(place)) * (steps - 1)
        store(cells, trace * LANES, lines + 2 * floor(place))
        store(entries, trace * LANES, floor(step) * (2 * span))
        store(fractions, trace * LANES, step - floor(step))
