"""Sums of rows that stand together, as under a heading or above a subtotal."""

import math

import numpy as np
from scipy.special import gammainc

from firmloc.data.sums.evidence import WITHHELD, chance_of_match, chance_of_spread
from firmloc.data.sums.ledger import FOR_A_WARNING, Ledger
from firmloc.support.arrays import Floats, Ints

_SKETCH_COLUMNS = 8  # pooled columns, on which all runs are screened at once
_ALWAYS_CHECKED, _MOST_CHECKED = 25, 5000  # of the runs that screen best
_FAR_WHOLES, _MOST_ROWS_FOR_FAR = 40, 5000
_FALSE_SHARE = 0.1  # of the runs that are accepted together


class Runs:
    """The live rows in one order, with running sums. A run is order[first:end]."""

    def __init__(self, ledger: Ledger, order: Ints) -> None:
        self.ledger, self.order, grid = ledger, order, ledger.grid
        width = grid.values.shape[1]
        edges = np.unique(np.arange(_SKETCH_COLUMNS) * width // _SKETCH_COLUMNS)
        self.sketch = np.add.reduceat(grid.values, edges, axis=1)[order]
        self.running = np.vstack([np.zeros(edges.size), self.sketch.cumsum(axis=0)])
        self.running_total = self.running.sum(axis=1)

    def matches(self, wholes: Ints, firsts: Ints, tries: int) -> list[tuple[float, int, int, int]]:
        """(chance, whole, first, end) of the runs that match, the least likely accident first."""
        sizes = self.sketch.sum(axis=1)[wholes]
        reach = np.searchsorted(self.running_total, self.running_total[firsts] + sizes)
        wholes, firsts, ends = np.tile(wholes, 2), np.tile(firsts, 2), np.append(reach - 1, reach)
        ends = np.minimum(ends, self.order.size)
        possible = (ends > firsts) & ((wholes < firsts) | (wholes >= ends))
        wholes, firsts, ends = wholes[possible], firsts[possible], ends[possible]
        screened = self._screen(wholes, firsts, ends)
        ranked = np.argsort(screened, kind="stable")[:_MOST_CHECKED]
        promising = (np.arange(ranked.size) < _ALWAYS_CHECKED) | (screened[ranked] * tries < 100)
        found = set()
        for at in ranked[promising & np.isfinite(screened[ranked])]:
            whole, first, end = int(wholes[at]), int(firsts[at]), int(ends[at])
            chance = chance_of_match(self.ledger.grid, [self.order[whole]], self.order[first:end])
            if math.isfinite(chance):  # any one of the run's rows might have been its last
                found.add((chance * (end - first), whole, first, end))
        return sorted(found)

    def enter(self, match: tuple[float, int, int, int], accidents: float) -> None:
        _, whole, first, end = match
        self.ledger.enter([self.order[whole]], self.order[first:end], accidents)

    def _screen(self, wholes: Ints, firsts: Ints, ends: Ints) -> Floats:
        grid, whole = self.ledger.grid, self.sketch[wholes]
        summed = np.maximum(self.running[ends] - self.running[firsts], 0)
        size, parts = np.maximum(whole.sum(axis=1), 1e-9), ends - firsts
        allowed = WITHHELD * size + grid.rounding(parts, grid.values.shape[1])
        near = np.abs(whole - summed).sum(axis=1) <= allowed
        of_size = (2 * np.abs(size - summed.sum(axis=1)) + grid.step) * parts / size
        screened = np.full(wholes.size, np.inf)
        screened[near] = of_size[near] * chance_of_spread(whole[near], summed[near], grid.step)
        return screened


def find_adjacent(ledger: Ledger) -> None:
    """A whole just above its parts, or just below them."""
    for direction in (1, -1):
        runs = Runs(ledger, ledger.live()[::direction])
        places = np.arange(runs.order.size)
        tries = 2 * places.size
        matches = runs.matches(places, places + 1, tries)
        several = [match for match in matches if match[3] - match[2] > 1]
        accepted = _tiling(matches, places.size) or _too_many(several, tries)
        # Two rows with one equal number may only share a wider area's figure.
        alone = matches if ledger.grid.values.shape[1] > 2 else several
        accepted += [match for match in alone if match[0] * tries < FOR_A_WARNING]
        for match in sorted(set(accepted), key=lambda match: (match[3] - match[2], match)):
            runs.enter(match, match[0] * tries)


def find_distant(ledger: Ledger) -> None:
    """A whole anywhere, as when all the regions follow all the districts."""
    order = ledger.live()
    if order.size > _MOST_ROWS_FOR_FAR:
        return
    runs, wholes = Runs(ledger, order), np.searchsorted(order, ledger.largest(_FAR_WHOLES))
    tries = wholes.size * order.size
    places = np.tile(np.arange(order.size), wholes.size)
    matches = runs.matches(wholes.repeat(order.size), places, tries)
    for match in sorted(matches, key=lambda match: (match[3] - match[2], match)):
        if match[0] * tries < FOR_A_WARNING and match[3] - match[2] > 1:
            runs.enter(match, match[0] * tries)


def _tiling(
    matches: list[tuple[float, int, int, int]], size: int
) -> list[tuple[float, int, int, int]]:
    """Blocks that follow each other through the whole table, but for a total at either end."""
    best = {match[1]: match for match in reversed(matches)}
    for at in (0, 1):
        blocks = []
        while at in best:
            blocks.append(best[at])
            at = best[at][3]
        if at >= size - 1 and len(blocks) > 1 and math.prod(b[0] for b in blocks) < 0.01:
            return blocks
    return []


def _too_many(
    matches: list[tuple[float, int, int, int]], tries: int
) -> list[tuple[float, int, int, int]]:
    """The closest matches, if there are far more of them than accidents would give."""
    expected = np.array([match[0] * tries for match in matches])
    count = np.arange(1, expected.size + 1)
    beyond = (expected <= _FALSE_SHARE * count) & (gammainc(count, expected) < FOR_A_WARNING / 10)
    return matches[: count[beyond].max(initial=0)]
