"""The folder of compiled kernels, which jobs that run together can share.

Numba's own cache misses an edit to a callee in another file, can mix up what two processes write at
once, and trusts any file that it finds. So numba caches into a temporary folder of this process
alone. We keep that folder's files as one archive, which is named by the code, written whole, and
checked before numba sees it again. No lock is needed.
"""

import hashlib
import inspect
import io
import os
import stat
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

import numba
import numpy as np

from firmloc.support.disk import CACHE, file_hash, replacing
from firmloc.support.logs import announce

NUMBA_CONFIG: Any = numba.config  # a type checker cannot see the settings in it

_USER = os.geteuid() if hasattr(os, "geteuid") else None  # Windows has no owners of this kind
_OWN_FOLDER = CACHE / ("kernels" if _USER is None else f"kernels-of-user-{_USER}")
# These change the machine code. Numba itself keeps the code for each kind of processor apart.
_NUMBA_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_DIGEST_BYTES = 32

_COMPILING = "Compiling firmloc's numerical code. This takes up to a minute, and is done only once."
_EACH_TIME = "firmloc is compiling its numerical code each time, which is slow but safe, because {}"
_UNWRITABLE = (
    f"it cannot keep files that only you can change in {_OWN_FOLDER}. "
    "Set FIRMLOC_CACHE to a folder of your own with room in it."
)
_NO_SCRATCH = "numba cannot cache into a temporary folder ({})."

_setting_cache_dir = threading.Lock()


def load_or_compile(
    function: Callable[..., Any], options: dict[str, Any], signature: tuple[Any, ...], code: str
) -> Callable[..., Any]:
    """Return `function` compiled for one signature. `code` must change whenever its result can."""
    try:
        with TemporaryDirectory(prefix="firmloc-") as scratch:
            archive = _archive_of(function, signature, code)
            compiled = _caching_in(scratch, function, options)
            numbas_folder = Path(compiled.stats.cache_path)
            if not _unpack(archive, numbas_folder):
                announce(_COMPILING)
            compiled.compile(signature)
            if compiled.stats.cache_misses:
                _pack(numbas_folder, archive)
    except OSError as error:
        announce(_EACH_TIME.format(_NO_SCRATCH.format(error.strerror or error)))
        return numba.njit(signature, **options)(function)
    compiled.disable_compile()  # its folder is gone
    return compiled


def _archive_of(function: Callable[..., Any], signature: tuple[Any, ...], code: str) -> Path:
    settings = [getattr(NUMBA_CONFIG, name, None) for name in _NUMBA_SETTINGS]
    versions = sys.version, numba.__version__, np.__version__
    # Numba drops what it cached for another text of the file, so each text gets its own archive.
    source = file_hash(inspect.getfile(function))
    key = repr((function.__module__, code, signature, source, settings, versions))
    return _OWN_FOLDER / f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}"


def _caching_in(scratch: str, function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Numba reads its cache folder as it decorates, so the user's own setting is soon restored."""
    with _setting_cache_dir:
        users_own, NUMBA_CONFIG.CACHE_DIR = NUMBA_CONFIG.CACHE_DIR, scratch
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except RuntimeError as error:  # numba found no folder at all
            raise OSError(error) from error
        finally:
            NUMBA_CONFIG.CACHE_DIR = users_own
    if not Path(compiled.stats.cache_path).is_relative_to(scratch):
        raise OSError("NUMBA_CACHE_LOCATOR_CLASSES sends its files elsewhere")
    return compiled


def _unpack(archive: Path, folder: Path) -> bool:
    """False if the archive is missing, damaged, or could be another user's work."""
    try:
        with archive.open("rb") as stream:
            if not (_is_private(archive.parent.lstat()) and _is_private(os.fstat(stream.fileno()))):
                return False
            digest, content = stream.read(_DIGEST_BYTES), stream.read()
    except OSError:
        return False
    if digest != _digest(archive, content):
        return False
    with ZipFile(io.BytesIO(content)) as files:
        files.extractall(folder)
    return True


def _pack(folder: Path, archive: Path) -> None:
    content = io.BytesIO()
    with ZipFile(content, "w") as files:
        for file in folder.iterdir():
            files.write(file, file.name)
    with suppress(OSError):
        archive.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if _is_private(archive.parent.lstat()):
            with replacing(archive) as scratch:
                scratch.touch(mode=0o600, exist_ok=False)
                scratch.write_bytes(_digest(archive, content.getvalue()) + content.getvalue())
            return
    announce(_EACH_TIME.format(_UNWRITABLE))


def _is_private(status: os.stat_result) -> bool:
    """Whether nobody else can write to it. Numba unpickles its cache, which can run any code."""
    others_write = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return _USER is None or (status.st_uid == _USER and not others_write)


def _digest(archive: Path, content: bytes) -> bytes:
    """Hash a file's content with its name, so that it is good only in its own place."""
    return hashlib.sha256(archive.name.encode() + content).digest()
