import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from studies import write_study
from support import CHECKOUT, snakemake, tables

TARGETS = (
    "results/mine/tables/nonlinear.csv",
    "results/mine/tables/linear.csv",
    "--configfile",
    "mine.yaml",
)


@pytest.mark.skipif(
    not os.getenv("FIRMLOC_TEST_SLURM"), reason="opt in with FIRMLOC_TEST_SLURM=1, as root"
)
def test_slurm_gives_the_local_tables_and_retries(tmp_path):
    assert shutil.which("slurmctld"), "install slurm-wlm munge slurmdbd mariadb-server iproute2"
    for name in ("local", "cluster", "state"):
        (tmp_path / name).mkdir()
        two_batches = {"1": {"replicates": 2600}}
        write_study(
            tmp_path / name, ["1", "30/32-33"], sector_settings=two_batches, boundaries=None
        )
    snakemake(tmp_path / "local", *TARGETS)
    private = [
        "unshare",
        "--mount",
        "--net",
        "--uts",
        "--pid",
        "--fork",
        "--kill-child",
        "--mount-proc",
    ]
    run = [sys.executable, "-m", "snakemake", *TARGETS, "-s", CHECKOUT / "Snakefile"]
    profile = [
        "--profile",
        CHECKOUT / "profiles/slurm",
        "--slurm-init-seconds-before-status-checks",
        "5",
    ]
    command = [
        *private,
        "bash",
        Path(__file__).with_name("slurm.sh"),
        tmp_path / "state",
        *run,
        *profile,
    ]
    done = subprocess.run(
        command, cwd=tmp_path / "cluster", capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stderr
    assert "CANCELLED" in done.stdout and done.stdout.count("COMPLETED") >= 3
    assert "Trying the job " in done.stderr and " failed" not in done.stderr
    assert tables(tmp_path / "local") == tables(tmp_path / "cluster")
