"""The time and memory of a whole Snakemake run, start-up and drawing included."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parents[2]


class Cost(NamedTuple):
    seconds: float  # by the clock
    processor_seconds: float  # of all its processes
    gigabytes: float  # of the largest process
    printed: str


def cost_of(folder, *arguments, **environment):
    # Python keeps its bytecode, as it does for a user.
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=variables)
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        printed = log.read()
    assert status == 0, printed
    gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, gigabytes, printed)


def workflow(folder, cores, *arguments, checkout=CHECKOUT, **environment):
    folder.mkdir()
    snakemake = ("-m", "snakemake", "-s", checkout / "Snakefile", "--cores", cores)
    return cost_of(folder, *snakemake, *arguments, **environment)


def compile_kernels(scratch, **where):
    workflow(scratch / "compiling", 2, "--config", "sectors=[20, 45, 62, 362]", **where)
