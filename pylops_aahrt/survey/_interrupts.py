"""Ctrl-C that cannot get lost.

A KeyboardInterrupt that arises inside compiled code may come out as another error, or not at all,
and would then count as the fault of a CMP. So the signal is also remembered.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

_received, _deferred = threading.Event(), threading.Event()


@contextmanager
def interrupted_by(*signals: signal.Signals) -> Iterator[None]:
    """End the block with KeyboardInterrupt on any of ``signals`` that nobody else handles."""
    in_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as stack:
        for number in signals if in_main else ():
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                stack.callback(_received.clear)
                stack.callback(signal.signal, number, signal.signal(number, _interrupt))
        if in_main:
            stack.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
            sys.unraisablehook = partial(_unless_remembered, sys.unraisablehook)
        try:
            yield
        except Exception:
            stop_if_interrupted()
            raise


@contextmanager
def deferred() -> Iterator[None]:
    """Have a first Ctrl-C wait for `stop_if_interrupted`, or for the end of the block.

    Dask's calls are not safe to interrupt: one that is cut short as it hands work to its event
    loop leaves that to fail, and to print a traceback.
    """
    if threading.current_thread() is threading.main_thread():
        _deferred.set()
    try:
        yield
    finally:
        if threading.current_thread() is threading.main_thread():
            _deferred.clear()
    stop_if_interrupted()


def stop_if_interrupted() -> None:
    """Raise the KeyboardInterrupt again if something has swallowed it."""
    if _received.is_set():
        raise KeyboardInterrupt from None


def _unless_remembered(report: Callable[[Any], object], swallowed: Any) -> None:
    """Print no traceback for a Ctrl-C that arrived in a destructor; it will be raised again."""
    if not (_received.is_set() and swallowed.exc_type is KeyboardInterrupt):
        report(swallowed)


def _interrupt(number: int, frame: object) -> None:
    waits = _deferred.is_set() and not _received.is_set()
    _received.set()
    if not waits:
        raise KeyboardInterrupt
