"""Where each CMP lies, summed up block by block in a table with a row for each."""

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Integers, Mask
from ..formats._headers import CENTRE, ENDS, Headers
from ..formats._options import ReadOptions
from ._census import Census
from ._geometry import DEGREES_MINUTES_SECONDS, OFF_THE_MAP, Positions

_ROW = np.dtype(
    [
        ("key", "i4", 4),
        ("count", "i4", 2),
        *((name, "f8", (2, 2)) for name in ("sum", "low", "high")),
    ]
)
"""By CMP numbers and deadness: x and y of the midpoints, then of the CDP coordinates."""
_NEAR = 500
"""The farthest that the centre of a bin can be from its traces' midpoint."""


class Centres:
    """Collects the places of the CMPs. Angles stay angles, with minutes turned to seconds."""

    def __init__(self, options: ReadOptions, has_centres: bool) -> None:
        """``has_centres`` says whether the file's format has a place for CDP coordinates."""
        self._options, self._has_centres = options, has_centres
        self._tables = [np.empty(0, _ROW)]

    def add(self, keys: Integers, headers: Headers, live: Mask) -> None:
        """Count a block of traces with these CMP numbers."""
        positions = Positions.read(headers, self._options)
        words = headers.coordinates((*ENDS, *CENTRE), positions.scalar)
        if self._options.geometry != "coordinates":
            packed = positions.units == DEGREES_MINUTES_SECONDS
            words[packed] = _seconds(words[packed])
        points = np.stack([(words[:, :2] + words[:, 2:4]) / 2, words[:, 4:]], axis=1)
        known = np.abs(points).max(axis=2) < OFF_THE_MAP
        known[:, 0] &= positions.mapped if self._options.geometry == "offsets" else positions.sound
        rows = np.empty(len(keys), _ROW)
        rows["key"], rows["count"] = np.column_stack([keys, ~live]), known
        rows["sum"] = points * known[..., None]
        rows["low"] = rows["high"] = np.where(known[..., None], points, np.nan)
        self._tables.append(_merged(rows))
        if sum(map(len, self._tables)) > 2 * len(self._tables[0]):
            self._tables = [_merged(np.concatenate(self._tables))]

    def at(self, keys: Integers, census: Census) -> tuple[Floats, Floats]:
        """Return the centre of each CMP, or NaN, and how far its midpoints lie apart."""
        table = np.concatenate(self._tables)
        if not keys[:, :2].any():
            table["key"][:, :2] = 0
        table = _merged(table)
        table = table[changes(table["key"][:, :3])]  # dead traces count only where none is live
        table = table[np.searchsorted(_comparable(table["key"][:, :3]), _comparable(keys))]
        count = table["count"] * [census.mapped, census.nearest_centre < np.inf]
        means = table["sum"] / np.where(count, count, np.nan)[..., None]
        (midpoint, stated), widths = means.transpose(1, 0, 2), table["high"] - table["low"]
        confirmed = ~widths[:, 1].any(axis=1) & (np.hypot(*(stated - midpoint).T) < _NEAR)
        unopposed = np.isnan(midpoint[:, 0]) | (self._options.geometry == "offsets")
        blank = ~stated.any(axis=1)
        if blank.sum() > 1 or not census.centred_on_origin:  # only one CMP can lie at the origin
            stated[blank] = np.nan
        trusted = (confirmed | (unopposed & self._has_centres)) & ~np.isnan(stated[:, 0])
        width = np.where(
            count[:, 0], np.hypot(*widths[:, 0].T), np.hypot(*widths[:, 1].T) * trusted
        )
        return np.where(trusted[:, None], stated, midpoint), np.nan_to_num(width)


def changes(keys: NDArray[np.integer]) -> Mask:
    """Mark the first row, and each row that differs from the one before."""
    changed = np.ones(len(keys), bool)
    changed[1:] = (keys[1:] != keys[:-1]).any(axis=1)
    return changed


def _comparable(keys: NDArray[np.integer]) -> NDArray[np.bytes_]:
    """Return a string for each row that sorts as the row does."""
    return np.ascontiguousarray(keys.astype(np.int64) + 2**31, ">u4").view("S12")[:, 0]


def _merged(rows: NDArray[np.void]) -> NDArray[np.void]:
    rows = rows[np.lexsort(rows["key"].T[::-1])]
    starts = np.flatnonzero(changes(rows["key"]))
    merged = rows[starts]
    for name, join in {"count": np.add, "sum": np.add, "low": np.fmin, "high": np.fmax}.items():
        merged[name] = join.reduceat(rows[name], starts)
    return merged


def _seconds(packed: Floats) -> Floats:
    """Convert angles that are written DDDMMSS."""
    degrees, rest = np.divmod(np.abs(packed), 10_000)
    return np.sign(packed) * (3600 * degrees + 60 * (rest // 100) + rest % 100)
