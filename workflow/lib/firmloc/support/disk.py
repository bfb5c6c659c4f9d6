"""Files that are whole or absent, their hashes, and the folder that holds a sector's files."""

import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

PathLike = str | Path
# What firmloc keeps only to save time, and can always make again.
CACHE = Path(os.environ.get("FIRMLOC_CACHE") or user_cache_path("firmloc"))
FOLDER_PATTERN = r"[A-Za-z0-9_~-][A-Za-z0-9_.~-]*"
_LONGEST = 100
_DEVICE_ON_WINDOWS = re.compile(r"(CON|PRN|AUX|NUL|COM\d|LPT\d)(\.|\Z)", re.I)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it is fully written."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    # Random, since jobs on two nodes can have the same process number.
    scratch = target.with_name(f".{os.urandom(6).hex()}.{target.name}")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write a file, unless it holds this text already: a new date would rerun what reads it."""
    content = text.encode()
    if Path(path).is_file() and Path(path).read_bytes() == content:
        return
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def file_hash(path: PathLike) -> str:
    """The SHA-256 of a file's content, in hexadecimal."""
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def sector_folder(code: str) -> str:
    """Spell a code as one safe path part: `31-33` stays, `30/32-33` becomes `30~2F32-33`."""
    name = re.sub(r"[^A-Za-z0-9_.-]|\A\.|\.\Z", _escape, code)
    if sys.platform == "win32" and _DEVICE_ON_WINDOWS.match(name):
        name = re.sub(r"\A.", _escape, name)
    if len(name) > _LONGEST:
        return f"{name[: _LONGEST - 18]}~~{hashlib.sha256(code.encode()).hexdigest()[:16]}"
    return name


def _escape(match: re.Match[str]) -> str:
    return "".join(f"~{byte:02X}" for byte in match.group().encode())
