"""Sums that are exact, found by trying every subset of a few rows.

In a small table a match counts as one chance in the size of each cell, even if all are round.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from firmloc.data.sums.evidence import Grid
from firmloc.data.sums.ledger import FOR_AN_EXACT_SUM, FOR_CERTAINTY, Ledger
from firmloc.support.arrays import Floats

_MOST_ROWS = 14  # all their subsets are tried
_MOST_CHOICES = 20  # a whole that has more exact subsets than this shows nothing

Block = tuple[int, int]  # a whole's place among the rows, and its parts' places as bits


def chance_of_exact(grid: Grid, whole: int) -> float:
    """Columns in which the whole is the same count once, as they may be copies."""
    return math.exp(-float(np.log1p(np.unique(grid.values[whole])).sum()))


def find_exact(ledger: Ledger) -> None:
    """Wholes whose parts are all the other rows or, failing that, a single whole."""
    rows = ledger.largest(_MOST_ROWS + 1)
    if rows.size > _MOST_ROWS:
        return
    subsets = _matching_subsets(ledger.grid.values[rows])
    chances = [chance_of_exact(ledger.grid, row) for row in rows]

    def ways(whole: int, parts: int, among: int) -> float:
        return math.comb(among.bit_count() - 1, parts.bit_count()) * chances[whole]

    @cache
    def cover(left: int) -> tuple[float, tuple[Block, ...]]:
        """The least likely split of these rows into wholes and parts. The largest is a whole."""
        if not left:
            return 1.0, ()
        whole = next(_places(left))
        found: list[tuple[float, tuple[Block, ...]]] = [(math.inf, ())]
        for parts in (parts for parts in subsets[whole] if parts & left == parts):
            rest, blocks = cover(left & ~parts & ~(1 << whole))
            found.append((rest * ways(whole, parts, left), ((whole, parts), *blocks)))
        return min(found)

    def enter(whole: int, parts: int, accidents: float) -> None:
        ledger.enter([rows[whole]], rows[list(_places(parts))], max(accidents, FOR_CERTAINTY))

    everything = 2**rows.size - 1
    accidents, blocks = cover(everything)
    if accidents < FOR_AN_EXACT_SUM and any(parts.bit_count() > 1 for _, parts in blocks):
        for block in blocks:
            enter(*block, accidents)
        return
    if np.count_nonzero(ledger.grid.values[rows].any(axis=0)) < 2:
        return
    for whole in reversed(range(rows.size)):
        for parts in (parts for parts in subsets[whole] if parts.bit_count() > 1):
            if (accidents := ways(whole, parts, everything) * rows.size) < FOR_AN_EXACT_SUM:
                enter(whole, parts, accidents)


def exact_subset(whole: Floats, rows: Floats) -> list[int]:
    """The fewest rows that add up to `whole`, if any do. The search meets in the middle."""
    keys, half = _keys(np.vstack([whole, rows])), len(rows) // 2
    _, first, second = np.intersect1d(
        keys[0] - _subset_sums(keys[1 : 1 + half]),
        _subset_sums(keys[1 + half :]),
        return_indices=True,
    )
    subsets = (first | second << half)[:_MOST_CHOICES].tolist()
    return list(_places(min(subsets, key=int.bit_count, default=0)))


def _matching_subsets(values: Floats) -> list[list[int]]:
    """For each row, the sets of later rows that add up to it in every column."""
    keys, found = _keys(values), []
    sums = _subset_sums(keys)
    for at, key in enumerate(keys):
        equal = np.flatnonzero(sums == key)
        later = equal[(equal > 0) & (equal % 2 ** (at + 1) == 0)].tolist()
        found.append(later if len(later) <= _MOST_CHOICES else [])
    return found


def _keys(values: Floats) -> np.ndarray:
    """Random weights turn each row into one number. The sums wrap around, which does no harm."""
    weights = np.random.default_rng(0).integers(2**63, size=values.shape[1], dtype=np.uint64)
    whole_numbers = np.rint(np.minimum(values * 1000, 1e18)).astype(np.uint64)
    return np.asarray((whole_numbers * weights).sum(axis=1))


def _subset_sums(keys: np.ndarray) -> np.ndarray:
    """The bits of a sum's place say which keys it has."""
    sums = np.zeros(1, np.uint64)
    for key in keys:
        sums = np.concatenate([sums, sums + key])
    return sums


def _places(bits: int) -> Iterator[int]:
    return (at for at in range(bits.bit_length()) if bits >> at & 1)
