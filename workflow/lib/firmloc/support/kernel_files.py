"""The files of compiled kernels, in a cache folder that many jobs can share.

Each is written whole, checked when it is read, and named by all the code that its kernel's module
reaches. So no lock is needed for a right result.
"""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from firmloc.support.disk import replacing
from firmloc.support.fingerprint import code_fingerprint

FOLDER = Path(os.environ.get("FIRMLOC_CACHE") or user_cache_path("firmloc"))

_fingerprint = cache(code_fingerprint)


def folder_of(function: Callable[..., Any]) -> Path:
    return FOLDER / _fingerprint(Path(inspect.getfile(function)))


def file_of(function: Callable[..., Any], suffix: str, *compiled_for: object) -> Path:
    place = (function.__module__, function.__qualname__, function.__code__.co_firstlineno)
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    key = repr((place, enclosed, compiled_for, settings, sys.version, np.__version__)).encode()
    name = f"{function.__name__}-{hashlib.sha256(key).hexdigest()[:24]}{suffix}"
    return folder_of(function) / name


def write_checked(file: Path, content: bytes) -> None:
    with replacing(file) as scratch:
        scratch.write_bytes(hashlib.sha256(content).digest() + content)


def read_checked(file: Path) -> bytes | None:
    """None if the file is missing or damaged, and so must be made again."""
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    digest, content = stored[:32], stored[32:]
    return content if hashlib.sha256(content).digest() == digest else None
