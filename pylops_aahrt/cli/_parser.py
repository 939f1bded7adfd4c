"""The commands and their options."""

import re
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .. import __version__
from . import _options, _values

_MAP_TIME = "time of the map (default: when most CMPs have an ellipse)"
_RAGGED = "leave out the empty bins of a 3D survey, which otherwise get dead traces"
_EPILOG = """\
start with:
  aahrt demo                        a synthetic gather, with the truth beside the estimate
  aahrt info line.sgy               what is understood of your file
  aahrt velocity line.sgy -o picks
  aahrt stack line.sgy -o stack.sgy --picks picks
  aahrt export picks -o volumes --like stack.sgy

`aahrt COMMAND --help` lists a command's options.

exit status: 0 done, 1 error, 2 bad arguments, 3 done but some CMPs failed, 130 interrupted"""


def attached(words: Sequence[object]) -> list[str]:
    """Join each flag to a value that starts with a minus, such as ``-2000:2000:100``."""
    joined: list[str] = []
    for word in map(str, words):
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def build_parser() -> ArgumentParser:
    """Return the parser of the whole command line."""
    parser = ArgumentParser(
        prog="aahrt",
        description="Azimuthal velocity analysis and Radon processing of CMP gathers.",
        epilog=_EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"aahrt {__version__}")
    _options.add_threads(parser, default=None)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command")
    for define in (_demo, _info, _scan, _velocity, _map, _export):
        define(commands)
    for define in (_demultiple, _interpolate, _nmo, _stack, _avaz):
        define(commands)
    return parser


def _command(commands: Any, usage: str, summary: str, details: str) -> ArgumentParser:
    parser = commands.add_parser(
        usage.split()[0],
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}. {details}",
        usage=f"aahrt {usage} [options]",
        prog=f"aahrt {usage.split()[0]}",
        allow_abbrev=False,
    )
    parser.add_argument("--quiet", dest="progress", action="store_false", help="show no progress")
    return parser


def _processing(commands: Any, name: str, summary: str, details: str) -> ArgumentParser:
    folder = name in ("velocity", "avaz")
    usage = f"{name} INPUT... -o {'FOLDER' if folder else 'OUTPUT'}"
    details += " If it is interrupted, the same command resumes."
    parser = _command(commands, usage, summary, details)
    _options.add_input(parser)
    _options.add_output(parser, folder)
    _options.add_range(parser)
    _options.add_selection(parser)
    _options.add_running(parser)
    return parser


def _demo(commands: Any) -> None:
    parser = _command(
        commands,
        "demo",
        "analyse a synthetic anisotropic gather, and show the truth beside the estimate",
        "Needs no file. Writes the gather as SEG-Y, with what `scan` and `velocity` make of it.",
    )
    _options.add_output(parser, folder=True, default="aahrt-demo")
    _options.add_threads(parser)


def _info(commands: Any) -> None:
    parser = _command(
        commands,
        "info INPUT...",
        "show what is understood of a SEG-Y or SU file",
        "Lists format, sampling, CMPs, fold, offsets and azimuths, and whether they can resolve an "
        "NMO ellipse. If the headers are ambiguous it names the option that settles it, and fails.",
    )
    _options.add_input(parser)
    _options.add_threads(parser)


def _scan(commands: Any) -> None:
    parser = _command(
        commands,
        "scan INPUT... -o FOLDER",
        "compute stack and semblance over time, velocity and azimuth",
        "Chooses the band, curvatures and azimuth nodes from the data, and writes the cubes with "
        "their axes to scan.npz and a figure to scan.png. Of several CMPs it scans a full-fold one "
        "near the middle of those selected.",
    )
    _options.add_input(parser)
    _options.add_output(parser, folder=True)
    _options.add_range(parser)
    _options.add_nodes(parser)
    parser.add_argument("--fmax", type=float, metavar="HZ", help="highest frequency to keep")
    _options.add_selection(parser)
    _options.add_threads(parser)


def _velocity(commands: Any) -> None:
    parser = _processing(
        commands,
        "velocity",
        "fit velocities, NMO ellipses, dips and station statics to a survey",
        "Writes picks.csv, stations.csv, statics.csv, sunmo.par for Seismic Unix, velocity.vfunc "
        "for Echos, survey.png to judge the run by, and velocity.png of one CMP; for a 3D survey "
        "also map.png and map.csv, of fast azimuth and anisotropy.",
    )
    about = "analyse each CMP or supergather alone, with no stations and no dip"
    parser.add_argument("--independent", action="store_true", help=about)
    parser.add_argument("--guide", metavar="PICKS", help="look for the trend near these picks")
    parser.add_argument("--map-time", type=float, metavar="SECONDS", help=_MAP_TIME)


def _map(commands: Any) -> None:
    parser = _command(
        commands,
        "map PICKS -o FOLDER",
        "map fast azimuth and anisotropy at another time",
        "Writes map.png and map.csv from picks that `velocity` has made.",
    )
    parser.add_argument("picks", type=Path, metavar="PICKS", help="picks.csv, or its folder")
    _options.add_output(parser, folder=True)
    parser.add_argument("--map-time", type=float, metavar="SECONDS", help=_MAP_TIME)


def _export(commands: Any) -> None:
    parser = _command(
        commands,
        "export PICKS -o FOLDER",
        "write picks as SEG-Y velocity volumes, and as VFUNC and sunmo files",
        "The volumes hold NMO, stacking, interval, fast and slow velocity, fast azimuth, eta and "
        "the velocity's error, with one trace per CMP.",
    )
    add = parser.add_argument
    add("picks", type=Path, metavar="PICKS", help=_options.PICKS)
    _options.add_output(parser, folder=True)
    add(
        "--like",
        type=Path,
        metavar="FILE",
        help="a stack to match trace for trace, or its gathers (default: the picked CMPs)",
    )
    add("--dt", type=float, metavar="SECONDS", help="sample interval (default: 0.004)")
    add("--tmax", type=float, metavar="SECONDS", help="last time (default: the latest pick's)")


def _demultiple(commands: Any) -> None:
    parser = _processing(
        commands,
        "demultiple",
        "subtract what is slower than the primaries",
        "Keeps the mutes, the headers and the trace order.",
    )
    _options.add_picks(parser)
    parser.add_argument("--multiples", metavar="FILE", help="also write what was subtracted")
    _options.add_figure(parser)
    _options.add_flatness(parser)
    _options.add_nodes(parser)


def _interpolate(commands: Any) -> None:
    parser = _processing(
        commands,
        "interpolate",
        "fill dead traces, or predict a grid of offsets and azimuths",
        "Without --offsets it fills dead and all-zero traces and leaves the rest as they are. A "
        "LIST is numbers or FIRST:LAST:STEP, separated by commas.",
    )
    add = partial(parser.add_argument, type=_values.number_list, metavar="LIST")
    add("--offsets", help="offsets to predict, as in 100:3000:100")
    add("--azimuths", help="degrees clockwise from north, as in 0:150:30; not for a 2D line")
    _options.add_picks(parser)
    _options.add_figure(parser)
    _options.add_flatness(parser)
    _options.add_nodes(parser)


def _nmo(commands: Any) -> None:
    parser = _processing(
        commands,
        "nmo",
        "correct azimuth-dependent moveout",
        "Keeps the headers and the trace order.",
    )
    _options.add_correction(parser)
    about = "put the moveout of --picks back into flat gathers"
    parser.add_argument("--inverse", action="store_true", help=about)


def _stack(commands: Any) -> None:
    parser = _processing(
        commands,
        "stack",
        "stack each CMP into one trace",
        "Corrects the moveout first, unless the gathers are flat already.",
    )
    _options.add_correction(parser)
    parser.add_argument(
        "--weights",
        choices=("noise", "equal"),
        default="noise",
        help="noise gives less weight to noisy samples, so raw traces need no gain (the default)",
    )
    parser.add_argument(
        "--method",
        choices=("nmo", "radon"),
        default="nmo",
        help="nmo is the conventional stack (the default); radon is slower, and free of stretch",
    )
    parser.add_argument("--ragged", action="store_true", help=_RAGGED)
    _options.add_flatness(parser)
    _options.add_nodes(parser)


def _avaz(commands: Any) -> None:
    parser = _processing(
        commands,
        "avaz",
        "read amplitudes by angle and azimuth",
        "Writes SEG-Y volumes that match the stack: intercept, gradient, and the size and "
        "direction of the azimuthal gradient, each with its error, and a map. The direction is "
        "ambiguous by 90 degrees. A 2D line gets intercept and gradient.",
    )
    _options.add_picks(parser, required=True)
    add = parser.add_argument
    about = "largest angle of incidence to use (default: 40)"
    add("--max-angle", type=float, default=40.0, metavar="DEGREES", help=about)
    about = "time of the map (default: where the azimuthal gradient stands out most)"
    add("--map-time", type=float, metavar="SECONDS", help=about)
    add("--ragged", action="store_true", help=_RAGGED)
