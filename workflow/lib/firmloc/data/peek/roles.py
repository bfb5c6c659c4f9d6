"""The parts that a table's columns could play, by their names and their cells."""

import re
from collections.abc import Sequence

import pandas as pd

from firmloc.data.ingest.column_names import (
    TIME,
    are_serial_numbers,
    is_named,
    is_year,
    names_an_id,
)
from firmloc.data.ingest.labelled import is_name, split_label
from firmloc.data.peek.survey import Column
from firmloc.io.columns import distinct_rows

_OFFICIAL_AREA = re.compile(r"[A-Z]\d{8}|\d{3}[0-9A-Z]{2,4}US\d+")  # the ONS's, the Census Bureau's


def is_time(column: Column) -> bool:
    """Whether it holds years or dates."""
    by_name = TIME.fullmatch(column.name.replace("_", " "))
    return bool(by_name) or (
        all(map(is_year, column.texts)) and len(column.texts) < len(column.cells) / 2
    )


def may_be_codes(column: Column) -> bool:
    """Text, or whole numbers of nearly one length with no marks among them."""
    if not column.numeric:
        return True
    lengths = set(map(len, column.texts))
    is_whole = all(map(str.isdigit, column.texts))
    return is_whole and (is_named("sector", column.name) or max(lengths) - min(lengths) <= 2)


def recurs(column: Column) -> bool:
    """Whether its texts come twice or more on average, as the codes of sectors or years do."""
    return 2 * len(column.texts) <= len(column.cells)


def may_count(column: Column) -> bool:
    """Numbers with no leading zeros."""
    return column.numeric and not any(re.fullmatch(r"0\d+", text) for text in column.texts)


def has_official_areas(column: Column) -> bool:
    """Whether its codes have a form that only areas have."""
    codes = (text.partition(" ")[0] for text in column.texts)
    return all(map(_OFFICIAL_AREA.fullmatch, codes))


def identifies_rows(column: Column) -> bool:
    """Whether it holds the ids of plants or firms, or the rows' numbers."""
    is_whole = len(column.texts) == len(column.cells) and all(map(str.isdecimal, column.texts))
    is_serial = is_whole and are_serial_numbers(column.cells.to_numpy(float))
    return is_serial or names_an_id(column.name)


def combinations(columns: Sequence[Column]) -> int:
    """The number of different rows that these columns have."""
    cells = pd.DataFrame({str(at): column.cells for at, column in enumerate(columns)})
    return distinct_rows(cells, list(cells))


def finest(columns: Sequence[Column]) -> Column | None:
    """The column that settles all the others, if one does. Of equals, codes come before names."""
    every = combinations(columns) if columns else 0
    settling = [column for column in columns if combinations([column]) == every]
    return min(settling, key=lambda column: is_name(split_label(column.texts[0])[0]), default=None)
