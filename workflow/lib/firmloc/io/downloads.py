"""Get a source from its publisher or, failing that, from fixed copies: whole, or not at all.

A receipt beside the file says which addresses served it, since studies share files.
"""

import gzip
import json
import re
import shutil
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, TypedDict
from urllib.parse import urlsplit

import requests
import urllib3

from firmloc.io.containers import MOST_BYTES, is_web_page
from firmloc.support.disk import PathLike, file_hash, replacing, write_text
from firmloc.support.errors import InputError
from firmloc.support.logs import PROGRESS, WORKING, log

Copy = Mapping[str, Any]  # its `file`, `url` and `sha256`
Fetch = Callable[..., None]

_MOST_WAIT_SECONDS = 300  # if a server asks for more, the next address is the quicker way
_LAST_MOST_WAIT_SECONDS = 3700  # with no address left, a limit on requests an hour is waited out
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_SIGNATURES = {".zip": b"PK", ".xlsx": b"PK", ".xls": b"\xd0\xcf\x11\xe0", ".gz": _GZIP}
# 202 is for a file that is being prepared. Content networks add their own codes from 520 up.
_WORTH_RETRYING = {202, 408, 425, *range(500, 600)} - {501, 505}
_MOST_RATE_LIMITS = 10  # for one file
_SECONDS_BETWEEN_REPORTS = 1.0
_CHUNK_BYTES = 2**16  # small enough that a slow line still shows progress
_LONGEST_NOTICE_BYTES = 4096
_ERROR_WORDS = re.compile(
    r"\b([45]\d\d\b:? [a-z]|error|denied|forbidden|not found|no such|unauthori[sz]ed|unavailable"
    r"|rate limit|too many|rejected|blocked|try again|maintenance|timed out|sorry|git-lfs)",
    re.I,
)


def download(
    source: Mapping[str, Any],
    path: str,
    contact: str = "",
    attempts: int = 3,
    timeout: float = 60.0,
    pause: float = 5.0,
) -> None:
    """Try each of `source["urls"]`, then its `copies`, and leave a receipt beside the file.

    If all fail, raise with the place to put the file by hand. Copies that have arrived are kept,
    and the next call fetches only the others.
    """
    target = Path(path)
    get = partial(fetch, attempts=attempts, timeout=timeout, pause=pause)
    parts = target.with_name(f".{target.name}.parts")
    with replacing(target) as scratch:
        origins = _get_source(source, target, scratch, parts, contact, get)
        write_receipt(target, scratch, origins)
    shutil.rmtree(parts, ignore_errors=True)


class Origin(TypedDict):
    """The address that served one file, with the hash of what it sent."""

    file: str  # the download itself, or one member of it
    url: str
    sha256: str
    third_party: bool


def _get_source(
    source: Mapping[str, Any], target: Path, scratch: Path, parts: Path, contact: str, get: Fetch
) -> list[Origin]:
    title, copies = source.get("title", target.name), source.get("copies", [])
    failures = []
    for url in source["urls"]:
        is_last = url == source["urls"][-1] and not copies
        most_wait = _LAST_MOST_WAIT_SECONDS if is_last else _MOST_WAIT_SECONDS
        try:
            get(url, scratch, source.get("sha256"), contact, most_wait=most_wait)
        except Unavailable as failure:
            failures.append(str(failure))
        else:
            log.log(PROGRESS, "%s: fetched from %s", title, url)
            return [origin(target.name, url, scratch, third_party=False)]
    if copies:
        try:
            origins = _get_copies(copies, scratch, parts, get)
        except Unavailable as failure:
            failures.append(str(failure))
        else:
            why = ", since the publisher's address failed" if failures else ""
            note = source.get("copy_note", "")
            log.log(PROGRESS, "%s: fetched from a third party's copy%s. %s", title, why, note)
            return origins
    tried = "".join(f"\n  - {failure}" for failure in failures)
    kept = sum(_part(copy, parts).is_file() for copy in copies)
    resume = (
        f"{kept} of its {len(copies)} files have arrived, and are kept in {parts}. "
        "Run again later to fetch the rest, or else fetch"
    )
    raise InputError(
        f"{title} could not be downloaded.{tried}\n"
        f"{resume if kept else 'Fetch'} it in a browser, save it as {target.absolute()}, "
        f"and run again. {source.get('hint', '')}"
    )


def _get_copies(copies: Sequence[Copy], target: Path, parts: Path, get: Fetch) -> list[Origin]:
    """Fetch copies of a source. Those of a published zip are loose files, which we zip again."""
    if target.suffix != ".zip":
        (copy,) = copies
        _get_copy(copy, target, get)
        return [origin(copy["file"], copy["url"], target, third_party=True)]
    _get_missing_parts(copies, parts, get)
    with zipfile.ZipFile(target, "w") as archive:
        for copy in copies:
            # With no date, system or compression in it, the zip has one hash on every machine.
            entry = zipfile.ZipInfo(copy["file"])
            entry.create_system = 0
            archive.writestr(entry, _part(copy, parts).read_bytes())
    return [
        origin(copy["file"], copy["url"], _part(copy, parts), third_party=True) for copy in copies
    ]


def _get_missing_parts(copies: Sequence[Copy], parts: Path, get: Fetch) -> None:
    missing = [copy for copy in copies if not _has_arrived(copy, parts)]
    if kept := len(copies) - len(missing):
        log.log(PROGRESS, "Resuming: %d of %d files are in %s already.", kept, len(copies), parts)
    try:
        for number, copy in enumerate(missing, start=kept + 1):
            log.log(WORKING, "file %d of %d", number, len(copies))
            with replacing(_part(copy, parts)) as scratch:
                _get_copy(copy, scratch, get)
    finally:
        with suppress(OSError):
            parts.rmdir()  # only if nothing has arrived


def _get_copy(copy: Copy, file: Path, get: Fetch) -> None:
    # The user's contact is for publishers only.
    get(copy["url"], file, copy["sha256"], most_wait=_LAST_MOST_WAIT_SECONDS)


def _part(copy: Copy, parts: Path) -> Path:
    return parts / copy["file"].replace("/", "~")


def _has_arrived(copy: Copy, parts: Path) -> bool:
    file = _part(copy, parts)
    return file.is_file() and file_hash(file) == copy["sha256"].lower()


class Unavailable(Exception):
    """An address did not give the data. The message names it, and says why."""


class _Refused(Exception):
    """Another try at this address would end the same way."""


class _Failed(Exception):
    """Another try may succeed, after the `wait` in seconds that the server asked for."""

    def __init__(self, message: str, wait: float = 0.0) -> None:
        super().__init__(message)
        self.wait = wait


class _RateLimited(_Failed):
    """The server has the file, but wants fewer requests, or time to prepare it."""


def fetch(
    url: str,
    target: Path,
    sha256: str | None,
    contact: str = "",
    *,
    attempts: int,
    timeout: float,
    pause: float,
    most_wait: float,
) -> None:
    """Save `url` as `target`, whose suffix says what kind of file to expect.

    A rate limit uses up none of the `attempts`. The waits total at most `most_wait` seconds.
    """
    agent = f"firmloc ({contact})" if contact else "firmloc"
    failures = rate_limits = 0
    while True:
        try:
            is_whole = _save(url, target, agent, timeout)
            _check(target, sha256)
            break
        except _Refused as error:
            raise Unavailable(f"{url}: {error}") from error
        except (requests.RequestException, urllib3.exceptions.HTTPError, _Failed) as error:
            failure = f"{url}: {str(error)[:200]}"
            log.info("A try failed. %s", failure)
            asked = error.wait if isinstance(error, _Failed) else 0.0
            if limited := isinstance(error, _RateLimited):
                wait = max(asked, pause * 2**rate_limits)
                rate_limits += 1
            else:
                failures += 1
                wait = max(asked, pause * failures)
            if asked > most_wait:
                raise Unavailable(f"{failure}, and asks for a wait of {asked:,.0f} s") from error
            if wait > most_wait or failures == attempts or rate_limits > _MOST_RATE_LIMITS:
                raise Unavailable(failure) from error
        if limited or asked:
            _announce_wait(urlsplit(url).netloc, wait)
        time.sleep(wait)
        most_wait -= wait
    log.info("fetched %s", url)
    if not (is_whole or sha256 or _is_archive(target)):
        log.warning(
            "%s came with no length, so firmloc cannot tell whether it is whole. "
            "Look at the file's last rows, and give its `sha256` in the config.",
            url,
        )


def _announce_wait(host: str, seconds: float) -> None:
    until = f"{datetime.now() + timedelta(seconds=seconds):%H:%M:%S}"
    log.log(PROGRESS, "%s asks for a pause. Waiting %.0f s, until %s.", host, seconds, until)
    log.log(WORKING, "waiting until %s", until)


def _wait_asked_for(headers: Mapping[str, str]) -> float | None:
    """Seconds, or None if the server says nothing of waiting."""
    if "Retry-After" in headers:
        if seconds := re.match(r"\s*(\d+\.?\d*)\s*(,|$)", headers["Retry-After"]):
            return float(seconds[1])
        now = _timestamp(headers.get("Date", "")) or time.time()  # our clock may differ
        return max(_timestamp(headers["Retry-After"]) - now, 0.0)
    if headers.get("X-RateLimit-Remaining") == "0":  # GitHub's way, with the time of the reset
        reset = headers.get("X-RateLimit-Reset", "")
        return max(int(reset) - time.time(), 0.0) if reset.isdecimal() else 0.0
    return None


def _timestamp(date: str) -> float:
    """Read an HTTP date as seconds since 1970, or as 0 if it is malformed."""
    with suppress(ValueError, OverflowError):
        if parts := parsedate_tz(date):
            return mktime_tz(parts)
    return 0.0


def _require_success(response: requests.Response) -> None:
    status, headers = response.status_code, response.headers
    if status in (200, 203):  # 203 is a proxy's 200
        return
    if status == 206:
        span = re.fullmatch(r"bytes 0-(\d+)/(\d+)", headers.get("Content-Range", ""))
        if span and int(span[1]) + 1 == int(span[2]):
            return
        raise _Failed("it sent only a part of the file")
    answer, wait = f"the server answered {status}", _wait_asked_for(headers)
    if status == 429 or (status == 403 and wait is not None):
        raise _RateLimited(f"{answer} (too many requests)", wait or 0.0)
    if status == 202 and wait is not None:
        raise _RateLimited(f"{answer} (the file is not ready)", wait)
    if status in _WORTH_RETRYING or "Retry-After" in headers:
        raise _Failed(answer, wait or 0.0)
    raise _Refused(answer)


def _save(url: str, target: Path, agent: str, timeout: float) -> bool:
    """Return whether the response marked its own end, so that a cut would have shown."""
    try:
        # Many servers label a .gz file as "gzip-encoded", and to decode that would unpack the file.
        is_gz = target.suffix.lower() == ".gz" or urlsplit(url).path.lower().endswith(".gz")
        headers = {"User-Agent": agent, "Accept-Encoding": "identity" if is_gz else "gzip"}
        response = requests.get(url, headers=headers, stream=True, timeout=timeout)
    except ValueError as error:
        raise _Refused(f"the request or its redirect is malformed ({error})") from error
    with response:
        _require_success(response)
        gzipped = "gzip" in response.headers.get("Content-Encoding", "").lower()
        # urllib3 would decode a gzip stream that is cut short without complaint.
        _write(_chunks(response, decode=not (is_gz or gzipped)), target)
    if gzipped:
        try:
            if not is_gz or _is_packed_twice(target):
                _unpack(target)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise _Failed("its compressed answer is cut short or damaged") from error
    chunked = "chunked" in response.headers.get("Transfer-Encoding", "").lower()
    return gzipped or chunked or "Content-Length" in response.headers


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


def _is_packed_twice(file: Path) -> bool:
    """Whether a server has encoded a .gz file once more, as some do."""
    with gzip.open(file) as stream:
        return stream.read(2) == _GZIP


def _unpack(file: Path) -> None:
    with replacing(file) as scratch, gzip.open(file) as stream:
        _write(iter(lambda: stream.read(_CHUNK_BYTES), b""), scratch)


def _is_archive(file: Path) -> bool:
    """An archive shows by itself whether it is whole."""
    with file.open("rb") as stream:
        return stream.read(4).startswith((_ZIP, _GZIP))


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
        if head.startswith(_ZIP):
            zipfile.ZipFile(file).close()
        elif head.startswith(_GZIP):
            with gzip.open(file) as stream:
                stream.seek(MOST_BYTES)  # reads up to its end, where its checksum is
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise _Failed("the archive is cut short") from error


def _unpacked_start(head: bytes) -> bytes:
    """Unpack a file's start, since an encoded error page looks like a .gz file too."""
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


def origin(name: str, url: str, content: Path, third_party: bool) -> Origin:
    """The origin of the file `name`, whose bytes are in `content`."""
    return Origin(file=name, url=url, sha256=file_hash(content), third_party=third_party)


def write_receipt(path: Path, content: Path, origins: list[Origin]) -> None:
    """Write the receipt of `content` before it becomes `path`, which so always has one."""
    receipt = {"sha256": file_hash(content), "origins": origins}
    write_text(_receipt_of(path), json.dumps(receipt, indent=1) + "\n")


def origins_of(path: PathLike, sha256: str) -> list[Origin]:
    """Where a file came from. Empty if it was placed by hand, or changed since it was fetched."""
    try:
        receipt = json.loads(_receipt_of(path).read_bytes())
        return list(receipt["origins"]) if receipt["sha256"] == sha256 else []
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _receipt_of(path: PathLike) -> Path:
    return Path(f"{path}.origin.json")
