"""Which rows to leave out, so that no plant counts twice and none is lost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmloc.data.sums.evidence import Grid
from firmloc.data.sums.ledger import Sum
from firmloc.data.sums.search import find_sums

_MOST_IN_A_SMALL_CELL = 10
_MOST_TRIALS = 4


class Hierarchy:
    """The sums of a table, as wholes above their parts."""

    def __init__(self, grid: Grid, sums: Sequence[Sum]) -> None:
        self.grid, self.sums = grid, sums
        self._parts: dict[int, list[int]] = {}
        for one in sums:
            for whole in one.wholes:
                self._parts.setdefault(whole, []).extend(one.parts)

    def below(self, rows: Sequence[int]) -> list[int]:
        """The parts of `rows`, with their own parts."""
        found: set[int] = set()
        waiting = list(rows)
        while waiting:
            new = set(self._parts.get(waiting.pop(), [])) - found
            found |= new
            waiting += new
        return sorted(found)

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
        found = np.zeros(kept.size, bool)
        for one in self.sums:
            below = self.below(one.wholes[:1])
            is_above_kept = kept[below].any() and not kept[one.wholes].any()
            found[one.wholes if is_above_kept else below] = True
        return found & ~kept

    def lost(self, kept: np.ndarray) -> dict[int, float]:
        """By whole that is left out in favour of its parts: the plants that these lack."""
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


class Cure(NamedTuple):
    """The rows to keep, and the plants that only rows left out hold, which no choice could save."""

    kept: np.ndarray
    lost: float


def tried_cure(hierarchy: Hierarchy, codes: Sequence[str], kept: np.ndarray) -> Cure | None:
    """None unless what remains has no sum, and no more plants than the table's total."""
    grid, left, again = hierarchy.grid, kept, hierarchy
    for _ in range(_MOST_TRIALS):
        left = again.without_doubles(left)
        again = Hierarchy(grid, find_sums(grid.only(left), codes))
        if not again.doubled(left):
            break
    else:
        return None
    for one in (one for one in hierarchy.sums if one.times > 1):
        if grid.totals[left].sum() > 1.5 * grid.totals[one.wholes].sum():
            return None
    return Cure(left, sum(hierarchy.lost(left).values())) if left.sum() > 1 else None
