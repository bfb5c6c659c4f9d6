"""Reading a table with no config: its layout, its header, and the part each column may play."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import pandas as pd

from firmloc.ingest.codes import is_name, split_label
from firmloc.ingest.column_names import TIME, are_serial_numbers, is_named, is_year, names_an_id
from firmloc.io.body import Row, filled
from firmloc.io.columns import any_number, distinct, distinct_rows, is_mark, is_words
from firmloc.io.containers import Blob
from firmloc.io.frames import FORMATS, read_frame
from firmloc.io.headers import Wanted, tidy
from firmloc.io.layouts import MOST_TITLE_ROWS, FileSpec, Layout, layouts_of
from firmloc.io.notices import Notices
from firmloc.io.tables import read_blob
from firmloc.support.errors import InputError
from firmloc.support.text import first_few

_ROWS_SAMPLED = MOST_TITLE_ROWS + 100
_MOST_COLUMNS = 2000
_OFFICIAL_AREA = re.compile(r"[A-Z]\d{8}|\d{3}[0-9A-Z]{2,4}US\d+")  # the ONS's, the Census Bureau's


@dataclass(frozen=True, eq=False)
class SurveyedColumn:
    """One column, with the marks among its numbers."""

    name: str  # as a config can call it
    cells: pd.Series
    texts: list[str]  # the distinct ones
    marks: list[str]
    numeric: bool


class Survey(NamedTuple):
    """How a table is laid out, and what its columns hold."""

    described: str
    header_line: int | None  # None for a data frame, and 0 if there is no header
    columns: list[SurveyedColumn]
    notices: Notices
    header_repeats: bool  # an earlier row opens as the header does


def survey(blob: Blob, spec: FileSpec) -> Survey:
    """Read every column of a table, as text."""
    notices, keys, repeats = Notices(), spec, False
    if blob.kind in FORMATS:
        described, line = f"a file of {FORMATS[blob.kind]}", None
        header = [str(name) for name in read_frame(blob, spec.sheet).cells.columns]
        roles = _roles(header, [])
    else:
        layout, rows = _best_layout(blob, spec)
        line, header = _header(rows, spec.header_line)
        roles = _roles(
            header, [row for position, row in rows if position > line and len(row) == len(header)]
        )
        repeats = any(row[0] == header[0] != "" for position, row in rows if position < line)
        described = layout.described
        keys = replace(spec, header_line=line, separator=layout.separator or spec.separator)
        if layout.text:
            described += f", in {layout.text.encoding}"
    wanted = Wanted({role: [f"#{position + 1}"] for position, role in enumerate(roles)})
    table = read_blob(blob, keys, wanted, notices)
    if table.empty:
        raise InputError(f"{blob.name} has a header but no rows. Fetch or save it again.")
    names = [tidy(name) for name in header]
    uses = Counter(name.casefold() for name in names)
    if repeated := {name for name in names if name and uses[name.casefold()] > 1}:
        notices.warn(
            "repeated_names",
            f"Several columns are called {first_few(repeated)}, and so are shown by their numbers. "
            "To read them with `wide`, rename them in the file.",
        )
    columns = [
        _column(name if name and uses[name.casefold()] == 1 else f"#{position + 1}", table[role])
        for position, (name, role) in enumerate(zip(names, roles, strict=False))
    ]
    return Survey(described, line, [column for column in columns if column.texts], notices, repeats)


def _best_layout(blob: Blob, spec: FileSpec) -> tuple[Layout, list[Row]]:
    """The one in which most rows agree on a width of two or more. Spaces are a last resort."""
    tried, failure = [], InputError(f"{blob.name} has no rows. Fetch or save it again.")
    for layout in layouts_of(blob, spec):
        try:
            rows = [
                (line, row) for line, row in islice(layout.rows(), _ROWS_SAMPLED) if filled(row)
            ]
        except InputError as error:
            failure = error
            continue
        if rows:
            width, agreeing = _commonest_width(rows)
            doubt = {" ": 0.3, ",": 0.9}.get(layout.separator, 1.0)
            numbers = any(any_number(cell) is not None for _, row in rows for cell in row[1:])
            splits = width > 1 and (layout.separator != " " or numbers)
            tried.append((agreeing * doubt if splits else 0, layout, rows))
    if not tried:
        raise failure
    return max(tried, key=lambda one: one[0])[1:]


def _commonest_width(rows: list[Row]) -> tuple[int, int]:
    """The commonest number of cells in a row.

    A footer can be longer than a small table, so only rows with a number count, if any.
    """
    data = [row for _, row in rows if any(any_number(tidy(cell)) is not None for cell in row)]
    return Counter(map(len, data or [row for _, row in rows])).most_common(1)[0]


def _header(rows: list[Row], given: int | None) -> tuple[int, list[str]]:
    """The fullest of the rows above the first run of data. Of equals, the first."""
    width = _commonest_width(rows)[0]
    if given is not None:
        return given, dict(rows).get(given, [""] * width)
    wide = [(line, [tidy(cell) for cell in row]) for line, row in rows if len(row) >= width - 1]
    fullest = Counter(len(filled(row)) for _, row in wide[len(wide) // 2 :]).most_common(1)[0][0]

    def is_data(row: list[str]) -> bool:
        numbers = [cell for cell in row if any_number(cell) is not None]
        return bool(numbers) and len(filled(row)) >= 0.6 * fullest and not _are_years(numbers)

    starts = (
        index
        for index in range(1, len(wide))
        if all(is_data(row) for _, row in wide[index : index + 2])
    )
    above = wide[: next(starts, 1)][-3:]
    line, header = max(above, key=lambda one: len(set(filled(one[1][1:]))))
    # Where each row of the header opens with the same name, the last one names the columns.
    line, header = [one for one in above if one[0] == line or one[1][0] == header[0] != ""][-1]
    if len(above) == 1 and not any(map(is_words, header)):
        return 0, [""] * width
    return line, header


def _are_years(numbers: list[str]) -> bool:
    return all(re.fullmatch(r"(19|20)\d\d", number) for number in numbers)


def _roles(header: list[str], rows: list[list[str]]) -> list[str]:
    """Read as numbers the columns that mostly hold them, which tells the data from a footer."""
    roles = []
    for position in range(min(len(header), _MOST_COLUMNS)):
        numbers = sum(any_number(tidy(row[position])) is not None for row in rows)
        roles.append(
            f"number{position}" if position and 2 * numbers > len(rows) else f"text{position}"
        )
    return roles


def _column(name: str, cells: pd.Series) -> SurveyedColumn:
    texts = [text for text in distinct(cells) if text]
    others = [text for text in texts if any_number(text) is None]
    marks = [text for text in others if is_mark(text)]
    numeric = len(marks) == len(others) < len(texts)
    return SurveyedColumn(name, cells, texts, marks if numeric else [], numeric)


def is_time(column: SurveyedColumn) -> bool:
    """Whether it holds years or dates."""
    by_name = TIME.fullmatch(column.name.replace("_", " "))
    return bool(by_name) or (
        all(map(is_year, column.texts)) and len(column.texts) < len(column.cells) / 2
    )


def may_be_codes(column: SurveyedColumn) -> bool:
    """Text, or whole numbers of nearly one length with no marks among them."""
    if not column.numeric:
        return True
    lengths = set(map(len, column.texts))
    is_whole = all(map(str.isdigit, column.texts))
    return is_whole and (is_named("sector", column.name) or max(lengths) - min(lengths) <= 2)


def recurs(column: SurveyedColumn) -> bool:
    """Whether its texts come twice or more on average, as the codes of sectors or years do."""
    return 2 * len(column.texts) <= len(column.cells)


def may_count(column: SurveyedColumn) -> bool:
    """Whether it holds numbers with no leading zeros."""
    return column.numeric and not any(re.fullmatch(r"0\d+", text) for text in column.texts)


def has_official_areas(column: SurveyedColumn) -> bool:
    """Whether its codes have a form that only areas have."""
    codes = (text.partition(" ")[0] for text in column.texts)
    return all(map(_OFFICIAL_AREA.fullmatch, codes))


def identifies_rows(column: SurveyedColumn) -> bool:
    """Whether it holds the ids of plants or firms, or the rows' numbers."""
    is_whole = len(column.texts) == len(column.cells) and all(map(str.isdecimal, column.texts))
    is_serial = is_whole and are_serial_numbers(column.cells.to_numpy(float))
    return is_serial or names_an_id(column.name)


def combinations(columns: Sequence[SurveyedColumn]) -> int:
    """The number of different rows that these columns have."""
    cells = pd.DataFrame({str(position): column.cells for position, column in enumerate(columns)})
    return distinct_rows(cells, list(cells))


def finest(columns: Sequence[SurveyedColumn]) -> SurveyedColumn | None:
    """The column that settles all the others, if one does. Of equals, codes come before names."""
    every = combinations(columns) if columns else 0
    settling = [column for column in columns if combinations([column]) == every]
    return min(settling, key=lambda column: is_name(split_label(column.texts[0])[0]), default=None)
