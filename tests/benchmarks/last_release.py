"""This checkout against the last release, which is taken from the Git history.

FIRMLOC_RELEASE names another commit, and FIRMLOC_SECTORS a few sectors.
"""

import io
import os
import subprocess
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from whole_runs import CHECKOUT, compile_kernels, cost_of, workflow

RELEASE = os.getenv("FIRMLOC_RELEASE", "c57be90")
# A list such as "[15, 17, 20]" gives a quicker and rougher comparison.
SECTORS = os.getenv("FIRMLOC_SECTORS")
FIRST_CALL = "import firmloc; firmloc.{}([0, 2, 30, 1, 9, 6, 14, 3] * 20)"
FIRST_CALLS = ("fit_linear", "fit_quadratic")
# By table and column, the relative and the absolute difference that count as rounding.
SAME_WITHIN = {
    ("nonlinear", "c_ml"): (1e-6, 1e-15),
    ("nonlinear", "c_chi2"): (1e-6, 1e-15),
    ("nonlinear", "p_chi2"): (0, 0),
    ("nonlinear", "p_score"): (0, 0),
    ("nonlinear", "p_robust"): (0, 0),
    ("general", "share"): (0, 1e-6),
}


def measure(checkout, scratch, config, settings, first_calls):
    """The first calls with no kernel compiled, and then the study with all of them."""
    scratch.mkdir()
    where = {"FIRMLOC_CACHE": str(scratch / "cache"), "PYTHONPATH": str(checkout / "workflow/lib")}
    compiling = [
        cost_of(scratch, "-c", FIRST_CALL.format(name), **where).processor_seconds
        for name in first_calls
    ]
    compile_kernels(scratch, checkout=checkout, **where)
    settings = [*settings, f"sectors={SECTORS}"] if SECTORS else settings
    arguments = ("--configfile", checkout / config, *(("--config", *settings) if settings else ()))
    study = workflow(scratch / "study", 2, *arguments, checkout=checkout, **where)
    (tables,) = scratch.glob("study/results/*/tables")
    columns = {key: pd.read_csv(tables / f"{key[0]}.csv")[key[1]] for key in SAME_WITHIN}
    return compiling, study, columns


def compare(title, config, settings=(), first_calls=()):
    """Each checkout runs its own copy of `config`, with the same packages."""
    archive = subprocess.run(
        ["git", "archive", "--format=zip", RELEASE], cwd=CHECKOUT, capture_output=True
    )
    if archive.returncode:
        yield f"{title} against {RELEASE}", "not run: it needs a clone with its Git history", ""
        return
    with tempfile.TemporaryDirectory() as folder:
        scratch, study = Path(folder), (config, settings, first_calls)
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(scratch / "release")
        old_calls, old, old_columns = measure(scratch / "release", scratch / "old", *study)
        new_calls, new, new_columns = measure(CHECKOUT, scratch / "new", *study)
    yield (
        f"{title}: speed over {RELEASE}'s; by the clock, in processor time",
        f"{old.seconds / new.seconds:.2f} ({new.seconds:.0f} s against {old.seconds:.0f} s), "
        f"{old.processor_seconds / new.processor_seconds:.2f}",
        "at least 0.9",
    )
    for name, now, then in zip(first_calls, new_calls, old_calls, strict=True):
        what = f"The first `{name}`, with its compiling: speed over {RELEASE}'s"
        yield what, f"{then / now:.1f} ({now:.0f} s)", ""
    for key, within in SAME_WITHIN.items():
        same = np.isclose(new_columns[key], old_columns[key], *within, equal_nan=True)
        yield f"{title}: rows with {RELEASE}'s `{key[1]}`", f"{same.sum()} of {same.size}", "all"


def run():
    return compare("Demo", "config/config.yaml", first_calls=FIRST_CALLS)
