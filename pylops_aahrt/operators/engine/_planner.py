"""How the transform is cut into panels.

One chain for the whole record would need the stretched band of its earliest time over the
stretched length of its latest. So the data is cut into overlapping time windows that sum to one,
each with its own band. Within an early window the far traces reach only the flattest hyperbolas,
so it may be cut by offset too. The cuts are chosen to minimise a count of operations.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _checks
from ..._checks import Floats
from . import _filters
from ._filters import RollOff
from ._panels import Crossfade, Panel, fade_width
from ._tile_fft import fast_size
from ._tiles import round_up
from ._vectors import MOST_LANES

_TIME_RATIO = math.sqrt(2)
"""Between the times at which the record may be cut."""
_OFFSET_RATIO = 2.0
"""Between the squared offsets at which a window may be cut."""
# Processor cycles, from profiles: per frequency and per time sample of a row, and per panel.
_TRACE_CYCLES, _CUBE_CYCLES, _PANEL_CYCLES = (13.0, 3.5), (8.0, 2.0), 4e5
_LEVELS = 8
"""Squared intercept times on which the steps that cover a corridor may begin and end."""


class _Step(NamedTuple):
    """Curvatures, in sorted order, and the squared intercept times between which they are live."""

    curvatures: range
    first: float
    last: float


class _Cut(NamedTuple):
    """A time at which one window fades into the next."""

    time: float | None
    first: float
    last: float
    """The fade lies between these squared times."""
    roll_off: RollOff
    """Stretched band of a window that starts here."""


class _Candidate(NamedTuple):
    """A possible panel; ``traces`` and ``curvatures`` count in sorted order."""

    cycles: float
    start: _Cut
    end: _Cut
    traces: range
    curvatures: range
    model: tuple[float, float]
    period: float


class Planner:
    """Plans the panels of traces whose moveout is a curvature times ``squared_offset``.

    ``rows`` is the number of rows that the cube has for each curvature. With ``whole_cube``, no
    panel leaves a curvature out, and ``qaxis`` need hold only the lowest and the highest.
    ``corridor`` says which curvatures are live at which times, if not all are.
    """

    def __init__(
        self,
        taxis: Floats,
        squared_offset: Floats,
        qaxis: Floats,
        rows: float,
        fmax: float,
        tmin: float,
        eps: float,
        whole_cube: bool = False,
        corridor: NDArray[np.bool_] | None = None,
    ) -> None:
        self.whole_cube = whole_cube
        self.taxis, self.rows, self.fmax, self.tmin, self.eps = taxis, rows, fmax, tmin, eps
        self.dt = _checks.step(taxis)
        self.squared_offset, self.offsets = squared_offset, np.sort(squared_offset)
        self.descending, self.curvatures = qaxis[0] > qaxis[-1], sorted(qaxis.tolist())
        ends = max(float(taxis[0]), 0.0) ** 2, float(taxis[-1]) ** 2
        self.steps = [_Step(range(qaxis.size), *ends)]
        if corridor is not None:
            self.steps = _staircase(corridor[::-1] if self.descending else corridor, taxis**2, ends)
        # How far the stretched filter spreads a spike, at unit band.
        self.reach = _filters.stretched_filter(_filters.stretched_step(1.0), eps).reach
        self.room = 2.2 * (squared_offset.size + rows * qaxis.size) * taxis.size

    def panels(self) -> list[Panel]:
        """Return the cheapest panels found. There are none if no hyperbola meets the record."""
        cuts, everything = list(self._cuts()), range(self.offsets.size)
        best: list[tuple[float, list[_Candidate]]] = [(0.0, [])]  # for the record up to each cut
        for end in cuts[1:]:
            options = []
            for start, (cycles, earlier) in zip(cuts, best, strict=False):
                last = self._candidate(start, end, everything)
                options.append(
                    (cycles + last.cycles, [*earlier, last]) if last else (cycles, earlier)
                )
            best.append(min(options, key=lambda option: option[0]))
        return [self._panel(part) for window in best[-1][1] for part in self._by_offset(window)]

    def one_panel(self) -> Panel | None:
        """Return the grids of a single chain for the whole record, as the paper has it."""
        start, *_, end = self._cuts()
        whole = self._candidate(start, end, range(self.offsets.size))
        return self._panel(whole) if whole else None

    def _cuts(self) -> Iterator[_Cut]:
        tail = _filters.trace_filter(self.fmax, self.dt, self.eps).reach
        first, last = max(self.taxis[0] - tail, 0) ** 2, (self.taxis[-1] + tail) ** 2
        widest = _filters.first_roll_off(self.fmax, self.tmin, float(self.taxis[0]), self.eps)
        yield _Cut(None, float(first), float(first), widest)
        deviations = _filters.deviations(self.eps)
        for power in range(int(math.log(self.taxis[-1] / self.tmin, _TIME_RATIO)), 0, -1):
            time = float(self.taxis[-1]) / _TIME_RATIO**power
            half = deviations * fade_width(time, self.fmax)
            if time - half > max(self.tmin, 0.3 * time):
                # Energy that the fade moves up in frequency, or lets through early, must fit too.
                spread = 0.58 * half / time
                band = self.fmax * (1 + spread) / (2 * time * (1 - spread))
                yield _Cut(
                    time, (time - half) ** 2, (time + half) ** 2, RollOff(band, band, self.eps)
                )
        yield _Cut(None, float(last), float(last), widest)

    def _candidate(self, start: _Cut, end: _Cut, traces: range) -> _Candidate | None:
        """Size the panel of ``traces`` between two cuts, or return None if nothing reaches it."""
        band, q = start.roll_off.band, self.curvatures
        reach = self.reach / band
        ringing = max(start.roll_off.ringing, reach)
        early, late = start.first - ringing, end.last + ringing
        # Only moveouts between these two connect the window to an intercept time.
        reached = (self._reaching(rows, traces, early - b, late - a) for rows, a, b in self.steps)
        found = [(rows, stop) for rows, stop in reached if rows]
        if not found:
            return None
        lowest, beyond, stop = found[0][0].start, found[-1][0].stop, max(s for _, s in found)
        near, far = self.offsets.item(traces.start), self.offsets.item(stop - 1)
        live, spans = range(lowest, beyond), []
        for rows, first, last in self.steps:
            if rows := range(max(rows.start, lowest), min(rows.stop, beyond)):
                flat, steep = q[rows[0]], q[rows[-1]]
                low, high = flat * (near if flat > 0 else far), steep * (far if steep > 0 else near)
                spans.append((first - reach, last + reach, low, high))
        first = min(max(begins, early - high) for begins, _, _, high in spans)
        last = max(min(ends, late - low) for _, ends, low, _ in spans)
        # One period must hold the cube's times and all that any moveout brings near them.
        period = max(late - early, last - first)
        for begins, ends, low, high in spans:
            period = max(period, late - low - max(first, begins), min(last, ends) + high - early)

        nf = _filters.ROLL_OFF * band * period
        ntraces, nrows = stop - traces.start, self.rows * len(live)
        times = (math.sqrt(end.last) - math.sqrt(start.first)) / self.dt
        intercepts = (math.sqrt(max(last, 0)) - math.sqrt(max(first, 0))) / self.dt
        cycles = _PANEL_CYCLES + (ntraces + MOST_LANES) * (
            _TRACE_CYCLES[0] * nf + _TRACE_CYCLES[1] * times
        )
        cycles += (nrows + MOST_LANES) * (_CUBE_CYCLES[0] * nf + _CUBE_CYCLES[1] * intercepts)
        cycles *= max(1.0, 2 * nf * (ntraces + nrows) / self.room)  # prefer spectra that fit
        return _Candidate(
            cycles, start, end, range(traces.start, stop), live, (first, last), period
        )

    def _reaching(self, rows: range, traces: range, least: float, most: float) -> tuple[range, int]:
        """Return the curvatures that can move out so far, and the end of the traces that can."""
        q, stop, near = self.curvatures, traces.stop, self.offsets.item(traces.start)
        if q[rows[0]] > 0 or q[rows[-1]] < 0:
            farthest = most / q[rows[0]] if q[rows[0]] > 0 else least / q[rows[-1]]
            stop = min(stop, int(self.offsets.searchsorted(farthest, "right")))
        if stop <= traces.start:
            return range(0), stop
        far = self.offsets.item(stop - 1)
        if self.whole_cube or not far:
            return rows, stop
        near = max(near, 1e-30 * far)
        lowest, highest = min(least / near, least / far), max(most / near, most / far)
        within = rows.start, rows.stop
        return range(bisect_left(q, lowest, *within), bisect_right(q, highest, *within)), stop

    def _by_offset(self, whole: _Candidate) -> list[_Candidate]:
        """Cut a window by offset, if that is cheaper."""
        first, stop = whole.traces.start, whole.traces.stop
        middle = int(self.offsets.searchsorted(self.offsets[stop - 1] / _OFFSET_RATIO))
        if middle <= first:
            return [whole]
        near = self._candidate(whole.start, whole.end, range(first, middle))
        far = self._candidate(whole.start, whole.end, range(middle, stop))
        parts = (self._by_offset(near) if near else []) + ([far] if far else [])
        return parts if sum(part.cycles for part in parts) < whole.cycles else [whole]

    def _panel(self, chosen: _Candidate) -> Panel:
        start, end, nq = chosen.start, chosen.end, len(self.curvatures)
        dt2, reach = _filters.stretched_step(start.roll_off.band), self.reach / start.roll_off.band

        def samples(first: float, last: float, multiple: int) -> range:
            below = -round_up(math.ceil(-first / dt2), multiple)
            return range(below, round_up(math.ceil(last / dt2) + 1, multiple))

        data = samples(start.first - reach, end.last + reach, 1)
        model = samples(*chosen.model, 8)  # coarse ends let nearly equal gathers share a matrix
        excess = max(chosen.model[0] / dt2 - model.start, model.stop - chosen.model[1] / dt2)
        nfft = fast_size(max(chosen.period / dt2 + excess, len(data), len(model)), 2 * MOST_LANES)
        near, far = self.offsets[chosen.traces.start], self.offsets[chosen.traces.stop - 1]
        traces = np.flatnonzero((self.squared_offset >= near) & (self.squared_offset <= far))
        low, high = chosen.curvatures.start, chosen.curvatures.stop
        curvatures = slice(nq - high, nq - low) if self.descending else slice(low, high)
        window = Crossfade(start.time, end.time, self.fmax, self.eps)
        return Panel(window, traces, curvatures, start.roll_off, data, model, nfft)


def _staircase(
    corridor: NDArray[np.bool_], squares: Floats, ends: tuple[float, float]
) -> list[_Step]:
    """Cover a corridor with a few steps. ``ends`` are the least and the most of ``squares``."""
    levels = np.linspace(math.sqrt(ends[0]), math.sqrt(ends[1]), _LEVELS + 1) ** 2
    levels[[0, -1]] = ends
    levels = np.clip(levels, *ends)
    spans = np.broadcast_to(squares, corridor.shape)
    first = spans.min(axis=1, where=corridor, initial=ends[1])
    last = spans.max(axis=1, where=corridor, initial=ends[0])
    below, above = np.searchsorted(levels[1:], first, "right"), np.searchsorted(levels[:-1], last)
    keys = list(
        zip(
            np.count_nonzero(corridor, axis=1) > 0,
            levels[below].tolist(),
            levels[above].tolist(),
            strict=True,
        )
    )
    runs = ((key, list(rows)) for key, rows in groupby(range(len(keys)), keys.__getitem__))
    return [_Step(range(rows[0], rows[-1] + 1), *key[1:]) for key, rows in runs if key[0]]
