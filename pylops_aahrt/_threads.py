"""One pool of ordinary threads for every compiled kernel.

Numba's own pools can hang after a fork or when two threads call in at once. The kernels here
release the GIL instead, and each call hands ranges of its work to this pool.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

from . import _checks

_VARIABLE = "AAHRT_NUM_THREADS"
_limit: int | None = None
_pool: ThreadPoolExecutor


def set_threads(threads: int | None) -> None:
    """Limit the threads that the package uses in this process.

    Parameters
    ----------
    threads : int or None
        The most threads to use. None restores the default: the environment variable
        ``AAHRT_NUM_THREADS`` if it is set, and otherwise every core the process may run on.
        Results do not depend on it.
    """
    global _limit
    _limit = None if threads is None else _checks.count("threads", threads)


def get_threads() -> int:
    """Return the number of threads that the package uses in this process."""
    if _limit is not None:
        return _limit
    if text := os.environ.get(_VARIABLE, "").strip():
        return _checks.count(_VARIABLE, int(text) if text.isdecimal() else text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share(kernel: Callable[..., object], size: int, *arguments: object, grain: int = 1) -> None:
    """Call ``kernel(start, stop, *arguments)`` on ranges that together cover ``range(size)``.

    Each thread gets at least ``grain`` items. The kernel must not itself call ``share``.
    """
    threads = max(1, min(get_threads(), size // max(grain, 1)))
    mine, *others = pairwise(size * part // threads for part in range(threads + 1))
    futures = [_pool.submit(kernel, *span, *arguments) for span in others]
    kernel(*mine, *arguments)
    for future in futures:
        future.result()


def _new_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="aahrt")


_new_pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_pool)  # a child inherits the pool but not its threads
