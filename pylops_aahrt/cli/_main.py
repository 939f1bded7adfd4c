"""The entry point, which turns every error into a message and an exit status."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from ..survey import interrupted_by, limited_threads
from ._options import Arguments
from ._parser import attached, build_parser
from ._words import for_the_shell

ERROR, USAGE, INTERRUPTED = 1, 2, 130
_SINGLE = "demo", "info", "scan", "map", "export"
"""The commands with a module of their own."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``aahrt`` and return its exit status.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments, by default those of the process.

    Returns
    -------
    int
        0 on success, 1 on an error, 2 for a mistake in the arguments, 3 if the output was written
        but some CMPs failed, and 130 if interrupted.
    """
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # a name that it cannot show is no failure
            stream.reconfigure(errors="backslashreplace")
    parser = build_parser()
    try:
        arguments = vars(parser.parse_args(attached(sys.argv[1:] if argv is None else argv)))
    except SystemExit as stop:
        return int(stop.code or 0)
    if arguments["command"] is None:
        parser.print_help(sys.stderr)
        return USAGE
    try:
        with interrupted_by(signal.SIGINT, signal.SIGTERM):  # batch systems send the second
            status = _run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ERROR
    except KeyboardInterrupt as error:
        _complain("interrupted", error)
        return INTERRUPTED
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        _complain(f"error: {_explain(error)}", error)
        return ERROR


def _run(arguments: Arguments) -> int:
    """Run a command, importing only now what it needs: PyLops alone takes over a second."""
    command = arguments["command"]
    if arguments.get("workers") and not arguments["scheduler"] and arguments["path"][0].is_file():
        from ..survey import preload

        preload()
    module = _load(command if command in _SINGLE else "process")
    with limited_threads(arguments["threads"]), warnings.catch_warnings():
        warnings.showwarning = _show_warning
        return module.run(arguments)


def _load(name: str) -> ModuleType:
    """Import a command, with no garbage collection of the libraries now or later."""
    if module := sys.modules.get(f"{__package__}._{name}"):
        return module
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    collecting = gc.isenabled()
    gc.disable()
    try:
        return import_module(f"._{name}", __package__)
    finally:
        gc.freeze()
        if collecting:
            gc.enable()


def _show_warning(message: Warning | str, *where: object, **how: object) -> None:
    print(f"aahrt: warning: {for_the_shell(str(message))}", file=sys.stderr)


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory; narrow the velocity range, or use smaller gathers or fewer workers"
    if isinstance(error, OSError) and error.strerror:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cause = error.strerror + ("; make room for the output" if full else "")
        return f"{error.filename}: {cause}" if error.filename else cause
    if isinstance(error, ValueError | OSError | ImportError):
        return for_the_shell(str(error))
    return (
        f"aahrt met a fault of its own ({type(error).__name__}: {error}). Please report it, with "
        "what `python -X dev -m pylops_aahrt` prints for the same arguments"
    )


def _complain(message: str, error: BaseException) -> None:
    sys.stdout.flush()
    print(f"aahrt: {message}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
