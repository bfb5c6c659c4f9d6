"""A study mends itself after the loss of any file, and opens after an upgrade or a move."""

import json
import os
import shutil
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from support import CHECKOUT, jobs_run, run, snakemake

MINE = ("--configfile", "mine.yaml")
STORED = CHECKOUT / "tests/stored"


def results_in(folder):
    files = [file for file in folder.glob("results/**/*") if file.is_file()]
    return {file.relative_to(folder).as_posix(): file for file in files if file.suffix != ".log"}


def texts_in(folder):
    files = results_in(folder).items()
    return {name: file.read_bytes() for name, file in files if name.endswith((".csv", ".json"))}


def sectors_fitted(done):
    return {sector for rule, sector in jobs_run(done) if rule.startswith(("fit", "sim")) and sector}


def test_the_loss_of_any_one_file_is_noticed(finished):
    """If this fails for a new file, add it to `rule all`, or to `intermediate_files`."""
    shutil.rmtree(finished / ".snakemake")  # so that only the loss itself can tell
    files = list(results_in(finished))
    planner = Path(__file__).with_name("plan_after_each_loss.py")
    run(sys.executable, planner, CHECKOUT / "Snakefile", "mine.yaml", *files, folder=finished)
    plans = json.loads((finished / "plans.json").read_text())
    assert plans.pop("nothing") == [] and len(plans) > 50
    index = "results/mine/data/index.json"
    undeclared = {name for name, made in plans.items() if name not in made}
    assert [name for name in undeclared if index not in plans[name]] == []
    assert {"areas.json", "011.json", "births.json"} <= {Path(name).name for name in undeclared}


def test_lost_files_come_back_as_they_were_and_no_sector_is_fitted_again(finished):
    before, names = texts_in(finished), set(results_in(finished))
    lost = ["data/all_plants.parquet", "data/areas.json", "data/sectors/011.json"]
    lost += ["data/placebos/births.json", "tables/nonlinear.csv", "sectors/011/summary.txt"]
    for name in lost:
        (finished / "results/mine" / name).unlink()
    done = snakemake(finished, *MINE, "--cores", 2)
    assert not sectors_fitted(done) and "--forceall" not in done.stdout
    assert texts_in(finished) == before and set(results_in(finished)) == names
    assert not jobs_run(snakemake(finished, *MINE))


def test_a_loss_does_not_hide_a_new_setting_from_a_finished_target(finished):
    (finished / "results/mine/data/index.json").unlink()
    settings = ("--config", "bootstrap=21")
    done = snakemake(finished, "results/mine/sectors/011/linear.json", *MINE, *settings)
    assert jobs_run(done) == {("ingest", None), ("fit_linear", "011")}


@pytest.mark.slow
@pytest.mark.parametrize("release", sorted(path.name for path in STORED.glob("*/")))
@pytest.mark.parametrize("place", ["in place", "moved"])
def test_a_releases_study_is_brought_up_to_date(release, place, tmp_path):
    """Upgraded in place it is older than the code. Copied into a fresh clone it is newer, and so
    its records are read as they are. Either way it has no `.snakemake`."""
    results = shutil.copytree(STORED / release, tmp_path / "results/stored")
    written = time.time() if place == "moved" else 1e9
    for file in results.rglob("*"):
        os.utime(file, (written, written))
    (results / "tables/nonlinear.csv").unlink()
    tables = [f"results/stored/tables/{name}.csv" for name in ("linear", "nonlinear")]
    targets = ["all"] if place == "moved" else tables
    config = ("--configfile", STORED / "stored.yaml", "--config", "sector_figures=False")
    done = snakemake(tmp_path, *targets, *config, "--cores", 2)
    assert not [line for line in done.log.splitlines() if "input: " in line and "<TBD>" in line]
    assert place == "moved" or sectors_fitted(done) == {"1", "2"}
    assert "add --forceall" in done.stdout
    assert place == "in place" or "Congested" in (results / "report.html").read_text()
    for table in (STORED / release).glob("tables/*.csv"):
        assert set(pd.read_csv(table)) <= set(pd.read_csv(results / "tables" / table.name))
    then, now = (
        pd.read_csv(folder / "tables/nonlinear.csv")[["sector", "loglik_polya", "loglik_quadratic"]]
        for folder in (STORED / release, results)
    )
    pd.testing.assert_frame_equal(then, now, rtol=1e-6)
    assert not jobs_run(snakemake(tmp_path, *targets, *config))
