"""Text files as rows: the encoding, the separator and the quoting."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from firmloc.data.files.containers import Blob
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
    """UTF-8 into which a few letters of cp1252 were pasted. None for any other text."""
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
    """Accents stand among plain letters. Other scripts fill whole words with high bytes."""
    runs = [len(run[0]) for run in islice(re.finditer(rb"[\x80-\xff]+", content), _SAMPLE)]
    return sum(run for run in runs if run > 2) <= sum(runs) / 4


def _is_japanese(content: bytes) -> bool:
    """Shift JIS opens its kana and common kanji with bytes that Latin text seldom has."""
    if content.isascii():
        return False
    pairs = re.search(rb"([\x81-\x9f][\x40-\xfc]){3}", content[: 100 * _SAMPLE])
    return bool(pairs)


def eurostat_separator(text: Text) -> str | None:
    """Its first column joins several with commas, under a name such as unit,geo\\TIME_PERIOD."""
    found = _EUROSTAT.search(text.lines().read(1000))
    return found[1] if found else None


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
    """`fields` gives each column's first and last character, counted from 1."""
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
    """A note may run over lines too, but it has a space after each comma or semicolon."""
    tight = re.compile(re.escape(separator) + ("" if separator in " \t" else r"(?! [^\W\d]|$)"))
    inner_lines = (line for cell in row for line in cell.splitlines()[1:])
    if width > 1 and separator != " " and not "".join(row[1:]).strip():
        # A note has its row to itself, and none of its lines has the cells of a row above it.
        cells = [line.split(separator) for line in inner_lines]
        return any(len(own) >= width and not all(map(_is_prose, own[1:])) for own in cells)
    return any(
        line.count(separator) >= max(len(row) - 1, 1) and (tight.search(line) or len(row) > 2)
        for line in inner_lines
    )


def _is_prose(text: str) -> bool:
    return not text or (text[0] == " " and any(map(str.isalpha, text)))


def quotes_with_apostrophes(text: Text, separator: str) -> bool:
    """IstatData does, and writes an apostrophe within a field as "'."""
    content, mark = text.blob.content, separator.encode()
    if b"'" not in content or mark + b'"' in content:
        return False
    edge = re.escape(mark)
    return bool(re.search(edge + rb"""'([^'\r\n]|"')*'(""" + edge + rb"|\r|\n)", content))
