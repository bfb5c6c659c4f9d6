"""What a release stored must open whole. tests/stored has a synthetic study of each."""

import json

import pandas as pd
import pytest

import firmloc
from firmloc.io.storage import FORMAT_VERSION, read_record, write_record
from firmloc.report.diagnostics import draw_diagnostics
from firmloc.report.maps import draw_sector_maps
from firmloc.report.optional_tables import truth_table
from firmloc.report.tables import (
    covariates_table,
    indices_table,
    linear_table,
    result_tables,
    sectors_table,
)
from firmloc.report.typeset import write_table
from firmloc.study.findings import GeneralRecord
from firmloc.study.fit import linear_stage, read_sector
from firmloc.study.indices import Benchmark, Sampling, indices_stage
from firmloc.study.records import (
    DataIndex,
    LinearRecord,
    NonlinearRecord,
    ScoresRecord,
    SectorData,
    ZoneCentres,
    ZoneOutlines,
)
from firmloc.study.summary import Summary, summary_stage
from studies import resolved
from support import CHECKOUT

# These are worked out from the numbers, in words that may improve.
WORDS = {"status_meaning", "externality", "nonlinearity", "verdict"}
RELEASES = sorted(CHECKOUT.glob("tests/stored/*/"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def stored(request):
    return request.param


def test_every_format_is_stored():
    indexes = [json.loads((folder / "data/index.json").read_text()) for folder in RELEASES]
    assert {index["format_version"] for index in indexes} == set(range(1, FORMAT_VERSION + 1))


def records(stored, name):
    return [read_record(stored / f"sectors/{code}/{name}.json") for code in "12"]


def saved(record, folder):
    write_record(folder / "record.json", record.to_record())
    return read_record(folder / "record.json")


def keeps(then, now):
    """Whether `now` has every value of `then`, at any depth. It may have more keys."""
    if isinstance(then, dict):
        return all(key in now and (key in WORDS or keeps(then[key], now[key])) for key in then)
    if isinstance(then, list):
        return len(then) == len(now) and all(map(keeps, then, now))
    return then == now


def summaries_of(stored, folder):
    """Each sector's summary, made again from its stored stages."""
    for sector in sorted(stored.glob("sectors/*")):
        general = sector / "general.json"
        summary = summary_stage(
            linear=LinearRecord.load(sector / "linear.json"),
            nonlinear=NonlinearRecord.load(sector / "nonlinear.json"),
            batches=[ScoresRecord.load(sector / "scores/0.json")],
            significance=0.05,
            general=GeneralRecord.load(general) if general.exists() else None,
        )
        yield saved(summary, folder)


def test_its_records_keep_every_value(stored, tmp_path):
    kinds = {
        "data/index": DataIndex,
        "data/outlines": ZoneOutlines,
        "data/centres": ZoneCentres,
        "data/sectors/*": SectorData,
        "sectors/*/linear": LinearRecord,
        "sectors/*/nonlinear": NonlinearRecord,
        "sectors/*/scores/*": ScoresRecord,
        "sectors/*/general": GeneralRecord,
    }
    files = {file: kind for name, kind in kinds.items() for file in stored.glob(f"{name}.json")}
    assert len(files) >= 10
    for file, kind in files.items():
        assert keeps(read_record(file), saved(kind.load(file), tmp_path)), file


def test_its_summaries_keep_every_value_and_follow_from_its_stages(stored, tmp_path):
    for then, now in zip(records(stored, "summary"), summaries_of(stored, tmp_path), strict=True):
        assert keeps(then, now) and keeps(then, saved(Summary.from_record(then), tmp_path))
        assert Summary.from_record(then).to_record()["verdict"] == now["verdict"]


def test_the_first_releases_stages_give_its_tables_with_every_column(tmp_path):
    """tests/workflow/test_recovery.py makes each release's tables with the workflow."""
    stored = CHECKOUT / "tests/stored/format-1"
    summaries = [Summary.from_record(record) for record in summaries_of(stored, tmp_path)]
    frames = [pd.read_parquet(stored / f"data/{name}.parquet") for name in ("zones", "counts")]
    truth = read_record(stored / "synthetic/truth.json")
    # These tables had the study's own sectors for a benchmark, and no flag for that.
    sizes = frames[1].sum(axis=1).to_numpy()
    benchmark = Benchmark("plants of all the study's sectors", sizes, holds_the_sectors=False)
    fits = [LinearRecord.from_record(record) for record in records(stored, "linear")]
    indices = [
        indices_stage(fit, frames[1][fit.sector].to_numpy(), benchmark, None, Sampling(1, 19))
        for fit in fits
    ]
    described = sectors_table(fits, list(frames[0]["zone"])), covariates_table(frames[0])
    linear = (linear_table(fits), *described, indices_table(indices))
    for table in (*linear, *result_tables(summaries), truth_table(summaries, truth["sectors"])):
        write_table(table, tmp_path, synthetic=True)
    for file in set((stored / "tables").iterdir()) - {stored / "tables/account.csv"}:
        then = pd.read_csv(file).drop(columns=["format_version", *WORDS], errors="ignore")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / file.name)[then.columns], then)


@pytest.mark.parametrize(
    "table",
    sorted(CHECKOUT.glob("tests/stored/*/tables/findings.csv")),
    ids=lambda table: table.parents[1].name,
)
def test_it_loads_with_the_findings_that_it_printed(table):
    then = pd.read_csv(table, dtype={"sector": str}).drop(
        columns=["format_version", *WORDS], errors="ignore"
    )
    then = then[[name for name in then if "in_words" not in name]]
    now = firmloc.load(table.parents[1]).to_frame()[then.columns]
    pd.testing.assert_frame_equal(now.mask(now == ""), then, check_dtype=False)


def test_its_summaries_give_their_figures(stored):
    outlines = ZoneOutlines.load(stored / "data/outlines.json")
    for summary in map(Summary.from_record, records(stored, "summary")):
        for sheet in (draw_sector_maps(summary, outlines), draw_diagnostics(summary)):
            sheet.figure.draw_without_rendering()
            assert "synthetic" in sheet.figure.texts[0].get_text()


def test_its_data_and_config_can_be_used_again(stored):
    config = read_record(stored / "provenance.json")["config"]
    given = {key: config[key] for key in config.keys() - {"counts", "covariates", "boundaries"}}
    assert resolved(given)["synthetic"] == config["synthetic"]
    fit = linear_stage(read_sector(stored / "data/sectors/1.json"), 1, 0)
    assert fit.loglik_polya == pytest.approx(records(stored, "linear")[0]["loglik_polya"])
