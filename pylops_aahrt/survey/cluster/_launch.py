"""How the worker processes of a local cluster are started."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import forkserver, resource_tracker

_PRELOADED = "distributed", "pylops_aahrt.survey._survey"
_method = "spawn"


def preload() -> None:
    """Begin to load the libraries in one process, from which all workers will then be forked.

    That saves each of them seconds, and they share the memory. It takes over the program's one fork
    server, so it is for the command and not for the library.
    """
    global _method
    if sys.platform != "linux":
        return
    # The server would otherwise look for modules in the working folder, and not where we do.
    paths = {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"}
    before = {name: os.environ.get(name) for name in paths}
    os.environ.update(paths)
    try:
        with children_deaf_to_interrupts(), suppress(OSError):  # it needs a socket in TMPDIR
            forkserver.set_forkserver_preload(list(_PRELOADED))
            forkserver.ensure_running()
            _method = "forkserver"
    finally:
        for name, value in before.items():
            os.environ.pop(name)
            os.environ.update({} if value is None else {name: value})


def start_method() -> str:
    """Return the start method of `multiprocessing` to use."""
    return _method


@contextmanager
def children_deaf_to_interrupts() -> Iterator[None]:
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
