"""Velocities from any kind of file that holds them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...model import VelocityField, has_dips
from .._errors import naming
from ._cells import first_header, header_over_picks
from ._names import Result
from ._stations import read_stations
from ._sunmo import is_sunmo, read_sunmo
from ._table import read_table
from ._text import is_text, read_lines
from ._vfunc import is_vfunc, read_vfunc
from ._volume_reader import read_volume


def picks_files(name: str | os.PathLike[str]) -> list[Path]:
    """Return the picks that a file or folder stands for, and any table of stations beside them."""
    path = Path(name)
    if path.is_dir() and not (path := path / Result.PICKS).exists():
        raise FileNotFoundError(f"the folder {name} has no {Result.PICKS}; name a velocity file")
    return [path, *filter(Path.is_file, [path.with_name(Result.STATIONS)])]


def read_picks(path: str | os.PathLike[str]) -> VelocityField:
    """Read a table such as ``picks.csv``, a ``sunmo`` or VFUNC file, or a velocity volume.

    The kind of file, its encoding, separator and decimal mark are detected. A table needs the
    columns ``tau`` and ``velocity``, or the like, as in ``Time (ms)`` and ``Vrms (m/s)``. It may
    add ``v_fast``, ``v_slow``, ``azimuth_fast``, ``cos4``, ``sin4``, ``eta``, ``velocity_above``,
    ``velocity_below``, ``dip_x``, ``dip_y``, ``unit``, ``cdp``, ``inline``, ``crossline``, ``x``
    and ``y``. Every row counts towards the velocities, whatever its ``status``.

    A ``stations.csv`` beside ``picks.csv``, or beside a copy of it that has dips, is read too.

    A volume is a SEG-Y or SU file with one trace of stacking or NMO velocity per CMP. Its traces
    are read as they are needed, so the file must stay in place.

    Parameters
    ----------
    path : str or pathlib.Path
        The file, or the folder that ``aahrt velocity`` wrote.

    Returns
    -------
    VelocityField
        Its ``function_for(gather)`` gives the velocities at any CMP.
    """
    path, *beside = picks_files(path)
    with _reading(path) as doubts:
        field = _read_text(read_lines(path), doubts) if is_text(path) else read_volume(path, doubts)
    if beside and (path.name == Result.PICKS or has_dips(field)):
        with _reading(beside[0]) as doubts:
            field.stations = read_stations(beside[0], field.unit or "m", doubts)
    return field


@contextmanager
def _reading(path: Path) -> Iterator[list[str]]:
    """Name a file in any error, and in a warning of each doubt that is added to the list."""
    doubts: list[str] = []
    with naming(path):
        yield doubts
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=4)


def _read_text(lines: list[str], doubts: list[str]) -> VelocityField:
    """Read a text file of any kind. Under the header of a table, no remark tells the kind."""
    header = header_over_picks(lines)
    if is_vfunc(lines[: header.line] if header else lines):
        return read_vfunc(lines)
    if not header and is_sunmo(lines):
        return read_sunmo(lines, doubts)
    return read_table(lines, header or first_header(lines), doubts)
