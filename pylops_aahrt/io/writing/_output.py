"""The bytes of an output file: the input's headers around new samples."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Integers, Mask
from ...model import Gather
from ..formats import _samples
from ..formats._codes import DEAD
from ..formats._file_header import (
    copied_file_header,
    in_order,
    names_segy,
    new_file_header,
    new_layout,
    put_fold,
)
from ..formats._headers import (
    CENTRE,
    ENDS,
    EXTENSION_SPANS,
    SPANS,
    SU_SPANS,
    Field,
    Headers,
    scaled,
)
from ..formats._layout import Layout, stretches
from ..formats._options import ReadOptions
from ..formats._samples import Bytes
from ..formats._times import read_times, write_times
from ..reading._bins import Bins
from ..reading._geometry import Positions
from ..reading._index import NUMBERS
from ..reading._reader import Reader
from ..reading._recording import Recording
from ..reading._statics import has_room, mark_applied
from ._new_traces import LARGEST, Chart, check_start, coordinate_scalar, new_records

_PLACES = {*ENDS, "coordinate_scalar"}


@dataclass(frozen=True)
class Output:
    """How the records of an input become those of an output."""

    reader: Reader
    layout: Layout
    chart: Chart | None = None

    @classmethod
    def like(cls, reader: Reader, path: Path, su_byte_order: str | None = None) -> "Output":
        """Keep the input's form, unless the suffix of ``path`` asks for the other file type.

        Integer samples become IEEE floats, since processed values would not fit. A file of mixed
        byte orders takes that of its binary header.
        """
        source = reader.layout
        if names_segy(path, source.segy) != source.segy:
            layout = new_layout(path, source.nt, reader.dt, reader.stated_unit)
        else:
            layout = replace(
                source,
                path=path,
                order=source.file_order or source.order,
                file_order=None,
                sample_order=None,
                format=source.format if source.segy and source.floating else _samples.IEEE,
                interval=reader.dt * 1e6,
                unit=reader.stated_unit,
                parts=(),
            )
        return cls(reader, layout if layout.segy else in_order(layout, su_byte_order))

    def check(self, gather: Gather) -> None:
        """Raise a ValueError if copied headers could not say when a gather starts."""
        if self._converts and self.reader.options.delay is None:
            check_start(self.layout, gather.taxis[0], self._moved)

    def file_header(self, ntraces: int, new_fold: int | None = None) -> bytes:
        """Return what precedes the traces; ``new_fold`` is for new traces, that many per CMP."""
        source, layout = self.reader.layout, self.layout
        if not layout.segy:
            return b""
        if self._converts:
            header = new_file_header(layout)
        else:
            header = copied_file_header(source, layout, ntraces)
        if new_fold is not None:
            put_fold(header, layout, new_fold)
        return bytes(header)

    def trailer(self) -> bytes:
        """Return what follows the traces."""
        if not self.layout.trailer_size:
            return b""
        with self.reader.layout.path.open("rb") as file:
            file.seek(-self.layout.trailer_size, 2)
            return file.read()

    def headers(self, records: Bytes) -> Headers:
        """Return the header fields of the output's ``records``."""
        return self.layout.headers(records, self._moved)

    def copy(self, records: Bytes) -> Bytes:
        """Return the input's ``records`` as the output holds them."""
        source, layout = self.reader.layout, self.layout
        samples = records[:, source.header_size :]
        weighted = self.reader.weighting(self.reader.headers(records)).any()
        if weighted or source.coding != layout.coding:
            samples = self._encode(self.reader.samples(records))
        copied = np.hstack([self._copy_headers(records), samples])
        if (faulty := self.reader.faulty(records)).any():
            copied[faulty, layout.header_size :] = 0
            headers = self.headers(copied)
            headers["trace_code"] = np.where(faulty, DEAD, headers["trace_code"])
        return copied

    def put(
        self,
        records: Bytes,
        rows: Integers,
        samples: NDArray[np.floating],
        late: Floats | None = None,
        gains: Mask | bool = False,
    ) -> bool:
        """Give some of the output's ``records`` samples that were made from the input's gather.

        ``late`` is the seconds of residual statics that were taken out of each on the way, and
        ``gains`` marks those whose stations' gains were. Return whether a later run can tell.
        """
        headers = self.headers(records)
        told = late is None or not late.any() or bool(has_room(headers)[rows].all())
        records[rows, self.layout.header_size :] = self._encode(samples)
        mark_applied(headers, rows, self.reader.options.header_statics, late, gains)
        return told

    def placed(self, records: Bytes, places: Integers) -> Iterator[tuple[bytes, int]]:
        """Yield the content and position of each stretch of records with consecutive ``places``."""
        for rows in stretches(places):
            yield records[rows].tobytes(), self.layout.position(places[rows.start])

    def charted(self, centres: Floats, margin: float) -> "Output":
        """Return the output for `new` traces that lie within a ``margin`` of some ``centres``."""
        return replace(self, chart=Chart.of(centres, self.reader.census.units, margin))

    def new(self, gather: Gather, written: int, originals: Bytes | None = None) -> Bytes:
        """Return the records of new traces that follow ``written`` others.

        They keep what is alike in the headers of the input's records that they were made from.
        """
        if originals is None:
            inherited = self.headers(np.zeros((0, self.layout.header_size), np.uint8))
            located = True
        else:
            inherited = self.headers(self._copy_headers(originals))
            mark_applied(inherited, np.arange(len(inherited)), self.reader.options.header_statics)
            located = not gather.offset.any() or self.reader.located(originals)
        return new_records(self.layout, gather, written, inherited, located, self.chart)

    def recording(self, records: Bytes) -> Recording:
        """Return the stations at which `new` traces lie."""
        headers = self.headers(records)
        positions = Positions.read(headers, ReadOptions())
        return Recording.read(headers, positions, positions.located)

    def mark_free_of(self, records: Bytes, late: Floats, gains: Mask) -> None:
        """Record that `new` traces lack these statics, and those marked their stations' gains."""
        mark_applied(self.headers(records), np.arange(len(records)), None, late, gains)

    def read_back(self, path: Path) -> Iterator[tuple[Floats, Floats]]:
        """Yield the `place_row` and samples of the live `new` traces in a file, block by block."""
        layout = replace(self.layout, path=path)
        length = path.stat().st_size - layout.start - layout.trailer_size
        for traces in layout.blocks(0, length // layout.record_size):
            records = layout.read(traces)
            headers = layout.headers(records[layout.headers(records)["trace_code"] != DEAD])
            bins = np.column_stack([headers["inline"], headers["crossline"]])
            bins = np.where(bins.any(axis=1, keepdims=True), bins, np.nan)
            centres = headers.coordinates(CENTRE, headers["coordinate_scalar"])
            places = np.column_stack([headers["cdp"], bins, centres])
            yield places, layout.samples(headers.records).astype(float)

    def revive(self, records: Bytes, rows: Integers, model: int) -> None:
        """Give filled traces the code and the timing of the live trace in row ``model``."""
        headers = self.headers(records)
        for name in ("trace_code", "delay", "time_scalar", "nt", "dt"):
            headers.copy_field(name, model, rows)

    @property
    def _converts(self) -> bool:
        return self.layout.segy != self.reader.layout.segy

    @property
    def _moved(self) -> dict[str, Field | None]:
        """The user's header positions, but for a time scalar that has been applied."""
        fields = self.reader.options.fields
        return {n: at for n, at in fields.items() if not (self._converts and n == "time_scalar")}

    def _copy_headers(self, records: Bytes) -> Bytes:
        """Return the trace headers of the input's ``records`` as the output holds them."""
        original = self.reader.headers(records)
        copied = np.array(records[:, : self.layout.header_size], order="C")
        self._swap(copied, records)
        if self._converts:
            self._convert(copied, original)
        if bins := self.reader.bins:
            positions = Positions.read(original, self.reader.options)
            headers, scalar = self.layout.headers(copied), positions.scalar
            if self.reader.options.coordinate_scalar is None and not self._moved.keys() & _PLACES:
                scalar = _refined(headers, bins, scalar)
            _number(headers, bins, bins.numbers(positions), scalar)
        applied = Headers(copied, self.layout.order, {"weighting": original.place("weighting")})
        applied["weighting"] = original["weighting"] - self.reader.weighting(original)
        return copied

    def _encode(self, samples: NDArray[np.floating]) -> Bytes:
        with np.errstate(all="ignore"):  # the samples of a failed CMP can be anything
            return self.layout.encode(samples)

    def _swap(self, copied: Bytes, original: Bytes) -> None:
        source, layout = self.reader.layout, self.layout
        if source.order != layout.order:
            spans = SPANS if source.segy or layout.segy else SU_SPANS
            moved = [place.span for place in self._moved.values() if place]
            for span in [*spans, *EXTENSION_SPANS[:-1] * layout.extended, *moved]:
                copied[:, span] = original[:, span][:, ::-1]

    def _convert(self, copied: Bytes, original: Headers) -> None:
        """Carry trace headers from SU to SEG-Y or back."""
        before, plain = copied.copy(), Headers(copied, self.layout.order)
        plain["nt"], plain["dt"], plain["time_scalar"] = self.layout.nt, self.layout.interval, 0
        if self.layout.segy:  # SU's own fields would be read as positions
            bins = np.abs([plain["inline"], plain["crossline"]]).max(axis=0)
            for name in ("cdp_x", "cdp_y", "inline", "crossline"):
                plain[name] = plain[name] * ((bins > 0) & (bins < 2**23))
        if original.extended:
            _flatten_extension(plain, Headers(original.records, original.order, extended=True))
        for place in filter(None, self._moved.values()):
            copied[:, place.span] = before[:, place.span]
        write_times(self.headers(copied), read_times(original))


def _refined(headers: Headers, bins: Bins, old: Integers) -> Integers:
    """Store the coordinates under a scalar that holds the bins' centres too, and return it."""
    step = scaled(1, old)
    lengths = np.array([*bins.size, *bins.origin])[:, None] / step
    exact = (np.abs(lengths - np.rint(lengths)) < 1e-6).all(axis=0) & (bins.azimuth % 90 == 0)
    ends = headers.coordinates(ENDS, old).T
    finer = coordinate_scalar(np.abs(ends).max(axis=0) + max(bins.size))
    scalar = np.where(~exact & (scaled(1, finer) < step) & (finer < 0), finer, old)
    if (scalar != old).any():
        headers["coordinate_scalar"] = scalar
        for name, values in zip(ENDS, ends, strict=True):
            headers.set_coordinate(name, values, scalar)
    return scalar


def _number(headers: Headers, bins: Bins, numbers: Integers, scalar: Integers) -> None:
    """Store the numbers and the centre of each trace's bin."""
    centres = bins.centres(numbers) * (numbers[:, 2:] > 0)
    for name, values in zip(NUMBERS, numbers.T, strict=True):
        headers[name] = values
    limit = scaled(LARGEST - 1, scalar)
    for name, values in zip(CENTRE, centres.T, strict=True):
        headers.set_coordinate(name, values.clip(-limit, limit), scalar)


def _flatten_extension(plain: Headers, extended: Headers) -> None:
    """Move what trace header extension 1 overrides into the standard header."""
    names = *ENDS, *CENTRE
    true = extended.coordinates(names, extended["coordinate_scalar"]).T.clip(-LARGEST, LARGEST)
    plain["coordinate_scalar"] = new = coordinate_scalar(np.abs(true).max(axis=0))
    for name, values in zip(names, true, strict=True):
        plain.set_coordinate(name, values, new)
    for name in "cdp", "offset":
        plain[name] = extended[name]
