"""What runs on a Dask worker."""

import ctypes
import platform
import time
from functools import cache
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from ..._threads import set_threads
from .._plan import Task
from ..jobs._job import Job, Outcome

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


class Batch(NamedTuple):
    """The outcomes of some tasks, and the time that they took."""

    outcomes: list[Outcome]
    seconds: float


def work(job: Job, tasks: list[Task], threads: int) -> Batch:
    """Do some tasks."""
    set_threads(threads)
    prepare_worker()
    start = time.perf_counter()
    try:
        return Batch([job.run(task) for task in tasks], time.perf_counter() - start)
    except (FileNotFoundError, PermissionError) as error:
        raise OSError(
            f"a worker cannot read {error.filename}; all must reach it by that name"
        ) from None


@cache
def prepare_worker() -> None:
    """Limit BLAS to one thread, and let the process reuse the memory that it frees.

    Dask has glibc return each freed array to the system at once, and faulting the pages in again
    nearly doubles the time of an inversion. These are the limits that glibc reaches by itself.
    """
    threadpool_limits(1)  # for good: tasks on a worker's other threads would undo a passing limit
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 2**25)
        mallopt(_M_TRIM_THRESHOLD, 2**26)
