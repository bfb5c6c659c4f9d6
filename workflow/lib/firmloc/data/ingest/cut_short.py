"""A file whose download stopped part of the way through its last sector, or its last area."""

import numpy as np
import pandas as pd

from firmloc.io.columns import texts_of
from firmloc.io.notices import Notices
from firmloc.support.text import some

_BY_CHANCE = 1e-4
_OVERRATED = 3  # times: a block may be this much smaller than its first rows suggest
_LOOKED_BACK = 100_000  # rows: no block is longer


def warn_if_cut_short(cells: pd.DataFrame, notices: Notices) -> None:
    """Look at the last block of rows of each file, against the rows of the other blocks."""
    files = cells["file"].cat.codes.to_numpy()
    ends = np.append(np.flatnonzero(np.diff(files)) + 1, len(cells))
    plants = cells["plants"].fillna(0).clip(lower=0).to_numpy()
    least = max(plants.min(where=plants > 0, initial=np.inf), 1)  # smaller cells may have no row
    for outer, inner in (("sector", "area"), ("area", "sector")):
        block, item = (cells[key].cat.codes.to_numpy() for key in (outer, inner))
        names = np.array(texts_of(cells[inner]), object)
        listed, sizes = np.bincount(item, None, names.size), np.bincount(item, plants, names.size)
        rows_of, blocks = np.bincount(block), np.count_nonzero(np.bincount(block))
        for end in ends.tolist() if blocks > 1 else ():
            last = slice(max(end - rows_of[block[end - 1]], 0), end)
            if (block[last] != block[end - 1]).any() or _others_stop_too(block, item, end):
                continue  # the file is not sorted in this way
            others = listed - np.bincount(item[last], None, names.size)
            rest = sizes - np.bincount(item[last], plants[last], names.size)
            before, after = _around(item, last, names, others > 0)
            due = plants[last].sum() * rest[after] / max(rest[before].sum(), 1)
            # A row is no likelier than in the other blocks, or than in this block's earlier part.
            seen = (last.stop - last.start + 1) / (before.size + 2)
            likely = np.minimum(
                -np.expm1(-due / least / _OVERRATED), np.minimum(others[after] / blocks, seen)
            )
            if np.log1p(-likely).sum() < np.log(_BY_CHANCE / ends.size):
                row = cells.iloc[end - 1]
                notices.doubt(
                    f"{row['file']} may be cut short at line {row['line']}: its last {outer}, "
                    f"'{row[outer]}', has no row for the last {after.size:,} {inner}s "
                    f"({some(names[after], 3)}), where about {due.sum():,.0f} plants were due. "
                    "Fetch it again, or check it with `expect`."
                )


def _others_stop_too(block: np.ndarray, item: np.ndarray, end: int) -> bool:
    """As where each file of several has its own areas: the block before ends in the same item."""
    earlier = np.flatnonzero(block[max(end - _LOOKED_BACK, 0) : end] != block[end - 1])
    return bool(earlier.size) and item[max(end - _LOOKED_BACK, 0) + earlier[-1]] == item[end - 1]


def _around(
    item: np.ndarray, last: slice, names: np.ndarray, is_known: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The items up to the block's final one and those beyond, in the order that the block keeps."""
    own = item[last]
    is_sorted = (names[own][:-1] < names[own][1:]).all()
    order = np.argsort(names) if is_sorted else pd.unique(item)
    rank = np.zeros(names.size, int)
    rank[order] = np.arange(order.size)
    if (np.diff(rank[own]) < 0).any():
        return order, order[:0]
    before, after = np.split(order, [rank[own[-1]] + 1])
    return before, after[is_known[after]]
