"""What must hold for every rule and every table, in one small study that runs them all."""

import json
import os
import re
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
import yaml

from firmloc import fit_linear
from firmloc.report.charts import draw_estimates, draw_intervals, draw_linear_fits
from firmloc.study.summary import read_summary
from firmloc.support.flags import FLAGS
from studies import write_config, write_study
from support import CHECKOUT, jobs_run, snakemake

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs inotify"),
]

MINE = ("--configfile", "mine.yaml")
OPTIONAL = ["robustness", "ergodicity", "coagglomeration", "compare_years", "calibration"]
# These have no result among their inputs, and need the network, minutes or another study.
NOT_RUN = {"download", "replication", "generate_synthetic"}
ROUNDED, EXACT = "23", "722"  # the US paper has both groups


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Synthetic plants. The office has rounded one sector, the placebo and the other year."""
    folder = tmp_path_factory.mktemp("every_rule")
    config = write_study(folder, [ROUNDED, EXACT], replicates=9, bootstrap=0)
    plants = pd.read_csv(folder / "plants.csv", dtype={"county": str, "naics": str})
    exact = plants[plants["naics"] == EXACT]
    rounded = plants.assign(plants=(plants["plants"] / 5).round().astype(int) * 5)
    births = rounded[rounded["naics"] == ROUNDED]
    pd.concat([births, exact]).to_csv(folder / "plants.csv", index=False)
    births.to_csv(folder / "births.csv", index=False)
    swapped = pd.concat([births.assign(naics=EXACT), exact.assign(naics=ROUNDED)])
    swapped.to_csv(folder / "earlier.csv", index=False)
    variant = {"sectors": [ROUNDED], "combine_jobs": True, "findings_only": True}
    config |= {
        "placebos": [
            {"name": "births", "path": "births.csv", "area": "county", "column": "plants"}
        ],
        "published": {ROUNDED: 900},
        "us_paper": {"year": 2010},
        "known_a": {"covariate": "population"},
        "sorting": {"zero_shares": "drop"},
        "other_year": config["counts"] | {"path": "earlier.csv"},
        "calibration": {"truths": ["small-linear"], "null_trials": 1, "replicates": 0},
        "comparisons": {"other": variant | {"boundaries": None, "placebos": None}},
    }
    write_config(folder, config)
    (hook := folder / "hook").mkdir()
    shutil.copy(Path(__file__).with_name("record_reads.py"), hook / "sitecustomize.py")
    combined = f"results/mine/comparisons/other/sectors/{ROUNDED}/summary.json"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(hook), prepend=os.pathsep)
        snakemake(folder, "all", "check_data", *OPTIONAL, combined, *MINE, "--cores", 1)
    return folder


@pytest.fixture(scope="module")
def jobs(study):
    return [json.loads(line) for line in (study / "reads.jsonl").read_text().splitlines()]


def test_no_job_reads_a_result_that_it_does_not_declare(jobs):
    undeclared = {
        (job["rule"], path) for job in jobs for path in job["opened"] if path not in job["declared"]
    }
    assert undeclared == set()


def test_that_covers_every_rule_and_the_files_that_c_libraries_open(jobs):
    """If this fails for a new rule, have the study run it."""
    text = "\n".join(file.read_text() for file in CHECKOUT.glob("workflow/rules/*.smk"))
    blocks = re.split(r"(?m)^ *(?:rule|checkpoint) (\w+):", text)[1:]
    rules = zip(blocks[::2], blocks[1::2], strict=True)
    scripted = {name for name, body in rules if " script:" in body}
    assert {job["rule"].removeprefix("variant_other_") for job in jobs} == scripted - NOT_RUN
    [opened] = [job["opened"] for job in jobs if job["rule"] == "save_predictions"]
    assert {".gpkg", ".parquet", ".json"} <= {Path(path).suffix for path in opened}
    assert "ancient(" not in text  # such an input counts as declared, but reruns nothing


def test_a_second_run_has_nothing_to_do(study):
    """A param that is read from the index must be recorded as it is after ingest."""
    assert not jobs_run(snakemake(study, "all", *OPTIONAL, *MINE, "--dry-run"))


def test_every_table_flags_the_rounded_counts_and_no_others(study):
    """If this fails for a new table, give it the `status` of the records that it is made from."""
    tables = {file.stem: file for file in study.glob("results/mine/tables/*.csv")}
    without_fits = {"account", "published", "covariates"}
    assert len(tables.keys() - without_fits) >= 17
    for name in tables.keys() - without_fits:
        frame = pd.read_csv(tables[name], dtype=str)
        if name == "regression":  # its sectors run across
            statuses = frame.set_index("statistic").loc["status", [ROUNDED, EXACT]]
            frame = statuses.rename_axis("sector").reset_index(name="status")
        if name == "us_paper":
            rounded = ~frame["result"].isin(["year", "zones", "controls"])
        elif name in ("placebos", "years"):  # the exact sector is rounded in the other year
            rounded = pd.Series(True, frame.index)
        else:
            rounded = frame.filter(["sector", "other_sector"]).eq(ROUNDED).any(axis=1)
        assert rounded.any(), name
        assert frame["status"].str.contains("counts_rounded").tolist() == rounded.tolist(), name
        for suffix in () if name == "predictions" else (".md", ".tex"):
            assert (
                FLAGS["counts_rounded"].meaning in tables[name].with_suffix(suffix).read_text()
            ), name


@pytest.mark.parametrize("code", [ROUNDED, EXACT])
def test_a_sectors_own_files_flag_rounded_counts(study, code):
    results, rounded = study / "results/mine", code == ROUNDED
    for name in ("summary", "linear", "nonlinear", "ergodicity"):
        record = json.loads((results / f"sectors/{code}/{name}.json").read_text())
        assert ("counts_rounded" in record["status"]) == rounded, name
    assert (results / f"sectors/{code}/summary.txt").read_text().count("counts_rounded") == rounded
    zones = pyogrio.read_dataframe(results / "predictions.gpkg", layer="predictions")
    assert set(zones[zones["sector"] == code]["status"].str.contains("counts_rounded")) == {rounded}


def test_the_figures_of_all_sectors_and_the_papers_test_flag_rounded_counts(study):
    caveat = "The counts are not exact in 1 sector (counts_rounded)."
    summaries = [read_summary(file) for file in study.glob("results/mine/sectors/*/summary.json")]
    exact = [summary for summary in summaries if summary.sector == EXACT]
    for draw in (draw_estimates, draw_linear_fits, draw_intervals):
        assert caveat in draw(summaries).get_suptitle()
        assert "not exact" not in draw(exact).get_suptitle()
    assert caveat in (study / "results/mine/report.html").read_text()


def test_the_provenance_has_the_version_of_each_package_that_reads_or_computes(study):
    versions = json.loads((study / "results/mine/provenance.json").read_text())["versions"]
    for name in ("numpy", "pyproj", "pyreadstat", "rdata", "snakemake"):
        assert versions[name] == version(name)


def test_the_us_papers_table_follows_a_covariates_transform(study, tmp_path):
    shutil.copytree(study, tmp_path, dirs_exist_ok=True)
    table = tmp_path / "results/mine/tables/us_paper.csv"
    before = pd.read_csv(table, index_col="result").loc["efron_r2"]
    config = yaml.safe_load((tmp_path / "mine.yaml").read_text())
    unlogged = [config["covariates"][0] | {"transform": "none"}]
    config["comparisons"]["other"]["covariates"] = unlogged
    write_config(tmp_path, config | {"covariates": unlogged})
    snakemake(tmp_path, "compare_with_us_paper", *MINE)
    after = pd.read_csv(table, index_col="result").loc["efron_r2"]

    zones = pd.read_parquet(study / "results/mine/data/zones.parquet")
    counts = pd.read_parquet(study / "results/mine/data/counts.parquet")
    people = zones.set_index("zone")[["population"]]
    r2 = counts.apply(lambda plants: fit_linear(plants, people, as_is=True).efron_r2)
    expected = {"ours_main": r2.mean(), "ours_other": r2[ROUNDED]}
    assert after[list(expected)].to_dict() == pytest.approx(expected)
    assert before[list(expected)].to_dict() != pytest.approx(expected, abs=0.01)
