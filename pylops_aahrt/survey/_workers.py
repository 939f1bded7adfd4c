"""Where tasks run: in this process, on a local Dask cluster, or on the user's own."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from typing import Any

from threadpoolctl import threadpool_limits

from .. import _checks, _threads
from ._interrupts import deferred

Team = Callable[[Any, Iterator[Any], int], Iterator[Any]]
"""Runs a job on so many tasks, and yields the results in their order."""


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

    @contextmanager
    def team(self) -> Iterator[Team]:
        """Hold the workers for a run. A cluster is started or joined when it is first needed."""
        with ExitStack() as stack:
            stack.enter_context(limited_threads(self.threads))

            @cache
            def client() -> Any:
                from .cluster._connection import connect  # only that folder loads Dask

                stack.enter_context(deferred())
                return stack.enter_context(connect(self.workers, self.scheduler))

            def results(job: Any, tasks: Iterator[Any], count: int) -> Iterator[Any]:
                if not (count and (self.workers or self.scheduler)):
                    return map(job.run, tasks)
                from .cluster._dispatcher import Dispatcher

                share = max(1, _threads.get_threads() // self.workers) if self.workers else 1
                outcomes = Dispatcher(client(), job, self.threads or share).outcomes(tasks, count)
                return stack.enter_context(closing(outcomes))

            yield results


@contextmanager
def limited_threads(threads: int | None) -> Iterator[None]:
    """Give the kernels ``threads`` threads and BLAS one, whose sums then round alike everywhere."""
    with _threads.limited(threads), threadpool_limits(1):
        yield
