"""Sums that rest on the numbers alone: a grand total, or agreement across several sectors."""

import math
from functools import cache

import numpy as np

from firmloc.data.sums.evidence import Grid, evidence, row_keys
from firmloc.data.sums.ledger import FOR_A_WARNING, Ledger
from firmloc.support.arrays import Floats, Ints

_MOST_LEVELS = 8
_OF_A_TOTAL = math.log(10)  # many tables have one, so it needs less evidence than other sums
_OF_ANOTHER = math.log(300)  # a table that lists one union of areas is likely to list more
_WHOLES_TRIED, _MOST_FOR_EXACT, _MOST_FOR_LEAST_SQUARES = 12, 28, 150
_MOST_FOR_ALL_SPLITS = 10


def find_total(ledger: Ledger) -> None:
    """The largest row, if the others add up to it: once, or once for each of their levels."""
    grid, (whole, *parts) = ledger.grid, ledger.largest(ledger.tops()).tolist()
    times = round(grid.totals[parts].sum() / max(grid.totals[whole], 1))
    if not (1 <= times <= _MOST_LEVELS and len(parts) >= 2 * times):
        return
    weight = evidence(grid, [whole], parts, times)
    if times == 1 and (len(parts) > 2 or np.count_nonzero(grid.values[whole]) > 1):
        # A table has only one such try and many have a total, so a close match is worth a warning.
        slack = grid.rounding(len(parts)) / 2
        gaps = np.abs(grid.values[whole] - grid.values[parts].sum(axis=0))
        is_close = gaps.max() <= slack / math.sqrt(gaps.size) and grid.totals[whole] > 25 * slack
        if (is_close or not gaps.any()) and grid.totals[whole] > 30 and grid.dispersion > 0.1:
            weight = max(weight, FOR_A_WARNING)
    ledger.enter([whole], parts, weight + (_OF_A_TOTAL if times == 1 else -1), times=times)


def find_level(ledger: Ledger) -> None:
    """A few large rows that hold exactly half of each column, as regions beside their towns do."""
    grid, rows = ledger.grid, ledger.largest(ledger.tops())
    chosen = _exact_subset(grid.values[rows].sum(axis=0) / 2, grid.values[rows[:_MOST_FOR_EXACT]])
    if 1 < len(chosen) <= rows.size / 3:
        # Any set of rows down to the smallest of these could have matched by accident.
        weight = evidence(grid, rows[chosen], parts := np.delete(rows, chosen))
        ledger.enter(rows[chosen], parts, weight - (chosen[-1] + 2) * math.log(2))


def find_copies(ledger: Ledger) -> None:
    """One area under two codes, with the same counts."""
    grid, rows = ledger.grid, ledger.tops()
    rows = rows[np.count_nonzero(grid.values[rows], axis=1) > 1]
    _, first, same = np.unique(row_keys(grid.values[rows]), return_index=True, return_inverse=True)
    copies = np.flatnonzero(first[same] != np.arange(rows.size))
    sizes = np.sort(grid.totals[rows])
    # The tries: each pair as large whose sizes are within Poisson noise of each other.
    rivals = np.searchsorted(sizes, sizes + 2 * np.sqrt(sizes), "right") - np.arange(sizes.size) - 1
    for at in copies[np.argsort(-grid.totals[rows[copies]])][:_MOST_FOR_LEAST_SQUARES]:
        size, pair = grid.totals[rows[at]], ([rows[at]], [rows[first[same[at]]]])
        tries = rivals[sizes >= size / 2].sum() * max(1.0, size / math.sqrt(4 * math.pi * size))
        ledger.enter(*pair, evidence(grid, *pair) - math.log(tries))


def find_scattered(ledger: Ledger, rows: Ints) -> None:
    """For each of the largest rows, any of `rows` that add up to it in several columns."""
    grid = ledger.grid
    wholes = ledger.largest(np.flatnonzero(~ledger.is_whole & (grid.totals > 0)), _WHOLES_TRIED)
    rows = ledger.largest(rows, 2 * _MOST_FOR_LEAST_SQUARES)
    found = []
    for whole in wholes[::-1].tolist() if grid.values.shape[1] > 1 else ():
        limit = np.where(grid.withheld[whole], np.inf, grid.values[whole] + grid.step - 1)
        fit = (grid.values[rows] <= limit).all(axis=1) & (grid.totals[rows] < grid.totals[whole])
        inside = rows[fit & (grid.totals[rows] > 0)][:_MOST_FOR_LEAST_SQUARES]
        if inside.size > 1 and (parts := inside[_nearest_subset(grid, whole, inside)]).size > 1:
            tries = math.comb(inside.size, parts.size) * parts.size * wholes.size
            found.append((whole, parts, evidence(grid, [whole], parts) - math.log(tries)))
    has_one = any(weight >= FOR_A_WARNING for *_, weight in found)
    for whole, parts, weight in found:
        likelier = min(weight + has_one * _OF_ANOTHER, FOR_A_WARNING)
        ledger.enter([whole], parts, max(weight, likelier))


def find_in_small_table(ledger: Ledger) -> None:
    """A few rows that divide exactly into wholes and their parts, with none left over."""
    grid, rows = ledger.grid, ledger.largest(ledger.tops())
    if not 4 < rows.size <= _MOST_FOR_ALL_SPLITS:
        return
    keys = row_keys(grid.values[rows])
    sums = _subset_sums(keys)

    @cache
    def split(left: int) -> tuple[float, tuple[tuple[int, list[int]], ...]]:
        """The best split of the rows whose bits are set. The largest of them must be a whole."""
        if not left:
            return 0.0, ()
        whole, *others = _places(left)
        found = [(-math.inf, split(0)[1])]
        for bits in np.flatnonzero(sums == keys[whole]).tolist():
            if len(parts := _places(bits)) > 1 and set(parts) <= set(others):
                weight, blocks = split(left & ~bits & ~(1 << whole))
                weight += math.log(grid.values[rows[whole]].max() + 1)
                weight -= math.log(math.comb(len(others), len(parts)))
                weight -= 1e-6 * np.ptp(
                    rows[[whole, *parts]]
                )  # of equals, those that stand together
                found.append((weight, ((whole, parts), *blocks)))
        return max(found)

    weight, blocks = split(2**rows.size - 1)
    if len(blocks) < 2:  # the first row may be the total of the rest
        weight, blocks = split(2**rows.size - 2)
        weight += math.log(grid.totals[rows[0]] + 1)
        is_total = 3 * grid.totals[rows[0]] == grid.totals[rows].sum() and len(blocks) > 1
        blocks = (*blocks, (0, [whole for whole, _ in blocks])) if is_total else ()
    for whole, parts in blocks:
        ledger.enter([rows[whole]], rows[parts], min(weight + _OF_A_TOTAL / 2, FOR_A_WARNING))


def _nearest_subset(grid: Grid, whole: int, rows: Ints) -> list[int]:
    """Places in `rows`. Failing an exact sum, least squares serves if there are columns enough."""
    target = np.where(grid.withheld[whole], 0.0, grid.values[whole])
    if exact := _exact_subset(target, grid.values[rows[:_MOST_FOR_EXACT]]):
        return exact
    columns = np.argsort(-target, kind="stable")[: min(200, np.count_nonzero(target))]
    if columns.size < 4:
        return []
    from scipy.optimize import nnls  # slow to import

    scale = np.sqrt(target[columns])
    try:
        shares = nnls((grid.values[np.ix_(rows, columns)] / scale).T, scale)[0]
    except RuntimeError:  # it did not settle, as it would have on a true sum
        return []
    return list(np.flatnonzero(shares > 0.5))


def _exact_subset(whole: Floats, rows: Floats) -> list[int]:
    """The places of the first rows that add up to `whole`, if any do. It meets in the middle."""
    keys, half = row_keys(np.vstack([whole, rows])), len(rows) // 2
    lacking, rest = keys[0] - _subset_sums(keys[1 : 1 + half]), _subset_sums(keys[1 + half :])
    merged = np.sort(np.concatenate([lacking, rest]))
    if (merged[1:] != merged[:-1]).all():  # quicker than finding the places
        return []
    _, first, second = np.intersect1d(lacking, rest, return_indices=True)
    return _places(int((first | second << half).min())) if first.size else []


def _subset_sums(keys: np.ndarray) -> np.ndarray:
    """The bits of a sum's place say which keys it has."""
    sums = np.zeros(1, np.uint64)
    for key in keys:
        sums = np.concatenate([sums, sums + key])
    return sums


def _places(bits: int) -> list[int]:
    return [at for at in range(bits.bit_length()) if bits >> at & 1]
