"""The files that version 0.1 left in output folders, which list nothing, known by their content."""

import csv
import struct
from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from ..formats._file_header import SIGNATURE

_LIST = "cdp,inline,crossline,traces,reason,format_version"
_HEADINGS = {
    "picks.csv": "cdp,tau,velocity,v_fast,v_slow,azimuth_fast,semblance,status,unit,inline,"
    "crossline,x,y,semblance_isotropic,traces,w11,w12,w22,cos4,sin4,tau_error,velocity_error,"
    "v_fast_error,v_slow_error,azimuth_fast_error,w11_error,w12_error,w22_error,cos4_error,"
    "sin4_error,interval_velocity,interval_v_fast,interval_v_slow,interval_azimuth_fast,"
    "interval_status,format_version",
    "map.csv": "cdp,inline,crossline,x,y,velocity,v_fast,v_slow,azimuth_fast,anisotropy,"
    "nearest_pick,tau,unit,format_version",
    "notes.csv": _LIST,
    "failed.csv": _LIST,
}
_FIGURES = {
    "velocity.png": (2090, "picks.csv"),
    "map.png": (1375, "map.csv"),
    "scan.png": (1760, "scan.npz"),
}
"""The width of each in pixels, and the file that was always written with it."""
_CUBES = {"stack.npy", "semblance.npy", "qaxis.npy", "cdp.npy", "format_version.npy"}


def is_released(path: Path) -> bool:
    """Say whether ``path`` is a file that version 0.1 wrote under that name."""
    with suppress(OSError, ValueError, TypeError, csv.Error, BadZipFile, struct.error):
        with path.open("rb") as file:
            head = file.read(512)
        if path.name in _HEADINGS:
            return _has_heading(path, _HEADINGS[path.name])
        if path.name in _FIGURES:
            width, companion = _FIGURES[path.name]
            drawn = b"Matplotlib" in head and struct.unpack_from(">I", head, 16) == (width,)
            return drawn and is_released(path.with_name(companion))
        if path.name == "scan.npz":
            with ZipFile(path) as archive:
                return set(archive.namelist()) >= _CUBES
        picks = path.with_name("picks.csv")
        if path.name == "gather.sgy":
            by_demo = is_released(picks) and is_released(path.with_name("scan.npz"))
            return by_demo and SIGNATURE.encode("cp037") in head
        return path.name == "sunmo.par" and is_released(picks) and _repeats(path, picks)
    return False


def is_list(path: Path) -> bool:
    """Say whether ``path`` is a list of failed or noted CMPs, of any version."""
    return path.is_file() and _has_heading(path, _LIST)


def _has_heading(path: Path, heading: str) -> bool:
    with path.open("rb") as file:
        return file.readline(1024) == heading.encode() + b"\n"


def _repeats(sunmo: Path, picks: Path) -> bool:
    """Say whether a file holds the times and velocities of a table, and nothing else."""
    with picks.open(newline="", encoding="utf-8") as file:
        rows = [(row["cdp"], row["tau"], row["velocity"]) for row in csv.DictReader(file)]
    keys, lists = zip(*(line.split("=") for line in sunmo.read_text().splitlines()), strict=True)
    cdps, *values = (text.split(",") for text in lists)
    listed = {
        (cdp, *pick)
        for cdp, times, velocities in zip(cdps, values[::2], values[1::2], strict=True)
        for pick in zip(times, velocities, strict=True)
    }
    return keys == ("cdp", *("tnmo", "vnmo") * len(cdps)) and listed <= set(rows)
