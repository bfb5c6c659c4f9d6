"""Sums that the codes suggest: AT1 over AT11, 01000 over 01001, or a level with its own shape."""

import math
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from firmloc.data.sums.evidence import Grid, evidence
from firmloc.data.sums.ledger import Ledger
from firmloc.support.arrays import Ints

# Codes that nest are evidence in themselves: a table of one level seldom has them.
_OF_PREFIXES, _OF_ZEROS = math.log(600), math.log(50)
_MOST_SHAPES = 12
_CODE = re.compile(r"[A-Z0-9._-]{1,20}")
_NUMBERED = re.compile(r"(\D*)([0-9]{1,12})")


def is_running_number(codes: Collection[str], grid: Grid | None = None) -> bool:
    """1, 2, ... 10, 11, or Z001, Z002, ..., perhaps with gaps: here 1 does not hold 10.

    Where some row of `grid` has a single plant, any number of others may have none and be unlisted.
    """
    found = [match for code in codes if (match := _NUMBERED.fullmatch(code))]
    if not found or len(found) < 0.9 * len(codes) or len({match[1] for match in found}) != 1:
        return False
    starts_at_one = any(len(match[2]) == 1 for match in found)
    if starts_at_one and grid is not None and (grid.totals == grid.step).any():
        return True
    numbers = np.unique([int(match[2]) for match in found])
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
        found = [_weighed(ledger, whole, near, nested, zeros) for whole, near in family]
        found = [one for one in found if len(one[1])]
        together = sum(np.logaddexp(own + math.log(0.9), math.log(0.1)) for *_, own in found)
        odds = nested * (_OF_ZEROS if zeros else _OF_PREFIXES)
        for whole, parts, own in (one for one in found if one[2] >= 0):
            weight = max(together - math.log(len(families)) * (not nested), own - tries)
            ledger.enter([whole], parts, odds + weight, by_code=nested)
            if nested and (not zeros or ledger.grid.adds_up([whole], parts)):
                waiting.append((whole, parts, odds))
        if nested:  # most of a code's stems in zeros are bound to fail
            pooled[odds] += max(together, 0) if zeros else together
    for whole, parts, odds in waiting:  # the levels bear each other out
        ledger.enter([whole], parts, odds + pooled[odds], by_code=True)


def find_by_shapes(ledger: Ledger) -> None:
    """Two levels that each cover everything, such as NACE's sections and its divisions."""
    levels = defaultdict(list)
    for row in ledger.tops().tolist():
        levels[_shape(ledger.codes[row])].append(row)
    ranked = sorted(levels.values(), key=len)[-_MOST_SHAPES:]
    for at, wholes in enumerate(ranked):
        for parts in (parts for parts in ranked[at + 1 :] if len(wholes) > 1):
            if ledger.is_top[[*wholes, *parts]].all():
                weight = evidence(ledger.grid, wholes, parts) - math.log(math.comb(len(ranked), 2))
                ledger.enter(wholes, parts, weight + _OF_ZEROS / 2, by_code=True)


def find_by_blocks(ledger: Ledger) -> None:
    """A city whose districts have a block of numbers to themselves, as 75101 to 75120 do."""
    grid = ledger.grid
    found = ((_NUMBERED.fullmatch(ledger.codes[row]), row) for row in ledger.tops().tolist())
    numbered = sorted((match[1], int(match[2]), row) for match, row in found if match)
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
    outer = np.setdiff1d(parts, [row for own in towns.values() for row in own])
    weight = evidence(grid, [whole], outer) - max(evidence(grid, [whole], parts), 0)
    for district, own in towns.items():
        ledger.enter([district], own, weight + _OF_ZEROS, by_code=True)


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
