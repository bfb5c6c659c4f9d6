"""Run a kernel that numba has compiled, without importing numba.

To import numba and have it load a few kernels takes longer than most jobs' own work. The machine
code needs only a linker, which is llvmlite's, and three of numba's small C modules.

This is a short cut, and a mistake in it would be a crash. So it is taken only with the systems and
versions that it was tested on. With any other, or if linking fails, `kernel_store` does the work.
"""

import itertools
import pickle
import platform
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from ctypes import c_void_p
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any, NamedTuple

from firmloc.support.kernel_files import file_of, read_checked, write_checked

# `make test-lowest` runs the oldest and `make test` the pinned one. Widen this only with both.
TESTED_NUMBAS = ((0, 61), (0, 68))

# Compiled code unpickles the classes of what it returns or raises. Numba's own function for that
# would import numba, and one written in Python could not pass on a KeyboardInterrupt.
_UNPICKLE = """
@loads = external global i8
declare i8* @PyBytes_FromStringAndSize(i8*, i64)
declare i8* @PyObject_CallOneArg(i8*, i8*)
declare void @Py_DecRef(i8*)

define i8* @numba_unpickle(i8* %start, i32 %size, i8* %digest) {
  %length = sext i32 %size to i64
  %bytes = call i8* @PyBytes_FromStringAndSize(i8* %start, i64 %length)
  %object = call i8* @PyObject_CallOneArg(i8* @loads, i8* %bytes)
  call void @Py_DecRef(i8* %bytes)
  ret i8* %object
}
"""
_loads = cache(pickle.loads)
_lock = threading.Lock()


class MachineCode(NamedTuple):
    object_file: bytes
    entry: str  # the symbol of the function that takes Python's objects
    environment: str  # the symbol through which it finds `constants`
    constants: list[Any]


@cache
def is_supported() -> bool:
    if (sys.platform, platform.machine()) != ("linux", "x86_64") or not _numba_version():
        return False
    oldest, newest = TESTED_NUMBAS
    return oldest <= tuple(map(int, _numba_version().split(".")[:2])) <= newest


def save(function: Callable[..., Any], kinds: object, code: MachineCode) -> None:
    with suppress(OSError):  # `kernel_store` tells the user of a folder that cannot be written
        write_checked(_file(function, kinds), pickle.dumps(code))


def load(function: Callable[..., Any], kinds: object) -> Callable[..., Any] | None:
    """The compiled function, for arguments of these kinds only. None if it is not to be had."""
    if is_supported():
        with _lock, suppress(Exception):  # whatever failed, numba can do without this
            if content := read_checked(_file(function, kinds)):
                return _linker().link(function, pickle.loads(content))
    return None


def _file(function: Callable[..., Any], kinds: object) -> Path:
    return file_of(function, ".machine", kinds, _numba_version(), _processor())


@cache
def _processor() -> tuple[str, ...]:
    import llvmlite
    from llvmlite import binding

    features = binding.get_host_cpu_features().flatten()
    return llvmlite.__version__, binding.get_host_cpu_name(), features


@cache
def _numba_folder() -> Path:
    spec = find_spec("numba")
    return Path(spec.origin).parent if spec and spec.origin else Path("numba")


@cache
def _numba_version() -> str:
    """From its record's name, since `importlib.metadata` is slow to import. Empty if unsure."""
    records = list(_numba_folder().parent.glob("numba-[0-9]*.[0-9]*.*-info"))
    return records[0].stem.split("-")[1] if len(records) == 1 else ""


def _c_module(name: str) -> Any:
    """One of numba's extension modules, without the packages above it."""
    if name in sys.modules:
        return sys.modules[name]
    spec = PathFinder.find_spec(name, [str(_numba_folder().joinpath(*name.split(".")[1:-1]))])
    if spec is None:
        raise ImportError(name)
    module = module_from_spec(spec)
    sys.modules.pop(name, None)  # so that a later `import numba` finds it in the usual way
    return module


class _Linker:
    def __init__(self) -> None:
        from llvmlite import binding

        self._builder, self._numbers = binding.JITLibraryBuilder, itertools.count()
        self._functions = _c_module("numba._dynfunc")
        helpers = _c_module("numba._helperlib").c_helpers | self._functions.c_helpers
        memory = _c_module("numba.core.runtime._nrt_python")
        memory.memsys_use_cpython_allocator()
        # The names under which numba would offer them.
        symbols = {f"numba_{name}": address for name, address in helpers.items()}
        for name, address in memory.c_helpers.items():
            symbols[name if name.startswith("_") else f"NRT_{name}"] = address
        del symbols["numba_unpickle"]

        with suppress(RuntimeError):  # only older versions need this, and newer ones refuse it
            binding.initialize()
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        self._jit = binding.create_lljit_compiler(suppress_errors=True)
        runtime = self._builder().add_ir(_UNPICKLE).add_current_process()
        for name, address in (symbols | {"loads": id(_loads)}).items():
            runtime.import_symbol(name, address)
        self._runtime = runtime.export_symbol("numba_unpickle").link(self._jit, "runtime")

    def link(self, function: Callable[..., Any], code: MachineCode) -> Any:
        builder = self._builder().add_object_img(code.object_file)
        builder.add_jit_library("runtime").add_current_process()
        builder.export_symbol(code.entry).export_symbol(code.environment)
        library = builder.link(self._jit, f"kernel {next(self._numbers)}")
        environment = self._functions.Environment(function.__globals__)
        environment.consts.extend(code.constants)
        c_void_p.from_address(library[code.environment]).value = id(environment)
        module, entry = sys.modules[function.__module__], library[code.entry]
        return self._functions.make_function(
            module, function.__name__, "", entry, environment, (library, self)
        )


_linker = cache(_Linker)
