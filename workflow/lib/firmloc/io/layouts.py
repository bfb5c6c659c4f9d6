"""The ways in which a file might split into rows, and the one that shows the wanted header."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import chain, islice
from typing import Any, NamedTuple, Self

import pandas as pd

from firmloc.io.body import read_regular
from firmloc.io.containers import Blob
from firmloc.io.formats import (
    SEPARATORS,
    Rows,
    Text,
    decode,
    delimited_rows,
    eurostat_rows,
    eurostat_separator,
    fixed_width_rows,
    is_json,
    json_rows,
    sheet_names,
    sheet_rows,
)
from firmloc.io.headers import Wanted, no_header_error, stacked, tidy
from firmloc.support.errors import InputError

MOST_TITLE_ROWS = 200
_ROWS_COMPARED = 20


@dataclass(frozen=True, kw_only=True)
class FileSpec:
    """The keys of a config's entry that say how to read its file. docs/data.md explains each."""

    path: str = ""
    member: str | None = None
    sheet: str | None = None
    layer: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_rows: int = 1
    header_line: int | None = None
    last_line: int | None = None
    value_labels: bool | None = None
    fixed_width: Mapping[str, list[int]] | None = None
    where: Mapping[str, str | list[str]] = field(default_factory=dict)
    where_not: Mapping[str, str | list[str]] = field(default_factory=dict)

    @classmethod
    def from_entry(cls, entry: Mapping[str, Any]) -> Self:
        """Type an entry that has passed its schema, less the keys that only fetch its file."""
        return cls(**{key: entry[key] for key in entry.keys() - {"source", "url", "sha256"}})


class Layout(NamedTuple):
    """One way in which a file might split into rows."""

    rows: Callable[[], Rows]
    described: str
    text: Text | None = None
    separator: str = ""
    quickly: Callable[..., pd.DataFrame | None] = lambda *_: None
    sheet: str = ""  # one that was guessed


class Header(NamedTuple):
    """The header that was found, and the layout in which it was."""

    layout: Layout
    line: int
    names: list[str]
    rows: Rows  # those below it


def layouts_of(blob: Blob, spec: FileSpec) -> list[Layout]:
    """The ways in which a file might split into rows, the likeliest first."""
    if blob.kind == "workbook":
        return [Layout(partial(sheet_rows, blob, spec.sheet), "a workbook")]
    text = decode(blob, spec.encoding)
    if spec.fixed_width:
        return [Layout(partial(fixed_width_rows, text, spec.fixed_width), "fixed width", text)]
    if is_json(text):
        return [Layout(partial(json_rows, text), "JSON", text)]
    if mark := eurostat_separator(text):
        split = Layout(partial(eurostat_rows, text, mark), "Eurostat's TSV", text)
        return [split, _delimited(text, mark)]
    marks = [spec.separator] if spec.separator else SEPARATORS
    return [_delimited(text, mark) for mark in marks]


def later_sheets(blob: Blob, spec: FileSpec) -> Iterator[Layout]:
    """Offer the later sheets if no `sheet` is named, for a workbook that opens with its notes."""
    if blob.kind == "workbook" and spec.sheet is None:
        for name in sheet_names(blob)[1:]:
            yield Layout(
                partial(sheet_rows, blob, name), f"a workbook's sheet '{name}'", sheet=name
            )


def find_header(name: str, layouts: Iterable[Layout], wanted: Wanted, spec: FileSpec) -> Header:
    """The first row that has the wanted columns, or the one that `header_line` names."""
    depth, given = spec.header_rows, spec.header_line
    if given is None and wanted.by_number_alone():
        raise InputError(
            f"{name}: no column is chosen by its name, so the header cannot be found. "
            "Set `header_line` to its line, or to 0 if there is none."
        )
    seen: list[list[str]] = []
    failures, tried, is_long = [], 0, False
    for layout in layouts:
        tried, earlier = tried + 1, len(seen)
        try:
            header = _header_in(layout, wanted, depth, given, seen)
        except InputError as error:  # it may only be the wrong separator
            failures.append(error)
            continue
        if header:
            may_repeat = wanted.pattern and depth == 1 and given is None
            return _last_repeat(header, wanted) if may_repeat else header
        is_long |= given is None and len(seen) - earlier >= MOST_TITLE_ROWS
    if len(failures) == tried:
        raise failures[0]
    limit = f" Only the first {MOST_TITLE_ROWS} rows were searched: below them, set `header_line`."
    raise no_header_error(name, wanted, seen, limit if is_long else "")


def _delimited(text: Text, mark: str) -> Layout:
    return Layout(
        partial(delimited_rows, text, mark),
        f"text separated by {mark!r}",
        text,
        mark,
        partial(read_regular, text, mark),
    )


def _header_in(
    layout: Layout, wanted: Wanted, depth: int, given: int | None, seen: list[list[str]]
) -> Header | None:
    rows, above = layout.rows(), deque[list[str]](maxlen=depth)
    if given == 0:
        first = list(islice(rows, 1))
        seen.append(names := [""] * len(first[0][1]) if first else [])
        return None if wanted.missing(names) else Header(layout, 0, names, chain(first, rows))
    for line, row in islice(rows, given or MOST_TITLE_ROWS):
        above.append(row)
        if given not in (None, line):
            continue
        seen.append(names := reduce(lambda lower, upper: stacked(upper, lower), reversed(above)))
        if not wanted.missing(names) and (depth == 1 or given or wanted.missing(row)):
            return _with_row_names(Header(layout, line, names, rows))
    return None


def _with_row_names(header: Header) -> Header:
    """Allow for R's write.table, which numbers the rows in a column that its header leaves out."""
    if header.layout.separator not in (" ", "\t"):  # an extra comma could be a decimal one
        return header
    first, width = list(islice(header.rows, _ROWS_COMPARED)), len(header.names)
    numbers = [int(row[0]) for _, row in first if len(row) == width + 1 and _is_row_name(row)]
    shifted = len(numbers) == len(first) > 1 and numbers == list(range(1, len(first) + 1))
    names = ["", *header.names] if shifted else header.names
    return header._replace(names=names, rows=chain(first, header.rows))


def _is_row_name(row: Sequence[str]) -> bool:
    return row[0].isascii() and row[0].isdigit() and len(row[0]) < 9 and bool(row[-1].strip())


def _last_repeat(header: Header, wanted: Wanted) -> Header:
    """Find a header's last row. SIDRA repeats the first names in each, and the rest come last."""
    for line, row in header.rows:
        if wanted.missing(row) or not _opens_alike(row, header.names):
            return header._replace(rows=chain([(line, row)], header.rows))
        header = header._replace(line=line, names=row)
    return header


def _opens_alike(row: Sequence[str], other: Sequence[str]) -> bool:
    return bool(tidy(row[0])) and tidy(row[0]) == tidy(other[0])
