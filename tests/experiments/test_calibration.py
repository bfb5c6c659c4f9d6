"""The calibration's own arithmetic, on which the manual's claims about each test rest."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from firmloc import fit_general, fit_quadratic
from firmloc.experiments import calibration
from firmloc.experiments.calibration import calibration_table, inflation_table
from firmloc.experiments.scenarios import SCENARIOS, Counting, Heterogeneity
from firmloc.experiments.synthetic import as_counted, draw_advantage, draw_sector, invent_country


def test_the_table_counts_rejections_coverage_bias_and_failures():
    trials = pd.DataFrame(
        {
            "scenario": ["x", "x", "x", "x", "other"],
            "plants": 100,
            "c_true": [1.0, 1.0, 1.0, 1.0, 0.0],
            "tau_true": 0.3,
            "tau": [0.3, 0.4, 0.5, 0.4, 0.0],
            "p_score": [0.01, 0.1, 0.11, np.nan, 0.9],
            "c_ml": [0.0, 2.0, 7.0, np.nan, 0.0],
            "covered": [True, True, True, np.nan, False],
            "share_flexible": [0.1, 0.2, 0.9, np.nan, 0.0],
            "failed_flexible": [False, False, True, np.nan, False],
        }
    )
    table = calibration_table(trials, level=0.1).set_index("scenario")
    wanted = {
        "trials": 4,
        "reject_score": 2 / 4,
        "reject_score_se": 0.25,
        "reject_chi2": 0,
        "coverage": 3 / 4,
        "bias_ml": 2,
        "median_bias_ml": 1,
        "sd_ml": 13**0.5,
        "without_ml": 1,
        "bias_tau": 0.1,
        "median_share_flexible": 0.2,
        "failed_flexible": 2,
    }
    assert table.loc["x", list(wanted)].to_dict() == pytest.approx(wanted)
    assert table.loc["other", ["trials", "reject_score", "coverage"]].tolist() == [1, 0, 0]


@pytest.mark.slow
def test_a_trial_holds_the_fits_of_its_draw_against_that_draws_truth(monkeypatch):
    draws = []

    def recorded(a, plants, b, c, rng):
        draws.append((a, c, draw_sector(a, plants, b, c, rng)))
        return draws[-1][-1]

    monkeypatch.setattr(calibration, "draw_sector", recorded)
    trials = list(calibration.run_trials(SCENARIOS["small-congestion"], range(4), 9, 1))
    country = invent_country(686)
    logs = np.log(pd.DataFrame(country.covariates)).assign(intercept=1.0)
    for trial, (a, c, draw) in zip(trials, draws, strict=True):
        slope = np.linalg.lstsq(logs, np.log(a))[0][logs.columns.get_loc("population")]
        exact = fit_quadratic(draw.counts, country.covariates)
        assert trial["c_true"] == c < 0
        assert trial["c_ml"] == pytest.approx(exact.c_ml)
        assert trial["covered"] == (exact.c_low <= c <= exact.c_high)
        for flexible in (False, True):
            fit = fit_general(draw.counts, country.covariates, flexible, country.places)
            row = fit.to_frame().set_index("term").loc["log_population"]
            wanted = {
                "p_linear": fit.p_linear,
                "p_externality": fit.p_externality,
                "share": fit.share,
                "covered_share": fit.share_low <= draw.share <= fit.share_high,
                # With heterogeneity, c is BGV17's times b.
                "covered_c": fit.c_low <= c * draw.share <= fit.c_high,
                "covered_slope": bool(abs(row["estimate"] - slope) <= 1.96 * row["se"]),
            }
            in_use = trial["by_constants"]["in use"]
            assert in_use[f"p_linear_{fit.model}"] == pytest.approx(fit.p_linear)
            assert in_use[f"p_externality_{fit.model}"] == pytest.approx(fit.p_externality)
            assert trial["share_ceiling"] == pytest.approx(fit.share_ceiling)
            holds = draw.share <= fit.share_ceiling
            assert trial["covered_ceiling"] == in_use["covered_ceiling"] == holds
            assert {name: trial[f"{name}_{fit.model}"] for name in wanted} == pytest.approx(wanted)
    covered = {value for trial in trials for name, value in trial.items() if "covered" in name}
    assert covered == {True, False}


def test_with_no_replicates_the_papers_tests_are_left_out_and_not_counted_as_accepting():
    trials = list(calibration.run_trials(SCENARIOS["middling-rounded"], range(1), 0, 1))
    [row] = calibration_table(pd.DataFrame(trials), with_papers_tests=False).to_dict("records")
    assert "reject_chi2" not in row and row["flagged_rounded"] == row["coverage_ceiling"] == 1
    assert len(inflation_table(trials, 0.05)) == 2 + 2 * 4


def test_every_truth_can_be_drawn_and_has_the_share_that_it_names(monkeypatch):
    monkeypatch.setattr(calibration.Sector, "polya", None)  # no fit is needed
    for scenario in SCENARIOS.values():
        [trial] = calibration.run_trials(scenario, range(1), 0, 1)
        assert 0 <= trial["share_true"] < 1 and (trial["c_true"] == 0) == scenario.is_linear
        if scenario.is_linear and scenario.share is not None:
            # Advantages raise the mean attractiveness a little.
            assert trial["share_true"] == pytest.approx(scenario.share, abs=0.06)


def test_the_table_of_constants_counts_rejections_and_coverage():
    outcomes = [(0.01, True), (0.2, True), (np.nan, False), (0.03, True)]
    trials = [
        {"scenario": "x", "by_constants": {"a": {"p_linear": p, "covered_ceiling": held}}}
        for p, held in outcomes
    ]
    [row] = inflation_table(trials, 0.05).to_dict("records")
    assert (row["reject_linear"], row["coverage_ceiling"], row["trials"]) == (0.5, 0.75, 4)


@pytest.mark.parametrize("skew", [-1.4, 1.4])
def test_a_skewed_advantage_has_its_skew_and_spread(skew):
    rng, people = np.random.default_rng(0), np.ones(400_000)
    drawn = draw_advantage(Heterogeneity(0.3, skew=skew), people, np.empty(0), rng)
    assert (drawn.mean(), drawn.std(), stats.skew(drawn)) == pytest.approx((0, 0.3, skew), abs=0.03)


def test_the_rival_causes_add_the_variance_that_their_formulas_give():
    rng = np.random.default_rng(0)
    firms = rng.poisson(20, 200_000)
    # A compound Poisson count has the variance E[size²]/E[size] times its mean.
    for counting, ratio in ((Counting(1, 0.5), 2.75 / 1.5), (Counting(0.1, 4), 3.8 / 1.4)):
        plants = as_counted(firms, counting, rng)
        assert plants.var() / plants.mean() == pytest.approx(ratio, rel=0.02)
    assert as_counted(np.arange(9), Counting(rounded_to=5), rng).tolist() == [0] * 3 + [5] * 5 + [
        10
    ]
    four_places = np.full(200_000, 20_000.0)
    summed = np.exp(draw_advantage(Heterogeneity(place_tau=0.35), four_places, np.empty(0), rng))
    assert summed.var() == pytest.approx(np.expm1(0.35**2) / 4, rel=0.02)
