"""Numba kernels, compiled on first use and then kept on disk.

A call looks for its compiled form in three places, each slower than the last: as machine code
that needs no numba (`machine_code`), in numba's form (`kernel_store`), and from numba's compiler.
"""

import inspect
import os
from collections.abc import Callable, Iterator
from functools import cached_property, update_wrapper
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from firmloc.support import machine_code

F = TypeVar("F", bound=Callable[..., Any])

_LAYOUT_FLAGS = 0x503  # contiguous by rows, contiguous by columns, aligned, writeable
_SIMPLE_TYPES = {float, bool, type(None), np.random.Generator, np.float64, np.int64, np.bool_}


def kernel(function: F) -> F:
    """Compile a function on first use, with IEEE arithmetic."""
    return _lazily(function)


def vector_kernel(function: F) -> F:
    """Like `kernel`, but sums may be reordered, so that loops use vector instructions."""
    return _lazily(function, fastmath={"reassoc", "contract", "nsz"})


def inlined(function: F) -> F:
    """A small piece of a kernel's inner loop."""
    return _lazily(function, inline="always")


def _lazily(function: F, **options: Any) -> F:
    if os.getenv("NUMBA_DISABLE_JIT", "0") != "0":
        return function
    return cast(F, _Kernel(cast(FunctionType, function), options))


class _Kernel:
    """Stands for numba's dispatcher, so that numba is imported only if there is work for it."""

    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self._function, self._options = function, options
        self._by_kinds: dict[tuple[Any, ...], Callable[..., Any]] = {}
        self._argument_count = function.__code__.co_argcount
        self._made: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != self._argument_count:
            bound = self._signature.bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        try:
            kinds = _kinds(arguments)
        except _OtherKind:
            return self._dispatcher()(*arguments)
        if kinds not in self._by_kinds:
            self._by_kinds[kinds] = self._compiled_for(kinds, arguments)
        return self._by_kinds[kinds](*arguments)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._dispatcher(), name)

    def __reduce__(self) -> str:
        return self._function.__qualname__

    @cached_property
    def _signature(self) -> inspect.Signature:
        return inspect.signature(self._function)

    def _compiled_for(self, kinds: tuple[Any, ...], arguments: tuple[Any, ...]) -> Any:
        if loaded := machine_code.load(self._function, kinds):
            return loaded
        from firmloc.support.kernel_store import machine_code_of

        dispatcher = self._dispatcher()
        if machine_code.is_supported() and (code := machine_code_of(dispatcher, arguments)):
            machine_code.save(self._function, kinds, code)
        return dispatcher

    def _dispatcher(self) -> Any:
        if self._made is None:
            import numba

            from firmloc.support.kernel_store import keep_on_disk

            # Numba gets a twin of the function, in whose globals each kernel is numba's own.
            function, names = self._function, dict(self._function.__globals__)
            twin = FunctionType(
                function.__code__, names, None, function.__defaults__, function.__closure__
            )
            twin.__qualname__ = function.__qualname__
            self._made = numba.njit(error_model="numpy", **self._options)(twin)
            keep_on_disk(function, self._made)
            for name in _names_in(function.__code__):
                if isinstance(names.get(name), _Kernel):
                    names[name] = names[name]._dispatcher()
        return self._made


class _OtherKind(Exception):
    """Only numba can tell which compiled form such an argument needs."""


def _kinds(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Arguments of the same kinds must have the same types in numba."""
    kinds: list[Any] = []
    for argument in arguments:
        kind = type(argument)
        if kind is np.ndarray:
            kinds.append((argument.dtype, argument.ndim, argument.flags.num & _LAYOUT_FLAGS))
        elif kind in _SIMPLE_TYPES or (kind is int and -(2**63) < argument < 2**63):
            kinds.append(kind)
        elif isinstance(argument, tuple):
            kinds.append((kind, _kinds(argument)))
        else:
            raise _OtherKind
    return tuple(kinds)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
