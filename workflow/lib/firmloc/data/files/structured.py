"""JSON as rows: a list of lists, as the Census API sends, or records."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from firmloc.data.files.containers import Blob
from firmloc.data.files.text import Rows, Text
from firmloc.data.files.typed import cell_text
from firmloc.support.errors import InputError

_OPENING = re.compile(r'\ufeff?\s*(\[\s*[\[{]|\{\s*")')
_MOST_FIELDS = 10_000  # of records, each of which is filled out to all of them
_NEXT = re.compile(
    r"(odata)?next(page)?(link|url|token|cursor|offset)?|has(more|next)(page)?|exceededtransferlimit"
    r"|continuationtoken"
)
_IN_ALL = re.compile(
    r"total(count|results|records|rows|items|elements)|odatacount|numbermatched|nhits"
)


class Page(NamedTuple):
    """What an API's answer says of the rest of its table."""

    rows: int = 0
    link: str = ""  # the key that tells of a further page
    in_all: int = 0


def page_of(blob: Blob) -> Page:
    """Empty for any file but a JSON object that wraps its rows."""
    encoding = json.detect_encoding(blob.content)
    if not re.match(r'\s*\{\s*"', blob.content[:1000].decode(encoding, "replace")):
        return Page()
    try:
        found = json.loads(blob.content.decode(encoding, "replace"))
    except (ValueError, RecursionError):  # a record on each line
        return Page()
    rows = max((len(value) for value in found.values() if isinstance(value, list)), default=0)
    told = {re.sub(r"[\W_]", "", key).lower(): (key, value) for key, value in _entries(found)}
    links = [key for name, (key, value) in told.items() if _NEXT.fullmatch(name) and value]
    sizes = [n for name, (_, n) in told.items() if _IN_ALL.fullmatch(name) and isinstance(n, int)]
    return Page(rows, min(links, default=""), max(sizes, default=0))


def refuse_missing_pages(pages: Sequence[Page], path: str) -> None:
    """The files that `path` names must include the last page, and as many rows as they claim."""
    rows, in_all = sum(page.rows for page in pages), max(page.in_all for page in pages)
    if all(page.link for page in pages) or rows < in_all:
        sign = (
            f"it has {rows:,} of {in_all:,} rows"
            if rows < in_all
            else f"see its '{pages[-1].link}'"
        )
        raise InputError(
            f"{path} is only a part of a table that was sent in pages: {sign}. Save every page, "
            "and name them all with a pattern such as page*.json."
        )


def _entries(found: dict[str, object], depth: int = 2) -> Iterator[tuple[str, object]]:
    for key, value in found.items():
        yield key, value
        if isinstance(value, dict) and depth:
            yield from _entries(value, depth - 1)


def is_json(text: Text) -> bool:
    """Whether the text opens as JSON does."""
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
