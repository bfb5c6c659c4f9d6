"""A typeset table as the page shows it: rows that lead to their sector, and flags in words."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from firmloc.report.numbers import shown
from firmloc.report.page.entries import Entry
from firmloc.report.page.flag_words import ROUTINE, Flag, in_words
from firmloc.report.typeset import Table, all_flags
from firmloc.study.records.storage import Record
from firmloc.support.flags import flags_of

# For a flag's name, the columns whose numbers it qualifies.
Qualified = Callable[[str], Sequence[str]]


class Cell(NamedTuple):
    """One value in a row."""

    column: str
    text: str
    is_number: bool
    value: object  # what it sorts by
    flags: list[Flag]  # those that qualify this number, the most serious first


class Row(NamedTuple):
    """A row, and the sector or placebo that it is about, if any."""

    entry: Entry | None
    cells: list[Cell]
    flags: list[Flag]
    link: str  # the file that its first cell leads to, if any


class Grid(NamedTuple):
    """A table that is ready for the template."""

    table: Table
    headings: list[tuple[str, str, bool]]  # each column, its heading, and whether it has numbers
    rows: list[Row]
    routine: Counter[Flag]  # the flags that the rows leave out, and how many rows have each
    left_out: int  # rows that only the CSV file has

    @property
    def has_flags(self) -> bool:
        """Whether it needs a column of flags."""
        return any(row.flags for row in self.rows)

    @property
    def has_signs(self) -> bool:
        """Whether a flag marks any number."""
        return any(cell.flags for row in self.rows for cell in row.cells)


def grid_of(table: Table, entries: Sequence[Entry], qualified: Qualified | None = None) -> Grid:
    """A row belongs to the entry in its column `entry`, or else to the sector in `sector`.

    Routine flags are only counted. With `qualified`, each other flag also marks its numbers.
    """
    whole = table.frame if table.layout is None else table.layout
    frame = whole[: table.most_printed]
    sectors = {entry.code: entry for entry in entries if not entry.is_placebo}
    statuses = all_flags(frame) if "status" in frame else ["ok"] * len(frame)
    rows, routine = [], Counter[Flag]()
    for record, status in zip(frame.to_dict("records"), statuses, strict=True):
        flags = in_words(flags_of(status))
        routine.update(flag for flag in flags if flag.weight == ROUTINE)
        flags = [flag for flag in flags if flag.weight != ROUTINE]
        entry = record.get("entry") or sectors.get(record.get("sector"))
        cells = _cells(record, table.printed, flags, qualified)
        rows.append(Row(entry, cells, flags, record.get("link", "")))
    headings = [(column, text, bool(style)) for column, (text, style) in table.printed.items()]
    return Grid(table, headings, rows, routine, len(whole) - len(frame))


def _cells(
    record: Record,
    printed: Mapping[str, tuple[str, str]],
    flags: Sequence[Flag],
    qualified: Qualified | None,
) -> list[Cell]:
    return [
        Cell(
            column,
            shown(record[column], style),
            bool(style),
            record[column],
            [flag for flag in flags if qualified and column in qualified(flag.name)],
        )
        for column, (_, style) in printed.items()
    ]
