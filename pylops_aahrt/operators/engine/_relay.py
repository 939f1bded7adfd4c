"""Threads that run through a list of kernels together, without going to sleep in between.

A pass over a field gather takes little longer than waking a thread does. So the threads are woken
once. Each calls every kernel in turn, and there takes items from a shared counter, as soon as all
items of the kernel before are finished. A thread waits only for items that another has begun, so
any number of them, even one, gets to the end.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from ..._compiled import helper
from ..._threads import get_threads, share
from ._tiles import Indices, Samples, aligned
from ._vectors import Emitter

_TAKEN, _FINISHED, _SIZE, _PARTS = range(4)
_LINE = 8
"""Counters of one leg, which fill a cache line."""
_PATIENCE = 2**19
"""Looks at a counter, a fraction of a millisecond, before a thread makes way for others."""


class Leg(NamedTuple):
    """A call ``kernel(counters, *arguments, spare)`` that loops over `items`."""

    kernel: Callable[..., None]
    size: int
    arguments: tuple[Any, ...]


def relay(legs: Sequence[Leg], spare: int, dtype: np.dtype, most: int) -> None:
    """Run the legs in order on at ``most`` so many threads, each with ``spare`` numbers to use."""
    threads = min(most, get_threads())
    counters = np.zeros((len(legs) + 1, _LINE), np.intp)
    counters[1:, _SIZE], counters[1:, _PARTS] = [leg.size for leg in legs], 2 * threads - 1

    def run(first: int, last: int) -> None:
        memory: Samples = aligned(spare, dtype)
        for number, (kernel, size, arguments) in enumerate(legs):
            pair = counters[number : number + 2]
            kernel(pair, *arguments, memory)
            while pair[1, _TAKEN] < size:
                time.sleep(1e-5)
                kernel(pair, *arguments, memory)

    share(run, threads)


@helper
def items(counters: Indices) -> Iterator[int]:
    """Yield this thread's items, in ever shorter runs, or none if the wait for them is long."""
    looks = 0
    while _read(counters, _FINISHED) < counters[0, _SIZE]:
        looks += 1
        if looks == _PATIENCE:
            return
    size = counters[1, _SIZE]
    while True:
        count = 1 + max(size - _read(counters, _LINE + _TAKEN), 0) // counters[1, _PARTS]
        first = _add(counters, _LINE + _TAKEN, count)
        if first >= size:
            return
        last = min(first + count, size)
        for number in range(first, last):  # noqa: UP028 (Numba has no `yield from`)
            yield number
        _add(counters, _LINE + _FINISHED, last - first)


@intrinsic
def _read(typing: Any, counters: Any, at: Any) -> Any:
    """Read a counter, and see all that was written before it was raised."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = Emitter(context, builder).element(values[0], counters, values[1])
        return builder.load_atomic(pointer, "acquire", types.intp.bitwidth // 8)

    return types.intp(counters, types.intp), lower


@intrinsic
def _add(typing: Any, counters: Any, at: Any, count: Any) -> Any:
    """Raise a counter in one indivisible step, and return what it was."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = Emitter(context, builder).element(values[0], counters, values[1])
        return builder.atomic_rmw("add", pointer, values[2], "acq_rel")

    return types.intp(counters, types.intp, types.intp), lower
