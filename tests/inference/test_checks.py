import numpy as np
import pytest
from scipy import stats
from scipy.spatial import KDTree

from firmloc.estimators.general.estimates import estimate_general
from firmloc.inference.checks import CountLaws, check_models, morans_i, neighbours_of
from firmloc.support.sampling import Streams
from samples import fitted, sector


def checks(counts, covariates, seed=0):
    design, polya = fitted(counts, covariates)
    forms = [form for _, form in estimate_general(counts, design, polya, None)]
    found = check_models(counts, design, polya, forms, None, Streams(seed))
    return {check.model: check for check in found}


def test_the_distribution_function_agrees_with_scipy_and_with_draws():
    counts, means = np.array([0, 3, 40, 900]), np.array([0.5, 6.0, 30.0, 1000.0])
    plain = CountLaws(np.log(means), np.zeros(4), np.log(3))
    assert plain.at_most(counts) == pytest.approx(stats.nbinom.cdf(counts, means / 2, 1 / 3))
    mixed = plain._replace(spreads=np.full(4, 0.5))
    many = CountLaws(np.tile(mixed.log_medians, 10**5), np.full(4 * 10**5, 0.5), np.log(3))
    draws = many.draw(np.random.default_rng(0)).reshape(-1, 4)
    assert mixed.at_most(counts) == pytest.approx((draws <= counts).mean(axis=0), abs=0.006)


def test_the_test_of_fit_is_uniform_under_a_true_model():
    p = []
    for seed in range(100):
        counts, covariates, _ = sector(seed)
        design, polya = fitted(counts, covariates)
        p.append(check_models(counts, design, polya, [], None, Streams(seed))[0].p_fit)
    assert stats.kstest(p, "uniform").pvalue > 0.001


def test_an_advantage_shows_in_the_polya_residuals_of_large_zones():
    found = checks(*sector(0, 600, 100_000, 100_000, tau=0.4)[:2])
    assert found["polya"].p_fit < 1e-4
    assert found["polya"].spread_large > 1.5 * found["polya"].spread_small
    for model in ("advantage", "flexible"):
        own = found[model]
        assert own.p_fit > 0.001 and np.std(own.residuals) == pytest.approx(1, abs=0.05)
        assert [own.spread_small, own.spread_large] == pytest.approx([1, 1], abs=0.15)


def test_morans_i_agrees_with_its_definition_and_with_permutations():
    rng = np.random.default_rng(0)
    places = rng.uniform(size=(300, 2))
    values = rng.normal(size=300) + 0.35 * np.sin(8 * places[:, 0])
    weights = np.zeros((300, 300))
    np.put_along_axis(weights, KDTree(places).query(places, 7)[1][:, 1:], 1 / 6, axis=1)
    centred = values - values.mean()
    shuffled = np.array([centred, *(rng.permutation(centred) for _ in range(4000))])
    every = ((shuffled @ weights) * shuffled).sum(axis=1) / (centred @ centred)
    moran, p = morans_i(values, neighbours_of(places))
    assert moran == pytest.approx(every[0])
    assert stats.norm.isf(p) == pytest.approx((moran - every[1:].mean()) / every[1:].std(), abs=0.2)
