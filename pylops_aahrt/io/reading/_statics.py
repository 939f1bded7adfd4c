"""Source and receiver statics that the trace headers hold and show as not yet applied."""

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..formats._headers import Headers, Integers
from ..formats._times import milliseconds

SIGNS = {"subtract": 1, "add": -1}
"""Whether a positive static means that a trace is late, as in Seismic Unix, or early."""


def pending_statics(headers: Headers) -> Floats:
    """Return the sum of the two statics in seconds, or 0 where a total is marked as applied."""
    total = milliseconds(headers, "source_static") + milliseconds(headers, "receiver_static")
    return np.where(headers["applied_static"], 0, total / 1000)


def mark_applied(headers: Headers, rows: Integers) -> None:
    """Record the statics of some traces as applied, so that no program applies them again."""
    total = (headers["source_static"] + headers["receiver_static"]).clip(-(2**15), 2**15 - 1)
    applied = headers["applied_static"]
    applied[rows] = np.where(applied, applied, total)[rows]
    headers["applied_static"] = applied


def advanced(data: NDArray[np.floating], samples: Floats) -> NDArray[np.floating]:
    """Return each trace moved earlier by its number of ``samples``, with its mutes."""
    from ...operators._resampling import read_at  # Numba takes a second to load

    positions = np.arange(data.shape[1]) + samples[:, None]
    live = data != 0
    first, last = live.argmax(axis=1), data.shape[1] - 1 - live[:, ::-1].argmax(axis=1)
    recorded = (positions > first[:, None] - 0.5) & (positions <= last[:, None] + 0.5)
    moved = np.where(recorded, read_at(np.ascontiguousarray(data), positions), 0)
    return np.where(samples[:, None] == 0, data, moved)
