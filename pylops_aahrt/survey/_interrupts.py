"""Ctrl-C that cannot get lost.

A KeyboardInterrupt that arises inside compiled code may come out as another error, or not at all,
and would then count as the fault of a CMP. So the signal is also remembered.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_received = threading.Event()


@contextmanager
def interrupted_by(*signals: signal.Signals) -> Iterator[None]:
    """End the block with KeyboardInterrupt on any of ``signals`` that nobody else handles."""
    in_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as stack:
        for number in signals if in_main else ():
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                stack.callback(_received.clear)
                stack.callback(signal.signal, number, signal.signal(number, _interrupt))
        try:
            yield
        except Exception:
            stop_if_interrupted()
            raise


def stop_if_interrupted() -> None:
    """Raise the KeyboardInterrupt again if something has swallowed it."""
    if _received.is_set():
        raise KeyboardInterrupt from None


def _interrupt(number: int, frame: object) -> None:
    _received.set()
    raise KeyboardInterrupt
