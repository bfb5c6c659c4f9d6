"""Hashes of the code that a script runs, so that an edit reruns what it affects and no more.

A script's hash covers the functions, classes and constants that it reaches, as syntax trees. It
leaves out comments, docstrings, and the messages of errors and logs. A fit's hash also leaves out
the wording of its sentences, so that rewording refits nothing.
"""

import ast
import hashlib
import json
import platform
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NamedTuple

import yaml

from firmloc.support.disk import CACHE, write_text

# In these modules, and in functions of these names, text with a space in it is only for a reader.
_WORDING = re.compile(r"summary|\w+_(error|message)")
_OF_WORDING = re.compile(r"firmloc\.(report.*|inference\.sentences|support\.(flags|text))")
# Calls whose arguments are a message, and those whose arguments after the first are.
_MESSAGES = re.compile(r"\w+Error|Progress|log\.\w+|warnings\.warn|announce")
_LABELLED = ("progress", "refuse_where")
_NOTICES = re.compile(r"notices\.(refuse|warn|note)|Problem|Doubt|DataWarning|Note")
# These fetch or export files, check the config or run jobs, so an upgrade should refit no sector.
_WITHOUT_EFFECT = {
    "jsonschema",
    "loky",
    "openpyxl",
    "platformdirs",
    "requests",
    "rich",
    "snakemake",
    "snakemake-executor-plugin-slurm",
    "threadpoolctl",
    "urllib3",
}
# The packages behind an import, where they are not just the one of that name.
_PACKAGES = {
    "PIL": ("pillow",),
    "geopandas": ("geopandas", "numpy", "pandas", "pyogrio", "pyproj", "shapely"),
    "matplotlib": ("matplotlib", "numpy", "pillow"),
    "numba": ("numba", "numpy", "scipy"),
    "pandas": ("numpy", "pandas", "pyarrow"),
    "python_calamine": ("python-calamine",),
    "yaml": ("pyyaml",),
}
_ON_IMPORT = "<on import>"  # stands for a module's statements that define no name

Name = tuple[str, str]  # a module, and a name in it


class Fingerprint(NamedTuple):
    """The hash of a script's code, and the packages that this code uses."""

    digest: str
    packages: list[str]


class _Definition(NamedTuple):
    trees: list[str]
    uses: set[Name]


def fingerprint(script: Path, is_fit: bool) -> Fingerprint:
    """Hash a script of `workflow/scripts`. With `is_fit`, its wording does not count."""
    return Fingerprint(*_fingerprints(script.parent)[script.name][is_fit])


@cache
def _fingerprints(scripts: Path) -> dict[str, list[Fingerprint]]:
    """Hash all the scripts, or read the hashes of these very files. Parsing takes seconds."""
    sources = read_sources(scripts)
    stored = CACHE / "fingerprints" / f"{_digest([sys.version, sources])}.json"
    with suppress(OSError, ValueError):
        return dict(json.loads(stored.read_bytes()))
    readings = [Code(sources, is_fit) for is_fit in (False, True)]
    names = [name for name in sources if name.endswith(".py")]
    hashes = {name: [code.fingerprint(name) for code in readings] for name in names}
    with suppress(OSError):
        write_text(stored, json.dumps(hashes))
    return hashes


def read_sources(scripts: Path) -> dict[str, str]:
    """The text of each script by its file's name, and of each module by its dotted name."""
    beside = scripts.parent / "lib" / "firmloc"  # an installed workflow has no library of its own
    library = beside if beside.is_dir() else Path(__file__).parents[1]
    files = {file.name: file for file in scripts.glob("*.py")}
    for file in library.rglob("*.py"):
        module = ".".join(file.relative_to(library.parent).with_suffix("").parts)
        files[module.removesuffix(".__init__")] = file
    return {name: file.read_text("utf-8") for name, file in sorted(files.items())}


class Code:
    """The library and the scripts, as definitions that use each other."""

    def __init__(self, sources: dict[str, str], is_fit: bool) -> None:
        self._sources, self._is_fit = sources, is_fit
        self._modules: dict[str, dict[str, _Definition]] = {}

    def fingerprint(self, script: str) -> Fingerprint:
        """Hash what the script reaches, and list the packages that it uses."""
        reached = self.reached(script)
        imported = {module.partition(".")[0] for module, _ in reached}
        imported -= {"firmloc", script.partition(".")[0], *sys.stdlib_module_names}
        packages = {package for name in imported for package in _PACKAGES.get(name, (name,))}
        return Fingerprint(_digest(sorted(reached.items())), sorted(packages - _WITHOUT_EFFECT))

    def reached(self, script: str) -> dict[Name, list[str]]:
        """Each definition that the script uses, however indirectly, with its syntax trees."""
        reached: dict[Name, list[str]] = {}
        waiting = [(script, name) for name in self._definitions(script)]
        while waiting:
            module, name = used = waiting.pop()
            if used in reached:
                continue
            definitions = self._definitions(module) if module in self._sources else {}
            if f"{module}.{name}" in self._sources:  # a whole module was imported by its name
                inner = f"{module}.{name}"
                waiting += [(inner, each) for each in self._definitions(inner)]
            trees, uses = definitions.get(name, _Definition([], set()))
            reached[used] = trees
            waiting += uses
        return reached

    def _definitions(self, module: str) -> dict[str, _Definition]:
        if module not in self._modules:
            hides_wording = self._is_fit and bool(_OF_WORDING.fullmatch(module))
            tree = _Pruner(self._is_fit, hides_wording).visit(ast.parse(self._sources[module]))
            self._modules[module] = _definitions(module, tree.body)
        return self._modules[module]


def _definitions(module: str, statements: list[ast.stmt]) -> dict[str, _Definition]:
    """Sort a module's statements by the names that they bind."""
    nodes = {statement: list(ast.walk(statement)) for statement in statements}
    bound = {statement: set(_names_bound(statement)) for statement in statements}
    known = set().union(*bound.values())
    named = {
        statement: {n.id for n in inner if isinstance(n, ast.Name) and type(n.ctx) is ast.Load}
        for statement, inner in nodes.items()
    }
    in_use = set().union(*named.values())
    definitions = {name: _Definition([], {(module, _ON_IMPORT)}) for name in (*known, _ON_IMPORT)}
    for statement, names in bound.items():
        if isinstance(statement, ast.Import | ast.ImportFrom):
            for name, origin in _imports(statement):
                definitions[name].trees.append(repr(origin))
                definitions[name].uses.add(origin)
                if origin[0].startswith("firmloc."):
                    definitions[_ON_IMPORT].uses.add((origin[0], _ON_IMPORT))
            continue
        uses = {(module, name) for name in named[statement] & known}
        uses |= {origin for node in nodes[statement] for _, origin in _imports(node)}
        # A decorated private function that nothing calls is there for its effect, as a hook is.
        is_hook = getattr(statement, "decorator_list", None) and not names & in_use
        is_for_effect = names <= {"_"} or (is_hook and min(names).startswith("_"))
        for name in names | ({_ON_IMPORT} if is_for_effect else set()):
            definitions[name].trees.append(ast.dump(statement))
            definitions[name].uses.update(uses)
    return definitions


def _names_bound(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif isinstance(node, ast.Import | ast.ImportFrom):
        yield from (name for name, _ in _imports(node))
    elif not isinstance(node, ast.comprehension):
        for child in ast.iter_child_nodes(node):
            yield from _names_bound(child)


def _imports(node: ast.AST) -> Iterator[tuple[str, Name]]:
    """Each name that an import binds, with where it comes from."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            yield alias.asname or alias.name.partition(".")[0], (alias.name, "")
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            yield alias.asname or alias.name, (node.module or "", alias.name)


class _Pruner(ast.NodeTransformer):
    """Takes out of a syntax tree what cannot change a script's files."""

    def __init__(self, is_fit: bool, hides_wording: bool) -> None:
        self._is_fit, self._hides_wording = is_fit, hides_wording

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        if isinstance(node.value, ast.Constant):  # a docstring
            return None
        return self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | None:
        return None if getattr(node.test, "id", "") == "TYPE_CHECKING" else self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        hides_wording = self._is_fit and bool(_WORDING.fullmatch(node.name))
        return _Pruner(self._is_fit, self._hides_wording or hides_wording).generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)  # without its type. That of a record's field counts

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        if isinstance(node.exc, ast.Call):
            node.exc = node.exc.func
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        owner = getattr(getattr(node.func, "value", None), "id", None)
        called = getattr(node.func, "id", f"{owner}.{getattr(node.func, 'attr', '')}")
        if _MESSAGES.fullmatch(called) or (self._is_fit and _NOTICES.fullmatch(called)):
            return node.func
        if called in _LABELLED:
            return ast.Call(node.func, [self.visit(node.args[0])], [])
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        is_wording = self._hides_wording and isinstance(node.value, str) and " " in node.value
        return ast.Constant("") if is_wording else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        texts = [part.value for part in node.values if isinstance(part, ast.Constant)]
        if self._hides_wording and any(" " in str(text) for text in texts):
            fields = [self.visit(part) for part in node.values if type(part) is not ast.Constant]
            return ast.JoinedStr(sorted(fields, key=ast.dump))
        return self.generic_visit(node)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def result_packages(environment: str) -> tuple[str, ...]:
    """Read the dependencies from the conda file, which even an uninstalled checkout has."""
    lines = yaml.safe_load(Path(environment).read_bytes())["dependencies"]
    names = (re.split(r"[^\w.-]", line)[0] for line in lines if isinstance(line, str))
    return tuple(name for name in names if name not in {"python", *_WITHOUT_EFFECT})


def package_versions(packages: Iterable[str]) -> dict[str, str]:
    """The version of each that is installed. Under conda, Snakemake's own process may have none."""
    versions = {name: _version_of(name) for name in packages}
    return {"python": platform.python_version()} | {k: v for k, v in versions.items() if v}


@cache
def _version_of(package: str) -> str:
    with suppress(PackageNotFoundError):
        return version(package)
    return ""
