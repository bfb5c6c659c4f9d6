"""A multistage search that does not settle gives no number. The data are synthetic."""

import numpy as np
import pytest

from firmloc import papers
from firmloc.estimators.chi2.multistage import multistage_beta
from firmloc.estimators.estimates import Chi2Settings
from firmloc.ingest.spec import CovariateSpec
from firmloc.io.storage import read_record
from firmloc.report.optional_tables import known_a_table
from firmloc.report.tables import nonlinear_frame
from firmloc.study.fit import nonlinear_stage
from firmloc.study.optional_fits import known_a_stage
from firmloc.study.records import KnownARecord
from firmloc.study.summary import Summary
from firmloc.support.flags import flags_of
from firmloc.support.sampling import Streams
from samples import fitted, sector, sector_record, study_sector
from support import CHECKOUT

UNSETTLED = "multistage_not_settled"
ESTIMATES = ["b", "c", "b_se", "c_se", "b_low", "b_high", "c_low", "c_high"]


@pytest.mark.slow
def test_a_search_from_the_wrong_side_of_zero_comes_back_or_gives_no_number():
    """One that runs away can come to rest where b counts for nothing, at many times the truth."""
    estimates = {}
    for seed in range(4):
        counts, covariates, _ = sector(seed, 300, 3000, 3000, c=1e-3)
        design, linear = fitted(counts, covariates)
        rounds = multistage_beta(counts, design, linear, -2e-3, Chi2Settings(), Streams(1))
        estimates.setdefault(rounds.status, []).append(rounds.steps[-1]["c"])
    assert np.isnan(estimates[UNSETTLED]).all()
    assert estimates["ok"] == pytest.approx([1e-3] * len(estimates["ok"]), rel=0.5)


def test_a_search_that_is_cut_short_keeps_its_path_and_gives_no_number(monkeypatch):
    monkeypatch.setattr("firmloc.estimators.chi2.multistage._MOST_ROUNDS", 1)
    counts, covariates, a = sector(0, 150, 3000, 300, c=-0.006)
    # At this level the test rejects, whatever its one replicate gives.
    record = nonlinear_stage(study_sector(counts, covariates), 1, 1, 1.0)
    assert UNSETTLED in flags_of(record.status) and np.isnan(record.c_multistage)
    assert record.multistage_path[0]["c"] == record.c_chi2

    rounds = papers.fit_multistage(counts, a, b=2, rng=1)
    assert set(rounds) == {*ESTIMATES, "status"} and set(rounds["status"]) == {UNSETTLED}
    assert rounds["b"][0] == 2 and rounds[ESTIMATES].iloc[-1].isna().all()

    data, covariate = sector_record(counts, {"a": a}), {"name": "a", "column": "a"}
    table = known_a_table(
        [known_a_stage(data, len(data.zones), CovariateSpec(**covariate), None, 1, Chi2Settings())]
    ).frame
    assert table["status"].tolist() == [UNSETTLED] and table[ESTIMATES].isna().all(axis=None)


@pytest.mark.parametrize("status", ["ok", f"near_condensation;{UNSETTLED}"])
def test_the_last_round_that_a_release_stored_is_no_estimate(status):
    stored = read_record(CHECKOUT / "tests/stored/release-f148122/sectors/1/summary.json")
    stored |= {"c_multistage": -0.5, "status": status, "status_nonlinear": status}
    assert nonlinear_frame([Summary.from_record(stored)])["c_multistage"].count() == (
        status == "ok"
    )

    row = {"method": "multistage", "status": status} | dict.fromkeys(ESTIMATES, 0.5)
    header = {"sector": "1", "label": "", "synthetic": True, "multistage_path": []}
    table = known_a_table([KnownARecord.from_record(header | {"rows": [row]})]).frame
    assert table[ESTIMATES].count().tolist() == [status == "ok"] * len(ESTIMATES)
