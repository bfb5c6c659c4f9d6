"""A sector that is taken out of a study leaves nothing that looks current, and loses nothing."""

import pandas as pd
import pytest

from firmloc.study.ingest import retire_others
from studies import write_config, write_study
from support import jobs_run, snakemake


@pytest.mark.slow
def test_a_sector_goes_and_comes_back(tmp_path):
    config, results = (
        write_study(tmp_path, ["1", "2", "3"], sectors=["1", "2"]),
        tmp_path / "results/mine",
    )

    def run(sectors):
        write_config(tmp_path, config | {"sectors": sectors, "bootstrap": 0})
        done = snakemake(tmp_path, "results/mine/tables/linear.csv", "--configfile", "mine.yaml")
        fitted = {sector for _, sector in jobs_run(done)} - {None}
        return fitted, pd.read_csv(results / "tables/indices.csv")["ellison_glaeser"][0]

    fitted, index = run(["1", "2"])
    fit = (results / "sectors/2/linear.json").read_bytes()
    assert fitted == {"1", "2"} and run(["1"]) == (set(), index)
    assert not (results / "sectors/2").exists() and not (results / "data/sectors/2.json").exists()
    assert (results / "retired/sectors/2/linear.json").read_bytes() == fit
    assert run(["1", "2"]) == (set(), index)
    assert (results / "sectors/2/linear.json").read_bytes() == fit


def test_nothing_is_overwritten(tmp_path):
    for text in ("first", "second", "third"):
        (tmp_path / "sectors/7").mkdir(parents=True)
        (tmp_path / "sectors/7/summary.json").write_text(text)
        assert retire_others(tmp_path, [], synthetic=False) == ["7"]
    kept = {file.read_text() for file in (tmp_path / "retired").rglob("summary.json")}
    assert kept == {"first", "second", "third"}
