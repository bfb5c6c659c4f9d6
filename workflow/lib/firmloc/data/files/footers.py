"""Where the data of a table end, and its notes begin. A row that could be data is data."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from firmloc.data.files.headers import Columns, tidy
from firmloc.data.files.numbers import any_number, is_mark, is_words

Row = tuple[int, list[str]]  # with its line number
MOST_FOOTER_ROWS = 1000

_NOTE_WORDS = (
    "sources?|notes?|not[ae]s?|fontes?|fuentes?|legend[ae]?|légende|quellen?|footnotes?|stand"
    "|champ|lecture|bron|hinweise?|anmerkung(en)?|fußnoten?|zeichenerklärung|copyright"
)
_NOTE = re.compile(
    rf"(data )?({_NOTE_WORDS})\s*([:：]|[./]\s)|[_=]{{4,}}$|©|※|(注|資料|出典)[\d\s:：)）]"
    r"|last updated?\b|end of (file|table|data|report)$",
    re.I,
)
# These open a note too, but only in a row that has nothing else to show.
_HEADING = re.compile(rf"({_NOTE_WORDS})$|[*#†]+\s*\w+\s\w+\s|\(?\w\)\s", re.I)
_SENTENCE_WORDS = 6  # few places have as many in their name


class Body(NamedTuple):
    """What the rows of data look like."""

    width: int
    columns: Columns
    shapes: set[str]  # of the cells in the first column of codes
    longest: int  # of those cells, in words


def filled(row: Sequence[str]) -> list[str]:
    """The cells of a row that are not empty."""
    return [cell.strip() for cell in row if cell.strip("\x1a \t\xa0\r\n\u3000")]


def closing_notes(last: Sequence[Row], width: int, columns: Columns) -> list[Row]:
    """The footer among the last rows: from its first note on, if no row of data follows that."""
    final = [tidy(cell[:300]) for cell in last[-1][1]] if last else []
    is_full = columns.numeric and len(filled(final)) > 1 and _has_its_cells(final, columns)
    if is_full and not _NOTE.match(filled(final)[0]):
        return []
    tidied = ((line, [tidy(cell[:300]) for cell in row]) for line, row in last)
    rows = [(line, row) for line, row in tidied if filled(row)]
    body = _body_of(rows, width, columns)
    after_a_gap = {after[0] for (_, row), after in pairwise(last) if not filled(row)}
    start = len(rows)
    for at in reversed(range(len(rows))):
        if _NOTE.match(filled(rows[at][1])[0]):
            start = at
        elif _is_data(rows[at][1], body):
            break
        elif _is_remark(rows[at][1], body) or (
            rows[at][0] in after_a_gap and _is_unlike_data(rows[at][1], body)
        ):
            start = at
    return rows[start:]


def _shape(cell: str) -> str:
    """Codes of one system share a shape, and all names have the same one."""
    first = cell.partition(" ")[0]
    if not re.search(r"\d", first):
        return "name" if re.match(r"\W?\w", cell) else ""
    code = re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", first))
    return code if cell == first else f"{code} name"


def _body_of(rows: Sequence[Row], width: int, columns: Columns) -> Body:
    """Learnt from the full rows above the first note."""
    keys = []
    for _, row in rows:
        if _NOTE.match(filled(row)[0]):
            break
        if len(row) == width and _has_its_cells(row, columns):
            keys.append(row[columns.key])
    # A table of one column has its notes in that column, and they come last.
    keys = keys if width > 1 else keys[: (len(keys) + 1) // 2]
    longest = max((len(key.split()) for key in keys), default=0)
    return Body(width, columns, set(map(_shape, keys)), longest)


def _has_its_cells(row: Sequence[str], columns: Columns) -> bool:
    """A number where one belongs or, in a table with no numbers, every code."""
    if columns.numeric:
        return any(any_number(row[at]) is not None for at in columns.numeric if at < len(row))
    codes = all(at < len(row) and row[at] for at in columns.positions.values())
    return codes and (len(row) == 1 or len(filled(row)) > 1)


def _is_data(row: list[str], body: Body) -> bool:
    """Whether the row cannot be part of a footer, even under a note."""
    columns, key = body.columns, _key(row, body)
    if columns.numeric:
        return _has_its_cells(row, columns) and len(filled(row)) > 1
    if not _has_its_cells(row, columns) or len(row) != body.width or _is_sentence(key, body):
        return False
    if body.width == 1:
        return _shape(key) in body.shapes - {"name"}
    return _shape(key) in body.shapes and not is_mark(key)


def _is_remark(row: list[str], body: Body) -> bool:
    """Whether the row cannot be data, not even with a withheld cell or cut short."""
    cells, key = filled(row), _key(row, body)
    values = [row[at] for at in body.columns.numeric if at < len(row)]
    foreign = bool(body.shapes) and _shape(key) not in body.shapes
    if len(cells) > 1:  # a legend's row has words where the numbers would be
        return foreign and (len(row) != body.width or any(map(is_words, values)))
    if _is_sentence(cells[0], body):
        return True
    if body.width == 1:
        return foreign and is_words(key) and "name" not in body.shapes and " " in key
    if foreign:
        return len(row) == 1 or " " in cells[0] or bool(_HEADING.match(cells[0]))
    return bool(_HEADING.match(cells[0]) or (len(row) == 1 and re.search(r":( |$)", cells[0])))


def _is_unlike_data(row: list[str], body: Body) -> bool:
    """Below an empty line, this is enough to open a footer."""
    values = [row[at] for at in body.columns.numeric if at < len(row)]
    if len(row) != body.width:
        return not any(any_number(value) is not None for value in values)
    return bool(body.shapes) and any(is_words(value) and " " in value for value in values)


def _is_sentence(cell: str, body: Body) -> bool:
    words = len(cell.split())
    capitals = sum(word[0].isupper() for word in cell.split())
    if "name" in body.shapes and 2 * capitals > words and not re.search(r"[\d:]|\.$", cell):
        return False  # a long name, such as Newcastle upon Tyne and North Tyneside
    if words >= max(_SENTENCE_WORDS, body.longest + 3):
        return True
    return words >= max(4, body.longest + 1) and cell.endswith((".", ":"))


def _key(row: Sequence[str], body: Body) -> str:
    return row[body.columns.key] if body.columns.key < len(row) else ""
