"""Get a source from its publisher or, failing that, from fixed copies: whole, or not at all."""

import shutil
import zipfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from firmloc.data.files.fetch import Unavailable, fetch
from firmloc.data.files.receipts import Origin, origin, write_receipt
from firmloc.support.disk import file_hash, replacing
from firmloc.support.errors import InputError
from firmloc.support.progress import PROGRESS, WORKING, log

Copy = Mapping[str, Any]  # its `file`, `url` and `sha256`
Fetch = Callable[..., None]

_MOST_WAIT_SECONDS = 300  # if a server asks for more, the next address is the quicker way
_LAST_MOST_WAIT_SECONDS = 3700  # with no address left, a limit on requests an hour is waited out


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
    """Copies of what is published as a zip are loose files, which go into a zip of our own."""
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
