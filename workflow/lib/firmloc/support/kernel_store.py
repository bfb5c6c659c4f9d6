"""A disk cache of compiled kernels that many jobs can share.

Numba's own cache misses an edit to a callee in another file, races between processes, fails on a
truncated file and needs a writable package folder. Here each kernel and signature is one file in
the user's cache folder, written whole, and named by all the code that the kernel's module reaches.
So no lock is needed for a right result: locks only spare jobs from compiling the same thing.

Numba has no public way to replace its cache, and all our uses of its internals are in this file.
If any of them fails, kernels are compiled in each process, and the user is told.
"""

import hashlib
import inspect
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from platformdirs import user_cache_path

from firmloc.support.disk import replacing
from firmloc.support.fingerprint import code_fingerprint
from firmloc.support.progress import announce

FOLDER = Path(os.environ.get("FIRMLOC_CACHE") or user_cache_path("firmloc"))

# Where a file system has no flock, a killed job leaves its lock behind for ever. This is how long
# a process waits for others, over its whole life: about what compiling for itself would cost.
PATIENCE_SECONDS = 60.0
_waited_seconds = 0.0

_COMPILING = "Compiling firmloc's numerical code. This takes up to a minute, and is done only once."
_EACH_TIME = "firmloc is compiling its numerical code each time, which is slow but safe, because {}"
_OTHER_NUMBA = (
    f"it cannot store what numba {numba.__version__} compiles. "
    "Upgrade firmloc, or install the numba of its envs/requirements.txt."
)
_UNWRITABLE = f"it cannot write to {FOLDER}. Set FIRMLOC_CACHE to a folder with room in it."

_fingerprint = cache(code_fingerprint)


def keep_on_disk(function: Callable[..., Any], dispatcher: Any) -> None:
    """Have numba's dispatcher of `function` load and save its compiled forms here."""
    try:
        from numba.core.compiler_lock import global_compiler_lock

        load_or_compile = dispatcher.compile
        store = _Store(function, dispatcher.targetctx)
        fits = _methods(dispatcher._cache) <= _methods(store)
    except (ImportError, AttributeError):
        fits = False
    if not fits:
        announce(_EACH_TIME.format(_OTHER_NUMBA))
        return

    def compile_once(signature: Any) -> Any:
        # Numba's lock comes first, so that two threads never hold one of the two each.
        with global_compiler_lock, store.turn_to_compile(signature):
            return load_or_compile(signature)

    dispatcher._cache = store
    dispatcher.compile = compile_once


def _methods(cache: object) -> set[str]:
    return {name for name in dir(cache) if not name.startswith("_")}


class _Store:
    """Stands in for the cache of one of numba's dispatchers, whose method names these are."""

    def __init__(self, function: Callable[..., Any], context: Any) -> None:
        self._function, self._context = function, context

    @property
    def cache_path(self) -> str:
        return str(FOLDER / _fingerprint(Path(inspect.getfile(self._function))))

    def load_overload(self, signature: Any, *_: Any) -> Any:
        with _numba_may_differ():
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            if (parts := _read(self._file(signature))) is not None:
                # Numba would first import its whole compiler, which loading does not need.
                rtsys.initialize(self._context)
                return CompileResult._rebuild(self._context, *parts)
            announce(_COMPILING)
        return None

    def save_overload(self, signature: Any, compiled: Any, *_: Any) -> None:
        with _numba_may_differ():
            from numba.core.serialize import dumps

            if compiled.lifted or compiled.library.has_dynamic_globals:
                return  # it holds addresses that are valid in this process only
            *parts, environments = compiled._reduce()
            # A callee's environment is only for its Python constants, but loading one imports the
            # callee's module. For np.sum that brings in SciPy, a third of a job's start-up.
            content = dumps((*parts, tuple(one for one in environments if one.consts)))
            try:
                with replacing(self._file(signature)) as scratch:
                    scratch.write_bytes(hashlib.sha256(content).digest() + content)
            except OSError:
                announce(_EACH_TIME.format(_UNWRITABLE))

    def enable(self) -> None:
        """It is always on."""

    disable = flush = enable

    @contextmanager
    def turn_to_compile(self, signature: Any) -> Iterator[None]:
        """Wait a bounded time for any other job that is compiling this, so as to load its work."""
        with ExitStack() as held:
            with _numba_may_differ(), suppress(OSError, NotImplementedError):
                if _read_checked(file := self._file(signature)) is None:
                    _lock(file, held)
            yield

    def _file(self, signature: Any) -> Path:
        function, processor = self._function, self._context.codegen().magic_tuple()
        place = (function.__module__, function.__qualname__, function.__code__.co_firstlineno)
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        versions = (sys.version, numba.__version__, np.__version__)
        key = repr((place, enclosed, signature, processor, versions)).encode()
        name = f"{function.__name__}-{hashlib.sha256(key).hexdigest()[:24]}.kernel"
        return Path(self.cache_path) / name


@contextmanager
def _numba_may_differ() -> Iterator[None]:
    try:
        yield
    except Exception:  # changed internals can raise anything
        announce(_EACH_TIME.format(_OTHER_NUMBA))


def _read(file: Path) -> Any:
    content = _read_checked(file)
    return None if content is None else pickle.loads(content)


def _read_checked(file: Path) -> bytes | None:
    """None if the file is missing or damaged, and so must be made again."""
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    digest, content = stored[:32], stored[32:]
    return content if hashlib.sha256(content).digest() == digest else None


def _lock(file: Path, held: ExitStack) -> None:
    """Raise an OSError if the lock cannot be had, or not in time."""
    from filelock import FileLock  # a job that only loads kernels is spared this import

    global _waited_seconds
    announce(_COMPILING)
    file.parent.mkdir(parents=True, exist_ok=True)
    started = time.monotonic()
    try:
        patience = max(PATIENCE_SECONDS - _waited_seconds, 0.0)
        held.enter_context(FileLock(file.with_suffix(".lock"), timeout=patience))
    finally:
        _waited_seconds += time.monotonic() - started
