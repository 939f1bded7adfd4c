"""All that leans on private parts of Numba's compiler and cache. `_compiled` can do without it."""

import gc
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import caching, compiler
from numba.core.cpu import CPUTargetOptions
from numba.core.runtime import rtsys


def known_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return those of ``options`` that Numba still has, and some more that save compiling time."""
    wanted = {"no_cfunc_wrapper": True, **options}
    known = {name: value for name, value in wanted.items() if hasattr(CPUTargetOptions, name)}
    return {"pipeline_class": _Compiler, **known}


def with_sealed_cache(kernel: Any, stamp: object) -> Any:
    """Give ``kernel`` a cache that holds while ``stamp`` does, or raise if Numba has changed."""
    cache = _Cache(kernel.py_func, stamp)
    if not isinstance(kernel._cache, caching.NullCache) or not callable(cache._load_overload):
        raise TypeError("Numba keeps its cache in another way")
    kernel._cache = cache
    return kernel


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

    def __init__(self, function: Callable[..., Any], stamp: object) -> None:
        super().__init__(function)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            rtsys.initialize(context)  # all that stored code needs; Numba would load its compiler
            return self._load_overload(signature, context)
        with suppress(Exception):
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
