"""What a release stored must open whole. tests/stored has a synthetic study in each format."""

import pandas as pd
import pytest

from firmloc.report.diagnostics import draw_diagnostics
from firmloc.report.linear_tables import indices_table, linear_tables
from firmloc.report.maps import draw_sector_maps
from firmloc.report.page import Study, render_report
from firmloc.report.result_tables import result_tables
from firmloc.report.style import save_with_previews
from firmloc.report.typeset import write_table
from firmloc.study.records.data import DataIndex, SectorData, ZoneOutlines
from firmloc.study.records.papers_model import LinearRecord, NonlinearRecord, ScoresRecord
from firmloc.study.records.storage import FORMAT_VERSION, read_record, write_record
from firmloc.study.records.summary import Summary, summary_stage
from firmloc.study.stages.indices import Benchmark, Sampling, indices_stage
from firmloc.study.stages.linear import linear_stage
from firmloc.study.stages.sector import read_sector
from studies import resolved
from support import CHECKOUT


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request):
    return CHECKOUT / f"tests/stored/format-{request.param}"


def records(stored, name):
    return [read_record(stored / f"sectors/{code}/{name}.json") for code in "12"]


def saved(record, folder):
    write_record(folder / "record.json", record.to_record())
    return read_record(folder / "record.json")


def summary_of(linear, nonlinear, scores, folder):
    typed = LinearRecord.from_record(linear), NonlinearRecord.from_record(nonlinear)
    return saved(summary_stage(*typed, [ScoresRecord.from_record(scores)], 0.05), folder)


def test_its_typed_records_and_their_summary_keep_every_value(stored, tmp_path):
    kinds = {"linear": LinearRecord, "nonlinear": NonlinearRecord, "scores/0": ScoresRecord}
    stages = [records(stored, name) for name in kinds]
    for kind, own in zip(kinds.values(), stages, strict=True):
        for then in own:
            assert then.items() <= saved(kind.from_record(then), tmp_path).items()
    for then, *own in zip(records(stored, "summary"), *stages, strict=True):
        now = summary_of(*own, tmp_path)
        del then["status_meaning"]  # its words may improve
        assert {key: now[key] for key in then} == then
        assert then.items() <= saved(Summary.from_record(then), tmp_path).items()


@pytest.mark.parametrize(
    ("name", "kind"), [("index", DataIndex), ("outlines", ZoneOutlines), ("sectors/1", SectorData)]
)
def test_its_data_keep_every_value(stored, tmp_path, name, kind):
    path = stored / f"data/{name}.json"
    assert read_record(path).items() <= saved(kind.load(path), tmp_path).items()


def test_its_stages_give_its_tables_with_every_column(stored, tmp_path):
    stages = [records(stored, name) for name in ("linear", "nonlinear", "scores/0")]
    summaries = [
        Summary.from_record(summary_of(*own, tmp_path)) for own in zip(*stages, strict=True)
    ]
    frames = [pd.read_parquet(stored / f"data/{name}.parquet") for name in ("zones", "counts")]
    truth = read_record(stored / "synthetic/truth.json")
    # These tables had the study's own sectors for a benchmark, and no flag for that.
    sizes = frames[1].sum(axis=1).to_numpy()
    benchmark = Benchmark("plants of all the study's sectors", sizes, holds_the_sectors=False)
    fits = [LinearRecord.from_record(record) for record in stages[0]]
    indices = [
        indices_stage(fit, frames[1][fit.sector].to_numpy(), benchmark, None, Sampling(1, 19))
        for fit in fits
    ]
    linear = (*linear_tables(fits, *frames), indices_table(indices))
    for table in (*linear, *result_tables(summaries, truth)):
        write_table(table, tmp_path, synthetic=True)
    for file in set((stored / "tables").iterdir()) - {stored / "tables/account.csv"}:
        then = pd.read_csv(file).drop(columns="format_version")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / file.name)[then.columns], then)


def test_its_summaries_give_a_report(stored, tmp_path):
    summaries = [Summary.from_record(record) for record in records(stored, "summary")]
    outlines = ZoneOutlines.load(stored / "data/outlines.json")
    picture = str(tmp_path / "figure.png")
    previews = [
        {
            "warnings": [],
            "maps": save_with_previews(draw_sector_maps(summary, outlines), picture),
            "diagnostics": save_with_previews(draw_diagnostics(summary), picture),
        }
        for summary in summaries
    ]
    index = DataIndex.load(stored / "data/index.json")
    provenance = read_record(stored / "provenance.json")
    figures = {"estimates": picture, "linear": picture, "population": ""}
    study = Study(
        index, summaries, previews, provenance, [], stored / "tables/account.csv", figures
    )
    page = render_report(study, (CHECKOUT / "workflow/report/report.html.j2").read_text("utf-8"))
    assert all(summary.tests.verdict in page for summary in summaries)


def test_its_data_and_config_can_be_used_again(stored):
    config = read_record(stored / "provenance.json")["config"]
    given = {key: config[key] for key in config.keys() - {"counts", "covariates", "boundaries"}}
    assert resolved(given)["synthetic"] == config["synthetic"]
    fit = linear_stage(read_sector(stored / "data/sectors/1.json"), 1, 0)
    assert fit.loglik_polya == pytest.approx(records(stored, "linear")[0]["loglik_polya"])
