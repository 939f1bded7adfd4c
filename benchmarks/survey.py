"""Whole surveys through the ``aahrt`` command: two workers, ten times the size, and the map.

    python benchmarks/survey.py [workers] [map] [size] [fold] [commands] [--figure FILE.png]

Each part runs the command as a user would, on CMPs of the layered earth with the noise, statics
and ground roll of land data. The earth turns across the survey. Times are those of the whole
command, start-up and figures included. The large survey and its output need 7 GB of disk.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from math import prod
from pathlib import Path

import numpy as np
import psutil
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from pylops_aahrt import Gather, write_gathers

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import earth

Shape = tuple[int, int]
"""Inlines and crosslines."""
Size = tuple[Shape, int]
"""A shape and a fold."""
FEW, SMALL, USUAL, LARGE = (4, 5), (5, 8), (20, 20), (50, 80)
FOLD, MAP_TIME = 240, 1.5


@cache
def traces() -> earth.Case:
    """Return the traces from which each CMP draws its own."""
    return earth.make(replace(earth.LAND, fold=10 * FOLD), seed=0)


def turn_at(inline: ArrayLike, crossline: ArrayLike, shape: Shape) -> NDArray:
    """Return the degrees by which the earth is turned clockwise, which run over 120."""
    return 80 * np.divide(crossline, shape[1]) + 40 * np.divide(inline, shape[0])


def gathers(shape: Shape, fold: int) -> Iterator[Gather]:
    """Yield CMPs in 25 m bins, each with offsets and azimuths of its own."""
    random, case = np.random.default_rng(0), traces()
    for cdp, (row, column) in enumerate(np.ndindex(shape), 1):
        chosen = random.choice(case.x.size, fold, replace=False)
        turn = np.exp(-1j * np.radians(turn_at(row + 1, column + 1, shape)))
        vector = turn * (case.x + 1j * case.y)[chosen]
        gather = Gather(case.data[chosen], case.taxis, vector.real, vector.imag, cdp=cdp)
        midpoint = 500_000 + 25.0 * column, 6_000_000 + 25.0 * row
        yield replace(gather, inline=row + 1, crossline=column + 1, midpoint=midpoint)


@dataclass(frozen=True)
class Cost:
    """Wall-clock seconds, and the peak megabytes of all the command's processes together."""

    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s {self.megabytes:5.0f} MB"


def aahrt(*words: object) -> Cost:
    """Run the command with one thread per process."""
    command = [sys.executable, "-m", "pylops_aahrt", *map(str, words), "--threads", "1", "--quiet"]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            process.wait(0.2)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}")
    return Cost(time.perf_counter() - start, peak / 1e6)


class Benchmark:
    """The parts, which share their surveys and picks."""

    def __init__(self, folder: Path, figure: Path | None) -> None:
        self.folder, self.figure = folder, figure
        self.velocity = cache(self._velocity)

    def survey(self, shape: Shape, fold: int = FOLD) -> Path:
        path = self.folder / f"survey{prod(shape)}-{fold}.sgy"
        if not path.exists():
            write_gathers(path, gathers(shape, fold))
        return path

    def _velocity(self, shape: Shape, workers: int, fold: int) -> tuple[Cost, Path]:
        output = self.folder / f"picks{prod(shape)}-{fold}-{workers}"
        words = "velocity", self.survey(shape, fold), "-o", output, "--map-time", MAP_TIME
        return aahrt(*words, "--workers", workers), output

    def workers(self) -> None:
        """Time one worker against two, and see that they pick the same."""
        (one, first), (two, second) = (self.velocity(USUAL, workers, FOLD) for workers in (1, 2))
        same = (first / "picks.csv").read_bytes() == (second / "picks.csv").read_bytes()
        print(f"velocity of {prod(USUAL)} CMPs\n  one worker  {one}\n  two workers {two}")
        print(f"  speed-up {one.seconds / two.seconds:.2f}; identical picks: {same}")

    def map(self) -> None:
        """Compare the map with the truth."""
        folder = self.velocity(USUAL, 2, FOLD)[1]
        with (folder / "map.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if row["azimuth_fast"]]
        names = "inline", "crossline", "azimuth_fast", "anisotropy"
        *place, azimuth, percent = np.array([[r[n] for n in names] for r in rows], float).T
        (least, most), axes = np.linalg.eigh(traces().earth.nmo(MAP_TIME))
        true = np.degrees(np.arctan2(*axes[:, 0])) + turn_at(*place, USUAL)
        miss, strength = np.abs((azimuth - true + 90) % 180 - 90), 100 * (1 - (least / most) ** 0.5)
        print(f"map at {MAP_TIME} s: {len(rows)} of {prod(USUAL)} CMPs have an ellipse")
        print(f"  azimuth error: median {np.median(miss):.1f}°, worst {miss.max():.1f}°")
        print(f"  anisotropy: true {strength:.1f} %, {percent.min():.1f} to {percent.max():.1f} %")
        if self.figure:
            with Image.open(folder / "map.png") as picture:
                rounded = picture.convert("RGB").point(lambda level: level | 3)  # packs smaller
                rounded.save(self.figure, optimize=True)

    def size(self) -> None:
        """Compare a survey with one of ten times the CMPs. NMO is quick, so it gets more."""
        self._picking((SMALL, FOLD), (USUAL, FOLD))
        self._flattening((USUAL, FOLD), (LARGE, FOLD))

    def fold(self) -> None:
        """Compare a survey with one of ten times the fold."""
        for compare in self._picking, self._flattening:
            compare((FEW, FOLD), (FEW, 10 * FOLD))

    def _picking(self, *sizes: Size) -> None:
        costs = [self.velocity(shape, 2, fold)[0] for shape, fold in sizes]
        _compare("velocity, two workers", sizes, costs)

    def _flattening(self, *sizes: Size) -> None:
        """Time NMO, which writes every trace, with the picks of the first survey."""
        shape, fold = sizes[0]
        options = "-o", self.folder / "flat.sgy", "--picks", self.velocity(shape, 2, fold)[1]
        _compare("nmo", sizes, [aahrt("nmo", self.survey(*size), *options) for size in sizes])

    def commands(self) -> None:
        """Find each command's rate from the difference between a short run and a longer one."""
        picks = "--picks", self.velocity(USUAL, 2, FOLD)[1]
        for cmps, command in [
            (22, "velocity"),
            (400, "nmo"),
            (400, "stack"),
            (12, "demultiple"),
            (12, "interpolate --offsets 200:2400:200 --azimuths 0:150:30"),
        ]:
            name, *options = command.split()
            options += () if name == "velocity" else picks
            words = name, self.survey(USUAL), "-o", self.folder / f"rate-{name}", *options
            _, few, more = (aahrt(*words, "--cdp", f"1:{last}") for last in (1, 2, cmps))
            print(command, _rate(cmps - 2, more.seconds - few.seconds), sep="\n  ")


def _compare(title: str, sizes: Sequence[Size], costs: Sequence[Cost]) -> None:
    print(title)
    for (shape, fold), cost in zip(sizes, costs, strict=True):
        print(f"  {prod(shape):5} CMPs of {fold:4} traces {cost}")
    small, large = costs
    print(f"  time x {large.seconds / small.seconds:.2f}", end=", ")
    print(f"memory x {large.megabytes / small.megabytes:.2f}")


def _rate(cmps: int, seconds: float) -> str:
    rate = 3600 * cmps / seconds
    return f"{rate:,.0f} CMPs per core-hour; a million take {1e6 / rate:,.1f} core-hours"


def main() -> None:
    parts = ["workers", "map", "size", "fold", "commands"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--figure", type=Path, help="keep the map under this name")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part called {min(unknown)}")
    print(f"{FOLD} traces of {earth.NT} samples per CMP")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), arguments.figure)
        for command in ("velocity", "nmo"):  # so that no timed run compiles a kernel
            aahrt(command, benchmark.survey((1, 1)), "-o", Path(folder, command))
        for part in arguments.parts or parts:
            getattr(benchmark, part)()
            sys.stdout.flush()


if __name__ == "__main__":
    main()
