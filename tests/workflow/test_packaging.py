import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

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


def test_the_checkout_survives_windows_and_macos():
    """There a link becomes a text file, case is ignored, and some characters are forbidden."""
    if not (CHECKOUT / ".git").exists():
        pytest.skip("needs the git repository")
    entries = run("git", "ls-files", "--stage", "-z", folder=CHECKOUT).split("\0")[:-1]
    assert not [entry for entry in entries if entry.startswith("120000")]
    names = [entry.partition("\t")[2] for entry in entries]
    assert len({name.lower() for name in names}) == len(set(names))
    assert not [name for name in names if re.search(r'[<>:"|?*\\]|[ .](/|$)', name)]


def test_both_snakefiles_have_the_same_profiles():
    """Snakemake looks for them beside the Snakefile, and snakedeploy at the top."""
    top, inner = (
        {file.relative_to(folder): file.read_text() for file in folder.glob("profiles/*/*")}
        for folder in (CHECKOUT, CHECKOUT / "workflow")
    )
    assert top == inner and len(top) == 2


def test_init_writes_a_study_that_runs(tmp_path):
    firmloc = Path(sys.executable).with_name("firmloc")
    run(firmloc, "init", "my study", folder=tmp_path)
    assert subprocess.run(
        [firmloc, "init", "my study"], cwd=tmp_path, capture_output=True
    ).returncode
    write_study(folder := tmp_path / "my study", ["23", "31-33"])
    head, keys = (folder / "config.yaml").read_text().split("\n\n", 1)
    (folder / "config.yaml").write_text(head + "\n" + re.sub(r"(?m)^# ", "", keys))
    run(
        firmloc.with_name("snakemake"),
        "--cores",
        "1",
        "results/mine/tables/linear.csv",
        folder=folder,
    )
    assert (folder / "results/mine/tables/linear.csv").read_text().count(",900,40,") == 2


def test_another_workflow_uses_ours_as_a_module(tmp_path):
    write_study(tmp_path, ["23"], boundaries=None)
    snippet = re.search(r"```snakemake\n(.*?)```", (CHECKOUT / "docs/cluster.md").read_text(), re.S)
    (tmp_path / "Snakefile").write_text(snippet[1])
    run(sys.executable, "-m", "snakemake", "--cores", "1", folder=tmp_path)
    assert ",900,40," in (tmp_path / "results/mine/tables/linear.csv").read_text()
