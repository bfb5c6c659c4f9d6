"""A quick way through delimited text in which every line is one full row."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from firmloc.data.files.footers import MOST_FOOTER_ROWS, closing_notes
from firmloc.data.files.headers import Columns
from firmloc.data.files.text import Text, delimited_rows, quotes_with_apostrophes
from firmloc.support.errors import InputError

_TEXT = pa.dictionary(pa.int32(), pa.string())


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
    names = [str(at) for at in range(width)]
    used = list(dict.fromkeys(names[at] for at in positions.values()))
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
    texts = {role: table[names[at]].to_pandas() for role, at in positions.items()}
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
    """Group 1 is the last of them."""
    return re.match(rb"(.*\n){%d}" % count, content)


def _ends_in_data(text: Text, separator: str, start: int, width: int, columns: Columns) -> bool:
    content, end = text.blob.content, len(text.blob.content)
    for _ in range(MOST_FOOTER_ROWS + content.endswith(b"\n")):
        end = max(content.rfind(b"\n", 0, end), start - 1)
    rows = _rows_of(text, content[end + 1 :], separator)
    whole = bool(rows) and all(len(row) == width for _, row in rows)
    return whole and not closing_notes(rows, width, columns)


def _rows_of(text: Text, part: bytes, separator: str) -> list[tuple[int, list[str]]]:
    """Empty if the part cannot be read."""
    try:
        return list(delimited_rows(text._replace(blob=text.blob._replace(content=part)), separator))
    except InputError:
        return []
