"""Fetch one address, with retries, and make sure that what came is the data."""

import gzip
import re
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlsplit

import requests
import urllib3

from firmloc.data.files.containers import MOST_BYTES, is_web_page
from firmloc.support.disk import file_hash, replacing
from firmloc.support.progress import PROGRESS, WORKING, log

_GZIP = b"\x1f\x8b"
_SIGNATURES = {".zip": b"PK", ".xlsx": b"PK", ".xls": b"\xd0\xcf\x11\xe0", ".gz": _GZIP}
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)
_LONGEST_WAIT_SECONDS = 300  # if a server asks for more, the next address is the quicker way
_SECONDS_BETWEEN_REPORTS = 1.0
_CHUNK_BYTES = 2**16  # small enough that a slow line still shows progress
_LONGEST_NOTICE_BYTES = 4096
_ERROR_WORDS = re.compile(
    r"\b([45]\d\d\b:? [a-z]|error|denied|forbidden|not found|no such|unauthori[sz]ed|unavailable"
    r"|rate limit|too many|rejected|blocked|try again|maintenance|timed out|sorry|git-lfs)",
    re.I,
)


class Unavailable(Exception):
    """An address did not give the data. The message names it, and says why."""


class _Refused(Exception):
    """Another try at this address would end the same way."""


def fetch(
    url: str,
    target: Path,
    sha256: str | None,
    contact: str = "",
    *,
    attempts: int,
    timeout: float,
    pause: float,
) -> None:
    """Save `url` as `target`, whose suffix says what kind of file to expect."""
    agent = f"firmloc ({contact})" if contact else "firmloc"
    for attempt in range(1, attempts + 1):
        try:
            _save(url, target, agent, timeout)
            _check(target, sha256)
            log.info("fetched %s", url)
            return
        except (requests.RequestException, urllib3.exceptions.HTTPError, _Refused) as error:
            failure = f"{url}: {str(error)[:200]}"
            log.info("attempt %d failed. %s", attempt, failure)
            asked = _wait_asked_for(error)
            if asked > _LONGEST_WAIT_SECONDS:
                raise Unavailable(f"{failure}, and asks for a wait of {asked:,.0f} s") from error
            if isinstance(error, _Refused) or attempt == attempts:
                raise Unavailable(failure) from error
        if asked:
            log.log(PROGRESS, "%s asks for a wait of %.0f s.", urlsplit(url).netloc, asked)
        time.sleep(max(pause * attempt, asked))


def _wait_asked_for(error: Exception) -> float:
    response = getattr(error, "response", None)
    if response is not None and "Retry-After" in response.headers:
        with suppress(urllib3.exceptions.InvalidHeader):
            return urllib3.Retry().parse_retry_after(response.headers["Retry-After"])
    return 0.0


def _save(url: str, target: Path, agent: str, timeout: float) -> None:
    # Many servers label a .gz file as "gzip-encoded", and to decode that would unpack the file.
    is_gz = target.suffix.lower() == ".gz" or urlsplit(url).path.lower().endswith(".gz")
    headers = {"User-Agent": agent, "Accept-Encoding": "identity" if is_gz else "gzip"}
    with requests.get(url, headers=headers, stream=True, timeout=timeout) as response:
        if response.status_code != 200:
            answer = f"the server answered {response.status_code}"
            if response.status_code in _WORTH_RETRYING:
                raise requests.HTTPError(answer, response=response)
            raise _Refused(answer)
        _write(_chunks(response, decode=not is_gz), target)
    if is_gz and "gzip" in response.headers.get("Content-Encoding", "").lower():
        _unwrap_if_packed_twice(target)


def _chunks(response: requests.Response, decode: bool) -> Iterator[bytes]:
    length = response.headers.get("Content-Length", "")
    of_all = f" of {int(length) / 1e6:,.1f}" if length.isdecimal() else ""
    received, reported = 0, time.monotonic()
    for chunk in response.raw.stream(_CHUNK_BYTES, decode_content=decode):
        yield chunk
        received += len(chunk)
        if time.monotonic() - reported >= _SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            sent = response.raw.tell() if of_all else received  # the length is as encoded
            log.log(WORKING, "%s%s MB", f"{sent / 1e6:,.1f}", of_all)


def _write(chunks: Iterable[bytes], target: Path) -> None:
    with target.open("wb") as file:
        for chunk in chunks:
            if file.tell() + file.write(chunk) > MOST_BYTES:
                raise _Refused("it is over the size limit")


def _unwrap_if_packed_twice(file: Path) -> None:
    """Other servers do encode a .gz file once more."""
    with suppress(EOFError, zlib.error, gzip.BadGzipFile):  # `_check` says what is wrong
        with gzip.open(file) as stream:
            if stream.read(2) != _GZIP:
                return
        with replacing(file) as scratch, gzip.open(file) as stream:
            _write(iter(lambda: stream.read(_CHUNK_BYTES), b""), scratch)


def _check(file: Path, sha256: str | None) -> None:
    with file.open("rb") as stream:
        head = stream.read(_LONGEST_NOTICE_BYTES + 1)
    digest, suffix = file_hash(file), file.suffix.lower()
    if sha256 and digest == sha256.lower():
        return
    text = _unpacked_start(head)
    if not text.strip() or is_web_page(text):
        raise _Refused("it sent a web page, or nothing, in place of the data")
    if notice := _notice(text):
        raise _Refused(f'it sent a message in place of the data: "{notice[:120]}"')
    if sha256:
        raise _Refused(f"its SHA-256 is {digest}, not {sha256}")
    if not head.startswith(_SIGNATURES.get(suffix, b"")):
        raise _Refused(f"what it sent is no {suffix} file")
    try:
        if head.startswith(b"PK\x03\x04"):
            zipfile.ZipFile(file).close()
        elif head.startswith(_GZIP):
            with gzip.open(file) as stream:
                stream.seek(MOST_BYTES)  # reads up to its end, where its checksum is
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise _Refused("the archive is cut short") from error


def _unpacked_start(head: bytes) -> bytes:
    """An error page comes encoded too, and then looks like a .gz file."""
    with suppress(zlib.error):
        unpacker = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
        text = unpacker.decompress(head, _LONGEST_NOTICE_BYTES + 1)
        if unpacker.eof or is_web_page(text):
            return text
    return head


def _notice(content: bytes) -> str | None:
    """The words of an error page in plain text or JSON: a short text that is no table or map."""
    if len(content) > _LONGEST_NOTICE_BYTES or re.search(rb"[\0-\x08]", content):
        return None
    text = content.decode(errors="replace").strip()
    lines = [line for line in text.splitlines() if line.strip()]
    if text.startswith("{"):
        is_data = bool(re.search(r'"(coordinates|arcs)"', text))
    else:
        is_data = len(lines) > 1 and (_holds_a_table(lines) or not _ERROR_WORDS.search(text))
    return None if is_data else " ".join(text.split())


def _holds_a_table(lines: list[str]) -> bool:
    """Whether rows with numbers follow one another. Titles above them may hold any words."""
    rows = [re.sub(r'"[^"]*"', "0", line) for line in lines]
    for separator in ",;\t|":
        for above, row in pairwise(rows):
            cells = row.split(separator)
            aligned = len(cells) == above.count(separator) + 1 > 1
            if aligned and any(re.fullmatch(r"\s*[-+]?[\d.,]+\s*", cell) for cell in cells):
                return True
    return False
