"""Which rows of a table lie within which, and so count plants twice or lose them."""

from collections.abc import Sequence

import numpy as np

from firmloc.ingest.sums.evidence import Grid, Ledger, Sum
from firmloc.ingest.sums.searches import (
    find_adjacent,
    find_by_blocks,
    find_by_shapes,
    find_by_stems,
    find_copies,
    find_distant,
    find_in_small_table,
    find_level,
    find_scattered,
    find_total,
)

_MOST_IN_A_SMALL_CELL = 10
_MOST_SEARCHES = 4
_MOST_ROUNDS = 24


class Hierarchy:
    """The sums of a table, as wholes above their parts."""

    def __init__(self, grid: Grid, codes: Sequence[str], exact: bool = False) -> None:
        """Index the codes. `exact` is for a register, whose wide codes may have own plants."""
        self.grid, self.sums = grid, list[Sum]()
        self._parts: dict[int, list[int]] = {}
        rows = np.ones(len(codes), bool)
        for _ in range(_MOST_SEARCHES):  # the sums that were found can hide others
            sums = find_sums(grid.only(rows), codes)
            sums = [s for s in sums if not exact or grid.adds_up(s.wholes * s.times, s.parts)]
            if not sums:
                break
            self.sums += sums
            for one in sums:
                for whole in one.wholes:
                    self._parts.setdefault(whole, []).extend(one.parts)
            rows = self.without_doubles(rows)

    def below(self, rows: Sequence[int]) -> list[int]:
        """The parts of `rows`, with their own parts."""
        descendants: set[int] = set()
        waiting = list(rows)
        while waiting:
            new = set(self._parts.get(waiting.pop(), [])) - descendants
            descendants |= new
            waiting += new
        return sorted(descendants)

    def doubled(self, kept: np.ndarray) -> list[Sum]:
        """The sums of which both a whole and something below it are kept."""
        return [
            s for s in self.sums if kept[s.wholes].any() and kept[self.below(s.wholes[:1])].any()
        ]

    def shortfall(self, one: Sum) -> float:
        """The plants that only the whole holds, beyond what rounding and small cells explain."""
        grid = self.grid
        gap = float(grid.totals[one.wholes].sum() - grid.totals[one.parts].sum())
        small = _MOST_IN_A_SMALL_CELL * grid.withheld[one.parts].sum()
        explained = grid.rounding(len(one.parts)) + small * grid.totals[one.parts].any()
        return gap if gap > explained + 0.001 * grid.totals[one.wholes].sum() else 0.0

    def counted_elsewhere(self, kept: np.ndarray) -> np.ndarray:
        """The rows left out whose plants are in kept rows, or in a wider row left out too."""
        elsewhere = np.zeros(kept.size, bool)
        for one in self.sums:
            below = self.below(one.wholes[:1])
            is_above_kept = kept[below].any() and not kept[one.wholes].any()
            elsewhere[one.wholes if is_above_kept else below] = True
        return elsewhere & ~kept

    def lost(self, kept: np.ndarray) -> dict[int, float]:
        """The plants that its parts lack, for each whole that is left out in their favour."""
        inside = set(self.below(np.flatnonzero(kept).tolist()))
        return {
            one.wholes[0]: gap
            for one in self.sums
            if (gap := self.shortfall(one)) and not kept[one.wholes].any()
            if one.wholes[0] not in inside and kept[self.below(one.wholes[:1])].any()
        }

    def without_doubles(self, kept: np.ndarray) -> np.ndarray:
        """The finest rows of `kept`, but a whole in place of parts that do not cover it."""
        left, sums = kept.copy(), self.doubled(kept)
        lowest = [s for s in sums if not any(part in self._parts for part in s.parts)]
        # If most wholes lack a little, as where cells are withheld, the parts are still wanted.
        usual = len(lowest) > 2 and 2 * sum(self.shortfall(s) > 0 for s in lowest) > len(lowest)
        for one in sums:
            gap, below = self.shortfall(one), self.below(one.wholes[:1])
            is_small = gap < 0.2 * self.grid.totals[one.wholes].sum()
            is_of_all = kept.sum() - kept[below].sum() < 2
            stays = gap and not is_of_all and not (is_small and (usual or one not in lowest))
            left[below if stays else one.wholes] = False
        return left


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
    find_by_stems(ledger, not_by_stems)
    units, coded = ledger.is_top.copy(), ledger.is_whole.copy()

    def anywhere(ledger: Ledger) -> None:
        # Unions of countries overlap, so a row may be a part of several.
        tops, rest = ledger.tops(), np.flatnonzero(units & (coded | ~ledger.is_whole))
        for rows in [tops] if np.array_equal(tops, rest) else [rest, tops]:
            find_distant(ledger, rows)
            find_scattered(ledger, rows)

    searches = (
        find_adjacent,
        find_copies,
        find_by_blocks,
        find_by_shapes,
        find_total,
        anywhere,
        find_level,
        find_in_small_table,
    )
    for _ in range(_MOST_ROUNDS):
        before = len(ledger.sums)
        for search in searches:
            if ledger.is_top.any() and len(ledger.sums) == before:
                search(ledger)
        if len(ledger.sums) == before:
            break
    return ledger.sums
