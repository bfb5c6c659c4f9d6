import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from firmloc.report.answers import ATTRACTS, HOW_LARGE, IS_LINEAR
from manual import PAGES, undescribed_columns
from studies import resolved, write_study
from support import CHECKOUT, jobs_run, snakemake


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (CHECKOUT / page).read_text(), re.S)


def firmloc(folder, line):
    """What a command of the manual prints, on either stream."""
    name, *arguments = shlex.split(line)
    command = [Path(sys.executable).with_name(name), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_library_page():
    names = {}
    exec("\n".join(blocks("docs/library.md", "python")), names)
    assert (
        names["quadratic"].c_low < names["quadratic"].c_high < 0 and names["linear"].status == "ok"
    )
    assert names["general"].share_low > 0.5 and 0 < names["chi2"].p_chi2 <= 1


def test_first_study(tmp_path):
    write_study(tmp_path, ["23", "31-33", "42"])
    (tmp_path / "mine.yaml").write_text(blocks("docs/first-study.md", "yaml")[0])
    outputs = [firmloc(tmp_path, line) for line in blocks("docs/first-study.md", "sh")]
    assert "1,800 plants, 2 sectors, 40 zones" in outputs[0] and "Report: " in outputs[2]
    assert "Sector 23: " in outputs[1]
    for output in outputs[1:]:
        assert re.search(".*".join(map(re.escape, (ATTRACTS, IS_LINEAR, HOW_LARGE))), output, re.S)
    assert undescribed_columns(tmp_path / "results/mine") == []
    tables = tmp_path.glob("results/mine/tables/*.csv")
    assert len({column for table in tables for column in pd.read_csv(table)}) > 100


def test_config_snippets_are_valid():
    first = yaml.safe_load(blocks("docs/first-study.md", "yaml")[0])
    snippets = [yaml.safe_load(block) for page in PAGES for block in blocks(page, "yaml")]
    assert len(snippets) > 5
    for snippet in snippets:
        assert resolved(first | snippet)["study"] == "mine"


@pytest.mark.slow
def test_each_local_command_of_the_manual_plans_a_run(tmp_path):
    write_study(tmp_path, ["23"])
    shutil.copytree(CHECKOUT / "config", tmp_path / "config")
    text = "\n".join(page.read_text() for page in PAGES)
    found = re.findall(r"(?m)(?:^|`|# )snakemake ([^`\n]*--cores[^`\n]*)", text)
    commands = {re.sub(r"--cores \w+", "", command).strip() for command in found} - {""}
    assert len(commands) > 5
    for command in sorted(commands):
        assert jobs_run(snakemake(tmp_path, *shlex.split(command), "--dry-run")), command


def test_the_diagram_of_rules_and_the_list_of_outputs_name_real_rules():
    rules = "\n".join(file.read_text() for file in CHECKOUT.glob("workflow/rules/*.smk"))
    steps = (CHECKOUT / "docs/architecture.md").read_text().split("```")[1]
    outputs = (CHECKOUT / "docs/results.md").read_text().split("\n## Files")[1]
    named = {*re.findall(r"[a-z]+_[a-z_]+", steps), *re.findall(r"` \| `(\w+)` \|", outputs)}
    assert len(named) > 15 and named <= set(re.findall(r"(?:rule|checkpoint) (\w+):", rules))


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)


def test_the_tables_of_flags_and_columns_are_as_declared():
    with_tables = runpy.run_path(str(CHECKOUT / "docs/tables.py"))["with_tables"]
    texts = {page.name: page.read_text("utf-8") for page in PAGES}
    assert "| `too_small` |" in with_tables("<!-- declared: flags -->\n\n")
    assert [name for name in texts if with_tables(texts[name]) != texts[name]] == [], "make tables"
