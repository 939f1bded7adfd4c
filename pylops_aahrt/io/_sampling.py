"""The time axis from the headers, and the ways in which they leave it in doubt."""

import numpy as np

from .._checks import Floats
from ._headers import Headers, Integers, scaled
from ._layout import Layout
from ._options import ReadOptions, setting

TIME_SCALARS = (0, *(sign * 10**power for sign in (1, -1) for power in range(5)))
_GIVE_DT = f"pass the right one in seconds with {setting('dt', 'SECONDS')}"


def sample_interval(layout: Layout, by_traces: int, options: ReadOptions) -> float:
    """Return a file's sample interval in seconds, given its traces' usual one in microseconds."""
    if options.dt is not None:
        return float(options.dt)
    stated = [value for value in (layout.interval, by_traces) if value]
    if not stated:
        raise ValueError(f"{layout.path}: the sample interval is missing (zero); {_GIVE_DT}")
    if max(stated) - min(stated) >= 1:
        raise ValueError(
            f"{layout.path}: the sample intervals disagree: {_spell(layout.interval)} in the "
            f"binary header and {_spell(by_traces)} in the trace headers; {_GIVE_DT}"
        )
    signed = layout.segy and layout.revision < 2 and len(stated) == 1
    if stated[0] >= (2**15 if signed else 1e5):
        raise ValueError(
            f"{layout.path}: the sample interval, {_spell(stated[0])}, is not credible; {_GIVE_DT}"
        )
    return stated[0] / 1e6


def _spell(microseconds: float) -> str:
    signed = f" (or {microseconds - 2**16:g}, if signed)" if 2**15 <= microseconds < 2**16 else ""
    return f"{microseconds:g} microseconds{signed}"


def delays(headers: Headers, options: ReadOptions) -> Floats:
    """Return the time of each trace's first sample in seconds."""
    if options.delay is not None:
        return np.full(len(headers.records), float(options.delay))
    scalar = headers["time_scalar"]  # SU and revision 0 may keep anything in these bytes
    return scaled(headers["delay"], np.where(np.isin(scalar, TIME_SCALARS), scalar, 1)) / 1000


def time_axis(
    live: Headers, traces: Integers, layout: Layout, dt: float, options: ReadOptions
) -> Floats:
    """Return the time axis that the live traces of a gather share, or raise a ValueError."""
    intervals = live["dt"]
    odd = np.flatnonzero((intervals != 0) & (np.abs(intervals - dt * 1e6) > 0.999))
    if odd.size and options.dt is None:
        raise ValueError(
            f"the sample intervals disagree: trace {traces[odd[0]] + 1} has "
            f"{_spell(intervals[odd[0]])} and the file {_spell(dt * 1e6)}; {_GIVE_DT}"
        )
    give_delay = setting("delay", "SECONDS")
    odd = np.flatnonzero((live["delay"] != 0) & ~np.isin(live["time_scalar"], TIME_SCALARS))
    if odd.size and layout.revision and options.delay is None:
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
    return start[0] + dt * np.arange(layout.nt)
