"""Array types, and the checks that stand in front of the kernels.

Pandas objects whose labels disagree are refused, and not reordered. Results are plain arrays, so
after a silent reordering the caller could not tell whose order a result follows.
"""

import sys
from collections.abc import Mapping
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


def zone_labels(value: object, along: str = "index") -> Any:
    """The index of a Series, or the axis `along` of a data frame. None for anything else."""
    pandas = sys.modules.get("pandas")  # slow to import, and no value is its own until then
    if pandas is None:
        return None
    if isinstance(value, pandas.DataFrame):
        return getattr(value, along)
    return value.index if isinstance(value, pandas.Series) else None


def row_labels(states: object, name: str) -> dict[str, Any]:
    """The zones of one state, of a frame's columns, or of each state in a list of Series."""
    if isinstance(states, list | tuple):
        return {f"{name}[{row}]": zone_labels(state) for row, state in enumerate(states)}
    return {name: zone_labels(states, along="columns")}


def require_same_zones(arguments: Mapping[str, object]) -> None:
    """Raise ValueError unless the Series and frames among them have one index, in one order."""
    require_same_labels({name: zone_labels(value) for name, value in arguments.items()})


def require_same_labels(labels: Mapping[str, Any]) -> None:
    """The same check, on what `zone_labels` gave."""
    given = [(name, index) for name, index in labels.items() if index is not None]
    for name, index in given[1:]:
        first_name, first = given[0]
        if not index.equals(first):
            raise ValueError(
                f"{first_name} and {name} have different indexes: "
                f"{_difference(first_name, list(first), name, list(index))}. "
                "Put them in one order with .reindex(), or pass .to_numpy() to match by position."
            )


def _difference(first_name: str, first: list[Any], name: str, other: list[Any]) -> str:
    for owner, codes, rest in ((first_name, first, set(other)), (name, other, set(first))):
        if alone := [label for label in codes if label not in rest]:
            return f"only {owner} has the zone {alone[0]!r}"
    for place, (one, two) in enumerate(zip(first, other, strict=False)):
        if one != two:
            return f"entry {place} is the zone {one!r} in {first_name}, but {two!r} in {name}"
    return "a zone is repeated" if len(first) != len(other) else "their labels differ in type"
