"""Files that are whole or absent, and their hashes."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

PathLike = str | Path
# What firmloc keeps only to save time, and can always make again.
CACHE = Path(os.environ.get("FIRMLOC_CACHE") or user_cache_path("firmloc"))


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
