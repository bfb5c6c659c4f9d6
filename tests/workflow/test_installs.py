"""Each way to install firmloc, in an environment of its own. Packages come from the network."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from firmloc.support.disk import CACHE
from loopback import serving
from studies import write_study
from support import CHECKOUT, run, snakemake

PINS = CHECKOUT / "envs/requirements.txt"
SMALL_DEMO = ("--cores", "2", "--config", "sectors=[62]", "replicates=39", "bootstrap=0")


def opt_in(variable):
    return pytest.mark.skipif(not os.getenv(variable), reason=f"opt in with {variable}=1")


@pytest.fixture(scope="module")
def pinned_environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pinned")
    run(sys.executable, "-m", "venv", "an env", folder=folder)
    python = folder / "an env/bin/python"
    run(python, "-m", "pip", "install", "-r", PINS, "snakedeploy", folder=folder)
    return python


@pytest.fixture
def python(pinned_environment):
    """It has firmloc's dependencies, and not firmloc."""
    run(pinned_environment, "-m", "pip", "uninstall", "--yes", "firmloc", folder=CHECKOUT)
    return pinned_environment


@opt_in("FIRMLOC_TEST_INSTALL")
def test_the_plain_pip_route_from_a_clone(python, tmp_path):
    clone = tmp_path / "a clone"
    run("git", "clone", "--config", "core.symlinks=false", CHECKOUT, clone, folder=tmp_path)
    page = (CHECKOUT / "docs/cluster.md").read_text()
    installing = re.search(r"(?m)^python (-m pip install -r .*)", page)[1]
    run(python, *installing.split(), folder=clone)
    assert "Report: " in run(python, "-m", "snakemake", *SMALL_DEMO, folder=clone)


@opt_in("FIRMLOC_TEST_INSTALL")
@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_an_installed_package_runs_the_demo(python, tmp_path, kind):
    source = f"git+{CHECKOUT.as_uri()}"
    if kind == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", CHECKOUT, folder=tmp_path)
        (source,) = tmp_path.glob("*.whl")
    run(python, "-m", "pip", "install", source, "-c", PINS, folder=tmp_path)
    run(python.with_name("firmloc"), "init", "study", folder=tmp_path)
    command = (python, "-m", "snakemake", *SMALL_DEMO)
    if os.geteuid() == 0:  # root ignores permissions, so only a mount makes a folder read-only
        freeze = 'mount --bind -o ro "$0" "$0" && exec "$@"'
        command = ("unshare", "--mount", "sh", "-c", freeze, python.parents[1], *command)
    assert "Report: " in run(*command, folder=tmp_path / "study")


@opt_in("FIRMLOC_TEST_INSTALL")
def test_snakedeploy(python, tmp_path, monkeypatch):
    bare = tmp_path / "github/firmloc"  # snakedeploy tells the kind of host from the address
    run("git", "clone", "--bare", CHECKOUT, bare, folder=tmp_path)
    run("git", "tag", "deployed", folder=bare)
    run("git", "update-server-info", folder=bare)
    with serving() as server:
        for file in filter(Path.is_file, bare.rglob("*")):
            server.pages[f"/{file.relative_to(tmp_path)}"] = file.read_bytes()
        refs = "/github/firmloc/info/refs"
        server.pages[f"{refs}?service=git-upload-pack"] = server.pages[refs]
        host = server.url.removeprefix("http://")
        # Both tools insist on https, which git is told to ask this server for without.
        monkeypatch.setenv("GIT_CONFIG_COUNT", "1")
        monkeypatch.setenv("GIT_CONFIG_KEY_0", f"url.{server.url}/.insteadOf")
        monkeypatch.setenv("GIT_CONFIG_VALUE_0", f"https://{host}/")
        monkeypatch.setenv("FIRMLOC_CACHE", str(CACHE))
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        deploying = ("deploy-workflow", f"https://{host}/github/firmloc", "study")
        run(python.with_name("snakedeploy"), *deploying, "--tag", "deployed", folder=tmp_path)
        # snakedeploy leaves the host out, since it takes it to be GitHub's.
        snakefile = tmp_path / "study/workflow/Snakefile"
        text, changed = re.subn(r'tag="deployed"', rf'\g<0>, host="{host}"', snakefile.read_text())
        assert changed == 1
        snakefile.write_text(text)
        run(python, "-m", "snakemake", *SMALL_DEMO, folder=tmp_path / "study")
    assert "Report: " in (tmp_path / "study/results/demo/summary.txt").read_text()


@pytest.fixture(scope="module")
def lowest(tmp_path_factory):
    """The oldest release that pyproject.toml allows of each dependency."""
    folder = tmp_path_factory.mktemp("lowest")
    run("uv", "venv", "--python", sys.executable, "env", folder=folder)
    installing = ("uv", "pip", "install", "--python", python := folder / "env/bin/python")
    oldest = ("--resolution", "lowest-direct", "--compile-bytecode")
    run(*installing, *oldest, "-r", CHECKOUT / "pyproject.toml", folder=folder)
    for_tests = ("pytest", "filelock", "hypothesis", "openpyxl", "statsmodels")
    run(*installing, *for_tests, "--editable", CHECKOUT, folder=folder)
    return python


@opt_in("FIRMLOC_TEST_LOWEST")
def test_the_lowest_versions_can_be_installed_together(lowest):
    listed = run("uv", "pip", "list", "--python", lowest, "--format", "json", folder=CHECKOUT)
    installed = {one["name"]: Version(one["version"]) for one in json.loads(listed)}
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    floors = {
        canonicalize_name(wanted.name): Version(next(iter(wanted.specifier)).version)
        for wanted in map(Requirement, project["dependencies"])
    }
    assert {name: installed[name] for name in floors} == floors


@opt_in("FIRMLOC_TEST_LOWEST")
def test_the_lowest_versions_give_the_same_mapped_study(lowest, tmp_path):
    for name in ("lowest", "pinned"):
        (tmp_path / name).mkdir()
        write_study(tmp_path / name, ["23"])
    study = ("--configfile", "mine.yaml", "--cores", "2")
    command = (lowest, "-m", "snakemake", "-s", CHECKOUT / "Snakefile", *study)
    assert "Report: " in run(*command, folder=tmp_path / "lowest")
    cluster = ("--profile", CHECKOUT / "profiles/slurm", "--dry-run")
    run(*command, *cluster, folder=tmp_path / "lowest")
    snakemake(tmp_path / "pinned", *study)
    ours, theirs = (tmp_path / name / "results/mine" for name in ("lowest", "pinned"))
    outlines = json.loads((ours / "data/outlines.json").read_text())
    assert len(outlines["rings"]) == 40 and not outlines["warnings"]
    for table in theirs.glob("tables/*.csv"):
        pair = pd.read_csv(ours / "tables" / table.name), pd.read_csv(table)
        pd.testing.assert_frame_equal(*pair, rtol=1e-5, atol=1e-9, obj=table.name)


@opt_in("FIRMLOC_TEST_LOWEST")
def test_the_lowest_versions_read_files_and_store_kernels(lowest, tmp_path):
    tests = (
        "tests/support/test_kernel_store.py",
        "tests/io",
        "tests/ingest",
        "-k",
        "not real_files and not fuzz",
    )
    options = ("-q", "--tb=short", "-p", "no:cacheprovider", "--basetemp", tmp_path / "inner")
    done = subprocess.run(
        [lowest, "-m", "pytest", *options, *tests], cwd=CHECKOUT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
