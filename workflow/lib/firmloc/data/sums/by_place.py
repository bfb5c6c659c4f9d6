"""Sums of rows that stand together, as under a heading or above a subtotal."""

import math
from typing import NamedTuple

import numpy as np

from firmloc.data.sums.evidence import Grid, evidence_of_pairs
from firmloc.data.sums.ledger import Ledger
from firmloc.support.arrays import Ints

_SKETCH_COLUMNS = 8  # pooled columns, on which all runs are screened at once
_MOST_WEIGHED = 100_000  # cells, of the runs that screen best
_FAR_WHOLES, _MOST_ROWS_FOR_FAR = 30, 5000


class Run(NamedTuple):
    """The rows order[first:end], which may add up to the row `whole`."""

    evidence: float
    whole: int
    first: int
    end: int


def find_adjacent(ledger: Ledger) -> None:
    """A whole just above its parts, or just below. Successive blocks pool their evidence."""
    for direction in (1, -1):
        order = ledger.tops()[::direction]
        places = np.flatnonzero(~ledger.is_whole[order])
        runs = _runs(ledger.grid, order, order[places], places + 1)
        best = {run.first - 1: run for run in sorted(runs)}
        onwards: dict[int, float] = {}
        for at in sorted(best, reverse=True):
            onwards[at] = best[at].evidence + onwards.get(best[at].end, 0.0)
        # A chain of blocks from the table's first row to its last is one try, and not one of many.
        for start in sorted(onwards, key=lambda at: -onwards[at]):
            chain, at = [], start
            while at in best:
                chain.append(best[at])
                at = best[at].end
            tiles = len(chain) > 1 and start <= 1 and at >= order.size - 1
            weight = onwards[start] - math.log(2 if tiles else 2 * order.size)
            for run in chain:
                if ledger.is_top[order[run.first - 1 : run.end]].all():
                    ledger.enter([run.whole], order[run.first : run.end], weight)


def find_distant(ledger: Ledger, order: Ints) -> None:
    """A whole anywhere, as when all the regions follow all the districts."""
    wholes = ledger.largest(
        np.flatnonzero(~ledger.is_whole & (ledger.grid.totals > 0)), _FAR_WHOLES
    )
    if order.size > _MOST_ROWS_FOR_FAR or not wholes.size:
        return
    firsts = np.tile(np.arange(order.size), wholes.size)
    for run in sorted(_runs(ledger.grid, order, wholes.repeat(order.size), firsts), reverse=True):
        if run.whole not in (parts := order[run.first : run.end]) and len(parts) > 1:
            ledger.enter([run.whole], parts, run.evidence - math.log(firsts.size))


def _runs(grid: Grid, order: Ints, wholes: Ints, firsts: Ints) -> list[Run]:
    """For each whole, the run from its first place that comes nearest, if the numbers favour it."""
    width = grid.values.shape[1]
    edges = np.unique(np.arange(_SKETCH_COLUMNS) * width // _SKETCH_COLUMNS)
    sketch = np.add.reduceat(grid.values, edges, axis=1)
    running, totals = _running(sketch[order]), _running(grid.totals[order])
    reach = np.searchsorted(totals, totals[firsts] + grid.totals[wholes] - 1e-6)
    wholes, firsts = np.tile(wholes, 2), np.tile(firsts, 2)
    ends = np.minimum(np.append(reach - 1, reach), order.size)
    gap = sketch[wholes] - (running[ends] - running[firsts])
    misfit = (gap**2 / (sketch[wholes] + grid.step)).mean(axis=1)
    possible = (ends > firsts) & (np.abs(gap).sum(axis=1) < 0.3 * grid.totals[wholes])
    if not grid.withheld.any():
        possible &= misfit < 0.5 * grid.step  # Poisson noise would make it 2
    chosen = np.flatnonzero(possible)
    if not chosen.size:
        return []
    chosen = chosen[np.argsort((misfit / grid.totals[wholes].clip(1))[chosen], kind="stable")]
    chosen = chosen[: max(_MOST_WEIGHED // width, 300)]
    wholes, firsts, ends = wholes[chosen], firsts[chosen], ends[chosen]
    values, hidden = _running(grid.values[order]), _running(grid.withheld[order])
    whole = np.where(grid.withheld[wholes] > 0, np.nan, grid.values[wholes])
    # The whole could have fallen anywhere within the row at which the run stops.
    stops = grid.totals[order[ends - 1]]
    parts = values[ends] - values[firsts], hidden[ends] - hidden[firsts]
    found = evidence_of_pairs(grid, whole, *parts, ends - firsts + 1, stops)
    # In a table sorted by size, a row is bound to be near the next.
    found[ends - firsts == 1] -= np.log(grid.totals[wholes]).clip(0)[ends - firsts == 1]
    rows = zip(found.tolist(), wholes.tolist(), firsts.tolist(), ends.tolist(), strict=True)
    return [Run(*row) for row in rows if row[0] > 0]


def _running(values: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros((1, *values.shape[1:])), values.cumsum(axis=0)])
