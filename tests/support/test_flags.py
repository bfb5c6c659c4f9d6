"""Each flag of the papers' models is provoked: by data where that is sure, or else by a limit."""

import ast

import numpy as np
import pandas as pd
import pytest

from firmloc import fit_linear, fit_quadratic, fit_sorting, papers
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.linear_kernel import maximise_linear
from firmloc.inference.score_tests import score_tests
from firmloc.study.stages.ergodicity import ergodicity_stage
from firmloc.study.stages.known_a import known_a_stage
from firmloc.study.stages.robustness import variants_stage
from firmloc.support.flags import MEANINGS, flags_of
from samples import sector, sector_record, study_sector
from support import CHECKOUT

COUNTS, COVARIATES, A = sector(0, 80, 1000, 100, c=-2e-3)
ADVANTAGED = sector(0, 200, 30_000, 1e9, tau=0.6)[:2]


def towns(markets=60, size=5):
    x, hidden = np.random.default_rng(0).normal(size=(2, markets * size))
    rows = np.arange(markets * size)
    columns = {"location": rows, "market": rows // size, "x1": x, "count": np.exp(x + hidden)}
    return pd.DataFrame(columns)


def on_grid(counts, b, c, steps=20_000):
    data = sector_record(counts, {"a": np.ones(len(counts))})
    grid = {"b": b, "c": c, "methods": ["counting"], "steps": steps}
    return known_a_stage(data, {"name": "a", "column": "a"}, grid, 1, Chi2Settings()).rows[-1]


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
}

ORDINARY = {
    "linear": lambda: fit_linear(COUNTS, COVARIATES),
    "chi2": lambda: papers.fit_chi2(COUNTS, A, 0, optimiser="parabolic"),
    "quadratic": lambda: fit_quadratic(COUNTS, COVARIATES),
    "advantage": lambda: fit_quadratic([1, 2, 2, 3, 3, 4, 5, 9, 30] * 9, replicates=1),
    "multistage": lambda: papers.fit_multistage(COUNTS, A).iloc[-1],
    "sorting": lambda: fit_sorting(towns(), ["x1"]),
}
NO_LAW = ("model._partition.slabs.TOLERANCE", 0.0)
UNSETTLED = lambda *arguments: maximise_linear(*arguments)._replace(converged=False)  # noqa: E731
# The fit, the limit and its new value, and a number that must then be missing.
BY_LIMIT = {
    "not_converged": ("linear", "estimators.linear.maximise_linear", UNSETTLED, "loglik_polya"),
    "chi2_not_settled": ("chi2", "estimators.chi2.search._MOST_ROUNDS", 0, None),
    "chi2_out_of_reach": ("chi2", *NO_LAW, "c_chi2"),
    "ml_out_of_reach": ("quadratic", *NO_LAW, "c_ml"),
    "threshold_out_of_reach": ("quadratic", *NO_LAW, "c_threshold"),
    "ml_not_converged": (
        "quadratic",
        "estimators.quadratic_search._QuadraticSearch.most_steps",
        1,
        "c_ml",
    ),
    "interval_failed": ("quadratic", "estimators.profile._MOST_FITS", 0, "c_high"),
    "advantage_not_converged": (
        "advantage",
        "estimators.general.search._BoundedSearch.most_steps",
        0,
        None,
    ),
    "multistage_not_settled": ("multistage", "estimators.chi2.multistage._MOST_ROUNDS", 1, None),
    "instrument_not_settled": ("sorting", "estimators.sorting.second_stage._MOST_ROUNDS", 1, None),
    "logit_not_converged": (
        "sorting",
        "estimators.sorting.first_stage._LogitSearch.most_steps",
        1,
        "alpha_logit",
    ),
}


@pytest.mark.parametrize("flag", BY_DATA)
def test_data_provoke(flag):
    assert flag in flags_of(BY_DATA[flag]().status)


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


def test_no_flag_goes_without_a_test():
    """Only a string that is a status counts, and not a word in a comment or a name."""
    statuses = [
        node.value
        for file in CHECKOUT.glob("tests/**/test_*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    assert not MEANINGS.keys() - set(flags_of(*statuses))
