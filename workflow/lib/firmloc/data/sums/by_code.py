"""Sums that the codes suggest: AT1 over AT11, 01000 over 01001, or a level with its own shape."""

import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from firmloc.data.sums.evidence import chance_of_match
from firmloc.data.sums.ledger import FOR_A_WARNING, Ledger

# Codes that nest are evidence in themselves, so the numbers need show less.
_ODDS_OF_NESTED_CODES = 250
_MOST_SHAPES = 12


def is_running_number(codes: Sequence[str]) -> bool:
    """1, 2, ... 10, 11, or Z1, Z2, ...: here 1 does not hold 10."""
    found = [re.fullmatch(r"(\D*)(0|[1-9][0-9]{0,8})", code) for code in codes]
    numbers = [int(match[2]) for match in found if match]
    if len(numbers) < 0.9 * len(codes) or len({match[1] for match in found if match}) != 1:
        return False
    return max(numbers) - min(numbers) < 1.25 * len(numbers)


def find_by_stems(ledger: Ledger) -> None:
    """Wholes whose stems are of one length form a family, which is judged together."""
    codes = ledger.codes
    order = sorted(ledger.live().tolist(), key=codes.__getitem__)
    keys, rows = [codes[row] for row in order], np.array(order, int)
    families = defaultdict(list)
    for row in order:
        for stem in _stems(codes[row]):
            first, end = bisect_left(keys, stem), bisect_left(keys, stem + "\U0010ffff")
            if end - first > 1:
                families[len(stem), len(codes[row]) - len(stem)].append((row, rows[first:end]))
    odds = 1 if is_running_number(keys) else _ODDS_OF_NESTED_CODES
    for key in sorted(families, reverse=True):
        # Any tenth code ends in one zero, so that alone suggests little.
        _judge(ledger, families[key], 1 if key[1] == 1 else odds, sum(map(len, families.values())))


def find_by_shapes(ledger: Ledger) -> None:
    """Two levels that each cover everything, such as NACE's sections and its divisions."""
    levels = defaultdict(list)
    for row in ledger.live().tolist():
        levels[_shape(ledger.codes[row])].append(row)
    ranked = sorted(levels.values(), key=len)[-_MOST_SHAPES:]
    for at, wholes in enumerate(ranked):
        for parts in ranked[at + 1 :] if len(wholes) > 1 else ():
            accidents = chance_of_match(ledger.grid, wholes, parts) * math.comb(len(ranked), 2)
            if accidents < 10 * FOR_A_WARNING:
                ledger.enter(wholes, parts, accidents, by_code=True)


def _stems(code: str) -> list[str]:
    """The code, and what is left as its closing zeros are taken off one by one."""
    if not re.fullmatch(r"[A-Z0-9._-]{1,20}", code):
        return []
    return [code[:length] for length in range(len(code.rstrip("0")), len(code) + 1)]


def _shape(code: str) -> str:
    if re.fullmatch(r"[ENSWK]\d{8}", code):  # the ONS's second and third characters give the level
        return "district" if code[1:3] in ("06", "07", "08", "09") else code[:3]
    return re.sub(r"\d", "9", re.sub(r"[A-Z]", "A", code)) if " " not in code else "name"


def _judge(ledger: Ledger, family: list[tuple[int, np.ndarray]], odds: int, tries: int) -> None:
    grid, matched, larger, tried = ledger.grid, [], [], 0
    for whole, near in family:
        parts = near[ledger.is_live[near] & (near != whole)]
        if not (parts.size and ledger.is_live[whole] and grid.totals[whole]):
            continue
        tried += 1
        if (
            odds == 1
            and grid.totals[parts].sum() > 1.1 * grid.totals[whole] + grid.step * parts.size
        ):
            continue
        if math.isfinite(chance := chance_of_match(grid, [whole], parts, may_lack=odds > 1)):
            matched.append((whole, parts, chance))
        elif (grid.values[parts].sum(axis=0) <= grid.values[whole]).all():
            larger.append((whole, parts, 1 / (parts.size + 1)))
    # An area that is only larger than its listed parts counts if all of its family are.
    if len(matched) + len(larger) == tried and odds > 1 and tried > 1:
        matched += larger
    ways = math.lgamma(tried + 1) - math.lgamma(len(matched) + 1)
    ways -= math.lgamma(tried - len(matched) + 1)
    together = math.exp(min(ways + sum(math.log(chance) for *_, chance in matched), 50))
    for whole, parts, chance in matched:
        accidents = chance * tries
        if 2 * len(matched) > tried:
            accidents = min(accidents, together / odds)
        if accidents < FOR_A_WARNING:
            ledger.enter([whole], parts, accidents, by_code=odds > 1)
