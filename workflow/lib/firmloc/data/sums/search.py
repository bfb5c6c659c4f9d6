"""All the searches, from the best informed to the least."""

from collections.abc import Sequence

import numpy as np

from firmloc.data.sums import by_code, by_numbers, by_place
from firmloc.data.sums.evidence import Grid
from firmloc.data.sums.ledger import Ledger, Sum

_MOST_ROUNDS = 24


def find_sums(grid: Grid, codes: Sequence[str]) -> list[Sum]:
    """The sums among the rows. Exact numbers overrule what a code only suggests."""
    sums = _search(grid, codes, set())
    # The code 1 opens 10 and 11, whose plants fit inside its own, but it may hold 20 and 30 too.
    loose = {s.wholes[0] for s in sums if s.times == 1 and not grid.adds_up(s.wholes, s.parts)}
    if not loose:
        return sums
    uncoded = _search(grid, codes, loose)
    exact = {s.wholes[0] for s in uncoded if grid.adds_up(s.wholes, s.parts)}
    return _search(grid, codes, loose & exact) if loose & exact else sums


def _search(grid: Grid, codes: Sequence[str], not_by_stems: set[int]) -> list[Sum]:
    """After each find the searches start again, since wholes may have wholes of their own."""
    ledger = Ledger(grid, codes)
    by_code.find_by_stems(ledger, not_by_stems)
    units, coded = ledger.is_top.copy(), ledger.is_whole.copy()

    def anywhere(ledger: Ledger) -> None:
        # Unions of countries overlap, so a row may be a part of several.
        tops, rest = ledger.tops(), np.flatnonzero(units & (coded | ~ledger.is_whole))
        for rows in [tops] if np.array_equal(tops, rest) else [rest, tops]:
            by_place.find_distant(ledger, rows)
            by_numbers.find_scattered(ledger, rows)

    searches = (
        by_place.find_adjacent,
        by_numbers.find_copies,
        by_code.find_by_blocks,
        by_code.find_by_shapes,
        by_numbers.find_total,
        anywhere,
        by_numbers.find_level,
        by_numbers.find_in_small_table,
    )
    for _ in range(_MOST_ROUNDS):
        before = len(ledger.sums)
        for search in searches:
            if ledger.is_top.any() and len(ledger.sums) == before:
                search(ledger)
        if len(ledger.sums) == before:
            break
    return ledger.sums
