"""Interpolation along two wavenumbers at once, for the elliptical transform."""

import numpy as np

from ..._checks import Floats
from ..._compiled import compiled
from ._gridding import BATCH, LOCATED, Taps, locate
from ._simd import alternate, complex_sums, item, like, load, on_stack, store
from ._tiles import Samples
from ._vectors import LANES, PAIR, SQUARE


@compiled
def interpolate_2d(
    block: int, rates: Floats, down: Taps, across: Taps, grid: Samples, spectra: Samples, back: bool
) -> None:
    """Read each trace's block of frequencies from the grid or, going ``back``, add them to it."""
    rows, row_entries = on_stack(np.int32(0), LOCATED), on_stack(np.int32(0), LOCATED)
    cells, entries = on_stack(np.int32(0), LOCATED), on_stack(np.int32(0), LOCATED)
    row_fractions, fractions = on_stack(grid, LOCATED), on_stack(grid, LOCATED)
    row_span, span, stride = down.table.shape[2], across.table.shape[2], grid[0].size
    terms = on_stack(grid, SQUARE)
    for first in range(0, rates.shape[1], BATCH):
        last = min(first + BATCH, rates.shape[1])
        locate(rates[0], first, last, block, down, rows, row_entries, row_fractions)
        locate(rates[1], first, last, block, across, cells, entries, fractions)
        for trace in range(first, last):
            total = like(grid, 0j)
            for tap in range(0, 2 * across.width, LANES):
                for lane in range(LANES):
                    at, real = (trace - first) * LANES + lane, trace * PAIR + lane
                    entry = item(entries, at) + tap
                    weight = load(across.table, entry)
                    weight += load(across.table, entry + span) * item(fractions, at)
                    row = (item(rows, at) - lane * (2 * down.nk + row_span)) >> 1
                    cell = row * stride + item(cells, at) + tap

                    value = like(grid, 0.0)
                    if back:
                        value = weight * alternate(item(spectra, real), item(spectra, real + LANES))
                    for step in range(down.width):
                        entry = item(row_entries, at) + 2 * step
                        slope = item(down.table, entry + row_span)
                        share = item(down.table, entry) + slope * item(row_fractions, at)
                        if back:
                            store(grid, cell, load(grid, cell) + value * share)
                        else:
                            value += load(grid, cell) * share
                        cell += stride
                    store(terms, lane * LANES, weight * value)
                if not back:
                    total += complex_sums(terms)
            if not back:
                store(spectra, trace * PAIR, total)
