"""The layout of a SEG-Y or SU file, worked out from its bytes and never its name."""

import os
import re
import stat
import struct
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from segyio import BinField

from . import _samples
from ._headers import HEADER_SIZE, Headers
from ._layout import (
    BYTE_ORDER,
    EXTENDED_INTERVAL,
    EXTRA_HEADERS,
    FILE_HEADER_SIZE,
    FIRST_TRACE,
    TEXT_SIZE,
    TRACE_COUNT,
    TRAILERS,
    Layout,
)
from ._options import ReadOptions, setting
from ._other_kinds import other_kind
from ._samples import CODES, FORMATS, ORDER_NAMES, ORDERS
from ._steps import joined_parts, sampling_at

_END_TEXT = re.compile(r"END\s*TEXT\s*\)\)", re.IGNORECASE)
_EXTENSION_NAMES = b"SEG00001", "SEG00001".encode("cp037"), bytes(8)
_GLANCE = 2**22
"""Bytes of an unknown file in which to look for SU traces of unequal length."""


def detect(path: str | os.PathLike[str], options: ReadOptions) -> Layout:
    """Return the layout of a file, or raise a ValueError that says why it has none."""
    path = Path(path)
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "folder" if path.is_dir() else "pipe or device"
        raise ValueError(f"{path} is a {kind}; pass one or more SEG-Y or SU files")
    size = status.st_size
    with path.open("rb") as file:
        head = file.read(FILE_HEADER_SIZE)
        try:
            return _layout(file, path, head, size, options)
        except ValueError:
            if other := other_kind(head):  # only now: an SU file can start with any bytes
                raise ValueError(f"{path} is {other}") from None
            raise


def _layout(file: BinaryIO, path: Path, head: bytes, size: int, options: ReadOptions) -> Layout:
    if size <= HEADER_SIZE and not (size and _is_text(head)):
        state = f"truncated: its {size} bytes hold no trace" if size else "empty"
        raise ValueError(f"{path} is {state}; copy or export it again")
    orders = ORDERS[options.byte_order] if options.byte_order else "><"
    as_su = [_overridden(Layout(path, False, order, _samples.IEEE, 0), options) for order in orders]
    as_su = [replace(su, nt=options.nt or _stated(file, su, 0)) for su in as_su]
    # A sample count that recurs a record later is far stronger evidence than a format code.
    if not _is_text(head) and (likely := [su for su in as_su if _recurs(file, su, size)]):
        return _counted(file, _likeliest(file, likely, size), size, options)
    order = _segy_order(head, options)
    if order and not any(su.record_size == size and not _is_text(head) for su in as_su):
        segy = Layout(path, True, order, _field(head, order, BinField.Format, "h"), 0)
        return _segy_layout(file, _overridden(segy, options), head, options)
    if not _is_text(head) and (likely := [su for su in as_su if _fills(file, su, size)]):
        return _counted(file, _likeliest(file, likely, size), size, options)
    for su in as_su if not _is_text(head) else ():
        if su.nt and sampling_at(file, 0, su.order)[1]:
            joined_parts(file, su, min(size, _GLANCE))
    raise ValueError(f"{path} {_why_unknown(head, as_su, size)}")


def _overridden(layout: Layout, options: ReadOptions) -> Layout:
    """Return ``layout`` with the user's byte order and sample format."""
    order = ORDERS.get(options.byte_order or "", layout.order)
    name, _, apart = (options.sample_format or "").partition(":")
    return replace(
        layout,
        order=order,
        format=CODES.get(name, layout.format),
        file_order=layout.order if layout.order != order else None,
        sample_order=ORDERS[apart] if ORDERS.get(apart, order) != order else None,
    )


def _field(head: bytes, order: str, byte: int, code: str) -> Any:
    return struct.unpack_from(order + code, head, byte - 1)[0]


def _is_text(head: bytes) -> bool:
    """Whether a file starts with ASCII or EBCDIC text, as no trace header does."""
    return min(head[:HEADER_SIZE].replace(b"\r", b" ").replace(b"\n", b" ")) >= ord(" ")


def _segy_order(head: bytes, options: ReadOptions) -> str | None:
    """Return the byte order of the binary header, if there is one."""
    if len(head) < FILE_HEADER_SIZE:
        return None
    for order in "><":
        if _field(head, order, BinField.Format, "h") in FORMATS:
            return order
    if options.sample_format and _is_text(head):  # the code is wrong, so it tells no order
        if options.byte_order:
            return ORDERS[options.byte_order]
        sampling = BinField.Interval, BinField.Samples
        return min("><", key=lambda order: prod(_field(head, order, at, "H") for at in sampling))
    return None


def _stated(file: BinaryIO, layout: Layout, trace: int) -> int:
    """Return the sample count in one trace header."""
    return sampling_at(file, layout.position(trace), layout.order)[0]


def _recurs(file: BinaryIO, layout: Layout, size: int) -> bool:
    """Whether the first headers are where they should be. Of five, one may be damaged."""
    count = min((size - layout.start - HEADER_SIZE) // layout.record_size + 1, 5)
    found = [_stated(file, layout, trace) == layout.nt for trace in range(count)]
    return count > 1 and layout.nt > 0 and (all(found[:3]) or sum(found) == 4)


def _fills(file: BinaryIO, su: Layout, size: int) -> bool:
    """Whether whole SU records fill the file and no header among the first contradicts them."""
    if not su.nt or size % su.record_size:
        return False
    return size == su.record_size or _stated(file, su, 0) == _stated(file, su, 1)


def _likeliest(file: BinaryIO, layouts: list[Layout], size: int) -> Layout:
    """Choose the byte order of an SU file whose sample count is credible either way round.

    In the wrong order small header values become huge, and the samples' exponents scatter.
    """

    def strangeness(su: Layout) -> tuple[bool, float]:
        records = su.read(np.arange(min(size // su.record_size, 16)))
        headers = Headers(records, su.order)
        names = "number_in_line", "cdp", "trace_code", "offset", "coordinate_scalar", "dt"
        digits = sum(np.log2(1 + np.abs(headers[name])).mean() for name in names)
        exponents = (records[:, HEADER_SIZE:].view(su.order + "u4") >> 23) & 0xFF
        scatter = np.abs(np.diff(exponents.astype(int).ravel(), prepend=0)).mean()
        return size % su.record_size != 0, digits + scatter

    return min(layouts, key=strangeness)


def _segy_layout(file: BinaryIO, layout: Layout, head: bytes, options: ReadOptions) -> Layout:
    def field(byte: int, code: str, since: int = 0) -> Any:
        return (
            _field(head, layout.file_order or layout.order, byte, code) if revision >= since else 0
        )

    # Writers disagree on which of the two bytes holds the major revision.
    major = head[BinField.SEGYRevision - 1] or head[BinField.SEGYRevision]
    revision = major if major in (1, 2) else 0
    path, size = layout.path, file.seek(0, os.SEEK_END)
    if field(BYTE_ORDER, "I", 2) in (0x02010403, 0x03040102):
        raise ValueError(f"{path} has its bytes swapped in pairs; export it as big-endian SEG-Y")
    texts = field(BinField.ExtendedHeaders, "h")
    if texts < 0:
        texts = _count_texts(file, path) if revision else 0
    # Revision 2.0 gives this count four bytes; 2.1 gives it two, then the survey type.
    extra = field(EXTRA_HEADERS, "H" if head[BinField.SEGYRevision] == 1 else "I", 2)
    exact_interval = field(EXTENDED_INTERVAL, "d", 2)
    layout = replace(
        layout,
        start=field(FIRST_TRACE, "Q", 2) or FILE_HEADER_SIZE + TEXT_SIZE * texts,
        header_size=HEADER_SIZE * (1 + extra),
        trailer_size=TEXT_SIZE * max(field(TRAILERS, "i", 2), 0),
        revision=revision,
        interval=exact_interval if 0 < exact_interval < np.inf else field(BinField.Interval, "H"),
        unit={1: "m", 2: "ft"}.get(field(BinField.MeasurementSystem, "h")),
    )
    nt = options.nt or field(BinField.ExtSamples, "I", 2) or field(BinField.Samples, "H")
    plain = replace(layout, start=FILE_HEADER_SIZE, nt=nt)
    if texts and not revision and _stated(file, plain, 0) == nt:
        layout = plain  # revision 0 leaves the count of extended text headers unassigned
    if size == layout.start:
        raise ValueError(f"{path} is empty: it has SEG-Y file headers but no traces")
    if not FILE_HEADER_SIZE <= layout.start < size - layout.trailer_size - layout.header_size:
        raise ValueError(
            f"{path} is truncated, or its binary header claims an absurd size: {layout.start} "
            f"bytes of file headers, {layout.header_size} of trace header and "
            f"{layout.trailer_size} of trailer in a file of {size}; copy or export it again"
        )
    by_trace = replace(layout, nt=_stated(file, layout, 0))
    layout = replace(layout, nt=nt or by_trace.nt)
    if not layout.nt:
        raise ValueError(f"{path} does not say how long a trace is; pass {setting('nt', 'N')}")
    if by_trace.nt not in (0, layout.nt) and not options.nt:
        alone = size - layout.start == by_trace.record_size
        if alone or _recurs(file, by_trace, size):
            joined_parts(file, by_trace, size)  # no count would cure unequal traces
            raise ValueError(
                f"{path}: the binary header claims {layout.nt} samples per trace, but the trace "
                f"headers say {by_trace.nt}; if they are right, pass {setting('nt', by_trace.nt)}"
            )
    if options.byte_order is None:
        _check_trace_order(file, layout)
    if options.sample_format is None:
        _check_sample_size(file, layout, size)
    file.seek(layout.start + 2 * HEADER_SIZE - 8)
    layout = replace(layout, extended=bool(extra) and file.read(8) in _EXTENSION_NAMES)
    return _counted(file, layout, size, options, field(TRACE_COUNT, "Q", 2))


def _check_trace_order(file: BinaryIO, layout: Layout) -> None:
    """Refuse trace headers that agree with the binary header only in the other byte order."""
    swapped = replace(layout, order="<" if layout.order == ">" else ">")

    def agreement(way: Layout) -> int:
        nt, interval = sampling_at(file, way.start, way.order)
        return (nt == layout.nt) + (interval == layout.interval)

    if agreement(swapped) > agreement(layout):
        name = ORDER_NAMES[swapped.order]
        raise ValueError(
            f"{layout.path}: the binary header is {ORDER_NAMES[layout.order]}-endian, but the "
            f"trace headers look {name}-endian; pass {setting('byte_order', name)}"
        )


def _check_sample_size(file: BinaryIO, layout: Layout, size: int) -> None:
    """Refuse a sample format whose size is not that which the spacing of the headers shows."""
    if _recurs(file, layout, size):
        return
    for name in "ieee", "int16", "int8", "int24", "ieee64":
        other = replace(layout, format=CODES[name])
        whole = (size - layout.start - layout.trailer_size) % other.record_size == 0
        if whole and _recurs(file, other, size):
            raise ValueError(
                f"{layout.path}: the binary header says that a sample has "
                f"{FORMATS[layout.format].size} bytes, but the trace headers are spaced for "
                f"{FORMATS[other.format].size}; pass the sample format, probably "
                f"{setting('sample_format', name)}"
            )


def _count_texts(file: BinaryIO, path: Path) -> int:
    """Count extended text headers up to the one that says it is the last."""
    file.seek(FILE_HEADER_SIZE)
    for count in range(1, 2**15):
        text = file.read(TEXT_SIZE)
        if any(_END_TEXT.search(text.decode(codec)) for codec in ("latin-1", "cp037")):
            return count
    raise ValueError(f"{path}: its extended text headers never end; copy or export it again")


def _counted(
    file: BinaryIO, layout: Layout, size: int, options: ReadOptions, claimed: int = 0
) -> Layout:
    """Return ``layout`` with its number of traces, if the file holds them whole."""
    parts = joined_parts(file, layout, size)
    room = size - layout.start * max(len(parts), 1) - layout.trailer_size
    whole, rest = divmod(max(room, 0), layout.record_size)
    if not whole:
        raise ValueError(
            f"{layout.path} is truncated, or its header claims an absurd size: a trace of "
            f"{layout.nt} samples needs {layout.record_size} bytes and only {room} are there; "
            f"if the count is wrong, pass {setting('nt', 'N')}"
        )
    if (rest or claimed > whole) and not options.allow_truncated:
        cause = f"{rest} bytes are left over" if rest else f"its header claims {claimed}"
        raise ValueError(
            f"{layout.path} is truncated: it holds {whole} whole traces of {layout.nt} samples, "
            f"and {cause}. Copy it again, or read the whole traces with "
            f"{setting('allow_truncated', True)}; if the sample count is wrong, pass "
            f"{setting('nt', 'N')}"
        )
    return replace(layout, ntraces=whole, parts=parts)


def _why_unknown(head: bytes, as_su: list[Layout], size: int) -> str:
    if not _is_text(head):
        counts = " or ".join(f"{su.nt} samples ({ORDER_NAMES[su.order]}-endian)" for su in as_su)
        return (
            f"is not SEG-Y, and if it is SU it is truncated or its header claims an absurd size: "
            f"traces of {counts} do not make up its {size} bytes. If only the count is wrong, "
            f"pass {setting('nt', 'N')}"
        )
    if len(head) < FILE_HEADER_SIZE:
        return f"is not SU, and is text or truncated SEG-Y: it has only {size} bytes"
    code = min(_field(head, order, BinField.Format, "H") for order in "><")
    return (
        f"is not SU, and is not SEG-Y that can be read: its sample format code (bytes 3225-3226) "
        f"is {code}, not one of {', '.join(map(str, sorted(FORMATS)))}. If only the code is "
        f"wrong, pass {setting('sample_format', 'FORMAT')}"
    )
