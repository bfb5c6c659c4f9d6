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
    gigabytes: float  # of the largest process
    printed: str


def cost_of(folder, *arguments):
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        printed = log.read()
    assert status == 0, printed
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - started, usage.ru_maxrss * unit / 1e9, printed)


def workflow(folder, cores, *arguments):
    folder.mkdir()
    snakemake = ("-m", "snakemake", "-s", CHECKOUT / "Snakefile", "--cores", cores)
    return cost_of(folder, *snakemake, *arguments)


def compile_kernels(scratch):
    workflow(scratch / "compiling", 2, "--config", "sectors=[20, 45, 62, 362]")
