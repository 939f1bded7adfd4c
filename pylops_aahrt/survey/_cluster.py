"""Tasks on dask.distributed, a bounded number at a time. Only this module imports Dask."""

import ctypes
import logging
import pickle
import platform
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from itertools import islice
from multiprocessing import resource_tracker

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, wait
from threadpoolctl import threadpool_limits

from .. import __version__
from .._threads import set_threads
from ._plan import Task
from ._task import Job, Outcome

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10
_BATCH_SECONDS, _BATCH_BYTES = 0.25, 2**23
"""Quick CMPs travel together, so that Dask's few milliseconds per task do not count."""
_RUNNING, _HELD = 2, 8
"""Per worker thread: unfinished batches, and batches in all, since results wait for their turn."""
_PATIENCE = 10
"""Seconds without a result after which to see whether there are any workers."""
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[Client]:
    """Yield a client of ``scheduler``, or of a new cluster that only this machine can reach."""
    with ExitStack() as stack:
        # The client logs a traceback for each trouble that also reaches us as an error.
        logger = logging.getLogger("distributed.client")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        target = scheduler or stack.enter_context(_local_cluster(workers))
        try:
            client = Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ConnectionError(
                f"cannot join a Dask scheduler at {target} ({error}); check the address, and "
                "that `dask scheduler` is running there"
            ) from None
        yield stack.enter_context(client)


def _local_cluster(workers: int | None) -> LocalCluster:
    unprofiled = {"distributed.worker.profile.enabled": False}  # no dashboard would show it
    with _children_deaf_to_interrupts(), dask.config.set(unprofiled):
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",  # None would still serve health checks on 8787
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )


@contextmanager
def _children_deaf_to_interrupts() -> Iterator[None]:
    """Have new threads and processes inherit a blocked SIGINT and SIGTERM.

    A terminal or batch system signals the workers too, but it is for this process to shut them
    down. If it is killed instead, they notice and end.
    """
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Dispatcher:
    """Keeps a cluster busy with a job, and hands the outcomes back in order."""

    def __init__(self, client: Client, job: Job, threads: int) -> None:
        self._client, self._job, self._threads = client, job, threads
        self._window: deque[tuple[list[Task], Future]] = deque()
        self._batch_size, self._slots, self._counted = 1, 0, -float("inf")

    def outcomes(self, tasks: Iterator[Task]) -> Iterator[Outcome]:
        """Yield the outcome of each task, in the order of the tasks."""
        try:
            while self._fill(tasks):
                running = self._running()
                if self._window[0][1] in running:
                    self._wait(running)
                else:
                    yield from self._collect(*self._window.popleft())
        except CancelledError:
            raise ConnectionError("the Dask scheduler has stopped or cancelled the work") from None

    def _fill(self, tasks: Iterator[Task]) -> bool:
        """Submit as many batches as the bounds allow, and say whether any is outstanding."""
        if time.monotonic() > self._counted + 2:  # clusters grow and shrink
            self._slots, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        slots = max(self._slots, 1)
        for _ in range(
            min(_RUNNING * slots - len(self._running()), _HELD * slots - len(self._window))
        ):
            if batch := list(islice(tasks, self._batch_size)):
                self._window.append((batch, self._submit(batch)))
        return bool(self._window)

    def _running(self) -> list[Future]:
        return [future for _, future in self._window if not future.done()]

    def _wait(self, running: list[Future]) -> None:
        try:
            with self._client.as_current():
                wait(running, _PATIENCE, "FIRST_COMPLETED")
        except TimeoutError:
            if not self._client.nthreads():
                print("Waiting for a Dask worker to join the scheduler", file=sys.stderr)

    def _submit(self, batch: list[Task]) -> Future:
        parcel = pickle.dumps(partial(_work, self._job, batch, self._threads))
        priority = -batch[0].number
        return self._client.submit(_opener(), parcel, __version__, pure=False, priority=priority)

    def _collect(self, batch: list[Task], future: Future) -> list[Outcome]:
        try:
            outcomes, seconds = future.result()
        except KilledWorker:
            return [self._try_alone(task) for task in batch]
        size = sum(task.cmp.traces.size for task in batch) * self._job.reader.layout.record_size
        growth = min(2, _BATCH_SECONDS / max(seconds, 1e-6), _BATCH_BYTES / size)
        self._batch_size = max(1, int(len(batch) * growth))
        return outcomes

    def _try_alone(self, task: Task) -> Outcome:
        """Find out whether a task kills workers, or was only queued behind one that does."""
        while running := self._running():
            self._wait(running)
        with suppress(KilledWorker):
            return self._submit([task]).result()[0][0]
        return self._job.give_up(task, "it killed every worker that tried it (out of memory?)")


@cache
def _opener() -> Callable[[bytes, str], object]:
    """Return the function that a worker runs, which is local so that it is sent by value.

    The scheduler then needs no pylops_aahrt, and a worker without it says so instead of dying.
    """

    def aahrt(parcel: bytes, version: str) -> object:
        try:
            from pylops_aahrt import __version__ as installed
        except ImportError:
            installed = "none"
        if installed != version:
            raise ImportError(
                f"every worker needs pylops_aahrt {version}, but one has {installed}; install it"
            )
        return pickle.loads(parcel)()

    return aahrt


def _work(job: Job, tasks: list[Task], threads: int) -> tuple[list[Outcome], float]:
    path = job.reader.layout.path
    if not path.exists():
        raise OSError(f"a worker cannot see {path}; all must reach it by that name")
    set_threads(threads)
    _prepare_worker()
    start = time.perf_counter()
    return [job.run(task) for task in tasks], time.perf_counter() - start


@cache
def _prepare_worker() -> None:
    """Limit BLAS to one thread, and let the process reuse the memory that it frees.

    Dask has glibc return each freed array to the system at once, and faulting the pages in again
    nearly doubles the time of an inversion. These are the limits that glibc reaches by itself.
    """
    threadpool_limits(1)  # for good: tasks on a worker's other threads would undo a passing limit
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 2**25)
        mallopt(_M_TRIM_THRESHOLD, 2**26)
