import ast

from firmloc.support.fingerprint import _LIBRARY, _imported_by
from support import CHECKOUT


def test_every_import_of_the_library_is_seen():
    """An import that the quick scan missed would leave stale results."""
    for file in (CHECKOUT / "workflow").rglob("*.py"):
        names = set()
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
        stems = [_LIBRARY / name.replace(".", "/") for name in names if name.startswith("firmloc.")]
        modules = {stem.with_suffix(".py") for stem in stems}
        assert set(filter(lambda module: module.is_file(), modules)) <= _imported_by(file), file
