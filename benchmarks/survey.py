"""What whole surveys cost through the ``aahrt`` command: ten times the size, and two workers.

    python benchmarks/survey.py [CMPS]     # of the smaller line; 100 by default

Times are those of the whole command, start-up and figures included.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from pylops_aahrt import layered_survey, write_gathers
from pylops_aahrt.survey._passes import _KEPT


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


def main(cmps: int, folder: Path) -> None:
    costs, traces, kept = [], [], []
    for count in cmps, 10 * cmps:
        gathers, line = list(layered_survey(shape=(1, count))), folder / f"{count}.sgy"
        write_gathers(line, gathers)
        if not costs:  # so that no timed run compiles a kernel
            aahrt("velocity", line, "-o", folder / "warm", "--cdp", "1:12")
        traces.append(sum(gather.x.size for gather in gathers))
        kept.append(min(sum(gather.data.size for gather in gathers) * 4, _KEPT) / 1e6)
        costs.append(aahrt("velocity", line, "-o", folder / f"picks{count}"))
        print(f"velocity, {count:5} CMPs, {traces[-1]:6} traces {costs[-1]}", flush=True)
    small, large = costs
    billions = 1e9 / (traces[1] - traces[0])
    hours = (large.seconds - small.seconds) / 3600
    size = (large.megabytes - kept[1] - small.megabytes + kept[0]) / 1e3
    print(f"10⁹ traces: {hours * billions:,.0f} core-hours, {size * billions:,.0f} GB")

    picks, shared = folder / f"picks{count}", folder / "shared"
    print("with two workers", aahrt("velocity", line, "-o", shared, "--workers", 2), end="; ")
    names = "picks.csv", "stations.csv"
    print("same bytes:", all((picks / n).read_bytes() == (shared / n).read_bytes() for n in names))
    plain, moved = (
        aahrt("stack", line, "-o", folder / "stack.sgy", "--picks", picks, flag)
        for flag in ("--no-statics", "--statics")
    )
    print(f"stack {plain}; with the stations {moved.seconds / plain.seconds:.2f} times as long")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(int(sys.argv[1]) if sys.argv[1:] else 100, Path(name))
