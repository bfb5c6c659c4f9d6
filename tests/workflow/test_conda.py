"""`--sdm conda`, with a stand-in for conda whose environment has another firmloc installed."""

import os
import shutil
import subprocess
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from studies import write_study
from support import CHECKOUT

CONDA = """#!/bin/sh
case "$*" in
  info*) echo '{{"conda_prefix": "{base}", "platform": "linux-64"}}' ;;
  --version) echo conda 99.0.0 ;;
  config*) echo '{{"get": {{"channel_priority": "strict"}}}}' ;;
  *create*)
    while [ "$1" != --prefix ]; do shift; done
    mkdir -p "$2/bin" && touch "$2/bin/python" ;;
esac
"""
SNAKEMAKES_OWN = {"jinja2", "jsonschema", "platformdirs", "pyyaml", "requests", "snakemake"}
INSTALLED = Path(sysconfig.get_path("purelib"))


def new_environment(folder):
    """Make an empty one, and return the folder of its packages."""
    venv.create(folder, symlinks=True)
    return Path(sysconfig.get_path("purelib", vars={"base": folder}))


@pytest.fixture
def bare_snakemake(tmp_path):
    """Runs a Snakemake whose own environment has none of firmloc's other dependencies."""
    write_study(tmp_path, ["1"], boundaries=None)
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    names = {Requirement(line).name for line in project["dependencies"]} - SNAKEMAKES_OWN
    absent = tuple(name.replace("-", "_") for name in names)
    bare = new_environment(tmp_path / "bare")
    for package in INSTALLED.iterdir():
        if not package.name.startswith(absent) and "firmloc" not in package.name:
            (bare / package.name).symlink_to(package)
    for_jobs = new_environment(base := tmp_path / "conda")
    (for_jobs / "everything.pth").write_text(str(INSTALLED))
    shutil.copytree(CHECKOUT / "workflow/lib/firmloc", for_jobs / "firmloc")
    (base / "bin/conda").write_text(CONDA.format(base=base))
    (base / "bin/conda").chmod(0o755)
    command = [tmp_path / "bare/bin/python", "-m", "snakemake"]
    options = ["-s", CHECKOUT / "Snakefile", "--cores", "2", "--sdm", "conda"]
    environment = os.environ | {"PATH": f"{base / 'bin'}:{os.environ['PATH']}"}

    def run(*more):
        whole = [*command, *more, *options, "--configfile", "mine.yaml"]
        return subprocess.run(whole, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run


@pytest.mark.slow
def test_jobs_run_the_checkouts_library_or_none_and_snakemake_needs_no_numpy(bare_snakemake):
    target = "results/mine/sectors/1/summary.json"
    refused = bare_snakemake(target, "--workflow-profile", "none")
    assert refused.returncode and "add --conda-not-block-search-path-envvars" in refused.stderr
    done = bare_snakemake(target, "--config", "combine_jobs=True")
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Sector 1: 900 plants") and done.stdout.endswith(f"{target}\n")
