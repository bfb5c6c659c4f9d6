"""Searches for sums: by the rows' codes, by their places in the file, and by numbers alone."""

import math
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from firmloc.ingest.sums.evidence import (
    FOR_A_WARNING,
    Grid,
    Ledger,
    evidence,
    evidence_of_pairs,
    row_keys,
)
from firmloc.support.arrays import Floats, Ints

# Codes that nest are evidence in themselves: a table of one level seldom has them.
_OF_PREFIXES, _OF_ZEROS = math.log(600), math.log(50)
_MOST_SHAPES = 12
_CODE = re.compile(r"[A-Z0-9._-]{1,20}")
_NUMBERED = re.compile(r"(\D*)([0-9]{1,12})")
_SKETCH_COLUMNS = 8  # pooled columns, on which all runs are screened at once
_MOST_WEIGHED = 100_000  # cells, of the runs that screen best
_FAR_WHOLES, _MOST_ROWS_FOR_FAR = 30, 5000
_MOST_LEVELS = 8
_OF_A_TOTAL = math.log(10)  # many tables have one, so it needs less evidence than other sums
_OF_ANOTHER = math.log(300)  # a table that lists one union of areas is likely to list more
_WHOLES_TRIED, _MOST_FOR_EXACT, _MOST_FOR_LEAST_SQUARES = 12, 28, 150
_MOST_FOR_ALL_SPLITS = 10


def is_running_number(codes: Collection[str], grid: Grid | None = None) -> bool:
    """Whether codes merely count, as 1, 2, ... 10 or Z001, Z002, ...: here 1 does not hold 10.

    Where some row of `grid` has a single plant, any number of others may have none and be unlisted.
    """
    matches = [match for code in codes if (match := _NUMBERED.fullmatch(code))]
    if not matches or len(matches) < 0.9 * len(codes) or len({match[1] for match in matches}) != 1:
        return False
    starts_at_one = any(len(match[2]) == 1 for match in matches)
    if starts_at_one and grid is not None and (grid.totals == grid.step).any():
        return True
    numbers = np.unique([int(match[2]) for match in matches])
    return numbers.size == 1 or np.ptp(numbers) < 2 * numbers.size * np.gcd.reduce(np.diff(numbers))


def find_by_stems(ledger: Ledger, barred: Collection[int] = ()) -> None:
    """A code that opens others, as it stands or without its closing zeros, unless `barred`."""
    codes = ledger.codes
    order = sorted(ledger.tops().tolist(), key=codes.__getitem__)
    keys, rows = [codes[row] for row in order], np.array(order, int)
    families = defaultdict(list)
    for row in (row for row in order if row not in barred and _CODE.fullmatch(codes[row])):
        for length in range(len(codes[row].rstrip("0")), len(codes[row]) + 1):
            stem = codes[row][:length]
            first, end = bisect_left(keys, stem), bisect_left(keys, stem + "\U0010ffff")
            if end - first > 1:
                families[length, len(codes[row]) - length].append((row, rows[first:end]))
    if not families:
        return
    running, lengths = is_running_number(keys, ledger.grid), _nested_lengths(keys)
    tries = math.log(sum(map(len, families.values())))
    waiting, pooled = [], {_OF_PREFIXES: 0.0, _OF_ZEROS: 0.0}
    for (_, zeros), family in sorted(families.items(), reverse=True):
        # Any tenth code ends in one zero, and a few codes may open others by chance.
        longer = (len(codes[row]) for _, near in family for row in near[1:].tolist())
        nested = not running and (zeros > 1 or (not zeros and not lengths.isdisjoint(longer)))
        for whole, near in family if nested and zeros else ():
            _find_rows_of_which(ledger, whole, near)
        candidates = [_weighed(ledger, whole, near, nested, zeros) for whole, near in family]
        candidates = [one for one in candidates if len(one[1])]
        together = sum(
            np.logaddexp(alone + math.log(0.9), math.log(0.1)) for *_, alone in candidates
        )
        odds = nested * (_OF_ZEROS if zeros else _OF_PREFIXES)
        for whole, parts, alone in (one for one in candidates if one[2] >= 0):
            weight = max(together - math.log(len(families)) * (not nested), alone - tries)
            ledger.enter([whole], parts, odds + weight, by_code=nested)
            if nested and (not zeros or ledger.grid.adds_up([whole], parts)):
                waiting.append((whole, parts, odds))
        if nested:  # most of a code's stems in zeros are bound to fail
            pooled[odds] += max(together, 0) if zeros else together
    for whole, parts, odds in waiting:  # the levels bear each other out
        ledger.enter([whole], parts, odds + pooled[odds], by_code=True)


def find_by_shapes(ledger: Ledger) -> None:
    """Find two levels that each cover everything, such as NACE's sections and its divisions."""
    levels = defaultdict(list)
    for row in ledger.tops().tolist():
        levels[_shape(ledger.codes[row])].append(row)
    ranked = sorted(levels.values(), key=len)[-_MOST_SHAPES:]
    for rank, wholes in enumerate(ranked):
        for parts in (parts for parts in ranked[rank + 1 :] if len(wholes) > 1):
            if ledger.is_top[[*wholes, *parts]].all():
                weight = evidence(ledger.grid, wholes, parts) - math.log(math.comb(len(ranked), 2))
                ledger.enter(wholes, parts, weight + _OF_ZEROS / 2, by_code=True)


def find_by_blocks(ledger: Ledger) -> None:
    """A city whose districts have a block of numbers to themselves, as 75101 to 75120 do."""
    grid = ledger.grid
    matches = ((_NUMBERED.fullmatch(ledger.codes[row]), row) for row in ledger.tops().tolist())
    numbered = sorted((match[1], int(match[2]), row) for match, row in matches if match)
    ends = [a[0] != b[0] or b[1] - a[1] > 2 for a, b in pairwise(numbered)]
    blocks = np.split(np.array([row for *_, row in numbered], int), np.flatnonzero(ends) + 1)
    blocks = [block for block in blocks if len(block) > 2]
    sums = np.array([grid.totals[block].sum() for block in blocks])
    ranked = ledger.largest(ledger.tops())[::-1]
    sizes = grid.totals[ranked]
    # The tries that could have matched as well: each block as large, with each row near its size.
    rivals = np.searchsorted(sizes, 1.6 * sums) - np.searchsorted(sizes, 0.6 * sums)
    for block, size in zip(blocks, sums, strict=True):
        slack = grid.rounding(len(block))
        near = ranked[slice(*np.searchsorted(sizes, [size - slack, size + slack]))][:3]
        misses = np.abs(grid.values[near] - grid.values[block].sum(axis=0)).max(axis=1)
        for whole in (whole for whole in near[misses <= slack] if whole not in block):
            tries = max(1.0, (rivals * np.minimum(size / sums.clip(1), 1))[sums >= size / 2].sum())
            ledger.enter([whole], block, evidence(grid, [whole], block) - math.log(tries))


def _nested_lengths(codes: list[str]) -> set[int]:
    """The lengths at which most codes open with another code."""
    known, of_length = set(codes), Counter(map(len, codes))
    under = Counter(
        len(code) for code in codes if any(code[:n] in known for n in of_length if n < len(code))
    )
    return {length for length in under if 2 * under[length] > of_length[length]}


def _find_rows_of_which(ledger: Ledger, whole: int, near: Ints) -> None:
    """A town 102017 lies in the district 102000, if the districts alone add up to 100000."""
    grid, codes = ledger.grid, ledger.codes
    parts = near[ledger.is_top[near] & (near != whole)]
    zeros = np.array([len(codes[row]) - len(codes[row].rstrip("0")) for row in parts.tolist()])
    if not parts.size or not (usual := int(np.median(zeros))) or zeros.min() >= usual:
        return
    districts = {codes[row][:-usual]: row for row in parts[zeros >= usual].tolist()}
    towns = defaultdict(list)
    for row in parts[zeros < usual].tolist():
        if (district := districts.get(codes[row][:-usual])) is not None:
            towns[district].append(row)
    outer = np.setdiff1d(parts, [row for members in towns.values() for row in members])
    weight = evidence(grid, [whole], outer) - max(evidence(grid, [whole], parts), 0)
    for district, members in towns.items():
        ledger.enter([district], members, weight + _OF_ZEROS, by_code=True)


def _weighed(
    ledger: Ledger, whole: int, near: Ints, nested: bool, zeros: int
) -> tuple[int, Ints, float]:
    """A whole, its parts and the evidence. Under nested codes the parts need only fit inside."""
    grid, parts = ledger.grid, near[ledger.is_top[near] & (near != whole)]
    if not ledger.is_top[whole] or ledger.is_whole[whole]:
        return whole, parts[:0], 0.0
    known = grid.withheld[whole] == 0
    if nested and not zeros and grid.totals[whole]:  # a wider area may be listed in fewer sectors
        known &= grid.values[whole] > 0
    size, summed = grid.values[whole, known].sum(), grid.values[parts][:, known].sum()
    slack = 0.05 * size + grid.rounding(len(parts))
    least = 0.0 if nested and not zeros else 0.9 if not grid.withheld[parts].any() else 0.5
    if not parts.size or not least * size - slack <= summed <= size + slack:
        return whole, parts, -math.inf
    # Of k + 1 rows that are alike, a given one holds the rest less than once in k + 1 times.
    fits = math.log(1 + np.count_nonzero(grid.totals[parts])) if nested else -math.inf
    return whole, parts, max(evidence(grid, [whole], parts), min(fits, 2.0))


def _shape(code: str) -> str:
    if re.fullmatch(r"[ENSWK]\d{8}", code):  # the ONS's second and third characters give the level
        return "district" if code[1:3] in ("06", "07", "08", "09") else code[:3]
    return re.sub(r"\d", "9", re.sub(r"[A-Z]", "A", code)) if " " not in code else "name"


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
        for position in sorted(best, reverse=True):
            onwards[position] = best[position].evidence + onwards.get(best[position].end, 0.0)
        # A chain of blocks from the table's first row to its last is one try, and not one of many.
        for start in sorted(onwards, key=lambda position: -onwards[position]):
            chain, position = [], start
            while position in best:
                chain.append(best[position])
                position = best[position].end
            tiles = len(chain) > 1 and start <= 1 and position >= order.size - 1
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
    """Find for each whole the nearest run from its first place, if the numbers favour it."""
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
    weights = evidence_of_pairs(grid, whole, *parts, ends - firsts + 1, stops)
    # In a table sorted by size, a row is bound to be near the next.
    weights[ends - firsts == 1] -= np.log(grid.totals[wholes]).clip(0)[ends - firsts == 1]
    rows = zip(weights.tolist(), wholes.tolist(), firsts.tolist(), ends.tolist(), strict=True)
    return [Run(*row) for row in rows if row[0] > 0]


def _running(values: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros((1, *values.shape[1:])), values.cumsum(axis=0)])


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
    """Find one area under two codes, with the same counts."""
    grid, rows = ledger.grid, ledger.tops()
    rows = rows[np.count_nonzero(grid.values[rows], axis=1) > 1]
    _, first, same = np.unique(row_keys(grid.values[rows]), return_index=True, return_inverse=True)
    copies = np.flatnonzero(first[same] != np.arange(rows.size))
    sizes = np.sort(grid.totals[rows])
    # The tries: each pair as large whose sizes are within Poisson noise of each other.
    rivals = np.searchsorted(sizes, sizes + 2 * np.sqrt(sizes), "right") - np.arange(sizes.size) - 1
    for position in copies[np.argsort(-grid.totals[rows[copies]])][:_MOST_FOR_LEAST_SQUARES]:
        size, pair = grid.totals[rows[position]], ([rows[position]], [rows[first[same[position]]]])
        tries = rivals[sizes >= size / 2].sum() * max(1.0, size / math.sqrt(4 * math.pi * size))
        ledger.enter(*pair, evidence(grid, *pair) - math.log(tries))


def find_scattered(ledger: Ledger, rows: Ints) -> None:
    """Find any of `rows` that add up to one of the largest rows, in several columns."""
    grid = ledger.grid
    wholes = ledger.largest(np.flatnonzero(~ledger.is_whole & (grid.totals > 0)), _WHOLES_TRIED)
    rows = ledger.largest(rows, 2 * _MOST_FOR_LEAST_SQUARES)
    candidates = []
    for whole in wholes[::-1].tolist() if grid.values.shape[1] > 1 else ():
        limit = np.where(grid.withheld[whole], np.inf, grid.values[whole] + grid.step - 1)
        fit = (grid.values[rows] <= limit).all(axis=1) & (grid.totals[rows] < grid.totals[whole])
        inside = rows[fit & (grid.totals[rows] > 0)][:_MOST_FOR_LEAST_SQUARES]
        if inside.size > 1 and (parts := inside[_nearest_subset(grid, whole, inside)]).size > 1:
            tries = math.comb(inside.size, parts.size) * parts.size * wholes.size
            candidates.append((whole, parts, evidence(grid, [whole], parts) - math.log(tries)))
    has_one = any(weight >= FOR_A_WARNING for *_, weight in candidates)
    for whole, parts, weight in candidates:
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
        candidates = [(-math.inf, split(0)[1])]
        for bits in np.flatnonzero(sums == keys[whole]).tolist():
            if len(parts := _places(bits)) > 1 and set(parts) <= set(others):
                weight, blocks = split(left & ~bits & ~(1 << whole))
                weight += math.log(grid.values[rows[whole]].max() + 1)
                weight -= math.log(math.comb(len(others), len(parts)))
                weight -= 1e-6 * np.ptp(
                    rows[[whole, *parts]]
                )  # of equals, those that stand together
                candidates.append((weight, ((whole, parts), *blocks)))
        return max(candidates)

    weight, blocks = split(2**rows.size - 1)
    if len(blocks) < 2:  # the first row may be the total of the rest
        weight, blocks = split(2**rows.size - 2)
        weight += math.log(grid.totals[rows[0]] + 1)
        is_total = 3 * grid.totals[rows[0]] == grid.totals[rows].sum() and len(blocks) > 1
        blocks = (*blocks, (0, [whole for whole, _ in blocks])) if is_total else ()
    for whole, parts in blocks:
        ledger.enter([rows[whole]], rows[parts], min(weight + _OF_A_TOTAL / 2, FOR_A_WARNING))


def _nearest_subset(grid: Grid, whole: int, rows: Ints) -> list[int]:
    """Find the places in `rows` of those that add up to the whole.

    Places in `rows`. Failing an exact sum, least squares serves if there are columns enough.
    """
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
    return [place for place in range(bits.bit_length()) if bits >> place & 1]
