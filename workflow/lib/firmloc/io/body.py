"""The rows under a header: data kept, empty rows and a footer set aside, the ragged refused.

A row that could be data is data.
"""

import re
from collections import deque
from collections.abc import Sequence
from itertools import islice, pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from firmloc.io.columns import any_number, is_mark, is_words
from firmloc.io.formats import Rows, Text, delimited_rows, quotes_with_apostrophes
from firmloc.io.headers import Columns, tidy
from firmloc.support.errors import InputError

_CHUNK = 500  # rows: few enough to stay in the processor's cache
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
_TEXT = pa.dictionary(pa.int32(), pa.string())


def read_body(
    name: str, rows: Rows, header: Sequence[str], columns: Columns
) -> tuple[pd.DataFrame, list[Row]]:
    """A categorical column for each role and `line`, and the rows of the footer."""
    chunks: dict[str, list[pa.Array]] = {role: [] for role in columns.to_read()}
    lines: list[np.ndarray] = []
    last: deque[Row] = deque(maxlen=MOST_FOOTER_ROWS)
    ragged: list[Row] = []
    width = 0
    while len(ragged) <= MOST_FOOTER_ROWS and (chunk := list(islice(rows, _CHUNK))):
        last.extend(chunk)
        width = width or _width(header, columns, chunk)
        if set(map(len, map(itemgetter(1), chunk))) != {width}:
            ragged += [(line, row) for line, row in chunk if len(row) != width and filled(row)]
            chunk = [(line, row) for line, row in chunk if len(row) == width]
        lines.append(np.fromiter(map(itemgetter(0), chunk), np.int64, len(chunk)))
        cells = list(map(itemgetter(1), chunk))
        for role, position in columns.to_read().items():
            chunks[role].append(pa.array(list(map(itemgetter(position), cells)), pa.string()))
    footer = closing_notes(last, width, columns) if len(ragged) <= MOST_FOOTER_ROWS else []
    end = footer[0][0] if footer else np.inf
    if ragged and ragged[0][0] < end:
        line, row = ragged[0]
        cause = (
            "an unquoted separator, such as a decimal comma" if len(row) > width else "a cut line"
        )
        raise InputError(
            f"{name}, line {line}: it has {len(row)} fields, but the header has {width}. "
            f"The likely cause is {cause}. Mend the line, or export the file again with quotes. "
            "If it is a note below the data, delete it."
        )
    texts = {
        role: pa.chunked_array(parts, pa.string()).dictionary_encode().to_pandas()
        for role, parts in chunks.items()
    }
    frame = pd.DataFrame(texts).assign(line=np.concatenate([np.zeros(0, np.int64), *lines]))
    return frame[frame["line"] < end], footer


def without_padding(rows: Rows, width: int) -> Rows:
    """Drop the extra separators with which spreadsheets can end some rows."""
    for line, row in rows:
        yield line, row[:width] if len(row) > width and not filled(row[width:]) else row


def _width(header: Sequence[str], columns: Columns, chunk: list[Row]) -> int:
    """The header's, unless only it, or only the rows, end in separators."""
    named = [position for position, cell in enumerate(header) if cell.strip()]
    needed = max([*named, *columns.positions.values()]) + 1
    rows = [row for _, row in chunk if len(filled(row)) > 1]
    if rows and all(len(row) != len(header) and not filled(row[needed:]) for row in rows):
        return max(len(rows[0]), needed)
    return len(header)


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
    for index in reversed(range(len(rows))):
        if _NOTE.match(filled(rows[index][1])[0]):
            start = index
        elif _is_data(rows[index][1], body):
            break
        elif _is_remark(rows[index][1], body) or (
            rows[index][0] in after_a_gap and _is_unlike_data(rows[index][1], body)
        ):
            start = index
    return rows[start:]


def _shape(cell: str) -> str:
    """Reduce a text to its shape. Codes of one system share one, and so do all names."""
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
        return any(
            any_number(row[position]) is not None
            for position in columns.numeric
            if position < len(row)
        )
    codes = all(position < len(row) and row[position] for position in columns.positions.values())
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
    values = [row[position] for position in body.columns.numeric if position < len(row)]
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
    """Whether a row is unlike the data. Below an empty line, that is enough to open a footer."""
    values = [row[position] for position in body.columns.numeric if position < len(row)]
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


def read_regular(
    text: Text, separator: str, header_line: int, width: int, columns: Columns
) -> pd.DataFrame | None:
    """What `read_body` would give but for spaces before a cell, or None if there is any doubt."""
    content, positions = text.blob.content, columns.to_read()
    if not (header_line and _is_plain(text, separator)):
        return None
    if not (head := _first_lines(content, header_line)):
        return None
    # A quote here may open a cell that runs on to the next line.
    if b'"' in head[1] and len(_rows_of(text, head[1] * 2, separator)) != 2:
        return None
    names = [str(position) for position in range(width)]
    used = list(dict.fromkeys(names[position] for position in positions.values()))
    try:
        table = csv.read_csv(
            pa.py_buffer(content)[head.end() :],
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            csv.ConvertOptions(include_columns=used, column_types=dict.fromkeys(used, _TEXT)),
        )
    except pa.ArrowInvalid:
        return None
    lines = content.count(b"\n", head.end()) + (not content.endswith(b"\n"))
    if len(table) != lines or not _ends_in_data(text, separator, head.end(), width, columns):
        return None
    texts = {role: table[names[position]].to_pandas() for role, position in positions.items()}
    return pd.DataFrame(texts).assign(line=header_line + 1 + np.arange(lines))


def _is_plain(text: Text, separator: str) -> bool:
    """Whether Arrow and the csv module split this text alike."""
    content = text.blob.content
    return (
        text.encoding in ("utf-8", "utf-8-sig")
        and separator in (",", ";", "\t", "|")
        and (b"\r" not in content or content.count(b"\r") == content.count(b"\r\n"))
        and (b" " not in content or not re.search(rb'[,;\t|\n] +"', content))
        and not quotes_with_apostrophes(text, separator)
    )


def _first_lines(content: bytes, count: int) -> re.Match[bytes] | None:
    """A pattern for the first lines, whose group 1 is the last of them."""
    return re.match(rb"(.*\n){%d}" % count, content)


def _ends_in_data(text: Text, separator: str, start: int, width: int, columns: Columns) -> bool:
    content, end = text.blob.content, len(text.blob.content)
    for _ in range(MOST_FOOTER_ROWS + content.endswith(b"\n")):
        end = max(content.rfind(b"\n", 0, end), start - 1)
    rows = _rows_of(text, content[end + 1 :], separator)
    whole = bool(rows) and all(len(row) == width for _, row in rows)
    return whole and not closing_notes(rows, width, columns)


def _rows_of(text: Text, part: bytes, separator: str) -> list[tuple[int, list[str]]]:
    """Parse a part of the file into rows, or into none if it cannot be read."""
    try:
        return list(delimited_rows(text._replace(blob=text.blob._replace(content=part)), separator))
    except InputError:
        return []
