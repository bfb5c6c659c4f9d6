"""Numba kernels, with a disk cache that many jobs can share.

Numba's own cache misses an edit to a callee in another file, races between processes, fails on a
truncated file and needs a writable package folder. This one is keyed by all the code that a
kernel's module reaches, is locked, heals, and lives in the user's cache folder.
"""

import inspect
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

from firmloc.support.fingerprint import code_fingerprint

F = TypeVar("F", bound=Callable[..., Any])

_CACHE = Path(os.environ.get("FIRMLOC_CACHE") or user_cache_path("firmloc"))
_LOCK = FileLock(_CACHE / "kernels.lock")
_fingerprint = cache(code_fingerprint)


def kernel(function: F) -> F:
    """Compile a function on first use, with IEEE arithmetic."""
    return _cached(function, numba.njit(error_model="numpy")(function))


def vector_kernel(function: F) -> F:
    """Like `kernel`, but sums may be reordered, so that loops use vector instructions."""
    flags = {"reassoc", "contract", "nsz"}
    return _cached(function, numba.njit(error_model="numpy", fastmath=flags)(function))


def inlined(function: F) -> F:
    """A small piece of a kernel's inner loop."""
    return cast(F, numba.njit(error_model="numpy", inline="always")(function))


class _LeanStorage(CompileResultCacheImpl):
    def reduce(self, cres: Any) -> Any:
        # A callee's environment is only for its Python constants, but loading one imports the
        # callee's module. For np.sum that brings in SciPy, a third of a job's start-up.
        *rest, environments = super().reduce(cres)
        return (*rest, tuple(one for one in environments if one.consts))


class _HealingCache(FunctionCache):
    _impl_class = _LeanStorage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first import its whole compiler, which loading a kernel does not need.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # a truncated pickle can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs time, not the result
            super().save_overload(sig, data)


def _cached(function: F, dispatcher: Any) -> F:
    if dispatcher is function:  # NUMBA_DISABLE_JIT
        return function
    # Numba reads this setting as the cache is made, so other users of numba never see ours.
    config: Any = numba.config
    theirs = config.CACHE_DIR
    config.CACHE_DIR = str(_CACHE / _fingerprint(Path(inspect.getfile(function))))
    try:
        with suppress(RuntimeError):  # no folder is writable: compile in each process
            dispatcher._cache = _HealingCache(function)
    finally:
        config.CACHE_DIR = theirs
    load_or_compile = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        # A job that waits here then finds in the cache what the other job compiled.
        with global_compiler_lock, ExitStack() as stack:
            with suppress(OSError, NotImplementedError):
                stack.enter_context(_LOCK)
            return load_or_compile(signature)

    dispatcher.compile = compile_once
    return cast(F, dispatcher)
