"""The sums found so far. A whole then stands for its parts, so that wider sums can be found."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from firmloc.data.sums.evidence import Grid
from firmloc.support.arrays import Ints

# The number of accidents that a search may be expected to turn up in one file.
FOR_A_WARNING, FOR_CERTAINTY = 1e-3, 1e-6
FOR_AN_EXACT_SUM = 0.02  # in a small table: few studies have one, and it draws only a warning
_FEWEST_PARTS_FOR_CERTAINTY = 4  # invented data often have a row that is the sum of two others


class Sum(NamedTuple):
    wholes: list[int]  # one row, or a level of rows that together match the parts
    parts: list[int]  # with their own parts
    certain: bool  # the numbers leave no doubt, and the codes or the place of the row bear them out
    of_all: bool  # the whole is the total of the table


class Ledger:
    def __init__(self, grid: Grid, codes: Sequence[str], left_out: Iterable[int]) -> None:
        self.grid, self.codes = grid, codes
        self.is_live = (grid.totals > 0) | grid.withheld.any(axis=1)
        self.is_live[list(left_out)] = False
        self.sums: list[Sum] = []
        self._below: dict[int, list[int]] = {}

    def live(self) -> Ints:
        return np.flatnonzero(self.is_live)

    def largest(self, most: int) -> Ints:
        live = self.live()
        return live[np.argsort(-self.grid.totals[live], kind="stable")[:most]]

    def enter(
        self,
        wholes: Sequence[int],
        parts: Sequence[int] | Ints,
        accidents: float,
        by_code: bool = False,
    ) -> bool:
        """False if one of the rows is a part of another sum already."""
        if not (self.is_live[wholes].all() and self.is_live[parts].all()):
            return False
        below = [row for part in parts for row in (int(part), *self._below.get(int(part), []))]
        of_all = len(parts) + len(wholes) == self.is_live.sum()
        borne_out = by_code or (of_all and len(parts) >= _FEWEST_PARTS_FOR_CERTAINTY)
        certain = borne_out and accidents < FOR_CERTAINTY
        self.sums.append(Sum([int(whole) for whole in wholes], below, bool(certain), bool(of_all)))
        self._below.setdefault(int(wholes[0]), []).extend(below)
        self.is_live[parts] = False
        return True
