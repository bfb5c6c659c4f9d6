"""Hashes of code, so that an edit reruns what it affects and no more."""

import ast
import hashlib
import re
from functools import cache
from pathlib import Path

_LIBRARY = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^ *((?:from firmloc\S* import (?:\([^)]*\)|.*))|import firmloc.*)", re.M)


def code_fingerprint(script: Path) -> str:
    """Hash a script and every firmloc module that it imports, however indirectly."""
    reached = {script}
    waiting = [script]
    while waiting:
        for module in _imported_by(waiting.pop()) - reached:
            reached.add(module)
            waiting.append(module)
    digests = sorted(map(_digest, reached))
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@cache
def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


@cache
def _imported_by(path: Path) -> frozenset[Path]:
    names = []
    # Every start of Snakemake scans the whole library, so only import statements are parsed.
    for node in ast.parse(b"\n".join(_IMPORT.findall(path.read_bytes()))).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [_LIBRARY.joinpath(*name.split(".")) for name in names if name.startswith("firmloc.")]
    files = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    return frozenset(file for file in files if file.is_file())
