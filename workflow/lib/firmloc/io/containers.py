"""The files behind a path: patterns expanded, archives opened, and each told by its content."""

import bz2
import fnmatch
import glob
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from firmloc.support.errors import InputError

MOST_BYTES = 2 * 1024**3  # of one file, unpacked
_WEB_PAGE = re.compile(rb"\s*(<\?xml[^>]*>\s*)?<(!doctype\s+html|html|head|body|error)\b", re.I)
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.)|\.(pdf|docx?|html?|md)$", re.I)
# These are notes unless they open like a table beside them. Licences can also be what is counted.
_TABLE = r".*\.(csv|tsv|xls[xm]?|ods|parquet|dta|sav|rds|rda(ta)?|gz|bz2|xz|zip)$"
_NOTES = re.compile(rf"(^|/)(readme|licen[cs]e\.|licen[cs]e(?!{_TABLE}))", re.I)
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_KINDS = {
    rb"\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1": "parquet",
    rb"<stata_dta>": "stata",
    rb"\$FL[23]": "spss",
    rb"RD[ABX][23]\r?\n|X\n\0\0\0|B\n[\x02\x03]\0|A\r?\n[23]\r?\n\d{6}\r?\n": "r",
}
_NOT_READ = {
    rb"%PDF-": "a PDF document",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7z, RAR or Zstandard archive",
    rb"SQLite format 3": "an SQLite database or a GeoPackage",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file",
    rb"ARROW1|FEA1": "a Feather file",
    rb"\0\x01\0\0Standard (Jet|ACE)": "an Access database",
    rb"(CHARSET|AXIS-VERSION)=\"": "a PC-Axis file",
    rb"<\?xml": "an XML document",
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


class Blob(NamedTuple):
    """The bytes of one unpacked file, with its name and its kind."""

    name: str  # as messages show it
    content: bytes
    kind: str  # text, workbook, parquet, stata, spss or r


def matching_files(path: str) -> list[str]:
    """A name that exists is taken as it is, even if it holds a pattern's characters."""
    return [path] if Path(path).is_file() else sorted(filter(_is_file, glob.glob(path)))


def existing_files(path: str) -> list[str]:
    """The files that a path or a pattern names. Raise if there is none."""
    if files := matching_files(path):
        return files
    raise InputError(f"{path}: no such file. A relative path starts from {Path.cwd()}.")


def is_web_page(content: bytes) -> bool:
    """Whether the bytes open as HTML, as the page of a failed download does."""
    return bool(_WEB_PAGE.match(content[:2000].removeprefix(b"\xef\xbb\xbf")))


def open_blobs(path: str, member: str | None = None) -> Iterator[Blob]:
    """Unpack each file that `path` names, or each member of it that is chosen."""
    for file in existing_files(path):
        check_size(file, Path(file).stat().st_size)
        try:
            yield from _unpack(file, Path(file).read_bytes(), member, depth=0)
        except InputError:
            raise
        except (*_DAMAGE, ValueError) as error:
            raise InputError(f"{file} cannot be read ({error}). Fetch or save it again.") from error


def check_size(name: str, size: int) -> None:
    """Refuse a file that would unpack to more than the limit."""
    if size > MOST_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MOST_BYTES // 1024**2:,} MB, the limit. "
            "Split it, and name the parts with a pattern."
        )


def _is_file(path: str) -> bool:
    return Path(path).is_file()


def _unpack(name: str, content: bytes, member: str | None, depth: int) -> Iterator[Blob]:
    if depth > 2:
        raise InputError(f"{name} is packed too many times over. Unpack it first.")
    if opener := _first_match(_COMPRESSED, content):
        if opener is gzip.open and len(content) > 2**20:
            check_size(name, int.from_bytes(content[-4:], "little"))
        with opener(io.BytesIO(content)) as stream:
            unpacked = io.BytesIO()
            while chunk := stream.read(2**24):
                check_size(name, unpacked.tell() + unpacked.write(chunk))
        yield from _unpack(name, unpacked.getvalue(), member, depth + 1)
    elif content.startswith(b"PK\x03\x04") or content.startswith(b"PK\x05\x06"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            check_size(name, sum(entry.file_size for entry in archive.infolist()))
            yield Blob(name, content, "workbook")
            return
        entries = _members(name, archive, member)
        check_size(name, sum(entry.file_size for entry in entries))
        for entry in entries:
            yield from _unpack(f"{name}: {entry.filename}", archive.read(entry), None, depth + 1)
    else:
        yield Blob(name, content, _kind(name, content))


def _members(name: str, archive: zipfile.ZipFile, member: str | None) -> list[zipfile.ZipInfo]:
    files = [e for e in archive.infolist() if not e.is_dir() and not _NOT_DATA.search(e.filename)]
    pattern = (member or "*").lower()
    chosen = [
        entry
        for entry in files
        if fnmatch.fnmatch(entry.filename.lower(), pattern)
        or fnmatch.fnmatch(PurePosixPath(entry.filename.lower()).name, pattern)
    ]
    if notes := [entry for entry in chosen if _NOTES.search(entry.filename)]:
        chosen = [entry for entry in chosen if entry not in notes]
        headers = {_first_line(archive, entry) for entry in chosen}
        chosen += [entry for entry in notes if _first_line(archive, entry) in headers]
    if not chosen:
        files = [entry for entry in files if not _NOTES.search(entry.filename)]
        held = ", ".join(entry.filename for entry in files[:8]) or "nothing"
        raise InputError(f"{name} has no member like '{pattern}'. It holds {held}: set `member`.")
    return sorted(chosen, key=lambda entry: entry.filename)


def _first_line(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    with archive.open(entry) as stream:
        return stream.readline(2000).strip()


def _kind(name: str, content: bytes) -> str:
    if not re.search(rb"[^ \t\r\n\0\xef\xbb\xbf\xff\xfe]", content):
        raise InputError(f"{name} is empty. Fetch or save it again.")
    if is_web_page(content):
        raise InputError(f"{name} is a web page, not data: the download failed. Fetch it again.")
    if kind := _first_match(_KINDS, content):
        return str(kind)
    if name.lower().endswith((".dta", ".dta.gz")):
        return "stata"
    other = _first_match(_NOT_READ, content)
    if other or _is_binary(content[:2000]):
        raise InputError(
            f"{name} is {other or 'a binary file of an unknown kind'}, which is not read as a "
            "table. Export the table as CSV."
        )
    return "text"


def _first_match(by_opening: dict[bytes, Any], content: bytes) -> Any:
    return next((one for opening, one in by_opening.items() if re.match(opening, content)), None)


def _is_binary(head: bytes) -> bool:
    """Text in UTF-16 or UTF-32 has control bytes too, but also a mark, or zeros by turns."""
    if head.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")):
        return False
    if abs(head[::2].count(0) - head[1::2].count(0)) > len(head) / 4:
        return False
    return len(re.findall(rb"[\0-\x08\x0e-\x19]", head)) > max(4, len(head) / 50)
