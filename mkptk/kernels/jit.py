"""The one decorator for every numba kernel.

numba's own cache misses edits to a callee in another file, so ours is stamped with a hash of every
source file that the kernel depends on.
"""

import contextlib
import functools
import logging
import os
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from mkptk.kernels.helper_code import HelperCompiler
from mkptk.kernels.sources import source_hash
from mkptk.kernels.waiting import waiting

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime a kernel cannot allocate, and pays no reference counting on its arrays.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": HelperCompiler}


@functools.cache
def announce_compilation() -> None:
    logging.getLogger("mkptk").warning(
        "Compiling for this machine. It is done once, and later runs start at once.",
        extra={"is_notice": True},
    )


class NotCached(Exception):
    pass


_thread = threading.local()


def runs_from_cache(use_kernels: Callable[[], object]) -> bool:
    """Call the function, but stop it at the first kernel that would have to be compiled."""
    _thread.only_loads = True
    try:
        use_kernels()
    except NotCached:
        return False
    finally:
        _thread.only_loads = False
    return True


class _StampedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """numba writes the index before the data, so after a failed write it points to older machine code."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: Any) -> Any:
        stored = super().load(key)
        return stored[2] if stored is not None and stored[:2] == (self._source_stamp, key) else None


class _SourceKeyedCache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = source_hash(function.__module__, function.__code__.co_filename)
        self._cache_file = _StampedFiles(self.cache_path, self._impl.filename_base, stamp)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return (*super()._index_key(signature, codegen), os.environ.get("NUMBA_BOUNDSCHECK"))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own method first loads its whole compiler, which takes half a second and which
            # finished kernels do not need.
            rtsys.initialize(context)
            compiled = self._load_overload(signature, context)
        except Exception:  # A damaged cache file can raise anything while it is unpickled.
            compiled = None
        if compiled is None:
            if getattr(_thread, "only_loads", False):
                raise NotCached
            announce_compilation()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for _ in range(2):
            try:
                return cast(None, super().save_overload(signature, compiled))
            except OSError:
                return None
            except Exception:  # The index is damaged: start a new one.
                self.flush()


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for debugging one's own code. Our vector kernels cannot run as plain Python."""
    with global_compiler_lock:
        before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = before


@_jit_enabled()
def kernel(function: Function) -> Function:
    """Compile a function that Python calls. The machine code is cached where a folder is writable."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    try:
        dispatcher._cache = _SourceKeyedCache(function)
    except RuntimeError:
        announce_compilation()
    dispatcher.compile = waiting()(_jit_enabled()(dispatcher.compile))
    return cast(Function, dispatcher)


@_jit_enabled()
def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    return cast(Function, numba.njit(**_HELPER_OPTIONS, forceinline=True)(function))


@_jit_enabled()
def subroutine(function: Function) -> Function:
    """Like `inline`, for a helper so large that one copy of it is better."""
    return cast(Function, numba.njit(**_HELPER_OPTIONS)(function))


@_jit_enabled()
def view(function: Function) -> Function:
    """Paste a helper that returns a slice or a record into its callers, since it could not return one."""
    return cast(Function, numba.njit(inline="always")(function))


def uncompiled(helper: Callable[..., Any]) -> Callable[..., Any]:
    """An inlined helper as plain Python, for the code that sets a kernel up."""
    return cast(Callable[..., Any], cast(Any, helper).py_func)


def cache_folder(compiled: Callable[..., Any]) -> str | None:
    """Where a kernel's machine code is kept, if anywhere."""
    return cast(str | None, cast(Any, compiled)._cache.cache_path)
