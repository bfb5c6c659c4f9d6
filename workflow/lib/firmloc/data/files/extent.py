"""How far a sheet of an xlsx file reaches. The library that reads it makes room for every cell."""

import io
import re
import zipfile
from xml.etree import ElementTree

from firmloc.data.files.containers import Blob
from firmloc.support.errors import InputError

_MOST_EMPTY_CELLS = 20_000_000
_STATED_END = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')


def refuse_stray_cells(blob: Blob, sheet: str) -> None:
    """One cell typed in the far corner would need hundreds of gigabytes."""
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
