"""The text and binary headers of a SEG-Y file that is being written."""

import struct
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from segyio import BinField
from segyio.tools import create_text_header

from ._layout import BYTE_ORDER, EXTENDED_INTERVAL, FILE_HEADER_SIZE, TEXT_SIZE, TRACE_COUNT, Layout
from ._options import check_choice
from ._samples import IEEE, ORDERS

SIGNATURE = "WRITTEN BY PYLOPS_AAHRT"

_IS_SEGY = {".su": False, ".sgy": True, ".segy": True}
_SORTED_BY_CDP, _STACKED = 2, 4
_TEXT = (
    SIGNATURE,
    "TRACE HEADER BYTES: CDP 21, OFFSET 37, COORDINATE SCALAR 71",
    "SOURCE X Y 73 77, RECEIVER X Y 81 85, CDP X Y 181 185",
    "INLINE 189, CROSSLINE 193",
)


def names_segy(path: Path, otherwise: bool = True) -> bool:
    """Say whether the suffix of ``path`` asks for SEG-Y and not SU."""
    return _IS_SEGY.get(path.suffix.lower(), otherwise)


def new_layout(path: Path, nt: int, dt: float, unit: str | None) -> Layout:
    """Return the layout of a big-endian file of IEEE floats: SU if named .su, else SEG-Y."""
    segy, interval = names_segy(path), round(dt * 1e6, 4)
    if max(nt, interval) >= 2**16:
        raise ValueError(
            f"{nt:.10g} samples at {dt:g} s do not fit the two-byte fields of a header, which "
            "hold up to 65535 samples at 0.065 s; choose another interval or an earlier end"
        )
    if interval < 1:
        raise ValueError(f"a header cannot hold a sample interval of {dt:g} s, under a microsecond")
    if interval % 1 and not segy:
        raise ValueError(f"SU cannot hold a sample interval of {dt:g} s; write a .sgy file")
    layout = Layout(path, segy, ">", IEEE, nt, interval=interval, unit=unit)
    revision = 2 if interval % 1 else 1
    return replace(layout, start=FILE_HEADER_SIZE, revision=revision) if segy else layout


def in_order(layout: Layout, su_byte_order: str | None) -> Layout:
    """Return the layout of an SU output in the byte order that the user has chosen, if any."""
    check_choice("su_byte_order", su_byte_order, list(ORDERS))
    return replace(layout, order=ORDERS[su_byte_order]) if su_byte_order else layout


def new_file_header(layout: Layout, remarks: Sequence[str] = ()) -> bytearray:
    """Return the headers of a file with a `new_layout`, with more lines of text if given."""
    if not layout.segy:
        return bytearray()
    text = create_text_header(dict(enumerate([*_TEXT, *remarks], 1)) | {40: "END TEXTUAL HEADER"})
    header = bytearray(text.encode("cp037").ljust(FILE_HEADER_SIZE, b"\0"))
    header[BinField.SEGYRevision - 1] = layout.revision
    _put(header, layout, BinField.TraceFlag, "h", 1)
    _put_storage(header, layout)
    _put_meaning(header, layout)
    return header


def copied_file_header(source: Layout, layout: Layout, ntraces: int) -> bytearray:
    """Return the headers of the SEG-Y file ``source``, for ``ntraces`` traces in ``layout``."""
    with source.path.open("rb") as file:
        header = bytearray(file.read(source.start))
    _put_storage(header, layout)
    if layout.revision == 2 and any(header[TRACE_COUNT - 1 : TRACE_COUNT + 7]):
        _put(header, layout, TRACE_COUNT, "Q", ntraces)
    return header


def put_fold(header: bytearray, layout: Layout, fold: int) -> None:
    """Say that the file holds new traces, this many for each CMP in turn."""
    _put_meaning(header, layout)
    for byte in BinField.Traces, BinField.EnsembleFold:
        _put(header, layout, byte, "h", fold if fold < 2**15 else 0)
    _put(header, layout, BinField.AuxTraces, "h", 0)
    _put(header, layout, BinField.SortingCode, "h", _STACKED if fold == 1 else _SORTED_BY_CDP)


def _put(header: bytearray, layout: Layout, byte: int, code: str, value: float) -> None:
    struct.pack_into(layout.order + code, header, byte - 1, value)


def _put_storage(header: bytearray, layout: Layout) -> None:
    """Set the fields without which no program could find the samples."""
    texts = (layout.start - FILE_HEADER_SIZE) // TEXT_SIZE
    _put(header, layout, BinField.Format, "h", layout.format)
    _put(header, layout, BinField.ExtendedHeaders, "h", texts)
    if layout.nt < 2**16:
        _put(header, layout, BinField.Samples, "H", layout.nt)
    if layout.revision == 2 and any(header[BinField.ExtSamples - 1 : BinField.ExtSamples + 3]):
        _put(header, layout, BinField.ExtSamples, "I", layout.nt)


def _put_meaning(header: bytearray, layout: Layout) -> None:
    """Set the fields that say what the samples and lengths measure."""
    _put(header, layout, BinField.Interval, "H", round(layout.interval) % 2**16)
    _put(
        header, layout, BinField.MeasurementSystem, "h", {"m": 1, "ft": 2}.get(layout.unit or "", 0)
    )
    if layout.revision == 2:
        _put(header, layout, EXTENDED_INTERVAL, "d", layout.interval)
        _put(header, layout, BYTE_ORDER, "I", 0x01020304)
