import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from snakemake.cli import parse_args

import firmloc
from studies import write_study
from support import CHECKOUT, run


def test_conda_and_the_pins_follow_pyproject():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    wanted = [re.sub(r"\[.*\]", "", line) for line in project["dependencies"]]
    conda = yaml.safe_load((CHECKOUT / "envs/firmloc.yaml").read_text())["dependencies"]
    assert [line.replace(" ", "") for line in conda] == [
        f"python{project['requires-python']}",
        *wanted,
    ]
    pinned = set(
        re.findall(r"^[\w-]+(?===)", (CHECKOUT / "envs/requirements.txt").read_text(), re.M)
    )
    assert {line.partition(">")[0] for line in wanted} <= pinned


def test_the_package_and_the_citation_have_one_version():
    settings = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    assert "version" not in settings["project"]
    assert (CHECKOUT / settings["tool"]["hatch"]["version"]["path"]).samefile(firmloc.__file__)
    assert yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())["version"] == firmloc.__version__


def test_the_checkout_survives_windows_and_macos():
    """There a link becomes a text file, case is ignored, and some characters are forbidden."""
    if not (CHECKOUT / ".git").exists():
        pytest.skip("needs the git repository")
    entries = run("git", "ls-files", "--stage", "-z", folder=CHECKOUT).split("\0")[:-1]
    assert not [entry for entry in entries if entry.startswith("120000")]
    names = [entry.partition("\t")[2] for entry in entries]
    assert len({name.lower() for name in names}) == len(set(names))
    assert not [name for name in names if re.search(r'[<>:"|?*\\]|[ .](/|$)', name)]


def test_the_wheel_has_every_file_of_the_workflow():
    wheel = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    included = wheel["targets"]["wheel"]["force-include"]
    assert all(target == f"firmloc_workflow/{name}" for name, target in included.items())
    roots = {CHECKOUT / name for name in (*included, *wheel["targets"]["wheel"]["packages"])}
    patterns = ("config/*", "envs/*", "profiles/**/*", "resources/*", "workflow/**/*")
    files = [file for pattern in patterns for file in CHECKOUT.glob(pattern) if file.is_file()]
    assert [file for file in files if roots.isdisjoint([file, *file.parents])] == []


@pytest.mark.parametrize(
    ("given", "variable", "settings"),
    [
        ([], None, ("greedy", True, ["firmloc"])),
        (["-p", "--profile", "none"], "site", ("greedy", True, ["firmloc"])),
        (["--profile", "site"], None, ("ilp", False, [])),
        (["--profile=site"], None, ("ilp", False, [])),
        ([], "site", ("ilp", False, [])),
        (["--profile", str(CHECKOUT / "profiles/slurm")], None, ("greedy", True, ["firmloc"])),
    ],
)
def test_a_sites_profile_has_its_way(tmp_path, monkeypatch, given, variable, settings):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/config.yaml").write_text("scheduler: ilp\nrerun-incomplete: false\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["snakemake", "-s", str(CHECKOUT / "Snakefile"), *given])
    if variable:
        monkeypatch.setenv("SNAKEMAKE_PROFILE", variable)
    _, parsed = parse_args(sys.argv[1:])
    assert (parsed.scheduler, parsed.rerun_incomplete, parsed.logger) == settings


@pytest.mark.slow
def test_init_writes_a_study_that_runs(tmp_path):
    command = Path(sys.executable).with_name("firmloc")
    run(command, "init", "my study", folder=tmp_path)
    assert subprocess.run(
        [command, "init", "my study"], cwd=tmp_path, capture_output=True
    ).returncode
    write_study(folder := tmp_path / "my study", ["23", "31-33"])
    head, keys = (folder / "config.yaml").read_text().split("\n\n", 1)
    (folder / "config.yaml").write_text(head + "\n" + re.sub(r"(?m)^# ", "", keys))
    run(
        command.with_name("snakemake"),
        "--cores",
        "1",
        "results/mine/tables/linear.csv",
        folder=folder,
    )
    assert (folder / "results/mine/tables/linear.csv").read_text().count(",900,40,") == 2


@pytest.mark.slow
def test_another_workflow_uses_ours_as_a_module(tmp_path):
    write_study(tmp_path, ["23"], boundaries=None)
    snippet = re.search(r"```snakemake\n(.*?)```", (CHECKOUT / "docs/cluster.md").read_text(), re.S)
    (tmp_path / "Snakefile").write_text(snippet[1])
    run(sys.executable, "-m", "snakemake", "--cores", "1", folder=tmp_path)
    assert ",900,40," in (tmp_path / "results/mine/tables/linear.csv").read_text()
