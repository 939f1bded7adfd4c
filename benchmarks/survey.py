"""Whole surveys through the ``aahrt`` command: the map, two workers, ten times the size.

    python benchmarks/survey.py [map] [workers] [size] [commands] [--figure FILE.png]

Each part runs the command as a user would, on a generated survey whose fast azimuth rotates across
it. Times are those of the whole command, start-up and figures included.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from math import prod
from pathlib import Path

import numpy as np
import psutil
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from pylops_aahrt import Gather, VelocityFunction, synthetic_gather, write_gathers

Shape = tuple[int, int]
SMALL, LARGE = (20, 20), (50, 80)
"""Inlines and crosslines: 400 CMPs, and ten times as many."""
FOLD, SAMPLES, NOISE = 96, 625, 0.2
TAU, FAST, MAP_TIME = np.array([0.6, 1.0, 1.4]), np.array([2100, 2500, 2900]), 1.0
RANGE = "--vmin", "1600", "--vmax", "3600"


def truth_at(inline: ArrayLike, crossline: ArrayLike, shape: Shape) -> tuple[NDArray, NDArray]:
    """Return the fast azimuth, which turns by 120° through north, and 4 to 10 % anisotropy."""
    north, east = np.divide(inline, shape[0]), np.divide(crossline, shape[1])
    patch = np.exp(-8 * ((north - 0.6) ** 2 + (east - 0.4) ** 2))
    return (125 + 80 * east + 40 * north) % 180, 4 + 6 * patch


def gathers(shape: Shape) -> Iterator[Gather]:
    """Yield noisy CMPs in 25 m bins, each with random offsets and azimuths of its own."""
    random = np.random.default_rng(0)
    for cdp, (row, column) in enumerate(np.ndindex(shape), 1):
        azimuth, percent = truth_at(row + 1, column + 1, shape)
        truth = VelocityFunction.from_velocities(TAU, FAST, FAST * (1 - percent / 100), azimuth)
        offset = 1800 * np.sqrt(random.uniform(0.005, 1, FOLD))
        vector = offset * np.exp(2j * np.pi * random.random(FOLD))
        geometry = 0.004 * np.arange(SAMPLES), vector.real, vector.imag
        gather = synthetic_gather(*geometry, TAU, truth, noise=NOISE, seed=random)
        midpoint = 500_000 + 25.0 * column, 6_000_000 + 25.0 * row
        yield replace(gather, cdp=cdp, inline=row + 1, crossline=column + 1, midpoint=midpoint)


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
    """The parts, which share their surveys and runs."""

    def __init__(self, folder: Path, figure: Path | None) -> None:
        self.folder, self.figure = folder, figure
        self.velocity = cache(self._velocity)

    def survey(self, shape: Shape) -> Path:
        path = self.folder / f"survey{prod(shape)}.sgy"
        if not path.exists():
            write_gathers(path, gathers(shape))
        return path

    def _velocity(self, shape: Shape, workers: int) -> tuple[Cost, Path]:
        output = self.folder / f"picks{prod(shape)}-{workers}"
        words = "velocity", self.survey(shape), "-o", output, *RANGE, "--map-time", MAP_TIME
        return aahrt(*words, "--workers", workers), output

    def map(self) -> None:
        """Compare the map with the truth, counting a CMP with no ellipse as a miss."""
        for shape in (SMALL, LARGE):
            with (self.velocity(shape, 2)[1] / "map.csv").open() as file:
                rows = [row for row in csv.DictReader(file) if row["azimuth_fast"]]
            names = "inline", "crossline", "azimuth_fast", "anisotropy"
            *place, azimuth, percent = np.array([[r[n] for n in names] for r in rows], float).T
            true_azimuth, true_percent = truth_at(*place, shape)
            miss = np.abs((azimuth - true_azimuth + 90) % 180 - 90)
            print(f"map at {MAP_TIME} s: {np.sum(miss <= 5)} of {prod(shape)} CMPs within 5°")
            print(f"  azimuth error: median {np.median(miss):.2f}°, worst {miss.max():.2f}°")
            print(f"  anisotropy error: worst {np.abs(percent - true_percent).max():.2f} points")
        if self.figure:
            with Image.open(self.velocity(SMALL, 2)[1] / "map.png") as picture:
                rounded = picture.convert("RGB").point(lambda level: level | 3)  # packs smaller
                rounded.save(self.figure, optimize=True)

    def workers(self) -> None:
        """Time one worker against two, and see that they pick the same."""
        for shape in (SMALL, LARGE):
            (one, first), (two, second) = (self.velocity(shape, workers) for workers in (1, 2))
            same = (first / "picks.csv").read_bytes() == (second / "picks.csv").read_bytes()
            print(f"velocity of {prod(shape)} CMPs\n  one worker  {one}\n  two workers {two}")
            print(f"  speed-up {one.seconds / two.seconds:.2f}; identical picks: {same}")
        words = self.survey(SMALL), "--picks", self.velocity(SMALL, 2)[1], *RANGE
        one, two = (
            aahrt("demultiple", *words, "-o", self.folder / "clean.sgy", "--workers", workers)
            for workers in (1, 2)
        )
        print(f"demultiple of {prod(SMALL)} CMPs\n  one worker  {one}\n  two workers {two}")
        print(f"  speed-up {one.seconds / two.seconds:.2f}")

    def size(self) -> None:
        """Compare a survey with its tenth: picking, then NMO, which writes every trace."""
        _compare("velocity on one worker", *(self.velocity(s, 1)[0] for s in (SMALL, LARGE)))
        words = "-o", self.folder / "flat.sgy", "--picks", self.velocity(SMALL, 2)[1]
        costs = (aahrt("nmo", self.survey(shape), *words) for shape in (SMALL, LARGE))
        _compare("nmo in one process", *costs)

    def commands(self) -> None:
        """Find the other rates from the difference between a short run and a longer one."""
        picks = "--picks", self.velocity(SMALL, 2)[1]
        for cmps, words in [
            (380, "velocity --supergather 3"),
            (380, "stack"),
            (42, "stack --method radon"),
            (42, "demultiple"),
            (42, "interpolate --offsets 150:1800:150 --azimuths 0:150:30"),
        ]:
            command, *options = words.split()
            options += [*RANGE, *(() if command == "velocity" else picks)]
            arguments = command, self.survey(SMALL), "-o", self.folder / command, *options
            few, more = (aahrt(*arguments, "--cdp", f"21:{20 + n}") for n in (2, cmps))
            print(words, _rate(cmps - 2, more.seconds - few.seconds), sep="\n  ")


def _compare(title: str, small: Cost, large: Cost) -> None:
    print(f"{title}\n  {prod(SMALL):5} CMPs {small}\n  {prod(LARGE):5} CMPs {large}")
    print(f"  time x {large.seconds / small.seconds:.2f}", end=", ")
    print(f"memory x {large.megabytes / small.megabytes:.2f}")
    print(f"  {_rate(prod(LARGE) - prod(SMALL), large.seconds - small.seconds)}")


def _rate(cmps: int, seconds: float) -> str:
    rate = 3600 * cmps / seconds
    return f"{rate:,.0f} CMPs per core-hour; a million take {1e6 / rate:,.1f} core-hours"


def main() -> None:
    parts = ["map", "workers", "size", "commands"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--figure", type=Path, help="keep the map under this name")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part called {min(unknown)}")
    print(f"{FOLD} traces of {SAMPLES} samples per CMP, noise {NOISE} of the peak")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), arguments.figure)
        for command in ("velocity", "demultiple"):  # so that no timed run compiles a kernel
            aahrt(command, benchmark.survey((1, 1)), "-o", Path(folder, command))
        for part in arguments.parts or parts:
            getattr(benchmark, part)()
            sys.stdout.flush()


if __name__ == "__main__":
    main()
