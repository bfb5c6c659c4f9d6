"""The flags of the counts reach every fit, in the library and in a study. All are synthetic."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import firmloc
from firmloc import papers
from firmloc.report.optional_tables import truth_table
from firmloc.report.tables import result_tables
from firmloc.study.findings import GeneralRecord
from firmloc.study.fit import as_sector, general_stage, linear_stage, nonlinear_stage, scores_stage
from firmloc.study.summary import summary_stage
from firmloc.support.flags import DATA_FLAGS, FLAGS, flags_of
from samples import sector, sector_record, study_sector

EXACT, COVARIATES, A = sector(0, 80, 2000, 200)
ROUNDED = np.round(EXACT / 5).astype(int) * 5


def sorting_fit(counts):
    towns = pd.DataFrame({"location": range(80), "market": np.arange(80) // 5, "count": counts})
    return firmloc.fit_sorting(towns.assign(size=np.log(A)), ["size"], zero_shares="half")


FITS = {
    "fit_linear": lambda counts: firmloc.fit_linear(counts, COVARIATES),
    "fit_quadratic": lambda counts: firmloc.fit_quadratic(counts, COVARIATES, replicates=9, rng=1),
    "fit_general": lambda counts: firmloc.fit_general(counts, COVARIATES),
    "fit_sectors": lambda counts: firmloc.fit_sectors(pd.DataFrame({"1": counts}), COVARIATES),
    "fit_sorting": sorting_fit,
    "fit_chi2": lambda counts: papers.fit_chi2(counts, A, replicates=0),
    "fit_multistage": lambda counts: papers.fit_multistage(counts, A, rng=1),
}


@pytest.mark.parametrize(
    "name", [name for name in (*firmloc.__all__, *papers.__all__) if name.startswith("fit_")]
)
@pytest.mark.parametrize("rounded", [False, True])
def test_every_public_fit_flags_rounded_counts_and_no_others(name, rounded):
    fit = FITS[name](ROUNDED if rounded else EXACT)
    statuses = list(fit["status"]) if isinstance(fit, pd.DataFrame) else []
    if hasattr(fit, "to_frame"):
        statuses += list(fit.to_frame()["status"])
    if hasattr(fit, "summary"):
        statuses.append(fit.status)
        assert str(fit).count(FLAGS["counts_rounded"].meaning) == rounded
    assert {"counts_rounded" in flags_of(status) for status in statuses} == {rounded}


def test_rounding_that_fakes_a_verdict_is_flagged():
    counts, covariates, _ = sector(0, 400, 3000, 3000)
    fit = firmloc.fit_quadratic(np.round(counts / 5) * 5, covariates, replicates=99, rng=1)
    assert fit.verdict_kind == "nonlinear" and flags_of(fit.status)[0] == "counts_rounded"


def test_a_fit_that_fails_keeps_the_flag():
    counts = np.r_[ROUNDED[ROUNDED > 0], 0]
    too_many = np.random.default_rng(0).lognormal(size=(counts.size, counts.size - 1))
    for fit in (firmloc.fit_linear, firmloc.fit_quadratic):
        assert fit(counts, too_many).status == "counts_rounded;too_small"


def tables_of(data):
    summary = summary_stage(
        linear_stage(data, 1, 0),
        nonlinear_stage(data, 1, 0, 0.05),
        [scores_stage(data, 1, range(9))],
        0.05,
        general_stage(data, 1, 0.05),
    )
    truth = {"c": 0, "tau": 0, "share": 0.9, "amplification": 1, "slopes": {"people": 0.9}}
    return {
        table.name: table.frame
        for table in (*result_tables([summary]), truth_table([summary], {"1": truth}))
    }


def test_ingests_flags_reach_each_row_and_change_no_number():
    record = sector_record(EXACT, COVARIATES)
    plain = tables_of(as_sector(record))
    flagged = tables_of(as_sector(dataclasses.replace(record, flags=list(DATA_FLAGS))))
    assert "truth" in flagged
    for name, frame in flagged.items():
        expected = [[*DATA_FLAGS, *flags_of(status)] for status in plain[name]["status"]]
        assert [flags_of(status) for status in frame["status"]] == expected, name
        assert frame.select_dtypes("number").equals(plain[name].select_dtypes("number")), name


def test_a_general_fit_that_was_stored_with_the_flag_apart_shows_it_in_its_status():
    stored = general_stage(study_sector(EXACT, COVARIATES), 1, 0.05).to_record()
    record = GeneralRecord.from_record(stored | {"data_flags": ["cells_filled"]})
    assert record.cautions[0] == flags_of(record.status)[0] == "cells_filled"


@pytest.mark.parametrize(
    ("counts", "caution"),
    [
        (EXACT, "share_uninformative"),
        (ROUNDED, "counts_rounded"),
        (np.round(5 * A).astype(int), "multinomial_limit"),
        (np.r_[25, np.zeros(79, int)], "ceiling_failed"),
        (np.minimum(EXACT, 25), "congested"),
        (EXACT // 25, "bend_uninformative"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_fit_many_fits_and_a_study_give_the_same_cautions(counts, caution):
    alone = firmloc.fit_general(counts, COVARIATES).cautions
    [among_many] = FITS["fit_sectors"](counts).to_frame()["cautions"]
    in_study = general_stage(study_sector(counts, COVARIATES), 1, 0.05).cautions
    assert caution in alone.split(";")
    assert flags_of(alone) == flags_of(among_many) == in_study
