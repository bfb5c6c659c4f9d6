"""Each flag is provoked: by data where that is sure, or else by a limit.

A new flag needs an entry in BY_DATA, CAUTIONS, BY_FILES or BY_LIMIT.
"""

import os

import numpy as np
import pandas as pd
import pytest

from firmloc import fit_general, fit_linear, fit_quadratic, fit_sectors, fit_sorting, load, papers
from firmloc.estimators.estimates import Chi2Settings
from firmloc.estimators.general.specifications import fit_cobb_douglas
from firmloc.estimators.linear import maximise_linear
from firmloc.experiments.scenarios import Heterogeneity
from firmloc.inference.p_values import score_tests
from firmloc.ingest.spec import CovariateSpec
from firmloc.study.fit import linear_stage
from firmloc.study.indices import Benchmark, Sampling, indices_stage
from firmloc.study.optional_fits import ergodicity_stage, known_a_stage, variants_stage
from firmloc.support.flags import STORED_FLAGS, flags_of
from samples import placed_sector, sector, sector_record, study_sector
from studies import ingest
from support import CHECKOUT

COUNTS, COVARIATES, A = sector(0, 80, 1000, 100, c=-2e-3)
ADVANTAGED = sector(0, 200, 30_000, 1e9, tau=0.6)[:2]
PLACED, PEOPLE, PLACES = placed_sector(0, 100)
CONGESTED = sector(0, 500, 100_000, 25_000, c=-3e-4, tau=0.1)[:2]
EXTREME = np.r_[np.zeros(40, int), 10 ** np.arange(1, 9)]


def towns(markets=60, size=5):
    x, hidden = np.random.default_rng(0).normal(size=(2, markets * size))
    rows = np.arange(markets * size)
    columns = {"location": rows, "market": rows // size, "x1": x, "count": np.exp(x + hidden)}
    return pd.DataFrame(columns)


def with_a_known(counts, grid=None, zones=0):
    data = sector_record(counts, {"a": np.ones(len(counts))})
    return known_a_stage(data, zones, CovariateSpec(name="a", column="a"), grid, 1, Chi2Settings())


def on_grid(counts, b, c):
    grid = {"b": b, "c": c, "methods": ["counting"], "steps": 20_000}
    return with_a_known(counts, grid).rows[-1]


def with_like_choosers():
    """Their one trait is the same for all."""
    choices = towns()[["market", "location"]].assign(trait=2.0)
    return fit_sorting(towns().drop(columns="count"), ["x1"], choices, ["trait"])


def against_itself():
    fit = linear_stage(study_sector(COUNTS, COVARIATES), 1, 0)
    return indices_stage(fit, COUNTS, Benchmark("itself", COUNTS, True), None, Sampling(1, 19))


def with_skewed_advantages():
    rng = np.random.default_rng(0)
    advantages = np.exp(0.4 * rng.exponential(size=100) ** 1.5)
    return fit_general(rng.poisson(2000 * PEOPLE["people"] * advantages), PEOPLE)


def with_a_cap_on_size():
    counts = np.random.default_rng(0).poisson(100 * np.minimum(PEOPLE["people"], 0.3))
    return fit_general(counts, PEOPLE, flexible=False)


def failing(part):
    """`fit_cobb_douglas`, with one of its searches reported as failed."""

    def fit(*arguments):
        form = fit_cobb_douglas(*arguments)
        return form._replace(**{part: getattr(form, part)._replace(converged=False)})

    return fit


def with_workers_that_die():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("firmloc.api._fit_one", lambda sector: os._exit(1))
        return fit_sectors({"a": PLACED, "b": PLACED}, PEOPLE, cores=2).to_frame().iloc[0]


BY_DATA = {
    "too_small": lambda: fit_linear([25, 0, 0, 0]),
    "constant_covariate": lambda: fit_linear(COUNTS, COVARIATES | {"same": np.ones(80)}),
    "collinear_covariates": lambda: fit_linear(COUNTS, {"a": A, "square": A**2}),
    "separated": lambda: fit_linear(COUNTS, {"empty": COUNTS == 0}, as_is=True),
    "multinomial_limit": lambda: fit_linear([10] * 30),
    "bootstrap_unstable": lambda: fit_linear([0, 2, 30, 5], [15, 5, 1, 2], bootstrap=50, rng=1),
    "no_linear_fit": lambda: ergodicity_stage(study_sector([3, 0, 0], {}), np.nan, 1),
    "one_bin": lambda: papers.fit_chi2([4] * 30, [1] * 30, 0),
    "chi2_on_edge": lambda: papers.fit_chi2([9, 10, 11] * 30, [0.1] * 90, 0),
    "interval_unbounded": lambda: fit_quadratic([6, 9, 3, 3, 17, 7]),
    "linear_term_vanishes": lambda: fit_quadratic([2, 3, 1, 33]),
    "near_condensation": lambda: fit_quadratic(*ADVANTAGED),
    "condensed": lambda: fit_quadratic([10, 3, 90, 20, 4, 0]),
    "advantage_absent": lambda: fit_quadratic([10] * 30, replicates=1),
    "advantage_only": lambda: fit_quadratic([1, 2, 2, 3, 3, 4, 5, 9, 30] * 9, replicates=1),
    "replicates_failed": lambda: fit_quadratic([8, 32, 0, 0, 0], replicates=99, rng=1),
    "tests_opposed": lambda: score_tests(0.0, np.arange(1.0, 100), -np.arange(1.0, 100), 0.05),
    "slow_chain": lambda: ergodicity_stage(study_sector([2, 10, 25, 3, 20], {}), 0.2, 1),
    "grid_edge": lambda: on_grid([4, 4, 4], [0, 1, 4], [0]),
    "too_many_states": lambda: on_grid([400, 400, 400], [1], [0]),
    "never_visited": lambda: on_grid([12, 0, 0], [0], [-0.02]),
    "sorting_collinear": lambda: fit_sorting(towns().assign(x1=lambda t: t["market"]), ["x1"]),
    "functional_form_only": lambda: fit_sorting(towns(1, 50), ["x1"]),
    "weak_instrument": lambda: fit_sorting(towns(6), ["x1"]),
    "few_clusters": lambda: fit_sorting(towns(3, 40), ["x1"], errors="clustered"),
    "first_stage_failed": with_like_choosers,
    "zones_left_out": lambda: with_a_known([4, 4, 4], zones=4).rows[0],
    "own_benchmark": against_itself,
    "no_sizes": lambda: fit_general(PLACED),
    "share_unbounded": lambda: fit_general(EXTREME, flexible=False),
    "neighbours_ignored": lambda: fit_general(PLACED, PEOPLE, coordinates=PLACES // 1000),
    "spread_on_bound": lambda: fit_general(
        *placed_sector(0, advantage=Heterogeneity(0.02, tau_by_size=-1.6), per_zone=10**5)[:2]
    ),
    "intervals_widened": with_skewed_advantages,
    "c_on_bound": with_a_cap_on_size,
    "share_assumes_linear": lambda: fit_general(*CONGESTED, flexible=False),
    "worker_died": with_workers_that_die,
    "general_not_run": lambda: load(CHECKOUT / "tests/stored/format-1").to_frame().iloc[0],
}
CAUTIONS = {
    "counts_rounded": lambda: fit_general(PLACED // 5 * 5, PEOPLE),
    "congested": lambda: fit_general(*CONGESTED, flexible=False),
    "ceiling_failed": lambda: fit_general([3, 0, 1, 9, 0, 2]),
    "share_uninformative": lambda: fit_general(EXTREME, flexible=False),
    "bend_uninformative": lambda: fit_general(EXTREME, flexible=False),
}
# The first area's plants, the part of it that lies in the first zone, and more keys for `counts`.
BY_FILES = {
    "counts_averaged": (7.2, 1, {"fractional": "round"}),
    "cells_filled": ("", 1, {"suppressed": 1}),
    "areas_split": (7, 0.5, {}),
}

ORDINARY = {
    "linear": lambda: fit_linear(COUNTS, COVARIATES),
    "chi2": lambda: papers.fit_chi2(COUNTS, A, 0, optimiser="parabolic"),
    "quadratic": lambda: fit_quadratic(COUNTS, COVARIATES),
    "advantage": lambda: fit_quadratic([1, 2, 2, 3, 3, 4, 5, 9, 30] * 9, replicates=1),
    "multistage": lambda: papers.fit_multistage(COUNTS, A).iloc[-1],
    "sorting": lambda: fit_sorting(towns(), ["x1"]),
    "general": lambda: fit_general(PLACED, PEOPLE, flexible=False),
}
NO_LAW = ("model._partition.slabs.TOLERANCE", 0.0)
FORM = "estimators.general.estimates.fit_cobb_douglas"
UNSETTLED = lambda *arguments: maximise_linear(*arguments)._replace(converged=False)  # noqa: E731
# The fit, the limit and its new value, and a number that must then be missing.
BY_LIMIT = {
    "not_converged": ("linear", "estimators.linear.maximise_linear", UNSETTLED, "loglik_polya"),
    "chi2_not_settled": ("chi2", "estimators.chi2.estimator._MOST_ROUNDS", 0, None),
    "chi2_out_of_reach": ("chi2", *NO_LAW, "c_chi2"),
    "ml_out_of_reach": ("quadratic", *NO_LAW, "c_ml"),
    "threshold_out_of_reach": ("quadratic", *NO_LAW, "c_threshold"),
    "ml_not_converged": (
        "quadratic",
        "estimators.quadratic._QuadraticSearch.most_steps",
        1,
        "c_ml",
    ),
    "interval_failed": ("quadratic", "estimators.newton._MOST_FITS", 0, "c_high"),
    "advantage_not_converged": (
        "advantage",
        "estimators.general.specifications._BoundedSearch.most_steps",
        0,
        None,
    ),
    "multistage_not_settled": ("multistage", "estimators.chi2.multistage._MOST_ROUNDS", 1, None),
    "instrument_not_settled": ("sorting", "estimators.sorting.stages._MOST_ROUNDS", 1, None),
    "logit_not_converged": (
        "sorting",
        "estimators.sorting.stages._LogitSearch.most_steps",
        1,
        "alpha_logit",
    ),
    "c_not_converged": ("general", FORM, failing("full"), "p_linear"),
    "general_not_converged": ("general", FORM, failing("linear"), "share"),
}


@pytest.mark.parametrize("flag", BY_DATA)
def test_data_provoke(flag):
    result = BY_DATA[flag]()
    assert flag in flags_of(result.status)
    if hasattr(result, "summary"):
        assert all(raised in result.summary() for raised in flags_of(result.status))


def test_the_general_model_says_no_more_and_no_less_than_holds():
    assert fit_general([3, 0, 1, 9, 0, 2]).status == "too_small"
    assert "interval_unbounded" in flags_of(with_a_cap_on_size().status)
    assert ORDINARY["general"]().cautions == "ok"


@pytest.mark.parametrize("flag", CAUTIONS)
def test_data_provoke_a_caution(flag):
    assert flag in flags_of(CAUTIONS[flag]().cautions)


@pytest.mark.parametrize("flag", BY_FILES)
def test_files_provoke(flag, tmp_path, monkeypatch):
    plants, part, keys = BY_FILES[flag]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plants.csv").write_text(f"area,n\na,{plants}\nb,11\nc,23\n")
    (tmp_path / "zones.csv").write_text(
        f"area,zone,part\na,1,{part}\na,2,{1 - part}\nb,2,1\nc,3,1\n"
    )
    counts = {"path": "plants.csv", "area": "area", "count": "n"} | keys
    crosswalk = {"path": "zones.csv", "area": "area", "zone": "zone", "share": "part"}
    assert ingest({"counts": counts, "crosswalk": crosswalk})[0].counts.flags == {"all": [flag]}


@pytest.mark.parametrize("flag", BY_LIMIT)
def test_a_limit_provokes(flag, monkeypatch):
    name, limit, value, missing = BY_LIMIT[flag]
    assert flag not in flags_of(ORDINARY[name]().status)
    monkeypatch.setattr(f"firmloc.{limit}", value)
    fit = ORDINARY[name]()
    assert flag in flags_of(fit.status)
    assert missing is None or np.isnan(getattr(fit, missing))


@pytest.mark.parametrize(
    ("counts", "flag"), [([3, 0, 0], "no_linear_fit"), ([10] * 30, "multinomial_limit")]
)
def test_every_variant_says_why_it_has_no_estimate(counts, flag):
    rows = variants_stage(study_sector(counts, {}), "engines", 1, 9, Chi2Settings()).rows
    assert [(row.status, np.isnan(row.c_chi2)) for row in rows] == [(flag, True)] * 2


def test_every_flag_is_provoked():
    assert {flag.name for flag in STORED_FLAGS} == {*BY_DATA, *CAUTIONS, *BY_FILES, *BY_LIMIT}
