"""Working memory that is kept from one application to the next.

Fresh pages cost a fifth of an application, and the system hands them out one thread at a time.
All operators share one buffer to a thread, which is freed with the last of them.
"""

import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ._tiles import Samples, aligned

_living: "weakref.WeakValueDictionary[str, Scratch]" = weakref.WeakValueDictionary()


class Scratch:
    """Lends buffers. A caller that finds them taken, or too small, gets a new one."""

    def __init__(self) -> None:
        self._idle: deque[Samples] = deque()

    @contextmanager
    def borrow(self, size: int, dtype: np.dtype) -> Iterator[Samples]:
        """Yield ``size`` uninitialised numbers."""
        nbytes = size * dtype.itemsize
        try:
            buffer = self._idle.pop()
        except IndexError:
            buffer = aligned(0, np.uint8)
        if buffer.size < nbytes:
            buffer = aligned(nbytes, np.uint8)
        yield buffer[:nbytes].view(dtype)
        self._idle.append(buffer)


def shared_scratch() -> Scratch:
    """Return the scratch that living operators hold, or a new one."""
    return _living.setdefault("scratch", Scratch())
