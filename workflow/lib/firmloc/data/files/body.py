"""The rows under a header: data kept, empty rows and footnotes set aside, the ragged refused."""

import gc
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter

import numpy as np
import pandas as pd
import pyarrow as pa

from firmloc.data.files.text import Rows
from firmloc.support.errors import InputError

_CHUNK = 500  # rows: few enough to stay in the processor's cache
MOST_FOOTNOTE_ROWS = 200
_NOTE = re.compile(
    r"(sources?|notes?|not[ae]|fonte|legenda?|quelle|footnotes?)\s*[:./]|[*#©†]+\s*\w+\s|\(\w\)\s",
    re.I,
)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Millions of short-lived rows would set it off all the time, and they form no cycles."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def read_body(
    name: str, rows: Rows, header: Sequence[str], positions: Mapping[str, int], notes: list[str]
) -> pd.DataFrame:
    """A categorical column for each role, and `line`."""
    chunks: dict[str, list[pa.Array]] = {role: [] for role in positions}
    lines: list[np.ndarray] = []
    last: deque[tuple[int, list[str]]] = deque(maxlen=MOST_FOOTNOTE_ROWS)
    ragged: list[tuple[int, list[str]]] = []
    width = 0
    while len(ragged) <= MOST_FOOTNOTE_ROWS and (chunk := list(islice(rows, _CHUNK))):
        last.extend(chunk[-MOST_FOOTNOTE_ROWS:])
        width = width or _width(header, chunk)
        if set(map(len, map(itemgetter(1), chunk))) != {width}:
            ragged += [(line, row) for line, row in chunk if len(row) != width and _filled(row)]
            chunk = [(line, row) for line, row in chunk if len(row) == width]
        lines.append(np.fromiter(map(itemgetter(0), chunk), np.int64, len(chunk)))
        cells = list(map(itemgetter(1), chunk))
        for role, at in positions.items():
            chunks[role].append(pa.array(list(map(itemgetter(at), cells)), pa.string()))
    footnotes = closing_notes(last) if len(ragged) <= MOST_FOOTNOTE_ROWS else []
    end = footnotes[0][0] if footnotes else np.inf
    if ragged and ragged[0][0] < end:
        line, row = ragged[0]
        cause = (
            "an unquoted separator, such as a decimal comma" if len(row) > width else "a cut line"
        )
        raise InputError(
            f"{name}, line {line}: it has {len(row)} fields, but the header has {width}. "
            f"The likely cause is {cause}. Mend the line, or export the file again with quotes."
        )
    if footnotes:
        text = " ".join(_filled(footnotes[0][1]))[:70]
        notes.append(f"{name}: from line {end} on is taken as footnotes ('{text}').")
    columns = {
        role: pa.chunked_array(parts, pa.string()).dictionary_encode().to_pandas()
        for role, parts in chunks.items()
    }
    frame = pd.DataFrame(columns).assign(line=np.concatenate([np.zeros(0, np.int64), *lines]))
    return frame[frame["line"] < end]


def without_padding(rows: Rows, width: int) -> Rows:
    """Spreadsheets can end some rows with extra separators."""
    for line, row in rows:
        yield line, row[:width] if len(row) > width and not _filled(row[width:]) else row


def _filled(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip("\x1a \t\xa0")]


def _width(header: Sequence[str], chunk: list[tuple[int, list[str]]]) -> int:
    """The header's, unless only it, or only the rows, end in separators."""
    named = max(at for at, cell in enumerate(header) if cell.strip()) + 1
    filled = [row for _, row in chunk if len(_filled(row)) > 1]
    if filled and all(len(row) != len(header) and not _filled(row[named:]) for row in filled):
        return max(len(filled[0]), named)
    return len(header)


def closing_notes(last: Sequence[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """The closing rows that open like a note, or are a sentence in one cell."""
    found: list[tuple[int, list[str]]] = []
    for line, row in reversed(last):
        if cells := _filled(row):
            sentence = len(cells) == 1 and len(cells[0].split()) >= (2 if len(row) == 1 else 4)
            if not (sentence or _NOTE.match(cells[0])):
                break
            found.insert(0, (line, row))
    return found
