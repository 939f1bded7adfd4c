"""Tasks on a Dask cluster, a bounded number at a time."""

import pickle
import secrets
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from typing import Any

from distributed import Client, Future, KilledWorker, WorkerPlugin

from ... import __version__
from .._interrupts import stop_if_interrupted
from .._plan import Task
from ..jobs._job import Job, Outcome
from ._remote import Batch, work

_BATCH_SECONDS, _BATCH_BYTES = 1.0, 2**23
"""Quick CMPs travel together, so that Dask's few milliseconds per task do not count."""
_RUNNING, _HELD = 2, 8
"""Per worker thread: unfinished batches, and batches in all, since results wait for their turn."""
_PATIENCE = 10
"""Seconds without a result after which to see whether there are any workers."""
_GLANCE = 0.1
"""Seconds between looks for a Ctrl-C, which is put off while Dask is at work."""


class Dispatcher:
    """Keeps a cluster busy with a job, and hands the outcomes back in order.

    The job, with its velocities, goes to each worker once, also to those that join later.
    """

    def __init__(self, client: Client, job: Job, threads: int) -> None:
        self._client, self._job, self._threads = client, job, threads
        self._name = f"aahrt-{secrets.token_hex(8)}"
        self._window: deque[tuple[list[Task], Future]] = deque()
        self._finished = threading.Event()
        self._batch_size, self._slots, self._left, self._counted = 1, 0, 0, -float("inf")

    def outcomes(self, tasks: Iterator[Task], count: int) -> Generator[Outcome, None, None]:
        """Yield the outcome of each of ``count`` tasks, in their order."""
        self._left = count
        address = self._client.scheduler.address
        try:
            self._client.register_plugin(_by_value()[0](pickle.dumps(self._job)), self._name)
            while self._fill(tasks):
                stop_if_interrupted()
                running = self._running()
                if self._window[0][1] in running:
                    self._wait(running)
                else:
                    yield from self._collect(*self._window.popleft())
        except Exception as error:
            if isinstance(error, CancelledError) or not self._connected():
                raise ConnectionError(
                    f"the Dask scheduler at {address} has stopped, cannot be reached, or has "
                    "cancelled the work; start it again, or run without it"
                ) from None
            raise
        finally:
            if self._connected():
                with suppress(OSError, ValueError):
                    self._client.unregister_worker_plugin(self._name)

    def _connected(self) -> bool:
        link = self._client.scheduler_comm
        return self._client.status == "running" and link is not None and not link.closed()

    def _fill(self, tasks: Iterator[Task]) -> bool:
        """Submit as many batches as the bounds allow, and say whether any is outstanding."""
        if not self._connected():  # a call would wait for the scheduler to come back
            raise CancelledError
        if time.monotonic() > self._counted + 2:  # clusters grow and shrink
            self._slots, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        slots = max(self._slots, 1)
        for _ in range(
            min(_RUNNING * slots - len(self._running()), _HELD * slots - len(self._window))
        ):
            share = self._left // (2 * _RUNNING * slots) + 1  # so that all workers end together
            if batch := list(islice(tasks, min(self._batch_size, share))):
                self._left -= len(batch)
                self._window.append((batch, self._submit(batch)))
        return bool(self._window)

    def _running(self) -> list[Future]:
        return [future for _, future in self._window if not future.done()]

    def _wait(self, running: list[Future]) -> None:
        """Wait until one of some batches has ended, or for as long as `_PATIENCE` lasts."""
        until = time.monotonic() + _PATIENCE
        while not any(future.done() for future in running):
            stop_if_interrupted()
            if not self._connected():
                raise CancelledError
            if time.monotonic() > until:
                if not self._client.nthreads():
                    print("Waiting for a Dask worker to join the scheduler", file=sys.stderr)
                return
            self._finished.wait(_GLANCE)
            self._finished.clear()

    def _submit(self, batch: list[Task]) -> Future:
        parcel = pickle.dumps(partial(work, tasks=batch, threads=self._threads))
        arguments = parcel, self._name, __version__
        future = self._client.submit(
            _by_value()[1], *arguments, pure=False, priority=-batch[0].number
        )
        future.add_done_callback(lambda _: self._finished.set())
        return future

    def _collect(self, batch: list[Task], future: Future) -> list[Outcome]:
        try:
            done: Batch = future.result()
        except KilledWorker:
            return [self._try_alone(task) for task in batch]
        size = sum(task.size for task in batch) * self._job.reader.layout.record_size
        growth = min(2, _BATCH_SECONDS / max(done.seconds, 1e-6), _BATCH_BYTES / size)
        self._batch_size = max(1, int(len(batch) * growth))
        return done.outcomes

    def _try_alone(self, task: Task) -> Outcome:
        """Find out whether a task kills workers, or was only queued behind one that does."""
        while running := self._running():
            self._wait(running)
        future = self._submit([task])
        while not future.done():
            self._wait([future])
        with suppress(KilledWorker):
            return future.result().outcomes[0]
        return self._job.give_up(task, "it killed every worker that tried it (out of memory?)")


@cache
def _by_value() -> tuple[Callable[[bytes], WorkerPlugin], Callable[..., object]]:
    """Return what holds a job on a worker and what runs a batch, as locals that are sent whole.

    The scheduler then needs no pylops_aahrt, and a worker without it says so instead of dying.
    """

    class Holder(WorkerPlugin):
        def __init__(self, pickled: bytes) -> None:
            self.pickled, self.job = pickled, None

    def aahrt(parcel: bytes, name: str, version: str) -> object:
        from distributed import get_worker

        try:
            from pylops_aahrt import __version__ as installed
        except ImportError:
            installed = "none"
        if installed != version:
            raise ImportError(
                f"every worker needs pylops_aahrt {version}, but one has {installed}; install it"
            )
        holder: Any = get_worker().plugins[name]
        holder.job = holder.job or pickle.loads(holder.pickled)
        return pickle.loads(parcel)(holder.job)

    return Holder, aahrt
