"""The outer passes of a fused chain: `Stretch` and the FFT along time, on one tile after another.

Between passes, spectra are stored as ``(frequency block, row, PAIR)``: `LANES` frequencies of one
trace, or of one row of the cube, make one complex vector.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._compiled import compiled, helper
from ._banded import Band, TraceMatrix, multiply
from ._relay import items
from ._simd import (
    conjugate,
    item,
    like,
    load,
    load_complex,
    on_stack,
    prefetch,
    store,
    transpose,
    unless_negative,
)
from ._tile_fft import FFTPlan, Phases, fft, fft_plan
from ._tiles import (
    CACHE_LINE,
    Indices,
    Samples,
    add_tile,
    clear,
    read_tile,
    round_up,
    row_starts,
)
from ._vectors import LANES, PAIR

_SQUARE = LANES * PAIR


class TimePass(NamedTuple):
    """A mute and a `Stretch` of chosen rows, their real FFT, and a time shift of each row."""

    starts: Indices
    """Where the first sample that the stretch reads lies in each row, one tile to a line."""
    length: int
    keys: Samples
    limits: Samples
    """A row's sample ``i`` counts if its key is within ``limits[i]``; both are empty if all do."""
    band: Band
    transposed: Band
    stretched: int
    plan: FFTPlan
    """For half the length: even and odd samples are transformed as one complex trace."""
    untangle: Phases
    """Frequency k is ``untangle[k] @ (Z[k], conj(Z[-k]))`` of that transform Z."""
    turns: Floats
    """The shifts as a phase per frequency and per block, two complex vectors per tile, or empty."""

    @property
    def spare(self) -> int:
        """Numbers that the kernels need to work in: two tiles."""
        return 2 * round_up(max(self.length, 2 * len(self.untangle))) * LANES


def time_pass(
    matrix: TraceMatrix,
    rows: Indices,
    nt: int,
    nfft: int,
    gain: Floats,
    cycles: Floats | None = None,
    mute: tuple[Indices, Indices] | None = None,
) -> TimePass:
    """Tabulate the pass for some ``rows`` of ``nt`` samples, each turned by ``cycles`` a frequency.

    ``mute`` holds a key for each row, and the lowest and highest live key at each time.
    """
    dtype = matrix.band.weights.dtype
    plan = fft_plan(nfft // 2, dtype)
    scale = gain / np.sqrt(2 * nfft)  # half the scale of FFT1D, which has no √2 at frequency zero
    scale[0] /= np.sqrt(2)
    untangle = np.zeros((nfft // 2, 2), plan.roots.dtype)
    untangle[: gain.size] = scale[:, None] * _twists(nfft)[: gain.size]

    turns, keys, limits = np.zeros(0), np.zeros(0, dtype), np.zeros((0, 2), dtype)
    if cycles is not None:
        angles = np.zeros(round_up(rows.size))
        angles[: rows.size] = 2 * np.pi * cycles
        angles = angles.reshape(-1, 1, LANES) * [[1], [LANES]]
        turns = np.stack([np.cos(angles), np.sin(angles)], axis=2).ravel()
    if mute is not None:
        keys = np.resize(mute[0], round_up(rows.size)).astype(dtype)
        limits = mute[1][matrix.start : matrix.stop].astype(dtype)
    starts, length = row_starts(rows, nt) + matrix.start, matrix.stop - matrix.start
    stretch = matrix.band, matrix.transposed, matrix.nrows
    return TimePass(starts, length, keys, limits, *stretch, plan, untangle, turns)


@lru_cache(maxsize=64)
def _twists(nfft: int) -> Phases:
    return 1 + np.exp(-2j * np.pi / nfft * np.arange(nfft // 2))[:, None] * [-1j, 1j]


@compiled(_nrt=False)
def to_spectra(
    counters: Indices, side: TimePass, rows: Samples, spectra: Samples, spare: Samples
) -> None:
    """Stretch and transform the rows."""
    places, untangle, square = side.plan.places, side.untangle, on_stack(spare, _SQUARE)
    one, two = spare[: side.length * LANES], spare[side.length * LANES :]
    for group in items(counters):
        read_tile(rows, side.starts[group], side.length, one)
        _mute(side, group, one)
        _stretch(side.band, one, two, side, rows, group + 1, spectra, group)
        clear(two, side.stretched * LANES, places.size * PAIR)
        fft(side.plan, two)
        start = like(side.turns, 1 + 0j)
        for block in range(len(spectra)):
            for lane in range(LANES):
                k = block * LANES + lane
                ahead = load_complex(two, item(places, k)) * item(untangle, 2 * k)
                behind = conjugate(load_complex(two, item(places, places.size - k if k else 0)))
                store(square, lane * PAIR, ahead + behind * item(untangle, 2 * k + 1))
            if side.turns.size:
                phase = like(two, start)
                step = like(two, load_complex(side.turns, 2 * group * PAIR))
                for at in range(0, _SQUARE, PAIR):
                    store(square, at, load_complex(square, at) * phase)
                    phase *= step
                start *= load_complex(side.turns, (2 * group + 1) * PAIR)
            to = (block * spectra.shape[1] + group * LANES) * PAIR
            for part in range(0, PAIR, LANES):
                transpose(square, part, PAIR, spectra, to + part, PAIR)


@compiled(_nrt=False)
def from_spectra(
    counters: Indices, side: TimePass, rows: Samples, spectra: Samples, spare: Samples
) -> None:
    """Add the transpose of `to_spectra` to the rows."""
    places, untangle = side.plan.places, side.untangle
    one, two = spare[: places.size * PAIR], spare[places.size * PAIR :]
    for group in items(counters):
        start = like(side.turns, 1 + 0j)
        for block in range(len(spectra)):
            at = (block * spectra.shape[1] + group * LANES) * PAIR
            for part in range(0, PAIR, LANES):
                transpose(spectra, at + part, PAIR, one, block * _SQUARE + part, PAIR)
            if side.turns.size:
                phase = like(two, start)
                step = like(two, load_complex(side.turns, 2 * group * PAIR))
                for at in range(block * _SQUARE, (block + 1) * _SQUARE, PAIR):
                    store(one, at, load_complex(one, at) * conjugate(phase))
                    phase *= step
                start *= load_complex(side.turns, (2 * group + 1) * PAIR)
        clear(one, len(spectra) * _SQUARE, places.size * PAIR)
        for k in range(places.size):  # the inverse FFT is the FFT between two conjugations
            opposite = places.size - k if k else 0
            ahead = conjugate(load_complex(one, k * PAIR)) * item(untangle, 2 * k)
            behind = conjugate(load_complex(one, opposite * PAIR))
            store(two, k * PAIR, ahead + conjugate(behind * item(untangle, 2 * opposite + 1)))
        fft(side.plan, two)
        for pair in range((side.stretched + 1) // 2):
            store(one, pair * PAIR, conjugate(load_complex(two, item(places, pair))))
        _stretch(side.transposed, one, two, side, rows, group, spectra, group + 1)
        _mute(side, group, two)
        add_tile(two, rows, side.starts[group], side.length)


@helper
def _stretch(
    band: Band,
    tile: Samples,
    product: Samples,
    side: TimePass,
    rows: Samples,
    rows_due: int,
    spectra: Samples,
    spectra_due: int,
) -> None:
    """Multiply a tile, and meanwhile fetch the rows and the spectra of the tiles that are due."""
    strips, first = band.columns.size, min(rows_due, len(side.starts) - 1) * LANES
    line, sample, block = CACHE_LINE // rows.itemsize, 0, 0
    for strip in range(strips):
        while sample * strips < (strip + 1) * (side.length + line):
            for lane in range(LANES):
                prefetch(rows, item(side.starts, first + lane) + sample)
            sample += line
        while block * strips < (strip + 1) * len(spectra):
            at = (block * spectra.shape[1] + spectra_due * LANES) * PAIR
            for ahead in range(0, _SQUARE, line):
                prefetch(spectra, at + ahead)
            block += 1
        multiply(band, strip, tile, product)


@helper
def _mute(side: TimePass, group: int, tile: Samples) -> None:
    for sample in range(len(side.limits)):
        key, at = load(side.keys, group * LANES), sample * LANES
        inside = (key - item(side.limits, 2 * sample)) * (item(side.limits, 2 * sample + 1) - key)
        # Without the sum this becomes a masked store, which AMD processors take long over.
        store(tile, at, unless_negative(inside, load(tile, at)) + 0.0)
