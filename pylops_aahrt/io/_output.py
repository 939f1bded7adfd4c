"""The bytes of an output file: the input's headers around new samples."""

import struct
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from segyio import BinField
from segyio.tools import create_text_header

from . import _samples
from ._headers import HEADER_SIZE, SPANS, Bytes, Headers
from ._layout import (
    BYTE_ORDER,
    EXTENDED_INTERVAL,
    FILE_HEADER_SIZE,
    TEXT_SIZE,
    TRACE_COUNT,
    Layout,
)
from ._reader import Reader
from ._sampling import TIME_SCALARS

_IS_SEGY = {".su": False, ".sgy": True, ".segy": True}
_SWAP = np.concatenate([np.arange(HEADER_SIZE)[span][::-1] for span in SPANS])
_SORTED_BY_CDP, _STACKED = 2, 4
_TEXT = {
    1: "WRITTEN BY PYLOPS_AAHRT",
    2: "TRACE HEADER BYTES: CDP 21, OFFSET 37, COORDINATE SCALAR 71",
    3: "SOURCE X Y 73 77, RECEIVER X Y 81 85, CDP X Y 181 185",
    4: "INLINE 189, CROSSLINE 193",
    40: "END TEXTUAL HEADER",
}


def new_layout(path: Path, nt: int, dt: float, unit: str) -> Layout:
    """Return the layout of a big-endian file of IEEE floats: SU if named .su, else SEG-Y."""
    segy = _IS_SEGY.get(path.suffix.lower(), True)
    interval = round(dt * 1e6, 4)
    if max(nt, interval) >= 2**16:
        raise ValueError(f"{nt} samples at {dt:g} s do not fit the two-byte fields of a header")
    if interval % 1 and not segy:
        raise ValueError(f"SU cannot hold a sample interval of {dt:g} s; write a .sgy file")
    layout = Layout(path, segy, ">", _samples.IEEE, nt, interval=interval, unit=unit)
    revision = 2 if interval % 1 else 1
    return replace(layout, start=FILE_HEADER_SIZE, revision=revision) if segy else layout


def new_file_header(layout: Layout) -> bytearray:
    """Return the text and binary headers of a file with a `new_layout`."""
    if not layout.segy:
        return bytearray()
    header = bytearray(create_text_header(_TEXT).encode("cp037").ljust(FILE_HEADER_SIZE, b"\0"))
    header[BinField.SEGYRevision - 1] = layout.revision
    _put(header, layout, BinField.TraceFlag, "h", 1)
    _put_storage(header, layout)
    _put_meaning(header, layout)
    return header


@dataclass(frozen=True)
class Output:
    """How the records of an input become those of an output."""

    reader: Reader
    layout: Layout

    @classmethod
    def like(cls, reader: Reader, path: Path) -> "Output":
        """Keep the input's form, unless the suffix of ``path`` asks for the other file type.

        Integer samples become IEEE floats, since processed values would not fit.
        """
        source = reader.layout
        if _IS_SEGY.get(path.suffix.lower(), source.segy) != source.segy:
            return cls(reader, new_layout(path, source.nt, reader.dt, reader.unit))
        kept = source.format in (_samples.IBM, _samples.DOUBLE)
        layout = replace(source, path=path, format=source.format if kept else _samples.IEEE)
        return cls(reader, replace(layout, interval=reader.dt * 1e6, unit=reader.unit))

    def file_header(self, ntraces: int, new_fold: int | None = None) -> bytes:
        """Return what precedes the traces; ``new_fold`` is for new traces, that many per CMP."""
        source, layout = self.reader.layout, self.layout
        if not layout.segy:
            return b""
        if source.segy:
            with source.path.open("rb") as file:
                header = bytearray(file.read(source.start))
            _put_storage(header, layout)
            if layout.revision == 2 and any(header[TRACE_COUNT - 1 : TRACE_COUNT + 7]):
                _put(header, layout, TRACE_COUNT, "Q", ntraces)
        else:
            header = new_file_header(layout)
        if new_fold is not None:
            _put_meaning(header, layout)
            short_fold = new_fold if new_fold < 2**15 else 0
            _put(header, layout, BinField.Traces, "h", short_fold)
            _put(header, layout, BinField.AuxTraces, "h", 0)
            _put(header, layout, BinField.EnsembleFold, "h", short_fold)
            sorting = _STACKED if new_fold == 1 else _SORTED_BY_CDP
            _put(header, layout, BinField.SortingCode, "h", sorting)
        return bytes(header)

    def trailer(self) -> bytes:
        """Return what follows the traces."""
        if not self.layout.trailer_size:
            return b""
        with self.reader.layout.path.open("rb") as file:
            file.seek(-self.layout.trailer_size, 2)
            return file.read()

    def copy(self, records: Bytes) -> Bytes:
        """Return the input's ``records`` as the output holds them."""
        source, layout = self.reader.layout, self.layout
        if (source.segy, source.format) == (layout.segy, layout.format):
            return records.copy()
        headers = records[:, : layout.header_size]
        if source.segy != layout.segy:
            headers = self._converted(headers)
        return np.hstack([headers, self.encode(source.samples(records))])

    def encode(self, samples: NDArray[np.floating]) -> Bytes:
        """Return the bytes of ``samples`` as the output holds them."""
        return _samples.encode(samples, self.layout.format, self.layout.order)

    def headers(self, records: Bytes) -> Headers:
        """Return the header fields of the output's ``records``."""
        return Headers(records, self.layout.order, self.reader.options.fields)

    def _converted(self, original: Bytes) -> Bytes:
        """Carry trace headers from SU to SEG-Y or back."""
        source, layout = self.reader.layout, self.layout
        records = np.array(
            original if source.order == layout.order else original[:, _SWAP], order="C"
        )
        new = Headers(records, layout.order)
        new["nt"], new["dt"] = layout.nt, layout.interval
        if layout.segy:  # SU's own fields would be read as positions and as a time scalar
            bins = np.abs([new["inline"], new["crossline"]]).max(axis=0)
            for name in ("cdp_x", "cdp_y", "inline", "crossline"):
                new[name] = new[name] * ((bins > 0) & (bins < 2**23))
            new["time_scalar"] = new["time_scalar"] * np.isin(new["time_scalar"], TIME_SCALARS)
        for name in self.reader.options.fields:
            self.headers(records)[name] = self.reader.headers(original)[name]
        return records


def _put(header: bytearray, layout: Layout, byte: int, code: str, value: float) -> None:
    struct.pack_into(layout.order + code, header, byte - 1, value)


def _put_storage(header: bytearray, layout: Layout) -> None:
    """Set the fields without which no program could find the samples."""
    _put(header, layout, BinField.Format, "h", layout.format)
    _put(
        header,
        layout,
        BinField.ExtendedHeaders,
        "h",
        (layout.start - FILE_HEADER_SIZE) // TEXT_SIZE,
    )
    if layout.nt < 2**16:
        _put(header, layout, BinField.Samples, "H", layout.nt)
    if layout.revision == 2 and any(header[BinField.ExtSamples - 1 : BinField.ExtSamples + 3]):
        _put(header, layout, BinField.ExtSamples, "I", layout.nt)


def _put_meaning(header: bytearray, layout: Layout) -> None:
    """Set the fields that say what the samples and lengths measure."""
    _put(header, layout, BinField.Interval, "H", round(layout.interval) % 2**16)
    _put(header, layout, BinField.MeasurementSystem, "h", 2 if layout.unit == "ft" else 1)
    if layout.revision == 2:
        _put(header, layout, EXTENDED_INTERVAL, "d", layout.interval)
        _put(header, layout, BYTE_ORDER, "I", 0x01020304)
