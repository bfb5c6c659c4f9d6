"""The disk cache of kernels, in fresh processes, with a kernel that compiles in a moment."""

import os
import subprocess
import sys

import pytest

from support import CHECKOUT

KERNELS = """
from firmloc.support.jit import kernel

@kernel
def twice(x):
    return 2 * x

@kernel
def four_times(x):
    return twice(twice(x))
"""
USE = "from kernels import four_times as f; print(f(2), f(0.25), len(f.stats.cache_misses))"
LOADED, COMPILED = "8 1.0 0", "8 1.0 2"


@pytest.fixture
def start(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    environment = os.environ | {
        "FIRMLOC_CACHE": str(tmp_path / "cache"),
        "PYTHONPATH": str(CHECKOUT / "workflow/lib"),
    }

    def start(before="", code=USE):
        return subprocess.Popen(
            [sys.executable, "-c", f"{before}\n{code}"],
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return start


def outcome(process):
    try:
        printed, said = process.communicate(timeout=120)
    finally:
        process.kill()
    assert process.returncode == 0, said
    return printed.strip(), said


def test_jobs_compile_once_between_them_and_say_so_once(start):
    together = [outcome(job) for job in [start(), start(), start()]]
    assert sum(int(printed.removeprefix("8 1.0 ")) for printed, _ in together) == 2
    assert max(said.count("Compiling") for _, said in together) == 1
    assert outcome(start()) == (LOADED, "")


def test_damage_heals_and_an_edit_recompiles(start, tmp_path):
    outcome(start())
    for number, file in enumerate(sorted(tmp_path.rglob("*.kernel"))):
        content = bytearray(file.read_bytes())
        content[len(content) // 3] ^= 1
        file.write_bytes(content if number % 2 else content[:50])
    assert [outcome(start())[0], outcome(start())[0]] == [COMPILED, LOADED]
    (tmp_path / "kernels.py").write_text(KERNELS.replace("2 * x", "10 * x"))
    assert outcome(start())[0] == "200 25.0 2"


def test_a_lock_left_by_a_job_on_another_node_costs_one_bounded_wait(start, tmp_path):
    outcome(start())
    for file in list(tmp_path.rglob("*.kernel")):
        file.with_suffix(".lock").write_text("4242\nanother-node\n")
        file.unlink()
    without_flock = (
        "import filelock; filelock.FileLock = filelock.SoftFileLock\n"
        "from firmloc.support import kernel_store; kernel_store.PATIENCE_SECONDS = {}"
    )
    assert outcome(start(without_flock.format(0.5)))[0] == COMPILED
    assert outcome(start(without_flock.format(1e9)))[0] == LOADED


@pytest.mark.parametrize(
    "change",
    [
        "import numba.core.caching as c; c.NullCache.a_new_method = None",
        "import numba.core.compiler as c; del c.CompileResult._reduce",
        "import numba.core.codegen as c; del c.CPUCodegen.magic_tuple",
        "import numba.core.compiler as c; del c.CompileResult._rebuild",
    ],
    ids=["cache", "saving", "naming", "loading"],
)
def test_another_numba_still_runs_and_says_that_it_compiles_each_time(start, change):
    if "_rebuild" in change:
        outcome(start())
    printed, said = outcome(start(change))
    assert printed == COMPILED and said.count("each time") == 1


def test_a_cache_that_cannot_be_written_is_named(start, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    printed, said = outcome(start())
    assert printed == COMPILED and said.count("Set FIRMLOC_CACHE") == 1
