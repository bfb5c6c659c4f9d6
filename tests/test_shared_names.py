"""Each module has a docstring, and so has each class and function that is imported elsewhere."""

import ast
import re

from support import CHECKOUT

WORKFLOW = CHECKOUT / "workflow"


def library_modules():
    for file in (WORKFLOW / "lib").rglob("*.py"):
        name = ".".join(file.relative_to(WORKFLOW / "lib").with_suffix("").parts)
        yield name.removesuffix(".__init__"), ast.parse(file.read_text("utf-8"))


def scripts_and_rules():
    for file in WORKFLOW.glob("scripts/*.py"):
        yield ast.parse(file.read_text("utf-8"))
    for file in WORKFLOW.glob("rules/*.smk"):  # these are not Python, but their imports are
        imports = r"from firmloc\S* import (?:\([^)]*\)|.*)"
        yield from map(ast.parse, re.findall(imports, file.read_text("utf-8")))


def imported_by(tree):
    """The full name of each thing that is imported, or used as an attribute of an import."""
    nodes = list(ast.walk(tree))
    imports = {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    yield from imports.values()
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in imports:
            yield f"{imports[node.value.id]}.{node.attr}"


def test_what_others_import_has_a_docstring():
    modules = dict(library_modules())
    used = {
        name for tree in (*modules.values(), *scripts_and_rules()) for name in imported_by(tree)
    }
    shared = {
        name: node
        for module, tree in modules.items()
        for node in tree.body
        if isinstance(node, ast.ClassDef | ast.FunctionDef)
        and (name := f"{module}.{node.name}") in used
    }
    assert {"firmloc.support.flags.explain", "firmloc.support.logs.running"} <= shared.keys()
    assert [name for name, node in (modules | shared).items() if not ast.get_docstring(node)] == []
