"""How strongly the numbers say that one row is the sum of others, and the sums found so far.

Evidence is the logarithm of a likelihood ratio: a whole and its parts, against the accident that
looks most like one, in which the two have the same size and mix and differ only by Poisson noise.
By Markov's inequality an accident reaches evidence e at most once in exp(e) tries, however the
table is sorted and however large its capital.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmloc.ingest.rounding import common_step
from firmloc.support.arrays import Floats, Ints

_MOST_CELLS = 2_000_000  # beyond this, columns are pooled to bound the memory
_FEWEST_COLUMNS, _MOST_COLUMNS = 32, 2000
# How far parts may miss their whole, in units of the error of rounding, and how often each is so.
# Some offices round means or perturb each cell, which the numbers do not show.
_NOISES, _IF_EXACT, _IF_ROUNDED = (0, 1, 3, 10), (0.85, 0.05, 0.05, 0.05), (0.4, 0.5, 0.05, 0.05)
_MISPRINTS = 0.001  # the share of columns that may miss by any amount
_USUALLY_WITHHELD = 3  # plants in a withheld cell, where it is withheld for being small

Rows = Sequence[int] | Ints
# Evidence, less the logarithm of a search's tries. One search of a clean table reaches the first
# less than once in a thousand.
FOR_A_WARNING, FOR_CERTAINTY = math.log(1e3), math.log(1e8)
# The odds at which a row that equals all the others is no accident. A capital that is due half of
# the plants seldom has just that, but often comes within rounding of it.
_AGAINST_AN_EXACT_TOTAL, _AGAINST_A_ROUNDED_TOTAL = 2e3, 1e5


class Grid(NamedTuple):
    """A row for each area or sector that might be a sum, in the order of the file."""

    values: Floats  # zero where withheld
    withheld: Floats  # the number of the file's cells that are
    totals: Floats
    step: float  # every value is a multiple of it, as when an office rounds to 5
    pooled: float  # the file's cells in each of these
    dispersion: float  # below 1 if the rows are more alike than counts of plants could be

    def only(self, rows: np.ndarray) -> "Grid":
        """The grid with all but the marked rows emptied."""
        return self._replace(totals=self.totals * rows, withheld=self.withheld * rows[:, None])

    def adds_up(self, wholes: Rows, parts: Rows) -> bool:
        """Whether the parts have the wholes' total, but for rounding."""
        gap = self.totals[wholes].sum() - self.totals[parts].sum()
        return bool(abs(gap) <= self.rounding(len(parts)))

    def rounding(self, parts: int) -> float:
        """The most that rounding is likely to part the totals of a whole and of its parts."""
        cells = (parts + 1) * self.pooled * self.values.shape[1]
        return self.step * min(1.2 * math.sqrt(cells), cells / 2) if self.step > 1 else 1e-6


def make_grid(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Grid:
    """Lay out cells, which are NaN where withheld, as a grid."""
    most = min(_MOST_COLUMNS, max(_FEWEST_COLUMNS, _MOST_CELLS // max(shape[0], 1)))
    width = max(1, min(shape[1], most))
    flat = rows.astype(np.int64) * width + (columns % width if width < shape[1] else columns)
    hidden = np.isnan(values)
    known = np.where(hidden, 0.0, np.clip(values, 0, 1e15))
    sums, withheld = (
        np.bincount(places, weights, shape[0] * width).astype(float).reshape(shape[0], width)
        for places, weights in ((flat, known), (flat[hidden], None))
    )
    step = common_step(known, sure=True)
    return Grid(sums, withheld, sums.sum(axis=1), step, max(shape[1] / width, 1), _dispersion(sums))


def evidence(grid: Grid, wholes: Rows, parts: Rows, times: int = 1) -> float:
    """Weigh the evidence that rows are sums.

    For rows that were chosen without a look at their sizes. `parts` hold `wholes` so often.
    """
    whole, summed = times * grid.values[wholes].sum(axis=0), grid.values[parts].sum(axis=0)
    whole[grid.withheld[wholes].any(axis=0)] = np.nan
    hidden, terms = grid.withheld[parts].sum(axis=0), len(parts) + times**2 * len(wholes)
    log_odds = evidence_of_pairs(
        grid, whole[None], summed[None], hidden[None], np.array([terms]), summed.sum()
    )
    return float(log_odds[0])


def evidence_of_pairs(
    grid: Grid, whole: Floats, summed: Floats, hidden: Floats, terms: Ints, reach: Floats | float
) -> Floats:
    """The evidence for each of several pairs of a whole and a sum, whose columns are the last axis.

    `whole` is NaN where withheld, `hidden` counts the withheld cells of the parts, and `terms` all
    the rows. An accident could as well have put the sum's total anywhere in a range of `reach`.
    """
    both = np.nan_to_num(whole + summed)
    gap, step = np.nan_to_num(whole - summed).round(6), grid.step
    chance = step / np.sqrt(2 * np.pi * np.maximum(grid.dispersion * both, gap**2).clip(1e-9))
    chance = np.where(both > 4 * step, chance.clip(max=1), 1.0)
    of_size = np.log(np.maximum(reach, step) / np.sqrt(2 * np.pi * both.sum(axis=1) + step**2))
    of_pairs = []
    for noise, prior in zip(_NOISES, _IF_ROUNDED if step > 1 else _IF_EXACT, strict=True):
        rounding = (noise * step) ** 2 * grid.pooled * terms[:, None] / 12
        variance = rounding + (_USUALLY_WITHHELD * hidden) ** 2 + 1e-12
        ratio = step / np.sqrt(2 * np.pi * variance + step**2) * np.exp(-(gap**2) / (2 * variance))
        ratio /= chance
        ratio = np.where((hidden > 0) & (gap >= 0), (ratio + 1) / 2, ratio)  # they may be large
        by_column = np.log((1 - _MISPRINTS) * ratio + _MISPRINTS) * (both > 0)
        # Only a match within the table's own rounding is credited for the sizes agreeing.
        is_tight = (noise <= (step > 1)) & ~hidden.any(axis=1) & (ratio >= _MISPRINTS).all(axis=1)
        sizes = np.where(is_tight, of_size, of_size.clip(max=0))
        of_pairs.append(by_column.sum(axis=1) + sizes + math.log(prior))
    return np.asarray(np.logaddexp.reduce(of_pairs))


def row_keys(values: Floats) -> np.ndarray:
    """Hash each row to one number, such that the key of a sum is the sum of the keys."""
    weights = np.random.default_rng(0).integers(2**63, size=values.shape[-1], dtype=np.uint64)
    whole_numbers = np.rint(np.minimum(values * 1000, 1e18)).astype(np.uint64)
    return np.asarray((whole_numbers * weights).sum(axis=-1))  # it wraps around, which does no harm


def _dispersion(values: Floats) -> float:
    """Twice Pearson's χ² for each degree of freedom, up to 1. Copied columns make it 0."""
    values = values[:: 1 + len(values) // 2000]
    values = values[values.any(axis=1)][:, values.any(axis=0)]
    if min(values.shape) < 2:
        return 1.0
    due = np.outer(values.sum(axis=1), values.sum(axis=0)) / values.sum()
    freedom = (values.shape[0] - 1) * (values.shape[1] - 1)
    return float(min(1.0, 2 * ((values - due) ** 2 / due).sum() / freedom))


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
        """Whether a row is the sum of all the others.

        A table has one such try, and the largest of k rows is half of all about once in k.
        """
        grid, is_of_all = self.grid, self.is_top[[*wholes, *parts]].sum() == self.is_top.sum()
        if len(wholes) > 1 or not is_of_all or not grid.adds_up([*wholes] * times, parts):
            return False
        odds = np.count_nonzero(grid.totals[parts]) * grid.totals[wholes[0]]
        if times * grid.totals[wholes[0]] == grid.totals[parts].sum():
            return bool(odds > _AGAINST_AN_EXACT_TOTAL * grid.step)
        return bool(odds > _AGAINST_A_ROUNDED_TOTAL * grid.rounding(len(parts)))
