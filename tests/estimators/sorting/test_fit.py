import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from scipy.optimize import least_squares
from scipy.special import softmax
from statsmodels.discrete.conditional_models import ConditionalLogit

from firmloc import fit_sorting
from firmloc.estimators.sorting.frames import as_markets
from firmloc.estimators.sorting.stages import (
    Panel,
    fit_choices,
    one_step_logit,
    second_stage,
    solve_market,
)
from firmloc.experiments.replication.sorting import least_squares_logit, simulated_market


def plain_counts(markets=150, alpha=1.5, seed=0):
    """Markets of unequal size, in equilibrium, with a slope of 1 and a million choosers each."""
    rng, frames = np.random.default_rng(seed), []
    for market in range(markets):
        x, hidden = rng.normal(size=(2, rng.integers(3, 12)))
        shares = np.zeros(x.size)
        for _ in range(200):
            shares = softmax(x + hidden + alpha * shares)
        frames.append(
            pd.DataFrame(
                {"market": market, "location": range(x.size), "size": x, "count": 1e6 * shares}
            )
        )
    return pd.concat(frames, ignore_index=True)


def individuals():
    rng = np.random.default_rng(0)
    locations = pd.DataFrame(rng.normal(size=(12, 3)), columns=["size", "x", "y"])
    locations = locations.assign(market=np.repeat(["a", "b"], [7, 5]), location=range(12))
    choosers = pd.DataFrame(rng.normal(size=(600, 3)), columns=["z", "home_x", "home_y"])
    long = choosers.assign(market=["a", "b"] * 300).reset_index().merge(locations, on="market")
    long["z:size"], long["distance"] = (
        long["z"] * long["size"],
        np.hypot(long["x"] - long["home_x"], long["y"] - long["home_y"]),
    )
    utility = (
        0.3 * long["size"]
        + 0.8 * long["z:size"]
        - 0.5 * long["distance"]
        + rng.gumbel(size=len(long))
    )
    long["picked"] = utility == utility.groupby(long["index"]).transform("max")
    return (
        locations,
        long.loc[long["picked"], ["market", "location", "z", "home_x", "home_y"]],
        long,
    )


def test_both_logits_equal_statsmodels():
    locations, choices, long = individuals()
    rows = fit_sorting(locations, ["size"], choices, ["z"]).to_frame().set_index(["model", "term"])
    constants = (
        pd.get_dummies(long["location"], dtype=float).drop(columns=[0, 7]).rename(columns=str)
    )
    long["share"] = long.groupby("location")["picked"].transform("mean")
    designs = {
        "first_stage": long[["z:size", "distance"]].join(constants),
        "ml_logit": long[["size", "share", "z:size", "distance"]],
    }
    for model, design in designs.items():
        peer = ConditionalLogit(long["picked"].astype(int), design, groups=long["index"]).fit(
            method="newton"
        )
        ours = rows.loc[rows.index.get_level_values(0) == model].droplevel(0)
        assert ours["estimate"].tolist() == pytest.approx(
            peer.params[ours.index].tolist(), abs=1e-6
        )
        assert ours["se"].tolist() == pytest.approx(peer.bse[ours.index].tolist(), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_logits_converge_when_one_location_takes_nearly_all(seed):
    rng = np.random.default_rng(seed)
    markets = [simulated_market(100, 100, 3, rng) for _ in range(10)]
    assert (
        fit_choices(markets).theta == pytest.approx([0.3, 0.4])
        and one_step_logit(markets).converged
    )


def test_counts_by_type_equal_individual_choices():
    locations, choices, _ = individuals()
    choices = choices[["market", "location"]].assign(z=choices["z"].round())
    fits = [
        fit_sorting(locations, ["size"], c, ["z"])
        for c in (choices, choices.value_counts().reset_index())
    ]
    assert fits[0].to_frame()["estimate"].tolist() == pytest.approx(
        fits[1].to_frame()["estimate"].tolist()
    )


@pytest.mark.parametrize("errors", ["robust", "clustered"])
def test_second_stage_equals_linearmodels(errors):
    data = plain_counts(40)
    markets = as_markets(data, None, ["size"], [], None).markets
    ours = second_stage(markets, fit_choices(markets), errors == "clustered")
    data = data.assign(delta=np.log(data["count"]), share=data["count"] / 1e6, z=ours.instrument)
    exogenous, options = (
        data[["size"]].join(pd.get_dummies(data["market"], dtype=float).rename(columns=str)),
        {},
    )
    if errors == "clustered":
        options = {"clusters": data["market"]}
        data = data - data.groupby("market").transform("mean")
        exogenous = data[["size"]]
    options |= {"cov_type": errors, "debiased": True}
    peer = IV2SLS(data["delta"], exogenous, data["share"], data["z"]).fit(**options)
    assert ours.iv.estimates == pytest.approx(peer.params[["size", "share"]], abs=1e-8)
    assert ours.iv.errors == pytest.approx(peer.std_errors[["size", "share"]], abs=1e-8)
    first = IV2SLS(data["share"], exogenous.assign(z=data["z"]), None, None).fit(**options)
    assert ours.first_stage_f == pytest.approx(first.tstats["z"] ** 2)


def test_weak_interval_covers_with_a_useless_instrument():
    rng, panel, covered = np.random.default_rng(0), Panel(np.arange(300) // 5, clustered=False), 0
    for _ in range(400):
        x, z, hidden, noise = rng.normal(size=(4, 300))
        share = 0.02 * z + hidden + 0.2 * noise
        low, high = panel.anderson_rubin(x + 2 * share + hidden, share, x[:, None], z)
        covered += low <= 2 <= high
    assert covered >= 0.92 * 400


@pytest.mark.slow
def test_iv_recovers_what_ols_overstates():
    fit = fit_sorting(plain_counts(1000), ["size"])
    assert fit.status == "ok" and fit.alpha_low < fit.alpha < fit.alpha_high
    assert abs(fit.alpha - 1.5) < 3 * fit.alpha_se < fit.alpha_ols - 1.5
    assert fit.alpha_high - fit.alpha_low == pytest.approx(3.92 * fit.alpha_se, rel=0.1)


def test_counterfactual_solves_the_model():
    data = plain_counts()
    fit = fit_sorting(data, ["size"])
    result = fit.counterfactual(pd.DataFrame({"market": [3], "location": [1], "size": [2.0]}))
    own, before = result[result["market"] == 3], data[data["market"] == 3]
    beta = fit.to_frame().query("model == 'iv'")["estimate"].iloc[0]
    gain = beta * (2.0 - before["size"]) * (before["location"] == 1)
    assert own["new_share"].tolist() == pytest.approx(
        softmax(np.log(own["share"]) + gain + fit.alpha * (own["new_share"] - own["share"]))
    )
    others = result[result["market"] != 3]
    assert (
        others["new_share"].tolist() == pytest.approx(others["share"].tolist())
        and result["converged"].all()
    )


def test_solver_finds_several_equilibria_and_admits_failure(monkeypatch):
    market, nothing, start = (
        simulated_market(2, 5, 0, np.random.default_rng(0)),
        np.zeros(2),
        np.array([0.6, 0.4]),
    )
    counts = [
        solve_market(market, nothing, nothing, alpha, start).equilibria for alpha in (-50, 1.9, 3)
    ]
    assert counts == [1, 1, 2]
    monkeypatch.setattr("firmloc.estimators.sorting.stages._MOST_MARKET_ROUNDS", 3)
    assert not solve_market(market, nothing, nothing, 1.9, start).converged


def test_what_cannot_be_told_is_said():
    data = plain_counts(20)
    one = data.assign(location=range(len(data))).drop(columns="market")
    assert "only functional form" in fit_sorting(one, ["size"]).summary()
    assert (
        fit_sorting(data.assign(wide=data["market"] * 0.1), ["size", "wide"]).status
        == "sorting_collinear"
    )
    locations, choices, _ = individuals()
    assert (
        fit_sorting(locations, ["size"], choices.assign(z=2.0), ["z"]).status
        == "first_stage_failed"
    )
    data.loc[:1, "count"] = 0
    with pytest.raises(ValueError, match="2 locations have no chooser"):
        fit_sorting(data, ["size"])
    dropped, filled = (fit_sorting(data, ["size"], zero_shares=how) for how in ("drop", "half"))
    assert (dropped.zero_shares, filled.locations - dropped.locations) == (2, 2)


def test_a_market_is_never_guessed():
    data, change = plain_counts(20), pd.DataFrame({"location": [1], "size": [2.0]})
    with pytest.raises(ValueError, match="changes needs a column 'market'"):
        fit_sorting(data, ["size"]).counterfactual(change)
    with pytest.raises(ValueError, match="choices needs a column 'market'"):
        fit_sorting(data, ["size"], data[["location", "count"]], zero_shares="drop")
    named = data.assign(location=range(len(data)))
    fit, last = fit_sorting(named, ["size"]), change.assign(location=len(data) - 1)
    moved = fit.counterfactual(last).query("abs(new_share - share) > 1e-9")
    assert set(moved["market"]) == {19}
    assert fit_sorting(named.set_index("market"), ["size"]).alpha == fit.alpha
    reversed_choices = named[["location", "count"]][::-1]
    assert fit_sorting(named, ["size"], reversed_choices).alpha == pytest.approx(fit.alpha)
    with pytest.raises(ValueError, match="twice"):
        fit.counterfactual(pd.concat([last, last]))


def test_few_clusters_are_flagged_however_many_small_ones_stand_beside_them():
    def flagged(data, errors="clustered"):
        return "few_clusters" in fit_sorting(data, ["size"], errors=errors).status

    assert flagged(plain_counts(3)) and flagged(plain_counts(10))
    assert not flagged(plain_counts(3), "robust") and not flagged(many := plain_counts(100))
    # Locations that are alike within their market add next to nothing to the instrument.
    assert flagged(many.assign(size=many["size"] * np.where(many["market"] < 3, 1, 0.01)))


@pytest.mark.slow
def test_the_least_squares_logit_is_scipys():
    rng = np.random.default_rng(0)
    markets = [simulated_market(6, 20, 1.0, rng) for _ in range(8)]
    first, start = fit_choices(markets), one_step_logit(markets).theta

    def misses(theta):
        for market, delta in zip(markets, first.constants, strict=True):
            x, z = market.attributes, market.traits
            truth = softmax(delta + z * (first.theta @ x), axis=1)
            index = theta[:2] @ x + theta[2] * market.shares + z * (theta[3:] @ x)
            yield from (softmax(index, axis=1) - truth).ravel()

    peer = least_squares(lambda theta: list(misses(theta)), start, xtol=1e-12, ftol=1e-12).x
    assert least_squares_logit(markets, first, start) == pytest.approx(peer, abs=1e-3)
