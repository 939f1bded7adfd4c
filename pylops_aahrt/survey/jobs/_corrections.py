"""The statics and gains that stations give the traces of a CMP, less what is out already."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Mask
from ...io import Recording
from ...model import KINDS, Gather, Stations
from ._job import Loaded

UNMATCHED = "matched no station at one end or both, and got no static or gain for it"
"""A remark that is made once for each such trace, and so counts traces."""
_APPLIED = "the stations' statics of {:.1f} ms RMS and gains of {:.1f} dB RMS were {}"
_OUT_ALREADY = "the stations' statics and gains were nil or out already, so nothing was applied"
_NOWHERE = (
    "no statics or gains were applied: no trace has coordinates at a station of the picks; check "
    "that they belong to this file, or pass --no-statics (statics=False in Python)"
)
_VARIED = 0.02
"""Gains that mostly differ by less than this share leave no mark on the traces' levels."""
_FOLLOWING = 1 / 3
"""The least slope of level against gain in raw traces. It is under 1 for noise that has no gain."""


class Corrections(NamedTuple):
    """What is still to be taken out of each trace."""

    late: Floats
    gain: Floats
    matched: Mask
    """A row for each kind of station."""

    def levelled(self, gather: Gather) -> Gather:
        """Return a gather without its gains."""
        return replace(gather, data=gather.data / self.gain[:, None].astype(gather.data.dtype))


def corrections_of(stations: Stations, recording: Recording, unit: str) -> Corrections:
    """Look up the stations of some traces, whose coordinates are in ``unit``."""
    ends = dict(zip(KINDS, (recording.source, recording.receiver), strict=True))
    rows = np.full((len(stations.kinds), recording.applied.size), -1)
    for row, kind in zip(rows, stations.kinds, strict=True):
        if (points := ends[kind]) is not None:
            row[:] = stations.at(kind, points, unit)
    matched = rows >= 0
    late = np.sum(stations.static[rows], axis=0, where=matched) - recording.applied
    gain = np.prod(stations.gain[rows], axis=0, where=matched & ~recording.gained)
    return Corrections(late.round(6) * matched.any(axis=0), gain, matched)


def reported(stations: Stations | None, loaded: Loaded, modelled: bool) -> Corrections | None:
    """Return a CMP's corrections unless none of it is at a station, and say what they are.

    If they are only ``modelled``, and not applied, they are those of the supergather.
    """
    if not stations:
        return None
    recording, live = loaded.recording, np.flatnonzero(loaded.gather.live)
    if modelled and loaded.others:
        own = loaded.records[loaded.rows, : loaded.others[0].shape[1]]
        recording = loaded.reader.recording(np.concatenate([own, *loaded.others]))
    found = corrections_of(stations, recording, loaded.gather.unit)
    loaded.remarks.extend([UNMATCHED] * int(np.sum(~found.matched[:, live].all(axis=0))))
    if not found.matched.any():
        loaded.doubts.append(_NOWHERE)
        return None
    sizes = np.sqrt(
        np.mean(np.square([1e3 * found.late[live], 20 * np.log10(found.gain[live])]), axis=1)
    )
    fate = "used in the model" if modelled else "taken out"
    loaded.remarks.append(_APPLIED.format(*sizes, fate) if sizes.any() else _OUT_ALREADY)
    return found


def is_balanced(stations: Stations, cmps: Iterable[Loaded]) -> bool:
    """Say whether the levels of traces surely no longer follow their stations' gains."""
    pairs = [np.zeros((0, 2))]
    for loaded in cmps:
        gain = corrections_of(stations, loaded.recording, loaded.gather.unit).gain
        used = loaded.gather.live & (gain != 1)
        data, offset = loaded.gather.data[used].astype(float), loaded.gather.offset[used]
        trend = np.vander(offset / (offset.max(initial=0) or 1), 3)  # the fall with offset
        if offset.size > 2 * trend.shape[1]:
            level = np.sqrt(np.sum(data**2, axis=1) / np.count_nonzero(data, axis=1))
            both = np.log([gain[used], level]).T
            pairs.append(both - trend @ np.linalg.lstsq(trend, both)[0])
    gain, level = np.concatenate(pairs).T
    if not gain.size or np.median(np.abs(gain)) < _VARIED:
        return False
    slope = gain @ level / (gain @ gain)
    error = np.sqrt(np.mean((level - slope * gain) ** 2) / (gain @ gain))
    return bool(slope + 3 * error < _FOLLOWING)
