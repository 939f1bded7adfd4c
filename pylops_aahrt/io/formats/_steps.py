"""Why trace headers are not where the first one puts them: joined files, or unequal traces."""

import struct
from dataclasses import replace
from itertools import pairwise
from typing import BinaryIO

import numpy as np
from segyio import BinField, TraceField

from ._layout import FILE_HEADER_SIZE, Layout
from ._samples import FORMATS

_PROBES = 16
"""Headers to look at, from all over a file, before every one of them is followed."""
_STORAGE = (
    *(BinField.Interval, BinField.Samples, BinField.Format),
    *(BinField.MeasurementSystem, BinField.ExtendedHeaders),
)


def sampling_at(file: BinaryIO, position: int, order: str) -> tuple[int, int]:
    """Return the sample count and interval of the trace header at a byte; zeros past the end."""
    file.seek(position + TraceField.TRACE_SAMPLE_COUNT - 1)
    return struct.unpack(order + "HH", file.read(4).ljust(4, b"\0"))


def joined_parts(file: BinaryIO, layout: Layout, size: int) -> tuple[Layout, ...]:
    """Return the SEG-Y files that were joined into this one, if any, and refuse unequal traces."""
    end = size - layout.trailer_size
    if _in_step(file, layout, end):
        return ()
    starts, firsts, first_length = [layout.start], [0], None
    position, count = layout.start, 0
    while position + layout.header_size < end:
        if layout.segy and count and _is_file_header(file, layout, position, count):
            position += layout.start
            starts.append(position)
            firsts.append(count)
            continue
        length = _length(file, layout, position, end)
        if length != (first_length := first_length or length):
            raise ValueError(
                f"{layout.path}: the traces differ in length: trace 1 has {first_length} samples "
                f"and trace {count + 1} has {length}; export them padded to one length"
            )
        position += _record_size(layout, length)
        count += position <= end
    if len(starts) == 1:
        return ()
    counts = (stop - first for first, stop in pairwise([*firsts, count]))
    return tuple(replace(layout, start=at, ntraces=n) for at, n in zip(starts, counts, strict=True))


def _in_step(file: BinaryIO, layout: Layout, end: int) -> bool:
    whole = (end - layout.start) // layout.record_size
    if layout.segy and layout.start % layout.record_size == 0:
        return False  # a second file header would leave the traces after it in step
    probes = np.linspace(
        0, max(whole - (end - layout.position(whole) < layout.header_size), 0), _PROBES
    )
    return len({sampling_at(file, layout.position(n), layout.order) for n in probes}) == 1


def _record_size(layout: Layout, nt: int) -> int:
    return layout.header_size + nt * FORMATS[layout.format].size


def _length(file: BinaryIO, layout: Layout, position: int, end: int) -> int:
    """Return the count that a header states if the next one bears it out, or else the file's."""
    stated, interval = sampling_at(file, position, layout.order)

    def is_borne_out(nt: int) -> bool:
        following = position + _record_size(layout, nt)
        next_count, next_interval = sampling_at(file, following, layout.order)
        return following == end or (next_count > 0 and next_interval == interval)

    differs = stated not in (0, layout.nt) and is_borne_out(stated) and not is_borne_out(layout.nt)
    return stated if differs else layout.nt


def _is_file_header(file: BinaryIO, layout: Layout, position: int, traces: int) -> bool:
    """Whether another file starts at a byte. One whose traces are stored otherwise is refused."""
    if sampling_at(file, position, layout.order) == sampling_at(file, layout.start, layout.order):
        return False

    def storage(start: int) -> list[int]:
        file.seek(start)
        head, order = file.read(FILE_HEADER_SIZE).ljust(FILE_HEADER_SIZE), layout.file_order
        return [struct.unpack_from(f"{order or layout.order}H", head, at - 1)[0] for at in _STORAGE]

    interval, nt, code, *_ = found = storage(position)
    if found == storage(0):
        return True
    first_trace = sampling_at(file, position + layout.start, layout.order)
    if code in FORMATS and first_trace == (nt, interval):
        raise ValueError(
            f"{layout.path} is several files joined: a second file header follows trace {traces}, "
            f"with another sampling, format or unit. Split it after byte {position}"
        )
    return False
