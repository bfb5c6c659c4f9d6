"""Sums that nothing but the numbers suggests: of all other rows, or of any of them."""

import math

import numpy as np

from firmloc.data.sums.evidence import Grid, chance_of_match
from firmloc.data.sums.exact import chance_of_exact, exact_subset
from firmloc.data.sums.ledger import FOR_A_WARNING, FOR_AN_EXACT_SUM, FOR_CERTAINTY, Ledger
from firmloc.support.arrays import Ints

_MOST_LEVELS = 8
_WHOLES_TRIED = 24  # the largest rows
_MOST_FOR_ALL_SUBSETS, _MOST_FOR_EXACT = 12, 28
_MOST_FOR_LEAST_SQUARES, _MOST_COLUMNS = 150, 200


def find_grand_total(ledger: Ledger) -> None:
    """The largest row, if the others add up to it."""
    grid, (whole, *parts) = ledger.grid, ledger.largest(len(ledger.codes)).tolist()
    chance = chance_of_match(grid, [whole], parts)
    # One row seldom equals all the others, so this needs less evidence than any other sum.
    if grid.totals[whole] and (chance < 20 * FOR_A_WARNING or _holds_all(grid, whole, parts)):
        ledger.enter([whole], parts, chance)


def find_total_of_levels(ledger: Ledger) -> None:
    """The largest row, if the others add up to it several times over, once for each level."""
    grid, (whole, *parts) = ledger.grid, ledger.largest(len(ledger.codes)).tolist()
    times = round(grid.totals[parts].sum() / max(grid.totals[whole], 1))
    if 1 < times <= _MOST_LEVELS and len(parts) > 2 * times:
        accidents = chance_of_match(grid, [whole], parts, times) * times * _MOST_LEVELS
        exact = (grid.values[parts].sum(axis=0) == times * grid.values[whole]).all()
        if accidents < FOR_A_WARNING or (exact and chance_of_exact(grid, whole) < FOR_AN_EXACT_SUM):
            ledger.enter([whole], parts, accidents)


def find_scattered(ledger: Ledger) -> None:
    """For each of the largest rows, the smaller rows that come nearest to it."""
    grid, wholes = ledger.grid, ledger.largest(_WHOLES_TRIED)
    for whole in wholes[::-1].tolist():
        if not (ledger.is_live[whole] and grid.totals[whole]):
            continue
        rows = _fitting_inside(ledger, whole)
        if rows.size < 2:
            continue
        parts = rows[_nearest_subset(grid, whole, rows)]
        if parts.size > 1:
            tries = float(math.comb(rows.size, parts.size) * parts.size * wholes.size)
            if (accidents := chance_of_match(grid, [whole], parts) * tries) < FOR_A_WARNING:
                ledger.enter([whole], parts, accidents)


def find_level(ledger: Ledger) -> None:
    """A few large rows that hold exactly half of each column, as regions beside their towns do."""
    grid, rows = ledger.grid, ledger.largest(len(ledger.codes))
    chosen = exact_subset(grid.values[rows].sum(axis=0) / 2, grid.values[rows[:_MOST_FOR_EXACT]])
    if not 1 < len(chosen) <= rows.size / 3:
        return
    # Any set of rows down to the smallest of these could have matched by accident.
    smallest = rows[chosen[-1]]
    chance = chance_of_exact(grid._replace(values=grid.values / grid.step), smallest)
    if (accidents := 2.0 ** (chosen[-1] + 1) * chance) < FOR_A_WARNING:
        # Parts in proportion to each other would overstate the evidence, so it is never certain.
        accidents = max(accidents, FOR_CERTAINTY)
        ledger.enter(rows[chosen].tolist(), np.delete(rows, chosen), accidents)


def _holds_all(grid: Grid, whole: int, parts: list[int]) -> bool:
    """Exactly, within rounding, or short by what withheld and unlisted cells can explain."""
    known = ~grid.withheld[whole]
    own, summed = grid.values[whole, known], grid.values[parts].sum(axis=0)[known]
    if len(parts) > 2 and (own == summed).all():
        return True
    rounding = grid.rounding(len(parts), 1)
    rounded = grid.step > 1 and own.sum() > 10 * rounding * own.size
    if len(parts) > 2 and rounded and (np.abs(own - summed) <= rounding).all():
        return True
    columns = np.count_nonzero(own)
    if len(parts) < 4 or (columns < 5 and not grid.withheld[parts].any()):
        return False
    complete = ~grid.withheld[parts][:, known].any(axis=0)
    return bool(
        (summed <= own + rounding).all()
        and summed[complete].sum() >= 0.95 * own[complete].sum()
        and summed.sum() >= (0.75 if columns >= 10 else 0.9) * own.sum()
    )


def _fitting_inside(ledger: Ledger, whole: int) -> Ints:
    grid = ledger.grid
    rows = ledger.largest(2 * _MOST_FOR_LEAST_SQUARES)
    limit = np.where(grid.withheld[whole], np.inf, grid.values[whole] + grid.step)
    inside = (grid.values[rows] <= limit).all(axis=1) & (grid.totals[rows] < grid.totals[whole])
    return rows[inside & (grid.totals[rows] > 0)][:_MOST_FOR_LEAST_SQUARES]


def _nearest_subset(grid: Grid, whole: int, rows: Ints) -> np.ndarray:
    """A mask of `rows`. Failing an exact sum, least squares serves if there are columns enough."""
    target = np.where(grid.withheld[whole], 0.0, grid.values[whole])
    columns = np.argsort(-target, kind="stable")[: min(_MOST_COLUMNS, np.count_nonzero(target))]
    may_try_all = columns.size > 2 and _MOST_FOR_ALL_SUBSETS < rows.size <= _MOST_FOR_EXACT
    if may_try_all and (exact := exact_subset(target, grid.values[rows])):
        return np.isin(np.arange(rows.size), exact)
    scale = np.sqrt(target[columns])
    matrix = grid.values[np.ix_(rows, columns)] / scale
    if rows.size > _MOST_FOR_ALL_SUBSETS and columns.size > 3:
        return _rounded_least_squares(matrix, scale)
    few = matrix[:_MOST_FOR_ALL_SUBSETS, :16]
    subsets = (np.arange(2 ** len(few))[:, None] >> np.arange(len(few))) & 1
    best = subsets[np.argmin(((subsets @ few - scale[:16]) ** 2).sum(axis=1))]
    return np.append(best, np.zeros(rows.size - len(few))).astype(bool)


def _rounded_least_squares(matrix: np.ndarray, target: np.ndarray) -> np.ndarray:
    from scipy.optimize import nnls  # slow to import

    try:
        return np.asarray(nnls(matrix.T, target)[0] > 0.5)
    except RuntimeError:  # it did not settle, as it would have on a true sum
        return np.zeros(len(matrix), bool)
