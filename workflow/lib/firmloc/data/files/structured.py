"""JSON as rows: a list of lists, as the Census API sends, or records."""

import json
import re

from firmloc.data.files.text import Rows, Text
from firmloc.data.files.typed import cell_text
from firmloc.support.errors import InputError

_OPENING = re.compile(r'\ufeff?\s*(\[\s*[\[{]|\{\s*")')
_MOST_FIELDS = 10_000  # of records, each of which is filled out to all of them


def is_json(text: Text) -> bool:
    return bool(_OPENING.match(text.lines().read(1000)))


def json_rows(text: Text) -> Rows:
    """A row's number stands for its line."""
    name = text.blob.name
    try:
        rows = _parsed(text.lines().read().removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged JSON ({error}). Fetch it again.") from error
    if isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
        fields = list(dict.fromkeys(field for row in rows for field in row))
        if len(fields) <= _MOST_FIELDS:
            yield 0, _texts(fields)
            for number, row in enumerate(rows, start=1):
                yield number, _texts([row.get(field) for field in fields])
            return
    if not (isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        raise InputError(
            f"{name} is JSON, but not a list of rows or of records. Export the table as CSV."
        )
    for number, row in enumerate(_without_copies(rows), start=1):
        yield number, _texts(row)


def _parsed(content: str) -> object:
    """One document or a record on each line. An object stands for the one list that it holds."""
    lines = [line.strip() for line in re.split(r"[\r\n]+", content) if line.strip()]
    if len(lines) > 1 and all(line[0] == "{" and line[-1] == "}" for line in lines):
        return [json.loads(line) for line in lines]
    found = json.loads(content)
    if isinstance(found, dict) and "features" not in found:
        lists = [value for value in found.values() if isinstance(value, list) and value]
        return lists[0] if len(lists) == 1 else found
    return found


def _without_copies(rows: list[list[object]]) -> list[list[object]]:
    """The Census API repeats a column that the query both asks for and filters on."""
    if len(set(map(len, rows))) != 1 or len(set(map(str, rows[0]))) == len(rows[0]):
        return rows
    columns = {repr(column): column for column in zip(*rows, strict=True)}
    return [list(row) for row in zip(*columns.values(), strict=True)]


def _texts(cells: list[object]) -> list[str]:
    # JSON can escape half a character, which no text may hold.
    return [cell_text(cell).encode(errors="replace").decode() for cell in cells]
