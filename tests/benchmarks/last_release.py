"""This checkout against the first release, which is taken from the Git history."""

import io
import os
import subprocess
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from whole_runs import CHECKOUT, compile_kernels, cost_of, workflow

RELEASE = "eadf64d"
# A list such as "[15, 17, 20]" gives a quicker and rougher comparison.
SECTORS = os.getenv("FIRMLOC_SECTORS")
FIRST_CALL = "import firmloc; firmloc.{}([0, 2, 30, 1, 9, 6, 14, 3] * 20)"
FIRST_CALLS = ("fit_linear", "fit_quadratic")
SAME_WITHIN = {"c_ml": 1e-6, "p_score": 0, "c_chi2": 1e-6, "p_chi2": 0, "p_robust": 0}


def measure(checkout, scratch):
    """The two first calls with no kernel compiled, and then the demo with all of them."""
    scratch.mkdir()
    where = {"FIRMLOC_CACHE": str(scratch / "cache"), "PYTHONPATH": str(checkout / "workflow/lib")}
    first_calls = [
        cost_of(scratch, "-c", FIRST_CALL.format(name), **where).processor_seconds
        for name in FIRST_CALLS
    ]
    compile_kernels(scratch, checkout=checkout, **where)
    some = ("--config", f"sectors={SECTORS}") if SECTORS else ()
    demo = workflow(scratch / "demo", 2, *some, checkout=checkout, **where)
    return first_calls, demo, pd.read_csv(scratch / "demo/results/demo/tables/nonlinear.csv")


def run():
    archive = subprocess.run(
        ["git", "archive", "--format=zip", RELEASE], cwd=CHECKOUT, capture_output=True
    )
    if archive.returncode:
        yield "The first release", "not run: it needs a clone with its Git history", ""
        return
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(scratch / "release")
        old_calls, old, old_table = measure(scratch / "release", scratch / "old")
        new_calls, new, new_table = measure(CHECKOUT, scratch / "new")
    yield (
        "Demo's speed over the first release's; by the clock, in processor time",
        f"{old.seconds / new.seconds:.2f} ({new.seconds:.0f} s against {old.seconds:.0f} s), "
        f"{old.processor_seconds / new.processor_seconds:.2f}",
        "1.3, aiming for 2",
    )
    for name, now, then in zip(FIRST_CALLS, new_calls, old_calls, strict=True):
        what = f"The first `{name}`, with its compiling, over the first release's"
        yield what, f"{then / now:.1f} ({now:.0f} s)", ""
    for name, within in SAME_WITHIN.items():
        same = np.isclose(new_table[name], old_table[name], within, 1e-15, equal_nan=True)
        yield f"Demo sectors with the first release's `{name}`", f"{same.sum()} of {same.size}", ""
