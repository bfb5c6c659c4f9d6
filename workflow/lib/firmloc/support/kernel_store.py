"""Numba's compiled kernels, kept in `kernel_files` in place of numba's own cache.

That one misses an edit to a callee in another file, races between processes, fails on a truncated
file and needs a writable package folder. Locks only spare jobs from compiling the same thing.

Numba has no public way to replace its cache, so this file uses its internals. If any of them fails,
kernels are compiled in each process, and the user is told.
"""

import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba

from firmloc.support.kernel_files import FOLDER, file_of, folder_of, read_checked, write_checked
from firmloc.support.machine_code import MachineCode
from firmloc.support.progress import announce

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


def machine_code_of(dispatcher: Any, arguments: tuple[Any, ...]) -> MachineCode | None:
    """Load or compile the form for these arguments. None if it could not be stored."""
    signature = tuple(map(numba.typeof, arguments))
    dispatcher.compile(signature)
    with suppress(Exception):  # changed internals can raise anything
        (_, _, (object_file, _)), names, environment, *_ = _read(dispatcher._cache._file(signature))
        entry = names.llvm_cpython_wrapper_name
        return MachineCode(object_file, entry, names.env_name, list(environment.consts))
    return None


def _methods(cache: object) -> set[str]:
    return {name for name in dir(cache) if not name.startswith("_")}


class _Store:
    """Stands in for the cache of one of numba's dispatchers, whose method names these are."""

    def __init__(self, function: Callable[..., Any], context: Any) -> None:
        self._function, self._context = function, context

    @property
    def cache_path(self) -> str:
        return str(folder_of(self._function))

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
                write_checked(self._file(signature), content)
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
                if read_checked(file := self._file(signature)) is None:
                    _lock(file, held)
            yield

    def _file(self, signature: Any) -> Path:
        processor = self._context.codegen().magic_tuple()
        return file_of(self._function, ".kernel", signature, processor, numba.__version__)


@contextmanager
def _numba_may_differ() -> Iterator[None]:
    try:
        yield
    except Exception:  # changed internals can raise anything
        announce(_EACH_TIME.format(_OTHER_NUMBA))


def _read(file: Path) -> Any:
    content = read_checked(file)
    return None if content is None else pickle.loads(content)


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
