"""The rows under a header: data kept, empty rows and a footer set aside, the ragged refused."""

from collections import deque
from collections.abc import Sequence
from itertools import islice
from operator import itemgetter

import numpy as np
import pandas as pd
import pyarrow as pa

from firmloc.data.files.footers import MOST_FOOTER_ROWS, Row, closing_notes, filled
from firmloc.data.files.headers import Columns
from firmloc.data.files.text import Rows
from firmloc.support.errors import InputError

_CHUNK = 500  # rows: few enough to stay in the processor's cache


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
        for role, at in columns.to_read().items():
            chunks[role].append(pa.array(list(map(itemgetter(at), cells)), pa.string()))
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
    """Spreadsheets can end some rows with extra separators."""
    for line, row in rows:
        yield line, row[:width] if len(row) > width and not filled(row[width:]) else row


def _width(header: Sequence[str], columns: Columns, chunk: list[Row]) -> int:
    """The header's, unless only it, or only the rows, end in separators."""
    named = [at for at, cell in enumerate(header) if cell.strip()]
    needed = max([*named, *columns.positions.values()]) + 1
    rows = [row for _, row in chunk if len(filled(row)) > 1]
    if rows and all(len(row) != len(header) and not filled(row[needed:]) for row in rows):
        return max(len(rows[0]), needed)
    return len(header)
