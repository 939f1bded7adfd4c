"""Statics in trace headers: those that are yet to be applied, and the record of those that were.

Byte 103 holds the total in the header's own steps of time, whoever applied it. So the residual
statics that aahrt takes out are also kept apart, in bytes 233 to 240: a tag with the version and
their sign in the total, then microseconds. The tag also shows how a program has swapped the bytes,
and has a g if the stations' gains were taken out too.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Integers, Mask
from ..formats._headers import Headers
from ..formats._times import millisecond_step, milliseconds

SIGNS = {"subtract": 1, "add": -1}
"""Whether a positive static means that a trace is late, as in Seismic Unix, or early."""

_RECORD = slice(232, 240)
_TAGS = {b"ah1+": (1, False), b"ah1-": (-1, False), b"ag1+": (1, True), b"ag1-": (-1, True)}
_SWAPS = [0, 1, 2, 3], [3, 2, 1, 0], [1, 0, 3, 2], [2, 3, 0, 1]
_UNUSED = bytes(8), b"SEG00000", "SEG00000".encode("cp037")
"""Revision 2 may put the name of the header there."""


def residual_statics(headers: Headers) -> Floats:
    """Return the seconds of lateness that aahrt has taken out of each trace."""
    return _recorded(headers)[0]


def gains_applied(headers: Headers) -> Mask:
    """Mark the traces that aahrt has divided by their stations' gains."""
    return _recorded(headers)[2]


def stated_statics(headers: Headers) -> Floats:
    """Return the sum of the source and receiver statics in seconds."""
    return (milliseconds(headers, "source_static") + milliseconds(headers, "receiver_static")) / 1e3


def pending_statics(headers: Headers) -> Floats:
    """Return the `stated_statics`, or 0 where the total shows them as applied."""
    applied = _by_others(headers) != 0 if headers.place("applied_static") else False
    return np.where(applied, 0, stated_statics(headers))


def has_room(headers: Headers) -> Mask:
    """Mark the traces in which `mark_applied` can keep residual statics apart."""
    content = headers.records[:, _RECORD]
    unused = np.any([(content == list(name)).all(axis=1) for name in _UNUSED], axis=0)
    taken = any(place and place.span.stop > _RECORD.start for place in headers.moved.values())
    return (unused | (_recorded(headers)[1] != 0)) & (not taken)


def mark_applied(
    headers: Headers,
    rows: Integers,
    header_statics: str | None,
    late: Floats | None = None,
    gains: Mask | bool = False,
) -> None:
    """Record that some traces had their header statics, ``late`` seconds or ``gains`` taken out."""
    if header_statics not in SIGNS and (late is None or not late.any()) and not np.any(gains):
        return
    moved = {name: at for name, at in headers.moved.items() if at or name != "applied_static"}
    totals = replace(headers, moved=moved)
    (residual, signs, gained), total = _recorded(totals), _by_others(totals)
    gained[rows] |= gains
    if header_statics in SIGNS:
        total, signs[:] = np.where(total, total, stated_statics(headers)), SIGNS[header_statics]
    residual[rows] += 0 if late is None else late.round(6)
    signs[signs == 0] = 1
    words = totals["applied_static"]
    steps = np.rint(1e3 * np.array([total, signs * residual]) / millisecond_step(totals))
    words[rows] = steps.sum(axis=0)[rows].clip(-(2**15), 2**15 - 1)
    totals["applied_static"] = words
    worth_keeping = (residual != 0) | gained | (_recorded(headers)[1] != 0)
    kept = rows[(has_room(headers) & worth_keeping)[rows]]
    record = np.empty(kept.size, [("tag", "S4"), ("late", ">i4")])
    record["tag"] = np.array(list(_TAGS))[(signs[kept] < 0) + 2 * gained[kept]]
    record["late"] = np.rint(1e6 * residual[kept])
    headers.records[kept, _RECORD] = record.view(np.uint8).reshape(-1, 8)


def _recorded(headers: Headers) -> tuple[Floats, Integers, Mask]:
    """Return the residual statics, their sign in the total, and `gains_applied`; else zeros."""
    late, signs = np.zeros(len(headers)), np.zeros(len(headers), np.int64)
    content, gained = headers.records[:, _RECORD], np.zeros(len(headers), bool)
    for swap in _SWAPS if content.any() else ():
        tag, value = (np.ascontiguousarray(half[:, swap]) for half in np.hsplit(content, 2))
        for name, meaning in _TAGS.items():
            if (found := tag.view("S4")[:, 0] == name).any():
                late[found] = value.view(">i4")[found, 0] / 1e6
                signs[found], gained[found] = meaning
    return late, signs, gained


def _by_others(headers: Headers) -> Floats:
    """Return the seconds in the total that are no residual statics."""
    residual, signs, _ = _recorded(headers)
    step = millisecond_step(headers)
    return (headers.real("applied_static") - np.rint(1e3 * signs * residual / step)) * step / 1e3


def advanced(data: NDArray[np.floating], samples: Floats) -> NDArray[np.floating]:
    """Return each trace moved earlier by its number of ``samples``, with its mutes."""
    from ...operators import read_at  # Numba takes a second to load

    positions = np.arange(data.shape[1]) + samples[:, None]
    live = data != 0
    first, last = live.argmax(axis=1), data.shape[1] - 1 - live[:, ::-1].argmax(axis=1)
    recorded = (positions > first[:, None] - 0.5) & (positions <= last[:, None] + 0.5)
    moved = np.where(recorded, read_at(np.ascontiguousarray(data), positions), 0)
    return np.where(samples[:, None] == 0, data, moved)
