"""Where tasks run: in this process, on a local Dask cluster, or on the user's own."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec

from threadpoolctl import threadpool_limits

from .. import _checks, _threads
from ._interrupts import deferred
from ._plan import Plan
from .jobs._job import Job, Outcome


@dataclass(frozen=True)
class Workers:
    """How many local worker processes to start or which scheduler to join, and threads each."""

    workers: int | None = None
    scheduler: str | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        for name in ("workers", "threads"):
            if getattr(self, name) is not None:
                _checks.count(name, getattr(self, name))
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler):
            raise ValueError("scheduler must be an address such as tcp://HOST:8786")
        if self.workers and self.scheduler:
            raise ValueError("workers starts a cluster and scheduler joins one; give only one")
        if (self.workers or self.scheduler) and not find_spec("distributed"):
            raise ValueError("workers need Dask; install it with: pip install 'dask[distributed]'")

    def outcomes(self, job: Job, plan: Plan, start: int) -> Generator[Outcome, None, None]:
        """Yield the outcome of each task from number ``start`` on, in their order."""
        tasks = plan.tasks(start)
        if self.workers or self.scheduler:
            from .cluster._connection import connect  # only these two modules load Dask
            from .cluster._dispatcher import Dispatcher

            share = max(1, _threads.get_threads() // self.workers) if self.workers else 1
            with deferred(), connect(self.workers, self.scheduler) as client:
                dispatcher = Dispatcher(client, job, self.threads or share)
                yield from dispatcher.outcomes(tasks, len(plan) - start)
        else:
            with limited_threads(self.threads):
                yield from map(job.run, tasks)


@contextmanager
def limited_threads(threads: int | None) -> Iterator[None]:
    """Give the kernels ``threads`` threads and BLAS one, whose sums then round alike everywhere."""
    with _threads.limited(threads), threadpool_limits(1):
        yield
