import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from studies import read_config, write_config, write_study
from support import CHECKOUT, jobs_run, snakemake, tables

MINE = ("--configfile", "mine.yaml")
TABLES = ("results/mine/tables/linear.csv", "results/mine/tables/nonlinear.csv")
COMMAND = [
    sys.executable,
    "-m",
    "snakemake",
    "-s",
    CHECKOUT / "Snakefile",
    "--cores",
    "2",
    "--logger-firmloc-full",
    *TABLES,
    *MINE,
]


def wait_until_jobs_start(run, log, jobs):
    """By the clock, a busy machine would be killed every time before it had begun."""
    while run.poll() is None and log.read_text().count("    jobid: ") < jobs:
        time.sleep(0.05)


@pytest.mark.skipif(
    not os.getenv("FIRMLOC_TEST_KILLS"), reason="takes minutes: opt in with FIRMLOC_TEST_KILLS=1"
)
def test_twenty_kills(tmp_path):
    for name in ("calm", "killed"):
        (tmp_path / name).mkdir()
        write_study(tmp_path / name, list("abcd"), boundaries=None)
    snakemake(tmp_path / "calm", *TABLES, *MINE, "--cores", 2)
    folder, rng, finished, kills = tmp_path / "killed", np.random.default_rng(0), {}, 0
    while kills < 20:
        with open(log := folder / "run.log", "w") as stream:
            run = subprocess.Popen(
                COMMAND, cwd=folder, stdout=stream, stderr=stream, start_new_session=True
            )
        wait_until_jobs_start(run, log, jobs=rng.integers(1, 5))
        time.sleep(rng.uniform(0, 0.7))
        if killed := run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
            run.wait()
            kills += 1
            snakemake(folder, "--unlock", *MINE)
        for file in folder.glob("results/mine/sectors/**/[!.]*.json"):
            assert json.loads(file.read_text())["sector"]
        assert all(file.stat().st_mtime_ns == when for file, when in finished.items())
        for block in log.read_text().split("localrule summarise_sector:")[1:]:
            job, sector = (block.split(key)[1].split()[0] for key in ("jobid: ", "sector="))
            if f"Finished jobid: {job} " in block:
                own = (folder / "results/mine/sectors" / sector).rglob("[!.]*.json")
                finished |= {file: file.stat().st_mtime_ns for file in own}
        if not killed:  # it got to the end, so go round again
            assert run.returncode == 0 and tables(folder) == tables(tmp_path / "calm"), (
                log.read_text()
            )
            shutil.rmtree(folder / "results")
            finished = {}
    snakemake(folder, *TABLES, *MINE, "--cores", 2)
    assert all(file.stat().st_mtime_ns == when for file, when in finished.items())
    assert tables(folder) == tables(tmp_path / "calm")


def test_a_full_disk_and_a_second_study(finished):
    if not shutil.which("unshare") or subprocess.run(["unshare", "--mount", "true"]).returncode:
        pytest.skip("needs the right to mount a small disk in a namespace")
    config, before = read_config(finished), tables(finished)
    write_config(finished, config | {"study": "other"})
    (finished / "results/other").mkdir()
    fill = 'mount -t tmpfs -o size=8k none results/other && exec "$@"'
    command = ["unshare", "--mount", "sh", "-c", fill, "sh", *COMMAND[:7], "ingest", *MINE]
    done = subprocess.run(command, cwd=finished, capture_output=True, text=True)
    assert done.returncode and "The disk is full" in done.stderr and "Traceback" not in done.stderr
    snakemake(finished, "ingest", *MINE)
    write_config(finished, config)
    assert not jobs_run(snakemake(finished, TABLES[0], *MINE)) and tables(finished) == before
