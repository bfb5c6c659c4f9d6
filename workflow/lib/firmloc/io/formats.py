"""Files as rows of text: delimited or fixed-width text, JSON, and workbooks."""

import codecs
import csv
import io
import json
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from firmloc.io.containers import Blob
from firmloc.support.errors import InputError

Rows = Iterator[tuple[int, list[str]]]  # each with its line number
SEPARATORS = (",", ";", "\t", "|", " ")
_SAMPLE = 10_000  # words with accents: enough to tell a script by
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_EUROSTAT = re.compile(r'^"?(?:\w+,)*\w+\\\w+ *"?([\t;]|(?<="),)', re.M)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OPENING = re.compile(r'\ufeff?\s*(\[\s*[\[{]|\{\s*")')
_MOST_FIELDS = 10_000  # of records, each of which is filled out to all of them
_NEXT = re.compile(
    r"(odata)?next(page)?(link|url|token|cursor|offset)?|has(more|next)(page)?|exceededtransferlimit"
    r"|continuationtoken"
)
_IN_ALL = re.compile(
    r"total(count|results|records|rows|items|elements)|odatacount|numbermatched|nhits"
)
_MOST_EMPTY_CELLS = 20_000_000
_STATED_END = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')


class Text(NamedTuple):
    """A file's bytes, and the encoding in which to read them."""

    blob: Blob
    encoding: str
    guessed: bool  # a legacy code page, which the bytes cannot name
    plausible: bool = True  # the guess gives what looks like writing

    def lines(self) -> io.TextIOWrapper:
        """The text from its start, with its line ends as they are."""
        return io.TextIOWrapper(io.BytesIO(self.blob.content), self.encoding, newline="")


def decode(blob: Blob, declared: str | None) -> Text:
    """Find the encoding: by a byte-order mark, as `declared`, or else by a guess."""
    marked = [encoding for mark, encoding in _MARKS if blob.content.startswith(mark)]
    head = blob.content[:400]
    if marked or declared:
        candidates = [marked[0] if marked else str(declared)]
    elif head.count(0) > len(head) / 4:
        candidates = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        if mended := _mended_utf8(blob.content):
            return Text(blob._replace(content=mended), "utf-8", guessed=True)
        candidates = ["utf-8", "cp1252", "latin-1"]
        if _is_japanese(blob.content):
            candidates.insert(1, "cp932")
    for position, encoding in enumerate(candidates):
        try:
            if not blob.content.isascii() or len(candidates) == 1:
                blob.content.decode(encoding)
            if position == 0:
                return Text(blob, encoding, guessed=False)
            return Text(blob, encoding, True, encoding == "cp932" or _is_latin(blob.content))
        except UnicodeError as error:
            line = blob.content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        except LookupError:
            raise InputError(f"{blob.name}: '{encoding}' is no encoding. Try cp1252.") from None
    raise InputError(f"{blob.name}, line {line}: this is not {encoding} text. Set `encoding`.")


def _mended_utf8(content: bytes) -> bytes | None:
    """Decode UTF-8 into which a few letters of cp1252 were pasted. None for any other text."""
    if content.isascii():
        return None
    text = content.decode(errors="surrogateescape")
    if not (strays := len(_STRAY_BYTE.findall(text))):
        return None
    if len(text) - len(text.encode("ascii", "ignore")) < 4 * strays:
        return None
    return _STRAY_BYTE.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    ).encode()


def _is_latin(content: bytes) -> bool:
    """Whether accents stand among plain letters. Other scripts fill whole words with high bytes."""
    runs = [len(run[0]) for run in islice(re.finditer(rb"[\x80-\xff]+", content), _SAMPLE)]
    return sum(run for run in runs if run > 2) <= sum(runs) / 4


def _is_japanese(content: bytes) -> bool:
    """Shift JIS opens its kana and common kanji with bytes that Latin text seldom has."""
    if content.isascii():
        return False
    pairs = re.search(rb"([\x81-\x9f][\x40-\xfc]){3}", content[: 100 * _SAMPLE])
    return bool(pairs)


def eurostat_separator(text: Text) -> str | None:
    r"""Find the separator of a Eurostat file.

    Its first column joins several with commas, under a name such as unit,geo\TIME_PERIOD.
    """
    match = _EUROSTAT.search(text.lines().read(1000))
    return match[1] if match else None


def eurostat_rows(text: Text, separator: str) -> Rows:
    """The rows, with their first cell split at its commas."""
    for line, row in delimited_rows(text, separator):
        if row:
            yield line, [*row[0].partition("\\")[0].split(","), *row[1:]]


def delimited_rows(text: Text, separator: str) -> Rows:
    """The rows, each with its first line. Raise at a quote that swallows further rows."""
    quoting = (
        {"quotechar": "'", "escapechar": '"'} if quotes_with_apostrophes(text, separator) else {}
    )
    reader = csv.reader(text.lines(), delimiter=separator, skipinitialspace=True, **quoting)  # type: ignore[arg-type]
    line, width = 1, 0
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, separator, width):
                raise csv.Error("a cell runs on over what look like further rows")
            yield line, row
            line, width = reader.line_num + 1, len(row) if len(row) > 1 else width
    except csv.Error as error:
        raise InputError(
            f"{text.blob.name}, line {line}: {error}. Look for a quote that is never closed."
        ) from error


def fixed_width_rows(text: Text, fields: Mapping[str, Sequence[int]]) -> Rows:
    """Split lines by `fields`: each column's first and last character, counted from 1."""
    yield 0, list(fields)
    reach = max(first for first, _ in fields.values())
    for line, content in enumerate(text.lines(), start=1):
        content = content.rstrip("\r\n\x1a")
        if content.strip() and len(content) < reach:
            raise InputError(
                f"{text.blob.name}, line {line}: it ends before character {reach}. "
                "Check `fixed_width`, and that the file is whole."
            )
        yield line, [content[first - 1 : last] for first, last in fields.values()]


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a quoted cell has run on over rows of data.

    A note may run over lines too, but it has a space after each comma or semicolon.
    """
    tight = re.compile(re.escape(separator) + ("" if separator in " \t" else r"(?! [^\W\d]|$)"))
    inner_lines = (line for cell in row for line in cell.splitlines()[1:])
    if width > 1 and separator != " " and not "".join(row[1:]).strip():
        # A note has its row to itself, and none of its lines has the cells of a row above it.
        cells = [line.split(separator) for line in inner_lines]
        return any(
            len(of_line) >= width and not all(map(_is_prose, of_line[1:])) for of_line in cells
        )
    return any(
        line.count(separator) >= max(len(row) - 1, 1) and (tight.search(line) or len(row) > 2)
        for line in inner_lines
    )


def _is_prose(text: str) -> bool:
    return not text or (text[0] == " " and any(map(str.isalpha, text)))


def quotes_with_apostrophes(text: Text, separator: str) -> bool:
    """Whether apostrophes quote the fields. IstatData's do, and it writes one within as "'."""
    content, mark = text.blob.content, separator.encode()
    if b"'" not in content or mark + b'"' in content:
        return False
    edge = re.escape(mark)
    return bool(re.search(edge + rb"""'([^'\r\n]|"')*'(""" + edge + rb"|\r|\n)", content))


class Page(NamedTuple):
    """What an API's answer says of the rest of its table."""

    rows: int = 0
    link: str = ""  # the key that tells of a further page
    in_all: int = 0


def page_of(blob: Blob) -> Page:
    """Read what a JSON object says beside the rows that it wraps. Empty for any other file."""
    encoding = json.detect_encoding(blob.content)
    if not re.match(r'\s*\{\s*"', blob.content[:1000].decode(encoding, "replace")):
        return Page()
    try:
        document = json.loads(blob.content.decode(encoding, "replace"))
    except (ValueError, RecursionError):  # a record on each line
        return Page()
    rows = max((len(value) for value in document.values() if isinstance(value, list)), default=0)
    told = {re.sub(r"[\W_]", "", key).lower(): (key, value) for key, value in _entries(document)}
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


def _entries(document: dict[str, object], depth: int = 2) -> Iterator[tuple[str, object]]:
    for key, value in document.items():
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
    """Parse one JSON document, or a record on each line. An object stands for its one list."""
    lines = [line.strip() for line in re.split(r"[\r\n]+", content) if line.strip()]
    if len(lines) > 1 and all(line[0] == "{" and line[-1] == "}" for line in lines):
        return [json.loads(line) for line in lines]
    document = json.loads(content)
    if isinstance(document, dict) and "features" not in document:
        lists = [value for value in document.values() if isinstance(value, list) and value]
        return lists[0] if len(lists) == 1 else document
    return document


def _without_copies(rows: list[list[object]]) -> list[list[object]]:
    """The Census API repeats a column that the query both asks for and filters on."""
    if len(set(map(len, rows))) != 1 or len(set(map(str, rows[0]))) == len(rows[0]):
        return rows
    columns = {repr(column): column for column in zip(*rows, strict=True)}
    return [list(row) for row in zip(*columns.values(), strict=True)]


def _texts(cells: list[object]) -> list[str]:
    # JSON can escape half a character, which no text may hold.
    return [cell_text(cell).encode(errors="replace").decode() for cell in cells]


def sheet_names(blob: Blob) -> list[str]:
    """The names of a workbook's sheets."""
    with _workbook(blob) as book:
        return list(book.sheet_names)


def sheet_rows(blob: Blob, sheet: str | None) -> Rows:
    """The rows of a sheet, by default the first, as text."""
    with _workbook(blob) as book:
        names = {name.strip().casefold(): name for name in book.sheet_names}
        chosen = book.sheet_names[0] if sheet is None else names.get(sheet.strip().casefold())
        if chosen is None:
            raise InputError(
                f"{blob.name} has no sheet '{sheet}'. Set `sheet` to one of: "
                f"{', '.join(book.sheet_names)}."
            )
        refuse_stray_cells(blob, chosen)
        cells = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    for line, row in enumerate(cells, start=1):
        yield line, [cell_text(cell) for cell in row]


@contextmanager
def _workbook(blob: Blob) -> Iterator[CalamineWorkbook]:
    try:
        yield CalamineWorkbook.from_filelike(io.BytesIO(blob.content))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of the Rust library is no Exception
        raise InputError(f"{blob.name} is a damaged workbook ({error}). Save it again.") from error


def cell_text(cell: object) -> str:
    """A whole number loses its ".0", so that it can be a code."""
    if isinstance(cell, bool):
        return str(int(cell))
    if not isinstance(cell, float):
        return "" if cell is None else str(cell)
    if math.isnan(cell):
        return ""
    text = str(int(cell)) if cell.is_integer() else repr(float(cell))
    # A fourth decimal shows that the point is no thousands mark.
    return text + "0" if re.search(r"\.\d{3}$", text) else text


def refuse_stray_cells(blob: Blob, sheet: str) -> None:
    """Refuse a sheet with a cell in the far corner, which would need hundreds of gigabytes."""
    if not blob.content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(blob.content)) as archive:
        if not (member := _member_of(archive, sheet)):
            return
        with archive.open(member) as stream:
            stated = _STATED_END.search(head := stream.read(4000))
            if stated and _column(stated[1]) * int(stated[2]) <= _MOST_EMPTY_CELLS:
                return
            content = head + stream.read()
    columns, rows, cells = set(), 0, 0
    for cell in _FILLED_CELL.finditer(content):
        columns.add(cell[1])
        rows, cells = max(rows, int(cell[2])), cells + 1
    last = max(columns, key=_column, default=b"A")
    if _column(last) * rows - cells > _MOST_EMPTY_CELLS:
        raise InputError(
            f"{blob.name}: the sheet '{sheet}' reaches column {last.decode()} and row {rows:,}, "
            "but is nearly empty. Delete the stray cells beyond the table."
        )


def _member_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    parts = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not set(parts) <= set(archive.namelist()):
        return None
    book, links = (ElementTree.fromstring(archive.read(part)) for part in parts)
    entries = (entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
    ids = {value for entry in entries for key, value in entry.items() if key.endswith("}id")}
    targets = (link.get("Target", "") for link in links if link.get("Id") in ids)
    members = (f"xl/{target.lstrip('/').removeprefix('xl/')}" for target in targets)
    return next((member for member in members if member in archive.namelist()), None)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
