"""The decorator that compiles every kernel, and the cache that keeps the machine code."""

import gc
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from inspect import getmodule
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler
from numba.core.runtime import rtsys

from . import __version__


class _Compiler(compiler.Compiler):
    """Numba's compiler without garbage collection, which would take a tenth of its time."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": _Compiler}


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Compile a function with Numba, as ``@compiled`` or as ``@compiled(fastmath=...)``.

    The kernel releases the GIL, and divides by zero as NumPy does. Its machine code is kept on
    disk if there is a folder to write to; otherwise each process compiles it anew.
    """
    if function is None:
        return partial(compiled, **options)
    kernel = numba.njit(function, **{"nogil": True, **_OPTIONS, **options})
    with suppress(RuntimeError, OSError):  # Numba found no folder
        kernel._cache = _Cache(function)
    return kernel


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It is quicker to compile, and cached with them."""
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)


class _Sealed(caching.CompileResultCacheImpl):
    """Stores machine code with a checksum, since damaged code would crash or miscalculate."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        code = caching.dumps(super().reduce(result))
        return zlib.crc32(code), code

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, code = stored
        if zlib.crc32(code) != checksum:
            raise ValueError("the checksum is wrong")
        return super().rebuild(context, pickle.loads(code))


class _Cache(caching.FunctionCache):
    """Numba's cache, but whatever is damaged, stale or unwritable only costs a compilation."""

    _impl_class = _Sealed

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = __version__, _fingerprint(function.__module__)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # all that stored code needs; Numba would load its whole compiler
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            return self._load_overload(signature, context)
        with suppress(OSError):
            self.flush()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


class _Files(caching.IndexDataCacheFile):
    """Stores code with its key: two processes can give one file name to different code."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None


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
