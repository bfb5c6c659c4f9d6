"""All the searches, from the best informed to the least."""

from collections.abc import Sequence

from firmloc.data.sums.by_code import find_by_shapes, find_by_stems
from firmloc.data.sums.by_place import find_adjacent, find_distant
from firmloc.data.sums.by_size import (
    find_grand_total,
    find_level,
    find_scattered,
    find_total_of_levels,
)
from firmloc.data.sums.evidence import Grid
from firmloc.data.sums.exact import find_exact
from firmloc.data.sums.ledger import Ledger, Sum

_SEARCHES = (
    find_by_stems,
    find_adjacent,
    find_distant,
    find_scattered,
    find_by_shapes,
    find_grand_total,
    find_exact,
    find_level,
)
_MOST_ROUNDS = 4


def find_sums(grid: Grid, codes: Sequence[str]) -> list[Sum]:
    """A wide sum can hide the narrower ones among its parts, so these are searched again."""
    levels = Ledger(grid, codes, ())
    if levels.is_live.sum() > 2:
        find_total_of_levels(levels)
    sums: list[Sum] = []
    for _ in range(_MOST_ROUNDS):
        found = [whole for one in sums for whole in one.wholes]
        _search_upwards(ledger := Ledger(grid, codes, found))
        if not ledger.sums and levels.sums:  # the total may have stood in the way
            _search_upwards(ledger := Ledger(grid, codes, found + levels.sums[0].wholes))
        if not ledger.sums:
            break
        sums += ledger.sums
    return sums + levels.sums


def _search_upwards(ledger: Ledger) -> None:
    for _ in range(_MOST_ROUNDS):
        before = len(ledger.sums)
        for search in _SEARCHES:
            if ledger.is_live.sum() > 2:
                search(ledger)
        if len(ledger.sums) == before:
            return
