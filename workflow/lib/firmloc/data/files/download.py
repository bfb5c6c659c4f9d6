"""Fetch one file: whole and checked, or not at all."""

import time
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import requests

from firmloc.data.files.containers import MOST_BYTES, is_web_page
from firmloc.support.disk import file_hash, replacing
from firmloc.support.errors import InputError
from firmloc.support.progress import log

_SIGNATURES = {".zip": b"PK", ".xlsx": b"PK", ".xls": b"\xd0\xcf\x11\xe0", ".gz": b"\x1f\x8b"}
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)


class _Refused(Exception):
    """Another try at this address would end the same way."""


def download(
    source: Mapping[str, Any],
    path: str,
    contact: str = "",
    attempts: int = 3,
    timeout: float = 60.0,
    pause: float = 5.0,
) -> None:
    """Try each of `source["urls"]`. Raise with the place to put the file by hand if all fail."""
    agent = f"firmloc ({contact})" if contact else "firmloc"
    failures = {}
    for url in source["urls"]:
        for attempt in range(attempts):
            time.sleep(pause * attempt)
            try:
                with replacing(path) as scratch:
                    _fetch(url, scratch, agent, timeout)
                    _check(scratch, Path(path).suffix.lower(), source.get("sha256"))
                log.info("fetched %s", url)
                return
            except (requests.RequestException, _Refused) as error:
                failures[url] = f"{url}: {str(error)[:200]}"
                log.info("attempt %d failed. %s", attempt + 1, failures[url])
                if isinstance(error, _Refused):
                    break
    tried = "".join(f"\n  - {failure}" for failure in failures.values())
    raise InputError(
        f"{source.get('title', Path(path).name)} could not be downloaded.{tried}\n"
        f"Fetch it in a browser, save it as {Path(path).absolute()}, and run again. "
        f"{source.get('hint', '')}"
    )


def _fetch(url: str, target: Path, agent: str, timeout: float) -> None:
    with requests.get(url, headers={"User-Agent": agent}, stream=True, timeout=timeout) as response:
        if response.status_code in _WORTH_RETRYING:
            response.raise_for_status()
        if response.status_code != 200:
            raise _Refused(f"the server answered {response.status_code}")
        with target.open("wb") as file:
            for chunk in response.iter_content(2**20):
                if file.tell() + file.write(chunk) > MOST_BYTES:
                    raise _Refused("it is over the size limit")


def _check(file: Path, suffix: str, sha256: str | None) -> None:
    with file.open("rb") as stream:
        head = stream.read(2000)
    if not head or is_web_page(head):
        raise _Refused("it sent a web page, or nothing, in place of the data")
    if sha256 and (digest := file_hash(file)) != sha256.lower():
        raise _Refused(f"its SHA-256 is {digest}, not {sha256}")
    if not head.startswith(_SIGNATURES.get(suffix, b"")):
        raise _Refused(f"what it sent is no {suffix} file")
    if head.startswith(b"PK"):
        try:
            zipfile.ZipFile(file).close()
        except (zipfile.BadZipFile, zlib.error) as error:
            raise _Refused("the archive is cut short") from error
