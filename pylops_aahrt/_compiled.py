"""The decorator that compiles every kernel.

It needs only Numba's public interface. `_numba_extras` makes that quicker to start and safer, and
is passed over if it no longer fits the installed Numba.
"""

import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from inspect import getmodule
from pathlib import Path
from typing import Any

import numba

from . import __version__

_PUBLIC_OPTIONS = {"error_model", "fastmath", "nogil"}
_extras: Any = None
with suppress(Exception):  # a change in Numba can raise anything
    _extras = import_module("._numba_extras", __package__)


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Compile a function with Numba, as ``@compiled`` or as ``@compiled(fastmath=...)``.

    The kernel releases the GIL, and divides by zero as NumPy does. Its machine code is kept on
    disk if there is a folder to write to; otherwise each process compiles it anew.
    """
    if function is None:
        return partial(compiled, **options)
    jit = partial(numba.njit, function, **_known(nogil=True, **options))
    with suppress(Exception):
        return _extras.with_sealed_cache(jit(), (__version__, _fingerprint(function.__module__)))
    with suppress(RuntimeError, OSError):  # Numba found no folder
        return jit(cache=True)
    return jit()


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It is quicker to compile, and cached with them."""
    return numba.njit(function, **_known(no_cpython_wrapper=True))


def _known(**options: Any) -> dict[str, Any]:
    """Return the options that this Numba has. The undocumented ones only save time."""
    options["error_model"] = "numpy"
    public = {name: value for name, value in options.items() if name in _PUBLIC_OPTIONS}
    return public if _extras is None else public | _extras.known_options(options)


@cache
def _fingerprint(name: str) -> int:
    """Return a checksum of a module's source, and of the package's modules that it draws on.

    Numba checks only a kernel's own file for changes, which would let it run stale helpers.
    """
    package, modules = f"{__package__}.", [sys.modules[name]]
    for module in modules:
        for origin in map(getmodule, list(vars(module).values())):
            if origin and origin.__name__.startswith(package) and origin not in modules:
                modules.append(origin)
    files = sorted(module.__file__ for module in modules if module.__file__)
    return zlib.crc32(b"".join(Path(file).read_bytes() for file in files))
