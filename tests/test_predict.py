"""Predictions under other covariates, against formulas written from the printed coefficients."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import firmloc

RNG = np.random.default_rng(4)
ZONES = pd.DataFrame({"people": RNG.lognormal(10, 1, 300), "coast": RNG.integers(2, size=300)})
SIZE = np.log(ZONES["people"]) - 10
MEANS = 20 * np.exp(SIZE + 0.5 * ZONES["coast"] + 0.4 * np.exp(0.2 * SIZE) * RNG.normal(size=300))
COUNTS = RNG.negative_binomial(MEANS, 0.5)
OTHER = ZONES.assign(people=ZONES["people"] * RNG.uniform(0.5, 2, 300), coast=1 - ZONES["coast"])


def by_hand(fit, zones):
    slopes = fit.to_frame().drop_duplicates("term").set_index("term")["estimate"]
    a = zones["people"] ** slopes["log_people"] * np.exp(slopes["coast"] * zones["coast"])
    return (a * COUNTS.sum() / a.sum()).to_numpy()


@pytest.fixture(scope="module")
def linear():
    return firmloc.fit_linear(COUNTS, ZONES, as_is=["coast"])


@pytest.fixture(scope="module", params=["linear", "general"])
def fit(request, linear):
    is_linear = request.param == "linear"
    return linear if is_linear else firmloc.fit_general(COUNTS, ZONES, False, as_is=["coast"])


def test_it_is_cobb_douglas_with_the_same_total_whatever_the_order_of_columns(fit):
    assert fit.predict(OTHER[["coast", "people"]]) == pytest.approx(by_hand(fit, OTHER))
    assert fit.predict() == pytest.approx(by_hand(fit, ZONES))
    with pytest.warns(UserWarning, match="All of the sector's plants are placed in these"):
        assert fit.predict(OTHER[:7]) == pytest.approx(by_hand(fit, OTHER[:7]))


@given(st.floats(1e-100, 1e100))
def test_a_change_in_proportion_everywhere_changes_nothing(linear, factor):
    scaled = ZONES.assign(people=ZONES["people"] * factor)
    assert linear.predict(scaled) == pytest.approx(linear.predicted)


def test_without_overdispersion_it_is_a_poisson_regression():
    counts = np.rint(ZONES["people"] ** 0.8 / 100).astype(int)
    peer = sm.GLM(counts, sm.add_constant(np.log(ZONES["people"])), sm.families.Poisson()).fit()
    expected = peer.predict(sm.add_constant(np.log(OTHER["people"]))).to_numpy()
    predicted = firmloc.fit_linear(counts, ZONES[["people"]]).predict(OTHER[["people"]])
    assert predicted == pytest.approx(expected * counts.sum() / expected.sum(), rel=1e-5)


def test_the_flexible_specification_averages_over_an_effect_that_grows_with_size():
    fit = firmloc.fit_general(COUNTS, ZONES[["people"]])
    slopes, logs = fit.to_frame().set_index("term")["estimate"], np.log(OTHER["people"].to_numpy())
    size = (logs - np.log(ZONES["people"]).mean()) / np.log(ZONES["people"]).std(ddof=0)
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    effect = np.exp(np.outer(fit.tau * np.exp(fit.gamma * size), nodes)) @ weights
    means = np.exp(slopes["log_people"] * logs + slopes["size_squared"] * size**2) * effect
    assert abs(fit.gamma) > 0.05
    assert fit.predict(OTHER[["people"]]) == pytest.approx(means * COUNTS.sum() / means.sum())


@pytest.mark.parametrize(
    ("covariates", "words"),
    [
        (ZONES[["people"]], r"those of the fit: \['people', 'coast'\]"),
        (ZONES.rename(columns={"people": "log_people"}), "those of the fit"),
        (ZONES[:0], "one number for each zone"),
        (ZONES.assign(more=1), "those of the fit"),
        (ZONES.assign(people=0), "positive to be logged"),
        (ZONES.assign(coast=np.inf), "finite"),
        ({"people": [1, 2], "coast": [1]}, "one number for each zone"),
        ({"people": ZONES["people"], "coast": ZONES["coast"][::-1]}, "order"),
    ],
)
def test_other_covariates_than_the_fits_are_refused(linear, covariates, words):
    with pytest.raises(ValueError, match=words):
        linear.predict(covariates)


@pytest.mark.parametrize("fit_one", [firmloc.fit_linear, firmloc.fit_general])
def test_a_fit_without_every_slope_refuses_to_predict(fit_one):
    twice = {"people": ZONES["people"], "adults": ZONES["people"] / 2}
    with pytest.raises(ValueError, match="collinear_covariates"):
        fit_one(COUNTS, twice).predict(twice)
    with pytest.raises(ValueError, match="too_small"):
        fit_one([3, 0, 0], {"people": [1, 2, 3]}).predict()
