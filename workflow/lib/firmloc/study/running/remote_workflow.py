"""A local copy of a workflow that is named by URL, as snakedeploy names it.

Snakemake fetches rules and scripts, but not the library that they import. No address can be asked
for a list of its files, so the copy is made by following what each file names. This module runs
before the library is at hand, and so imports nothing from it.
"""

import ast
import hashlib
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

_STARTING_FILES = (
    "config/config.yaml",
    "envs/firmloc.yaml",
    "workflow/Snakefile",
    "workflow/report/report.html.j2",
    "resources/copies.csv",
    "resources/sources.yaml",
    "workflow/schemas/data.schema.yaml",
    "workflow/schemas/study.schema.yaml",
)
_NAMED_BY_RULES = re.compile(r'"(?:\.\./)?((?:rules|scripts)/\w+\.(?:smk|py))"')
_IMPORTS = re.compile(r"^ *(from firmloc\S* import (?:\([^)]*\)|.*)|import firmloc.*)", re.M)


def copy_workflow(fetch: Callable[[str], str], parent: Path) -> Path:
    """Return the copy's `workflow` folder. `fetch` gives a local path for one in the repository."""
    files = _Repository(fetch).gather()
    digest = hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:16]
    if not (copy := parent / digest).is_dir():
        parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=parent) as scratch:
            for name, text in files.items():
                (file := Path(scratch, digest, name)).parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(text.encode())
            shutil.move(Path(scratch, digest), copy)
    return copy.resolve() / "workflow"


class _Repository:
    def __init__(self, fetch: Callable[[str], str]) -> None:
        self._fetch = fetch
        self._files: dict[str, str] = {}
        self._is_package: dict[str, bool] = {}

    def gather(self) -> dict[str, str]:
        for name in _STARTING_FILES:
            self._follow(name, self._read(name))
        return self._files

    def _read(self, name: str) -> str:
        # A file that comes through git has lost its last line end.
        return Path(self._fetch(name)).read_text(encoding="utf-8").removesuffix("\n") + "\n"

    def _follow(self, name: str, text: str) -> None:
        self._files[name] = text
        if name.endswith(("Snakefile", ".smk")):
            for path in _NAMED_BY_RULES.findall(text):
                if (named := f"workflow/{path}") not in self._files:
                    self._follow(named, self._read(named))
        if name.endswith((".smk", ".py")):
            for module, members in _imports(text):
                self._add_module(module)
                # What the top package offers are functions, and what the others offer are modules.
                if self._is_package[module] and module != "firmloc":
                    for member in members:
                        self._add_module(f"{module}.{member}")

    def _add_module(self, module: str) -> None:
        if module in self._is_package:
            return
        stem = "workflow/lib/" + module.replace(".", "/")
        try:
            text = self._read(name := f"{stem}.py")
        except Exception:  # each kind of address has its own error for a missing file
            text = self._read(name := f"{stem}/__init__.py")
        self._is_package[module] = name.endswith("/__init__.py")
        if "." in module:
            self._add_module(module.rpartition(".")[0])
        self._follow(name, text)


def _imports(text: str) -> Iterator[tuple[str, list[str]]]:
    for node in ast.parse("\n".join(_IMPORTS.findall(text))).body:
        if isinstance(node, ast.ImportFrom):
            yield str(node.module), [alias.name for alias in node.names]
        elif isinstance(node, ast.Import):
            yield from ((alias.name, []) for alias in node.names)
