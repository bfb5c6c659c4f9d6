"""Numba kernels, compiled on first use and then kept on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from firmloc.support.kernel_store import keep_on_disk

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function on first use, with IEEE arithmetic."""
    return _stored(function)


def vector_kernel(function: F) -> F:
    """Like `kernel`, but sums may be reordered, so that loops use vector instructions."""
    return _stored(function, fastmath={"reassoc", "contract", "nsz"})


def inlined(function: F) -> F:
    """A small piece of a kernel's inner loop."""
    return cast(F, numba.njit(error_model="numpy", inline="always")(function))


def _stored(function: F, **options: Any) -> F:
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        keep_on_disk(function, dispatcher)
    return cast(F, dispatcher)
