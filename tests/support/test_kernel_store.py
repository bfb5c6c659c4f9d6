"""The disk cache of kernels, with kernels that compile in a moment.

Most tests import the kernels afresh in this process, which leaves them nothing but the disk.
"""

import importlib
import os
import subprocess
import sys
from collections import namedtuple

import numba
import numpy as np
import pytest

from firmloc.support import jit, kernel_store
from support import CHECKOUT

SOURCES = {
    "toy_constants": """
from typing import NamedTuple
FACTOR = 2
class Pair(NamedTuple):
    first: float
    other: float
""",
    "toy_callee": """
import toy_constants
from firmloc.support.jit import inlined, kernel

@inlined
def factor():
    return toy_constants.FACTOR + 0

@kernel
def twice(x):
    return factor() * x
""",
    "toy_kernels": """
from firmloc.support.jit import kernel
from toy_callee import twice

@kernel
def four_times(x, plus=0):
    return twice(twice(x)) + plus

@kernel
def first_of(pair):
    return pair.first
""",
}
USE = "from toy_kernels import four_times as f; print(f(2), f(0.25))"

needs_owners = pytest.mark.skipif(os.name != "posix", reason="files have no owner and mode here")


class Toys:
    def __init__(self, folder):
        self.folder, self.said = folder, []
        self.cache = folder / "cache" / kernel_store._OWN_FOLDER.name

    def edit(self, module, old, new):
        assert old in SOURCES[module]
        (self.folder / f"{module}.py").write_text(SOURCES[module].replace(old, new))

    def forget(self):
        for module in SOURCES:
            sys.modules.pop(module, None)
        self.said.clear()

    def imported(self):
        self.forget()
        return importlib.import_module("toy_kernels")

    def run(self):
        """The result in a fresh import, and whether it had to be compiled."""
        kernel = self.imported().four_times
        result = kernel(2)
        (compiled,) = kernel._by_kinds.values()
        return result, bool(compiled.stats.cache_misses)

    def start(self, code=USE, **variables):
        where = {"FIRMLOC_CACHE": self.cache.parent, "PYTHONPATH": CHECKOUT / "workflow/lib"}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", code],
            cwd=self.folder,
            env=os.environ | where | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )


@pytest.fixture
def toys(tmp_path, monkeypatch):
    toys = Toys(tmp_path)
    for module in SOURCES:
        toys.edit(module, "", "")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_store, "_OWN_FOLDER", toys.cache)
    monkeypatch.setattr(kernel_store, "announce", toys.said.append)
    yield toys
    toys.forget()


def outcome(process):
    try:
        printed, said = process.communicate(timeout=120)
    finally:
        process.kill()
    assert process.returncode == 0, said
    return printed.strip(), said


@pytest.mark.slow
def test_jobs_that_start_together_leave_a_cache_that_serves_the_next(toys):
    other_order = "from toy_kernels import four_times as f; x = f(0.25); print(f(2), x)"
    together = [outcome(job) for job in [toys.start(), toys.start(other_order)]]
    assert [printed for printed, _ in together] == ["8 1.0"] * 2
    assert max(said.count("Compiling") for _, said in together) == 1
    stored = {file: file.stat().st_ino for file in toys.cache.iterdir()}
    assert outcome(toys.start()) == ("8 1.0", "")
    assert len(stored) == 2 and stored == {file: file.stat().st_ino for file in stored}


@pytest.mark.parametrize(
    ("edit", "new_result"),
    [
        (("toy_kernels", "+ plus", "+ plus + 1"), 9),
        (("toy_callee", "factor() * x", "factor() * x * 5"), 200),
        (("toy_callee", "+ 0", "+ 1"), 18),
        (("toy_constants", "FACTOR = 2", "FACTOR = 10"), 200),
    ],
    ids=["kernel", "callee", "inlined callee", "constant"],
)
def test_an_edit_between_import_and_call_never_passes_old_code_off_as_new(toys, edit, new_result):
    old = toys.imported()
    toys.edit(*edit)
    assert old.four_times(2) == 8
    assert [toys.run(), toys.run()] == [(new_result, True), (new_result, False)]


def test_an_edit_between_two_imports_or_before_a_reload_is_told_apart(toys):
    importlib.import_module("toy_constants")
    toys.edit("toy_constants", "FACTOR = 2", "FACTOR = 10")
    kernels = importlib.import_module("toy_kernels")
    assert kernels.four_times(2) == 8
    importlib.reload(sys.modules["toy_constants"])
    assert importlib.reload(kernels).four_times(2) == 200
    assert toys.run() == (200, False)


def test_an_argument_whose_fields_were_reordered_is_read_rightly(toys):
    for fields in ("first: float\n    other: float", "other: float\n    first: float"):
        toys.edit("toy_constants", "first: float\n    other: float", fields)
        first_of = toys.imported().first_of
        assert first_of(sys.modules["toy_constants"].Pair(first=1.0, other=2.0)) == 1


def test_an_edit_to_code_that_a_kernel_does_not_use_compiles_nothing(toys):
    toys.run()
    toys.edit("toy_callee", "@inlined", "def report(): ...\n@inlined")
    assert toys.run() == (8, False) and not toys.said


def test_numbers_of_one_type_in_numba_share_one_compiled_form(toys):
    assert toys.imported().four_times(0.25) == toys.imported().four_times(np.float64(0.25)) == 1
    assert len(list(toys.cache.iterdir())) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"",
        lambda whole: whole[:500],
        lambda whole: whole[:999] + b"?!" + whole[1001:],
    ],
    ids=["empty", "truncated", "changed"],
)
def test_a_damaged_file_is_compiled_again(toys, damage):
    toys.run()
    (file,) = toys.cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [toys.run(), toys.run()] == [(8, True), (8, False)]


def test_old_code_under_the_name_of_the_new_is_refused(toys):
    toys.run()
    (old,) = toys.cache.iterdir()
    toys.edit("toy_constants", "FACTOR = 2", "FACTOR = 10")
    toys.run()
    (new,) = set(toys.cache.iterdir()) - {old}
    old.replace(new)
    assert toys.run() == (200, True)


@needs_owners
def test_files_that_another_user_could_have_written_are_not_read(toys, monkeypatch):
    before = os.umask(0)
    try:
        assert [toys.run(), toys.run()] == [(8, True), (8, False)]
    finally:
        os.umask(before)
    (file,) = toys.cache.iterdir()
    file.chmod(0o660)
    assert [toys.run(), toys.run()] == [(8, True), (8, False)]
    toys.cache.chmod(0o777)
    assert toys.run() == (8, True) and "only you can change" in toys.said[-1]
    toys.cache.chmod(0o700)
    monkeypatch.setattr(kernel_store, "_USER", os.geteuid() + 1)
    assert toys.run() == (8, True) and "only you can change" in toys.said[-1]


def test_a_cache_that_cannot_be_written_is_named(toys):
    toys.cache.parent.write_text("a file in the folder's place")
    assert toys.run() == (8, True) and "Set FIRMLOC_CACHE" in toys.said[-1]


def test_kernels_run_without_a_temporary_folder(toys, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(toys.folder / "missing"))
    assert toys.run() == (8, True) and "temporary folder" in toys.said[-1]


def test_nothing_is_written_beside_the_code_or_into_the_users_numba_cache(toys, monkeypatch):
    """So an install may be read-only."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", users_own := str(toys.folder / "numba"))
    monkeypatch.setattr("tempfile.tempdir", str(toys.folder))
    toys.run()
    assert users_own == numba.config.CACHE_DIR
    assert {file.stem for file in toys.folder.iterdir()} == {*SOURCES, "cache"}


@pytest.mark.parametrize("where", ["environment", "file"])
def test_numba_can_be_turned_off(toys, where):
    if where == "file":
        (toys.folder / ".numba_config.yaml").write_text("disable_jit: 1\n")
    variables = {"NUMBA_DISABLE_JIT": "1"} if where == "environment" else {}
    printed = outcome(toys.start(f"{USE}; print(type(f).__name__)", **variables))
    assert printed == ("8 1.0\nfunction", "") and not toys.cache.exists()


def test_arguments_of_one_kind_have_one_type_in_numba():
    """Numba would convert an argument of another type, and might round it."""
    values = [1, -(2**62), 2**63, True, 1.0, None, "text", np.random.default_rng(), (), (1.0,)]
    for dtype in (np.float64, np.float32, np.int64, np.int32, np.uint64, np.bool_):
        grid, frozen = np.ones((4, 4), dtype), np.ones(4, dtype)
        frozen.flags.writeable = False
        values += [dtype(1), grid, grid.T, grid[::2], grid[:1], grid[0], grid[:, 0], frozen]
    values += [namedtuple("Pair", "a b")(1, 1), (1, 1), *((value,) for value in values)]
    types = {}
    for value in values:
        types.setdefault(jit._kinds((value,)), set()).add(numba.typeof(value))
    assert len(types) > 80 and all(len(found) == 1 for found in types.values())
