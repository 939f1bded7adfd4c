"""The time axis from the headers, and the ways in which they leave it in doubt."""

import numpy as np

from ..._checks import Floats, Integers
from ..formats._headers import Headers
from ..formats._layout import Layout
from ..formats._options import ReadOptions, setting
from ..formats._times import TIME_SCALARS, milliseconds
from ._statics import SIGNS, pending_statics

LONGEST_DELAY = 100.0
_GIVE_DT = f"pass the right one in seconds with {setting('dt', 'SECONDS')}"


def sample_interval(layout: Layout, by_traces: float, options: ReadOptions) -> float:
    """Return a file's sample interval in seconds, given its traces' usual one in microseconds."""
    if options.dt is not None:
        return float(options.dt)
    stated = [value for value in (layout.interval, by_traces) if value]
    if not stated:
        raise ValueError(f"the sample interval is missing (zero); {_GIVE_DT}")
    if max(stated) - min(stated) >= 1:
        raise ValueError(
            f"the sample intervals disagree: {_spell(layout.interval)} in the "
            f"binary header and {_spell(by_traces)} in the trace headers; {_GIVE_DT}"
        )
    signed = layout.segy and layout.revision < 2 and len(stated) == 1
    if stated[0] >= (2**15 if signed else 1e5):
        raise ValueError(f"the sample interval, {_spell(stated[0])}, is not credible; {_GIVE_DT}")
    return stated[0] / 1e6


def _spell(microseconds: float) -> str:
    signed = f" (or {microseconds - 2**16:g}, if signed)" if 2**15 <= microseconds < 2**16 else ""
    return f"{microseconds:g} microseconds{signed}"


def delays(headers: Headers, options: ReadOptions) -> Floats:
    """Return the time of each trace's first sample in seconds."""
    if options.delay is not None:
        return np.full(len(headers), float(options.delay))
    return milliseconds(headers, "delay") / 1000


def time_axis(
    live: Headers, traces: Integers, layout: Layout, dt: float, options: ReadOptions
) -> Floats:
    """Return the time axis that the live traces of a gather share, or raise a ValueError."""
    intervals = live.real("dt")
    odd = np.flatnonzero((intervals != 0) & (np.abs(intervals - dt * 1e6) > 0.999))
    if odd.size and options.dt is None:
        raise ValueError(
            f"the sample intervals disagree: trace {traces[odd[0]] + 1} has "
            f"{_spell(intervals[odd[0]])} and the file {_spell(dt * 1e6)}; {_GIVE_DT}"
        )
    give_delay = setting("delay", "SECONDS")
    odd = np.flatnonzero((live["delay"] != 0) & ~np.isin(live["time_scalar"], TIME_SCALARS))
    if odd.size and options.delay is None:
        raise ValueError(
            f"trace {traces[odd[0]] + 1} has a recording delay whose scalar, "
            f"{live['time_scalar'][odd[0]]}, is not a power of ten; give the time of the first "
            f"sample with {give_delay}"
        )
    start = delays(live, options)
    if np.ptp(start) > 1e-9:
        raise ValueError(
            f"the recording delays differ within the gather, from {start.min():g} s (trace "
            f"{traces[start.argmin()] + 1}) to {start.max():g} s (trace "
            f"{traces[start.argmax()] + 1}). Shift the traces to one start time, or, if they "
            f"do start together, give that time with {give_delay}"
        )
    if not -dt * (layout.nt - 1) < start[0] < LONGEST_DELAY:
        raise ValueError(
            f"trace {traces[0] + 1} has a recording delay of {start[0]:g} s, which is not "
            f"credible; give the time of the first sample with {give_delay}"
        )
    if options.header_statics in SIGNS:
        statics = np.abs(pending_statics(live))
        if statics.max() > dt * layout.nt / 2:
            raise ValueError(
                f"trace {traces[statics.argmax()] + 1} has a static of {statics.max():g} s, over "
                "half the record; correct its header or mark it dead"
            )
    return start[0] + dt * np.arange(layout.nt)
