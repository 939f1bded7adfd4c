"""Timing, memory and tables for the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable, Iterable

import numpy as np

Job = Callable[[], object]


def seconds(*jobs: Job, budget: float = 2.0) -> list[float]:
    """Return the median time of each job. They take turns, so that a busy spell slows them alike.

    Each runs at least once, and up to 15 times while it has ``budget`` seconds left.
    """
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(15):
        for job, taken in zip(jobs, times, strict=True):
            if sum(taken) < budget:
                start = time.perf_counter()
                job()
                taken.append(time.perf_counter() - start)
    return [float(np.median(taken)) for taken in times]


def peak_bytes(job: Job) -> int:
    """Return the most memory that NumPy and Numba hold at once for ``job``, with its result."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def print_header(*names: str) -> None:
    """Start a Markdown table."""
    print()
    print_row(names)
    print_row(["---"] * len(names))


def print_row(cells: Iterable[object]) -> None:
    """Print one line of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
