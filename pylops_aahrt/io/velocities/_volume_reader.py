"""Velocities from a SEG-Y or SU file with one trace of them for each CMP."""

import re
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Integers
from ...model import PickedCMP, Place, StoredCMPs, VelocityField, VelocityFunction, corners
from ..formats._detect import detect
from ..formats._layout import TEXT_SIZE
from ..formats._options import ReadOptions
from ..formats._other_kinds import other_kind
from ..reading._census import Census
from ..reading._doubts import check_storage
from ..reading._geometry import NEAR_ORIGIN, Positions
from ..reading._index import checksums, cmp_numbers
from ..reading._reader import Reader
from ..reading._sampling import delays, sample_interval
from ._volume_writer import QUANTITIES

_KILOMETRES = 20
"""Velocities that are all below this are in km/s."""
_TOLERANCE = 2e-4
"""The share by which the function may depart from a trace, so that it needs fewer times."""


def read_volume(path: Path, doubts: list[str]) -> VelocityField:
    """Return the velocities of a volume, and add to ``doubts`` any sign that it holds others."""
    options = ReadOptions()
    try:
        layout = detect(path.absolute(), options)
    except ValueError as error:
        cause = str(error).removeprefix(str(path.absolute())).lstrip(": ")
        with path.open("rb") as file:
            if kind := other_kind(file.read(TEXT_SIZE)):
                raise ValueError(f"it is {kind}") from None
        raise ValueError(
            "it holds control characters, so it is damaged or not a text file; and as a velocity "
            f"volume it cannot be read: {re.split('[.;] ', cause)[0]}"
        ) from None
    check_storage(layout, options)
    if layout.segy:
        _check_text(path, doubts)
    first = layout.headers(layout.read(np.arange(1)))
    dt = sample_interval(layout, first.real("dt")[0], options)
    volume = _Volume(Reader(layout, options, dt, Census(), None))
    if volume.factor > 1 and layout.unit == "ft":
        raise ValueError("its values are too small for ft/s; scale them to that unit")
    return VelocityField(volume, "m" if volume.factor > 1 else layout.unit)


def _check_text(path: Path, doubts: list[str]) -> None:
    with path.open("rb") as file:
        raw = file.read(TEXT_SIZE)
    text = (raw.decode("cp037") + raw.decode("latin-1")).upper()
    for name, title in QUANTITIES.items():
        if f"QUANTITY: {title}" in text:
            cure = "pass stacking_velocity.sgy, or the picks"
            if name == "nmo_velocity":
                doubts.append(f"NMO velocities without their eta flatten only near offsets; {cure}")
            elif name != "stacking_velocity":
                raise ValueError(f"it holds {title.lower()}; {cure}")
            return
    if hint := re.search(r"INTERVAL VEL\w*|\bV_?INT\b|DEPTH DOMAIN|DOMAIN\W+DEPTH", text):
        doubts.append(
            f"its text header says {hint[0]!r}, but it is taken as stacking velocity against time"
        )


class _Volume(StoredCMPs):
    """The live traces of a volume. Samples that are zero are taken as missing."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._fastest = reader, 0.0
        layout = reader.layout
        parts = [self._survey(traces) for traces in layout.blocks()]
        self._traces, self._sums, self.places = map(np.concatenate, zip(*parts, strict=True))
        self.checksum = zlib.crc32(self._sums.data)
        self.factor = 1000 if self._fastest < _KILOMETRES else 1
        cdp, inline, crossline = self.places[:, :3].T
        if not cdp.size:
            raise ValueError("it has no live trace")
        if not (inline.any() or crossline.any()) or ((inline == 1) & (crossline == cdp)).all():
            self.places[:, 1:3] = np.nan
        unmapped = np.isnan(self.places[:, 3])
        if unmapped.sum() == 1 and (np.hypot(*self.places[:, 3:].T) < NEAR_ORIGIN).any():
            self.places[unmapped, 3:] = 0
        if not cdp.any():
            cdp[:] = np.nan
        if len(np.unique(np.nan_to_num(self.places), axis=0)) < cdp.size:
            raise ValueError(
                "several of its traces lie at one CMP; a velocity volume needs one for each, with "
                "its numbers at bytes 21, or 189 and 193, or its coordinates at 181 and 185"
            )

    def _survey(self, traces: Integers) -> tuple[Integers, NDArray, Floats]:
        """Check some traces, and return the live ones with their checksums and places."""
        reader, records = self._reader, self._reader.layout.read(traces)
        samples = reader.samples(records)
        live = reader.kinds(reader.headers(records)).dead == 0
        live &= samples.any(axis=1)
        for row in np.flatnonzero(live & ~((samples >= 0) & (samples < np.inf)).all(axis=1)):
            raise ValueError(
                f"trace {traces[row] + 1} has samples that are negative or not numbers, so it is "
                "no velocity volume"
            )
        self._fastest = samples[live].max(initial=self._fastest)
        headers = reader.headers(records[live])
        inline, crossline, cdp = cmp_numbers(headers, reader.layout).T
        midpoints = reader.trace_midpoints(headers, Positions.read(headers, reader.options))
        places = np.column_stack([cdp, inline, crossline, midpoints])
        return traces[live], checksums(records[live], traces[live]), places

    def __len__(self) -> int:
        return self._traces.size

    def __getitem__(self, index: Any) -> Any:
        return _cached(self, range(len(self))[index])

    def read(self, index: int) -> PickedCMP:
        """Return the function of one trace."""
        reader, trace = self._reader, self._traces[index : index + 1]
        record = reader.layout.read(trace)
        if checksums(record, trace)[0] != self._sums[index]:
            raise reader.layout.changed()
        velocity = self.factor * reader.samples(record)[0].astype(np.float64)
        start = delays(reader.headers(record), reader.options)[0]
        given = np.flatnonzero(velocity)
        kept = given[corners(given, velocity[given], _TOLERANCE)]
        function = VelocityFunction.from_velocities(start + reader.dt * kept, velocity[kept])
        return PickedCMP(function, *Place.from_row(self.places[index]))


_cached = lru_cache(256)(_Volume.read)
