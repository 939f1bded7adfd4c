"""The options that commands share. Each is named after the keyword that it sets."""

import os
from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction
from dataclasses import fields
from glob import glob
from pathlib import Path
from typing import Any

from ..io import CHOICES, MOVABLE, ReadOptions
from . import _values

Arguments = dict[str, Any]
PICKS = "picks.csv or its folder, another table, a sunmo or VFUNC file, or a velocity volume"


def add_input(parser: ArgumentParser) -> None:
    """Add the input files, and the options that override their headers."""
    about = "a SEG-Y or SU file, or several of one survey, such as one for each shot or line"
    parser.add_argument("path", type=Path, nargs="+", metavar="INPUT", help=about)
    about = "The format is detected. These are needed only when an error asks for one."
    add = parser.add_argument_group(
        "headers that are missing, wrong or ambiguous", about
    ).add_argument
    add("--dt", type=float, metavar="SECONDS", help="sample interval")
    add("--delay", type=float, metavar="SECONDS", help="time of the first sample")
    add("--nt", type=int, metavar="N", help="samples per trace")
    add("--unit", choices=CHOICES["unit"], help="length unit (default: the file's, or else m)")
    add("--geometry", choices=CHOICES["geometry"], help="which of the two to trust")
    add("--coordinate-scalar", type=int, metavar="N", help="10 multiplies, -100 divides")
    add("--offset-scalar", type=int, metavar="N", help="likewise for the offset field")
    add(
        "--header",
        dest="header_bytes",
        type=_values.header_field,
        action="append",
        metavar="FIELD=BYTE",
        help="where a trace header field starts, counted from 1; BYTE:2 or BYTE:4 gives its size, "
        "BYTE:ieee or BYTE:ibm reads a float, and none ignores it. May be repeated. "
        f"Fields: {', '.join(MOVABLE)}",
    )
    add("--allow-truncated", action="store_true", help="read the whole traces of a cut-off file")
    add(
        "--sample-format",
        metavar="FORMAT",
        help="ibm, ieee, ieee64, or int8 to uint64; add :big or :little if only the samples have "
        "that byte order",
    )
    add("--byte-order", choices=CHOICES["byte_order"], help="of the traces and their headers")
    add(
        "--trace-codes",
        type=_values.whole_numbers,
        metavar="LIST",
        help="take only these trace identification codes, such as 11 for hydrophones",
    )
    add(
        "--header-statics",
        choices=CHOICES["header_statics"],
        help="apply the statics in bytes 99 and 101; subtract moves a trace with a positive one "
        "earlier, as sustatic does",
    )
    about = "For traces with coordinates and no CMP numbers. Outputs carry the new numbers."
    add = parser.add_argument_group("binning by midpoint", about).add_argument
    add(
        "--bin-size",
        type=_values.lengths,
        metavar="SIZE",
        help="25, or 12.5x25 along and across the inlines",
    )
    add(
        "--bin-origin",
        type=_values.lengths,
        metavar="X,Y",
        help="centre of the bin at inline 1, crossline 1 (default: at the survey's corner)",
    )
    add(
        "--bin-azimuth",
        type=float,
        metavar="DEGREES",
        help="of the inlines, clockwise from north (default: along a 2D line, or else 90)",
    )


def take_source(arguments: Arguments) -> Arguments:
    """Remove the options of `add_input` and `add_selection`, and return them as keywords."""
    names = "path", "cdp", "inline", "crossline", "supergather"
    source = _take(arguments, *names, *(field.name for field in fields(ReadOptions)))
    source["path"] = [path for name in source["path"] for path in _expanded(name)]
    return source | {"header_bytes": dict(source["header_bytes"] or ())}


def _expanded(name: Path) -> list[Path]:
    """Return the files that a pattern stands for, where the shell has left that to the program."""
    found = [] if os.path.lexists(name) else sorted(glob(str(name)))  # noqa: PTH207
    return [Path(path) for path in found] or [name]


def take_running(arguments: Arguments) -> Arguments:
    """Remove the other options that are keywords of `Survey`, and return them."""
    return _take(
        arguments, "workers", "scheduler", "threads", "progress", "restart", "su_byte_order"
    )


def _take(arguments: Arguments, *names: str) -> Arguments:
    return {name: arguments.pop(name) for name in names if name in arguments}


def add_output(parser: ArgumentParser, folder: bool, default: str | None = None) -> None:
    """Add the output folder or file."""
    about = "folder for the results" if folder else "SU if named .su, SEG-Y if .sgy, else as INPUT"
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=default,
        required=not default,
        metavar="FOLDER" if folder else "OUTPUT",
        help=about + (f" (default: {default})" if default else ""),
    )
    if not folder:
        about = "of an SU output (default: that of an SU input, or else big)"
        parser.add_argument("--su-byte-order", choices=CHOICES["byte_order"], help=about)


def add_range(parser: ArgumentParser) -> None:
    """Add the velocity range."""
    add = parser.add_argument
    add(
        "--vmin",
        type=float,
        metavar="V",
        help="lowest velocity, in the file's length unit per second (default: 1400 m/s)",
    )
    add("--vmax", type=float, metavar="V", help="highest velocity (default: 6000 m/s)")


def add_picks(parser: ArgumentParser, estimates: bool = False, required: bool = False) -> None:
    """Add the picks file, and the use of its stations by a command that ``estimates`` or not."""
    about = PICKS if required else f"{PICKS} (default: pick each CMP)"
    parser.add_argument("--picks", required=required, metavar="PICKS", help=about)
    about = "whether to use the statics and gains in the stations.csv of the picks (default: yes)"
    about += "; without one, --statics estimates each trace's static in its CMP" * estimates
    parser.add_argument("--statics", action=BooleanOptionalAction, help=about)


def add_flatness(parser: ArgumentParser) -> None:
    """Add the option that says whether NMO has been applied."""
    about = "whether the primaries are flat already (default: as one full-fold CMP looks)"
    parser.add_argument("--nmo-corrected", action=BooleanOptionalAction, help=about)


def add_nodes(parser: ArgumentParser) -> None:
    """Add the number of azimuth nodes."""
    about = "azimuth nodes; 1 is the isotropic transform (default: from the coverage)"
    parser.add_argument("--ntheta", type=int, metavar="N", help=about)


def add_figure(parser: ArgumentParser) -> None:
    """Add the picture of one CMP."""
    about = "draw one CMP before and after, and the difference"
    parser.add_argument("--figure", metavar="FILE.png", help=about)


def add_correction(parser: ArgumentParser) -> None:
    """Add the picks, their statics and the stretch mute."""
    add_picks(parser, estimates=True)
    parser.add_argument(
        "--stretch-mute",
        type=_values.factor_or_none,
        default=1.5,
        metavar="FACTOR",
        help="largest NMO stretch to keep, or none (default: 1.5)",
    )


def add_selection(parser: ArgumentParser) -> None:
    """Add the choice of CMPs and the size of their supergathers."""
    about = "A RANGE is a number or FIRST:LAST:STEP, as in 700, 100:200, ::10 or 5,8,20:30."
    add = parser.add_argument_group("choosing CMPs", about).add_argument
    for name in ("cdp", "inline", "crossline"):
        add(f"--{name}", metavar="RANGE")
    add(
        "--supergather",
        type=_values.supergather,
        default=1,
        metavar="SIZE",
        help="analyse each CMP with its neighbours: 3 bins across, or 3x5 inlines by crosslines",
    )


def add_running(parser: ArgumentParser) -> None:
    """Add the options that say where and how the work is done."""
    group = parser.add_argument_group("running", "By default the work is done in this process.")
    add = group.add_argument
    add("--workers", type=int, metavar="N", help="start N Dask worker processes on this machine")
    add("--scheduler", metavar="ADDRESS", help="join a Dask cluster, as in tcp://HOST:8786")
    add_threads(group)
    add("--restart", action="store_true", help="discard an unfinished run instead of resuming")


def add_threads(parser: Any, default: object = SUPPRESS) -> None:
    """Add the thread limit, which may come before or after the command."""
    about = "most threads per process (default: the cores, shared among any workers)"
    parser.add_argument("--threads", type=int, default=default, metavar="N", help=about)
