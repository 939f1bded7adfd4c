"""Whole surveys through the ``aahrt`` command: the map, two workers, ten times the size.

    python benchmarks/survey.py [map] [workers] [size] [commands] [--figure FILE.png]

Each part runs the command as a user would, on a generated survey whose fast azimuth rotates across
it. Times are those of the whole command, start-up and figures included.
"""

import argparse
import csv
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import psutil

from pylops_aahrt import Gather, VelocityFunction, synthetic_gather, write_gathers

SIDE, FOLD, SAMPLES, NOISE = 20, 60, 500, 0.2
TAU, FAST, MAP_TIME = np.array([0.6, 1.0, 1.4]), np.array([2100, 2500, 2900]), 1.0
RANGE = "--vmin", "1600", "--vmax", "3600"


def fast_azimuth(inline: np.ndarray, crossline: np.ndarray) -> np.ndarray:
    """Degrees from north. Across 20 by 20 bins it turns by 114°, passing through north."""
    return (130 + 4 * (crossline - 1) + 2 * (inline - 1)) % 180


def anisotropy(inline: np.ndarray, crossline: np.ndarray) -> np.ndarray:
    """Percent: 4 at the edges, rising to 10 on a patch off the centre."""
    return 4 + 6 * np.exp(-((inline - 12) ** 2 + (crossline - 8) ** 2) / 50)


def gathers(inlines: int) -> Iterator[Gather]:
    """Yield noisy CMPs in 25 m bins, each with random offsets and azimuths of its own."""
    random = np.random.default_rng(0)
    for cdp, (row, column) in enumerate(np.ndindex(inlines, SIDE), 1):
        place = np.array(row + 1), np.array(column + 1)
        slow = FAST * (1 - anisotropy(*place) / 100)
        truth = VelocityFunction.from_velocities(TAU, FAST, slow, fast_azimuth(*place))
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

    def survey(self, inlines: int) -> Path:
        path = self.folder / f"survey{inlines}.sgy"
        if not path.exists():
            write_gathers(path, gathers(inlines))
        return path

    def _velocity(self, inlines: int, workers: int) -> tuple[Cost, Path]:
        output = self.folder / f"picks{inlines}-{workers}"
        words = "velocity", self.survey(inlines), "-o", output, *RANGE, "--map-time", MAP_TIME
        return aahrt(*words, *(["--workers", workers] if workers else [])), output

    def map(self) -> None:
        """Compare the map with the truth, counting a CMP with no ellipse as a miss."""
        folder = self.velocity(SIDE, 2)[1]
        with (folder / "map.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if row["azimuth_fast"]]
        names = "inline", "crossline", "azimuth_fast", "anisotropy"
        *place, azimuth, strength = np.array([[row[n] for n in names] for row in rows], float).T
        miss = np.abs((azimuth - fast_azimuth(*place) + 90) % 180 - 90)
        print(f"map at {MAP_TIME} s: {np.sum(miss <= 5)} of {SIDE**2} CMPs within 5 degrees")
        print(f"  azimuth error: median {np.median(miss):.2f}, worst {miss.max():.2f} degrees")
        print(f"  anisotropy error: worst {np.abs(strength - anisotropy(*place)).max():.2f} points")
        if self.figure:
            shutil.copyfile(folder / "map.png", self.figure)

    def workers(self) -> None:
        """Time one worker against two, and see that they pick the same."""
        (one, first), (two, second) = (self.velocity(SIDE, workers) for workers in (1, 2))
        same = (first / "picks.csv").read_bytes() == (second / "picks.csv").read_bytes()
        print(f"velocity of {SIDE**2} CMPs\n  one worker  {one}\n  two workers {two}")
        print(f"  speed-up {one.seconds / two.seconds:.2f}; identical picks: {same}")

    def size(self) -> None:
        """Compare a survey with its tenth: picking, then NMO, whose cost is mostly the files'."""
        small, large = (self.velocity(inlines, 1)[0] for inlines in (SIDE // 10, SIDE))
        _compare("velocity on one worker", SIDE**2, small, large)
        picks = self.velocity(SIDE // 10, 1)[1]
        small, large = (
            aahrt("nmo", self.survey(inlines), "-o", self.folder / "flat.sgy", "--picks", picks)
            for inlines in (SIDE, 10 * SIDE)
        )
        _compare("nmo in one process", 10 * SIDE**2, small, large)

    def commands(self) -> None:
        """Find each command's rate from the difference between a short run and a longer one."""
        picks = "--picks", self.velocity(SIDE // 10, 1)[1]
        for many, *words in [
            (400, "stack"),
            (10, "stack", "--method", "radon"),
            (10, "demultiple"),
            (10, "interpolate", "--offsets", "150:1800:150", "--azimuths", "0:150:30"),
        ]:
            arguments = *words, self.survey(SIDE), "-o", self.folder / words[0], *picks, *RANGE
            few, more = (aahrt(*arguments, "--cdp", f"1:{last}") for last in (2, many))
            print(" ".join(words), _rate(many - 2, more.seconds - few.seconds), sep="\n  ")


def _compare(title: str, cmps: int, small: Cost, large: Cost) -> None:
    print(f"{title}\n  {cmps // 10:5} CMPs {small}\n  {cmps:5} CMPs {large}")
    print(f"  time x {large.seconds / small.seconds:.2f}", end=", ")
    print(f"memory x {large.megabytes / small.megabytes:.2f}")
    print(f"  {_rate(cmps - cmps // 10, large.seconds - small.seconds)}")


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
        aahrt("velocity", benchmark.survey(1), "-o", folder, "--cdp", 1)  # compiles the kernels
        for part in arguments.parts or parts:
            getattr(benchmark, part)()
            sys.stdout.flush()


if __name__ == "__main__":
    main()
