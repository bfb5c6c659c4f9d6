import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import firmloc
from firmloc.estimators.general import estimates
from firmloc.estimators.general.specifications import fit_cobb_douglas
from firmloc.experiments.scenarios import Heterogeneity
from firmloc.inference.score import estimate_advantage
from samples import fitted, gap_to_exact_c, placed_sector, sector
from studies import ingest, shipped
from support import CHECKOUT


def test_qcew_agrees_with_lme4_and_its_fits_nest(shared):
    table, _ = ingest(shipped("us-qcew-2010", shared / "data/us"))
    covariates = pd.DataFrame(table.values)
    reference = pd.read_csv(CHECKOUT / "tests/reference/advantage-qcew-2010.csv", dtype={0: str})
    for row in reference.itertuples():
        counts = table.counts.plants[row.sector].to_numpy()
        design, polya = fitted(counts, covariates)
        point = fit_cobb_douglas(counts, design.matrix, polya).no_externality.point
        assert point.loglik == pytest.approx(row.loglik, abs=0.02)
        found = [abs(point.parameters[-4]), *design.in_natural_units(point.parameters[:-4])[1:]]
        assert found == pytest.approx(row[3:7], abs=0.002)
        plain, flexible = (
            fit for fit, _ in estimates.estimate_general(counts, design, polya, None)
        )
        for fit in (plain, flexible):
            assert fit.loglik_no_externality <= fit.loglik_linear <= fit.loglik
        assert flexible.loglik >= plain.loglik - 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_at_c_zero_it_is_the_robust_tests_model(seed):
    counts, covariates, _ = sector(seed, total=20_000, pulls=4000, tau=0.4)
    design, polya = fitted(counts, covariates)
    older = estimate_advantage(counts, design.matrix, polya).estimates
    fit = firmloc.fit_general(counts, covariates, flexible=False)
    assert (fit.tau, fit.share) == pytest.approx(
        (older.tau, older.externality_share_robust), abs=2e-3
    )


@pytest.mark.parametrize("thresholds", [-4, -1, 0])
def test_with_no_advantage_c_is_within_a_tenth_of_an_error_of_the_exact_estimate(thresholds):
    assert abs(gap_to_exact_c(0, 100_000, 0.8, thresholds)) < 0.1


def test_the_interval_for_the_share_is_a_profile_interval():
    counts, covariates, _ = placed_sector(0, share=0.8)
    design, polya = fitted(counts, covariates)
    fit, form = next(estimates.estimate_general(counts, design, polya, None))
    for end in (fit.share_low, fit.share_high):

        def cost(free, end=end):
            return -form.likelihood.evaluate(np.r_[free, 0, -np.log1p(-end), 0]).loglik

        least = optimize.minimize(cost, form.linear.point.parameters[:3], method="Nelder-Mead").fun
        ratio = 2 * (fit.loglik_linear + least) / fit.inflation_b
        assert ratio == pytest.approx(stats.chi2.isf(0.05, 1), abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("flexible", [False, True])
def test_an_advantage_alone_is_not_taken_for_an_externality(flexible):
    draws = [placed_sector(seed)[:2] for seed in range(20)]
    fits = [firmloc.fit_general(*draw, flexible) for draw in draws]
    # Of 20 tests at 5%, more than 4 reject one time in 400.
    assert sum(fit.p_externality <= 0.05 for fit in fits) <= 4
    assert sum(fit.p_linear <= 0.05 for fit in fits) <= 4
    assert np.mean([fit.tau for fit in fits]) == pytest.approx(0.3, abs=0.015)
    assert min(firmloc.fit_linear(*draw).externality_elasticity for draw in draws) > 0.8
    for fit in fits:
        assert (fit.share_low == 0) == (fit.p_externality > 0.025)
        assert (fit.amplification_low < 1 < fit.amplification_high) == (fit.p_linear > 0.05)
        assert (fit.c_low < 0 < fit.c_high) == (fit.p_linear > 0.05)


@pytest.mark.slow
def test_a_true_externality_is_found_and_covered():
    fits = [firmloc.fit_general(*placed_sector(seed, share=0.8)[:2]) for seed in range(15)]
    assert sum(fit.p_externality <= 0.05 for fit in fits) >= 12
    assert sum(fit.share_low < 0.8 < fit.share_high for fit in fits) >= 12


@pytest.mark.slow
def test_congestion_is_found_with_its_size():
    draws = [sector(seed, 500, 100_000, 25_000, c=-3e-4, tau=0.1)[:2] for seed in range(10)]
    fits = [firmloc.fit_general(*draw, flexible=False) for draw in draws]
    found = [fit for fit in fits if fit.p_linear <= 0.05 and fit.amplification_high < 1]
    assert len(found) >= 8 and all("share_assumes_linear" in fit.status for fit in found)
    assert np.median([fit.c_papers for fit in fits]) == pytest.approx(-3e-4, rel=0.4)


@pytest.mark.slow
def test_errors_allow_for_neighbours():
    alike, errors = Heterogeneity(0.3, neighbours=0.75), {"plain": [], "placed": []}
    for seed in range(30):
        counts, covariates, places = placed_sector(seed, advantage=alike)
        for name, given in (("plain", None), ("placed", places)):
            slope = firmloc.fit_general(counts, covariates, False, given).coefficients[1]
            errors[name].append((slope.estimate - 1) / slope.se)
    plain, placed = (np.sqrt(np.mean(np.square(own))) for own in errors.values())
    assert plain > 1.5 and 0.6 < placed < 1.4


def test_the_order_of_the_zones_and_the_units_change_nothing():
    counts, covariates, _ = placed_sector(1, share=0.7)
    order = np.random.default_rng(0).permutation(counts.size)
    one = firmloc.fit_general(counts, covariates)
    other = firmloc.fit_general(counts[order], {"people": 1000 * covariates["people"][order]})
    for name in ("share", "share_high", "p_linear", "loglik", "amplification", "tau"):
        assert getattr(one, name) == pytest.approx(getattr(other, name), abs=1e-4)


def test_bad_coordinates_are_refused():
    counts, covariates, places = placed_sector(0, 60)
    with pytest.raises(ValueError, match="x and y for each of 60 zones"):
        firmloc.fit_general(counts, covariates, coordinates=places.T)
    with pytest.raises(ValueError, match="different indexes"):
        firmloc.fit_general(pd.Series(counts), covariates, coordinates=pd.DataFrame(places)[::-1])
    places[3, 1] = np.nan
    with pytest.raises(ValueError, match="coordinate y"):
        firmloc.fit_general(counts, covariates, coordinates=places)
