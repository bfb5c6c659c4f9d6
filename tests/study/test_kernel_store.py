"""The disk cache of kernels, in fresh processes, with a kernel that compiles in a moment."""

import os
import subprocess
import sys
from contextlib import suppress

import numba
import numpy as np
import pytest

from firmloc.support import jit, machine_code
from support import CHECKOUT

KERNELS = """
from typing import NamedTuple
import numpy as np
from firmloc.support.jit import kernel

@kernel
def twice(x):
    return 2 * x

@kernel
def four_times(x):
    return twice(twice(x))

class Draw(NamedTuple):
    values: np.ndarray
    noise: float

@kernel
def draw(values, rng, rounds=1):
    if rounds < 0:
        raise ValueError("too few rounds")
    noise = 0.0
    for _ in range(rounds):
        noise += rng.random()
    return Draw(np.exp(values), noise)
"""
USE = "from kernels import four_times as f; print(f(2), f(0.25), len(f.stats.cache_misses))"
LOADED, COMPILED = "8 1.0 0", "8 1.0 2"
UNTESTED_NUMBA = "from firmloc.support import machine_code as m; m.TESTED_NUMBAS = ((0, 1), (0, 2))"

needs_short_cut = pytest.mark.skipif(
    not machine_code.is_supported(), reason="kernels run through numba on this system"
)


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
    for number, file in enumerate(sorted(tmp_path.glob("cache/*/*.[km]*"))):
        content = bytearray(file.read_bytes())
        content[len(content) // 3] ^= 1
        file.write_bytes(content if number % 2 else content[:50])
    assert [outcome(start())[0], outcome(start())[0]] == [COMPILED, LOADED]
    (tmp_path / "kernels.py").write_text(KERNELS.replace("2 * x", "10 * x"))
    assert outcome(start())[0] == "200 25.0 2"


def test_a_lock_left_by_a_job_on_another_node_costs_one_bounded_wait(start, tmp_path):
    outcome(start(UNTESTED_NUMBA))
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
        outcome(start(UNTESTED_NUMBA))
    printed, said = outcome(start(f"{UNTESTED_NUMBA}\n{change}"))
    assert printed == COMPILED and said.count("each time") == 1


def test_a_cache_that_cannot_be_written_is_named(start, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    printed, said = outcome(start())
    assert printed == COMPILED and said.count("Set FIRMLOC_CACHE") == 1


DRAWS = """
import signal, sys, tracemalloc
import numpy as np
from kernels import draw

grid, rng = np.arange(6.0).reshape(2, 3), np.random.default_rng(1)
for values in (grid, grid.T):
    found = draw(values, rng=rng)
    assert np.allclose(found.values, np.exp(values), rtol=1e-14, atol=0)
    print(found.values.tobytes().hex(), found.noise, rng.random())
try:
    draw(grid, rng, -1)
except ValueError as error:
    print(error)
tracemalloc.start()
for _ in range(2000):
    draw(np.ones((100, 10)), rng)
assert tracemalloc.get_traced_memory()[0] < 2000 * 8000 / 20, "arrays are not freed"
print("numba" in sys.modules)
"""
INTERRUPT = """
signal.signal(signal.SIGALRM, signal.default_int_handler)
try:
    signal.setitimer(signal.ITIMER_REAL, 0.01)
    draw(grid, rng, 10**8)
    signal.pause()
except KeyboardInterrupt:
    pass
"""
THEN_NUMBA = """
import numba
assert numba.njit(lambda x: x[0] + x[1])(found.values[0]) == found.values[0].sum()
assert draw(grid, rng).values[0, 0] == 1
"""


@needs_short_cut
def test_stored_kernels_need_no_numba_and_give_the_same(start):
    *compiled, with_numba = outcome(start(code=DRAWS))[0].splitlines()
    *loaded, still_with_numba = outcome(start(code=DRAWS + INTERRUPT + THEN_NUMBA))[0].splitlines()
    assert (with_numba, still_with_numba) == ("True", "False")
    assert loaded == compiled and loaded[-1] == "too few rounds"


@needs_short_cut
def test_code_that_does_not_link_is_left_to_numba(start):
    outcome(start())
    assert outcome(start("import llvmlite.binding as b; del b.JITLibraryBuilder")) == (LOADED, "")


def test_arguments_of_one_kind_have_one_type_in_numba():
    """Machine code that met another type would read its memory wrongly."""
    values = [
        1,
        -(2**62),
        2**63,
        True,
        1.0,
        None,
        "text",
        np.random.default_rng(),
        (),
        (1,),
        (1.0,),
    ]
    for dtype in (np.float64, np.float32, np.int64, np.int32, np.uint64, np.bool_):
        grid, frozen = np.ones((4, 4), dtype), np.ones(4, dtype)
        frozen.flags.writeable = False
        values += [dtype(1), grid, grid.T, grid[::2], grid[:1], grid[0], grid[:, 0], frozen]
    values += [machine_code.MachineCode(1, 1, 1, 1), (1, 1, 1, 1), *((value,) for value in values)]
    types = {}
    for value in values:
        with suppress(jit._OtherKind):
            # The file of the code is named by this text.
            types.setdefault(repr(jit._kinds((value,))), set()).add(numba.typeof(value))
    assert len(types) > 80 and all(len(found) == 1 for found in types.values())
