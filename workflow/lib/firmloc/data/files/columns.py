"""Working on a categorical column once for each distinct text, and not once for each row."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd


def recode(column: pd.Series, change: Callable[[str], str]) -> pd.Series:
    """Apply a function to each distinct text of a categorical column."""
    before = texts_of(column)
    if (after := [change(text) for text in before]) == before and before:
        return column
    codes, texts = pd.factorize(np.array(after, object))
    values = pd.Categorical.from_codes(codes[column.cat.codes], pd.Index(texts, dtype=str))
    return pd.Series(values, column.index)


def holds(column: pd.Series, test: Callable[[str], object]) -> np.ndarray:
    """Marks the rows whose text passes the test."""
    return np.array([bool(test(text)) for text in texts_of(column)], bool)[column.cat.codes]


def texts_of(column: pd.Series) -> list[str]:
    """The categories, whether or not a row still has them."""
    return list(column.cat.categories.tolist())


def distinct(column: pd.Series) -> list[str]:
    """The texts that some row has, sorted."""
    used = np.bincount(column.cat.codes, minlength=len(column.cat.categories)) > 0
    return sorted(column.cat.categories[used].tolist())


def combined_codes(table: pd.DataFrame, roles: Sequence[str]) -> np.ndarray:
    """A number for each row, which is the same for rows that are alike in all of `roles`."""
    key, size = np.zeros(len(table), np.int64), 1
    for role in roles:
        width = len(table[role].cat.categories)
        if size * width > 2**62:
            key, size = pd.factorize(key)[0], len(table)
        key, size = key * width + table[role].cat.codes.to_numpy(), size * width
    return key


def distinct_rows(table: pd.DataFrame, roles: Sequence[str]) -> int:
    """The number of different rows that these columns have."""
    return len(pd.unique(combined_codes(table, roles)))


def place(table: pd.DataFrame, rows: np.ndarray | pd.Series) -> str:
    """The file and line of the first marked row, and how many more there are."""
    marked = np.flatnonzero(rows)
    first = table.iloc[marked[0]]
    more = f" (and {marked.size - 1:,} more)" if marked.size > 1 else ""
    return f"{first['file']}, line {first['line']}{more}"
