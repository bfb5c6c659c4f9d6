"""Decorators that compile a function with numba on first use, and keep the result on disk."""

import inspect
from collections.abc import Callable
from functools import update_wrapper
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted, typeof_impl

from firmloc.support.kernel_store import NUMBA_CONFIG, load_or_compile

F = TypeVar("F", bound=Callable[..., Any])

_ONE_NUMBA_TYPE = {float, bool, type(None), np.random.Generator, np.float64, np.int64, np.bool_}
_KNOWN_BY_VERSION = {"math", "numpy", "numba"}


def kernel(function: F) -> F:
    """Compile a function on first use, with IEEE arithmetic."""
    # Left unsaid, `fastmath` would be inherited from whichever caller was compiled first.
    return _as_kernel(function, fastmath=False)


def vector_kernel(function: F) -> F:
    """Compile as `kernel` does, but let sums be reordered for vector instructions."""
    return _as_kernel(function, fastmath={"reassoc", "contract", "nsz"})


def inlined(function: F) -> F:
    """Compile a small piece of an inner loop into each kernel that calls it."""
    return cast(F, numba.njit(error_model="numpy", inline="always")(function))


def _as_kernel(function: F, **options: Any) -> F:
    if NUMBA_CONFIG.DISABLE_JIT:
        return function
    return cast(F, _Kernel(cast(FunctionType, function), {"error_model": "numpy", **options}))


class _Kernel:
    """A function with one compiled form, and one stored file, for each set of argument types."""

    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.function, self.options = function, options
        self._parameters = inspect.signature(function)
        self._by_kinds: dict[tuple[Any, ...], Callable[..., Any]] = {}
        self._by_signature: dict[tuple[Any, ...], Callable[..., Any]] = {}
        self._as_callee: dict[str, Any] = {}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != self.function.__code__.co_argcount:
            bound = self._parameters.bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        kinds = _kinds(arguments)
        if (compiled := self._by_kinds.get(kinds)) is None:
            compiled = self._by_kinds[kinds] = self._compiled_for(arguments)
        return compiled(*arguments)

    def _compiled_for(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        # Several kinds can share a signature, as Python's float and NumPy's do.
        signature = tuple(map(numba.typeof, arguments))
        if signature not in self._by_signature:
            code = _describe((self, _tuple_classes(arguments)))
            compiled = load_or_compile(self.function, self.options, signature, code)
            self._by_signature[signature] = compiled
        return self._by_signature[signature]

    def __reduce__(self) -> str:
        return self.function.__qualname__

    def as_callee(self) -> Any:
        """What another kernel calls. Numba links its code into the caller's stored form."""
        code = _describe(self)
        if code not in self._as_callee:
            self._as_callee[code] = numba.njit(**self.options)(self.function)
        return self._as_callee[code]


@typeof_impl.register(_Kernel)
def _type_of_kernel(callee: _Kernel, _context: Any) -> Any:
    return numba.typeof(callee.as_callee())


def _kinds(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Tell apart whatever `numba.typeof` does, which is too slow to ask at every call."""
    kinds: list[Any] = []
    for argument in arguments:
        kind = type(argument)
        if kind is np.ndarray:
            flags = argument.flags
            layout = flags.c_contiguous, flags.f_contiguous, flags.aligned, flags.writeable
            kinds.append((argument.dtype, argument.ndim, layout))
        elif kind in _ONE_NUMBA_TYPE or (kind is int and -(2**63) < argument < 2**63):
            kinds.append(kind)
        elif isinstance(argument, tuple):
            kinds.append((kind, _kinds(argument)))
        else:
            kinds.append(numba.typeof(argument))
    return tuple(kinds)


def _tuple_classes(values: tuple[Any, ...]) -> list[Any]:
    """List the named tuples among the types, whose order of fields a signature does not give."""
    return [(type(value), _tuple_classes(value)) for value in values if isinstance(value, tuple)]


def _describe(value: Any) -> str:
    """Spell out all that numba compiles: bytecode, and each constant and callee that it names.

    It is read from memory. The files on disk may have changed since they were imported.
    """
    seen: dict[FunctionType, int] = {}

    def spelled(value: Any, names: tuple[str, ...] = ()) -> Any:
        if isinstance(value, _Kernel):
            return spelled(value.options), spelled(value.function)
        if is_jitted(value):
            return spelled(value.targetoptions), spelled(value.py_func)
        if isinstance(value, FunctionType):
            if value in seen:
                return seen[value]
            seen[value], names = len(seen), _names_in(value.__code__)
            used = {name: value.__globals__[name] for name in names if name in value.__globals__}
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            return spelled((value.__code__, value.__defaults__, enclosed, used), names)
        if isinstance(value, CodeType):
            parts = value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames
            return value.co_qualname, parts, spelled(value.co_consts)
        if isinstance(value, ModuleType):
            if value.__name__.partition(".")[0] in _KNOWN_BY_VERSION:
                return value.__name__
            return spelled({name: vars(value).get(name) for name in names}, names)
        if isinstance(value, dict):
            return [(key, spelled(item, names)) for key, item in value.items()]
        if isinstance(value, tuple | list):
            return spelled(type(value)), [spelled(item, names) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, np.ndarray):
            return value.dtype, value.shape, value.tobytes()
        if isinstance(value, type) and hasattr(value, "_fields"):  # a named tuple
            return value, value._fields, getattr(value, "_field_defaults", None)
        return value

    return repr(spelled(value))


def _names_in(code: CodeType) -> tuple[str, ...]:
    inner = [_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return sum(inner, code.co_names)
