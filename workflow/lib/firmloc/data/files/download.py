"""Get a source from its publisher or, failing that, from fixed copies: whole, or not at all."""

import zipfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from firmloc.data.files.fetch import Unavailable, fetch
from firmloc.data.files.receipts import Origin, origin, write_receipt
from firmloc.support.disk import replacing
from firmloc.support.errors import InputError
from firmloc.support.progress import PROGRESS, log, progress

Copy = Mapping[str, Any]  # its `file`, `url` and `sha256`


def download(
    source: Mapping[str, Any],
    path: str,
    contact: str = "",
    attempts: int = 3,
    timeout: float = 60.0,
    pause: float = 5.0,
) -> None:
    """Try each of `source["urls"]`, then its `copies`, and leave a receipt beside the file.

    If all fail, raise with the place to put the file by hand.
    """
    target, copies = Path(path), source.get("copies", [])
    title = source.get("title", target.name)
    get = partial(fetch, attempts=attempts, timeout=timeout, pause=pause)
    failures = []
    with replacing(target) as scratch:
        for url in source["urls"]:
            try:
                get(url, scratch, source.get("sha256"), contact)
            except Unavailable as failure:
                failures.append(str(failure))
                continue
            write_receipt(target, scratch, [origin(target.name, url, scratch, third_party=False)])
            log.log(PROGRESS, "%s: fetched from %s", title, url)
            return
        if copies:
            try:
                origins = _get_copies(copies, scratch, get)
            except Unavailable as failure:
                failures.append(str(failure))
            else:
                write_receipt(target, scratch, origins)
                why = ", since the publisher's address failed" if failures else ""
                note = source.get("copy_note", "")
                log.log(PROGRESS, "%s: fetched from a third party's copy%s. %s", title, why, note)
                return
        tried = "".join(f"\n  - {failure}" for failure in failures)
        raise InputError(
            f"{title} could not be downloaded.{tried}\n"
            f"Fetch it in a browser, save it as {target.absolute()}, and run again. "
            f"{source.get('hint', '')}"
        )


def _get_copies(copies: Sequence[Copy], target: Path, get: Callable[..., None]) -> list[Origin]:
    """Copies of what is published as a zip are loose files, which go into a zip of our own."""
    if target.suffix != ".zip":
        (copy,) = copies
        return [_get_copy(copy, target, get)]
    origins = []
    with TemporaryDirectory() as folder, zipfile.ZipFile(target, "w") as archive:
        for copy in progress(copies, "files fetched", len(copies)):
            file = Path(folder) / PurePosixPath(copy["file"]).name
            origins.append(_get_copy(copy, file, get))
            # With no date, system or compression in it, the zip has one hash on every machine.
            entry = zipfile.ZipInfo(copy["file"])
            entry.create_system = 0
            archive.writestr(entry, file.read_bytes())
    return origins


def _get_copy(copy: Copy, file: Path, get: Callable[..., None]) -> Origin:
    get(copy["url"], file, copy["sha256"])  # the user's contact is for publishers only
    return origin(copy["file"], copy["url"], file, third_party=True)
