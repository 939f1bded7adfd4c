"""Gathers from SEG-Y and SU files."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import fields

from ...model import Gather
from .._errors import naming
from ..formats._options import HeaderBytes, ReadOptions
from ..formats._several import Names, detect_all, paths_of
from ._geometry import doubt_of_reach
from ._reader import SCATTERED, Reader, checked_index


def read_gathers(
    path: Names,
    *,
    keep_dead: bool = False,
    dt: float | None = None,
    delay: float | None = None,
    nt: int | None = None,
    unit: str | None = None,
    geometry: str | None = None,
    coordinate_scalar: int | None = None,
    header_bytes: HeaderBytes | None = None,
    allow_truncated: bool = False,
    sample_format: str | None = None,
    byte_order: str | None = None,
    trace_codes: int | Sequence[int] | None = None,
    header_statics: str | None = None,
    bin_size: float | tuple[float, float] | None = None,
    bin_origin: tuple[float, float] | None = None,
    bin_azimuth: float | None = None,
    offset_scalar: int | None = None,
) -> Iterator[Gather]:
    """Read the CMP gathers of a SEG-Y or Seismic Unix file, one at a time.

    The format, byte order and trace order are detected. The call indexes the file, and each
    gather is read when it is asked for. The keywords from ``dt`` on are for files whose headers
    are missing, wrong or ambiguous; the error for such a file names the one that settles it.

    Parameters
    ----------
    path : str or os.PathLike, or a list of them
        The file, with any extension, or the files of one survey.
    keep_dead : bool
        Keep dead traces, as zeros, if their headers say where they lie. Traces that are stuck at
        one value or hold NaN count as dead. Auxiliary traces, and CMPs with no live trace, are
        always left out.
    dt : float, optional
        Sample interval in seconds.
    delay : float, optional
        Time of the first sample of every trace in seconds.
    nt : int, optional
        Samples per trace.
    unit : {"m", "ft"}, optional
        Length unit of the headers; nothing is converted. By default that of the SEG-Y binary
        header, and metres where the file does not say.
    geometry : {"coordinates", "offsets"}, optional
        Which to trust. By default coordinates are used if there are any, and must agree with the
        offsets. Offsets alone give ``x`` = signed offset and ``y`` = 0.
    coordinate_scalar : int, optional
        Replaces that of the headers: 10 multiplies, -100 divides.
    header_bytes : dict, optional
        Where trace header fields lie: a first byte counted from 1; ``(byte, size)`` with a size
        of 2 or 4; ``(byte, "ieee")`` or ``(byte, "ibm")`` for a float; or None to ignore the
        field. The fields are ``cdp``, ``inline``, ``crossline``, ``offset``, ``source_x``,
        ``source_y``, ``receiver_x``, ``receiver_y``, ``cdp_x``, ``cdp_y``, ``coordinate_scalar``,
        ``trace_code``, ``delay``, ``time_scalar``, ``weighting``, ``source_static``,
        ``receiver_static`` and ``applied_static``.
    allow_truncated : bool
        Read the whole traces of a file that ends early.
    sample_format : str, optional
        ``"ibm"``, ``"ieee"``, ``"ieee64"``, or ``"int8"`` to ``"uint64"``. Add ``":big"`` or
        ``":little"`` for samples in another byte order than their headers.
    byte_order : {"big", "little"}, optional
        Of the traces and their headers.
    trace_codes : int or sequence of int, optional
        Take only traces with these identification codes, such as one type of sensor.
    header_statics : {"subtract", "add", "ignore"}, optional
        What to do with source and receiver statics that the headers show as not applied.
        Subtracting moves a trace with a positive static earlier, as ``sustatic`` does. By default
        they are left, with a warning.
    bin_size : float or tuple of float, optional
        Number the CMPs by midpoint, in bins of this length along the inlines and this width.
    bin_origin : tuple of float, optional
        Centre of the bin at inline 1, crossline 1. By default it is at the survey's corner.
    bin_azimuth : float, optional
        Direction of the inlines, in degrees clockwise from north. By default it is that of a 2D
        line, and east for an area.
    offset_scalar : int, optional
        Applied to the offset field as a coordinate scalar would be: -10 for decimetres.

    Returns
    -------
    iterator of Gather
        In order of inline, crossline and CDP number, each with its traces in file order.
    """
    keywords = locals()
    options = ReadOptions(**{field.name: keywords[field.name] for field in fields(ReadOptions)})
    layout = detect_all(paths_of(path), options)
    index = checked_index(layout, options)
    reader = Reader.checked(layout, index, options)
    reader.warn(index)

    def gathers() -> Iterator[Gather]:
        warned, in_reach = False, True
        for number in range(len(index)):
            cmp = index[number]
            records = cmp.read(layout)
            with naming(f"{layout.name}, {cmp}"):
                found = reader.gather(cmp, records, keep_dead)
            if found:
                if not warned and (warned := reader.scattered(records[found[1]])):
                    warnings.warn(f"{layout.name}: {cmp} {SCATTERED}", stacklevel=2)
                if in_reach and (doubt := doubt_of_reach(found[0])):
                    warnings.warn(f"{layout.name}, {cmp}: {doubt}", stacklevel=2)
                    in_reach = False
                yield found[0]

    return gathers()
