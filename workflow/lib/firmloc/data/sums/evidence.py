"""Whether a row matches the sum of others, and how likely that is to be an accident.

Two rows that are not whole and parts differ by at least Poisson noise. A sum shows as a size that
agrees, and as a spread over the columns that agrees far better than that noise allows.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from firmloc.data.rounding import common_step
from firmloc.support.arrays import Floats, Ints

_MOST_CELLS = 4_000_000  # beyond this, columns are pooled to bound the memory
_FEWEST_COLUMNS = 32
_UNLISTED = 0.02  # of a whole: offices leave out small cells, and plants of unknown place
WITHHELD = 0.3  # of a whole: the most that its withheld parts are taken to hide
_COARSEST_ROUNDING = 10
_NOISE = 5  # times the error of rounding: some offices perturb each cell by a few plants


class Grid(NamedTuple):
    """A row for each area or sector that might be a sum, in the order of the file."""

    values: Floats  # zero where withheld
    withheld: np.ndarray
    totals: Floats
    step: float  # every value is a multiple of it, as when an office rounds to 5
    pooled: float  # the file's cells in each of these

    def rounding(self, parts: Ints | int, columns: int) -> Floats:
        """The most that rounding is likely to add to the gaps of so many columns, taken together.

        One gap has a standard deviation of step * sqrt((parts + 1) / 12).
        """
        each = min(self.step, _COARSEST_ROUNDING) * np.sqrt((parts + 1) * self.pooled)
        return np.asarray(each * (0.3 * columns + 0.6 * math.sqrt(columns)))


def make_grid(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Grid:
    """From cells, NaN where withheld."""
    width = max(1, min(shape[1], max(_FEWEST_COLUMNS, _MOST_CELLS // max(shape[0], 1))))
    flat = rows.astype(np.int64) * width + (columns % width if width < shape[1] else columns)
    hidden = np.isnan(values)
    known = np.where(hidden, 0.0, np.clip(values, 0, 1e15))
    sums = np.asarray(np.bincount(flat, known, shape[0] * width), float).reshape(shape[0], width)
    withheld = np.zeros(sums.shape, bool)
    withheld.flat[flat[hidden]] = True
    return Grid(sums, withheld, sums.sum(axis=1), common_step(known), max(shape[1] / width, 1))


def chance_of_match(
    grid: Grid,
    wholes: Sequence[int],
    parts: Sequence[int] | Ints,
    times: int = 1,
    may_lack: bool = False,
) -> float:
    """The chance of so close a match by accident, or infinity if the rows do not match.

    With `may_lack`, a column that the whole has no plants in is taken to be unlisted.
    """
    whole, own = times * grid.values[wholes].sum(axis=0), grid.values[parts]
    summed, gaps = own.sum(axis=0), np.asarray(grid.withheld[parts].any(axis=0))
    known = ~grid.withheld[wholes].any(axis=0) & ((whole if may_lack else whole + summed) > 0)
    size, gap = whole[known].sum(), (whole - summed)[known]
    rounding = grid.rounding(len(parts), int(known.sum()))
    if not size or -gap[gap < 0].sum() > rounding + min(_NOISE * rounding, _UNLISTED * size):
        return math.inf
    if np.abs(gap[~gaps[known]]).sum() > _UNLISTED * size + rounding:
        return math.inf
    if gap.sum() > WITHHELD * size + rounding:
        return math.inf
    # Parts that are in proportion to each other would match the spread of any such row.
    largest = own[np.argmax(own.sum(axis=1))]
    unlike = min(1.0, 20 * _chances(largest, summed - largest, grid.step)[1]) ** 2
    chances = []
    for columns in (known, known & ~gaps):
        of_size, of_spread = _chances(whole[columns], summed[columns], grid.step)
        chances.append(of_size * (of_spread / unlike if of_spread < unlike else 1.0))
    return max(min(chances), 1e-300)


def chance_of_spread(first: Floats, second: Floats, step: float) -> Floats:
    """The lower tail of χ² for two rows having one spread. The columns are the last axis."""
    both = first + second
    share = first.sum(axis=-1, keepdims=True) / np.maximum(both.sum(axis=-1, keepdims=True), 1e-9)
    variance = np.maximum(both * share * (1 - share), 1e-9)
    # A quarter of a step is added to each gap, since counts cannot agree more closely than that.
    terms = np.where(both > 0, ((first - both * share) ** 2 + (step / 4) ** 2) / variance, 0.0)
    freedom = (both > 0).sum(axis=-1) - 1
    tail = gammainc(np.maximum(freedom, 1) / 2, terms.sum(axis=-1) / 2)
    return np.where(freedom > 0, tail, 1.0)


def _chances(first: Floats, second: Floats, step: float) -> tuple[float, float]:
    """Of the sizes and of the spreads. Columns that repeat each other count once."""
    pairs = np.unique(first + 1j * second)
    if not (size := pairs.real.sum()) or not pairs.imag.sum():
        return 1.0, 1.0
    of_size = min(1.0, (2 * abs(size - pairs.imag.sum()) + step) / size)
    return of_size, float(chance_of_spread(pairs.real, pairs.imag, step))
