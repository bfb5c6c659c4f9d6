"""The sums found so far. A whole then stands for its parts, so that wider sums can be found."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmloc.data.sums.evidence import Grid, Rows
from firmloc.support.arrays import Ints

# Evidence, less the logarithm of a search's tries. One search of a clean table reaches the first
# less than once in a thousand.
FOR_A_WARNING, FOR_CERTAINTY = math.log(1e3), math.log(1e8)
# The odds at which a row that equals all the others is no accident. A capital that is due half of
# the plants seldom has just that, but often comes within rounding of it.
_AGAINST_AN_EXACT_TOTAL, _AGAINST_A_ROUNDED_TOTAL = 2e3, 1e5


class Sum(NamedTuple):
    """Rows whose plants are in other rows too."""

    wholes: list[int]  # one row, or a level of rows that together match the parts
    parts: list[int]
    certain: bool
    times: int = 1  # how often the parts hold the whole, if they are of several levels


class Ledger:
    """A table's rows with their codes, and the sums among them."""

    def __init__(self, grid: Grid, codes: Sequence[str]) -> None:
        self.grid, self.codes = grid, codes
        self.is_top = (grid.totals > 0) | grid.withheld.any(axis=1)  # in no sum as a part
        self.is_whole = np.zeros(len(codes), bool)
        self.sums: list[Sum] = []

    def tops(self) -> Ints:
        """The rows that are no part of another, in the order of the file."""
        return np.flatnonzero(self.is_top)

    def largest(self, rows: Ints, most: int | None = None) -> Ints:
        """The largest of `rows`, in falling order."""
        return rows[np.argsort(-self.grid.totals[rows], kind="stable")[:most]]

    def enter(
        self, wholes: Rows, parts: Rows, weight: float, by_code: bool = False, times: int = 1
    ) -> None:
        """Note a sum, if `weight` is enough. To be certain, one of few parts needs more."""
        if weight < FOR_A_WARNING or self.is_whole[wholes].all():
            return
        needed = FOR_CERTAINTY * (1 if by_code or len(parts) > 2 else 2)
        certain = weight >= needed or self._is_grand_total(wholes, parts, times)
        self.sums.append(Sum([*map(int, wholes)], [*map(int, parts)], certain, times))
        self.is_whole[wholes] = True
        self.is_top[parts if times == 1 else wholes] = False

    def _is_grand_total(self, wholes: Rows, parts: Rows, times: int) -> bool:
        """A table has one such try, and the largest of k rows is half of all about once in k."""
        grid, is_of_all = self.grid, self.is_top[[*wholes, *parts]].sum() == self.is_top.sum()
        if len(wholes) > 1 or not is_of_all or not grid.adds_up([*wholes] * times, parts):
            return False
        odds = np.count_nonzero(grid.totals[parts]) * grid.totals[wholes[0]]
        if times * grid.totals[wholes[0]] == grid.totals[parts].sum():
            return bool(odds > _AGAINST_AN_EXACT_TOTAL * grid.step)
        return bool(odds > _AGAINST_A_ROUNDED_TOTAL * grid.rounding(len(parts)))
