"""The calibration's own arithmetic, on which the manual's claims about each test rest."""

import numpy as np
import pandas as pd
import pytest

from firmloc import fit_general, fit_quadratic
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.experiments import calibration
from firmloc.experiments.calibration_table import calibration_table
from firmloc.experiments.scenarios import SCENARIOS
from firmloc.experiments.synthetic.country import invent_country
from firmloc.experiments.synthetic.sectors import draw_sector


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


def test_a_trial_holds_the_fits_of_its_draw_against_that_draws_truth(monkeypatch):
    draws = []

    def recorded(a, plants, b, c, rng):
        draws.append((a, c, draw_sector(a, plants, b, c, rng)))
        return draws[-1][-1]

    monkeypatch.setattr(calibration, "draw_sector", recorded)
    trials = list(
        calibration.run_trials(SCENARIOS["small-congestion"], range(4), 9, 1, Chi2Settings())
    )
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
                # The general model's c is the papers' times b.
                "covered_c": fit.c_low <= c * draw.share <= fit.c_high,
                "covered_slope": bool(abs(row["estimate"] - slope) <= 1.96 * row["se"]),
            }
            assert {name: trial[f"{name}_{fit.model}"] for name in wanted} == pytest.approx(wanted)
    covered = {value for trial in trials for name, value in trial.items() if "covered" in name}
    assert covered == {True, False}
