"""Array types, and the checks that stand in front of the kernels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Complexes = NDArray[np.complex128]
Seed = int | np.random.Generator | np.random.SeedSequence | None


def as_counts(values: ArrayLike, name: str = "counts") -> Ints:
    """Convert to a new array of counts, or raise ValueError at the first entry that is not one."""
    array = np.asarray(values)
    if array.dtype.kind not in "iu":
        array = array.astype(float)
        refuse_where(~np.isfinite(array) | (array != np.floor(array)), array, name, "whole numbers")
    refuse_where(array < 0, array, name, "zero or more")
    return np.array(array, dtype=np.int64, order="C")


def as_count(value: Any, name: str) -> int:
    """Convert to one count, or raise ValueError."""
    if np.ndim(value) != 0:
        raise ValueError(f"{name} must be one number")
    return int(as_counts([value], name)[0])


def refuse_where(bad: NDArray[np.bool_], values: NDArray[Any], name: str, wanted: str) -> None:
    """Raise ValueError, naming the first of `values` that `bad` marks and what was `wanted`."""
    if bad.any():
        first = int(np.flatnonzero(bad)[0])
        raise ValueError(f"{name} must be {wanted}, but entry {first} is {values.flat[first]}")
