"""One pool of ordinary threads for every compiled kernel.

Numba's own pools can hang after a fork or when two threads call in at once. The kernels here
release the GIL instead, and each call hands ranges of its work to this pool.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from . import _checks

_VARIABLE = "AAHRT_NUM_THREADS"
_SHARED_VARIABLES = "NUMBA_NUM_THREADS", "OMP_NUM_THREADS"
_limit: int | None = None
_pool: ThreadPoolExecutor


def set_threads(threads: int | None) -> None:
    """Limit the threads that the package uses in this process.

    Parameters
    ----------
    threads : int or None
        The most threads to use. None restores the default: the environment variable
        ``AAHRT_NUM_THREADS``, or else the lower of ``NUMBA_NUM_THREADS`` and ``OMP_NUM_THREADS``,
        or else every core the process may run on. Results do not depend on it.
    """
    global _limit
    _limit = None if threads is None else _checks.count("threads", threads)


def get_threads() -> int:
    """Return the number of threads that the package uses in this process."""
    if _limit is not None:
        return _limit
    if text := os.environ.get(_VARIABLE, "").strip():
        return _checks.count(_VARIABLE, int(text) if text.isdecimal() else text)
    # OpenMP takes a list, outermost level first. Other programs' bad values are not ours to refuse.
    texts = (os.environ.get(name, "").partition(",")[0].strip() for name in _SHARED_VARIABLES)
    if limits := [int(text) for text in texts if text.isdecimal() and int(text)]:
        return min(limits)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def limited(threads: int | None) -> Iterator[None]:
    """Use ``threads`` for a while, and then the earlier limit again. None changes nothing."""
    earlier = _limit
    set_threads(earlier if threads is None else threads)
    try:
        yield
    finally:
        set_threads(earlier)


def share(kernel: Callable[..., object], size: int, *arguments: object, grain: int = 1) -> None:
    """Call ``kernel(start, stop, *arguments)`` on ranges that together cover ``range(size)``.

    Each range has at least ``grain`` items. Threads take the next range as they come free, since
    cores seldom run equally fast. The kernel must not itself call ``share``.
    """
    threads = max(1, min(get_threads(), size // grain))
    spans: deque[tuple[int, int]] = deque()
    start = 0
    while start < size:  # long ranges first, so that only short ones are left to wait for
        length = max((size - start) // (2 * threads), grain) if threads > 1 else size
        stop = start + length if start + length + grain <= size else size
        spans.append((start, stop))
        start = stop

    def work() -> None:
        while True:
            try:
                span = spans.popleft()
            except IndexError:
                return
            kernel(*span, *arguments)

    futures = [_pool.submit(work) for _ in range(threads - 1)]
    try:
        work()
    finally:
        spans.clear()
        for future in futures:
            if not future.cancel():  # one that has not started may be queued behind another caller
                future.result()


def _new_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="aahrt")


_new_pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_pool)  # a child inherits the pool but not its threads
