import numpy as np
import pytest
from scipy import optimize, stats

from firmloc import Equilibrium, fit_quadratic
from firmloc.estimators.general.likelihood import Likelihood
from firmloc.estimators.quadratic import QuadraticPoint
from firmloc.inference.score import estimate_advantage, loglik_given_total
from firmloc.model.domain import condensation_threshold
from samples import fitted, sector

THRESHOLD = condensation_threshold(sector()[2], 3000)


def simplex_maximum(function, start, steps):
    simplex = np.vstack([start, start + np.diag(steps)])
    options = {"initial_simplex": simplex, "fatol": 1e-4, "xatol": np.inf}
    return -optimize.minimize(
        lambda x: -function(x), start, method="Nelder-Mead", options=options
    ).fun


@pytest.mark.parametrize("thresholds", [-5, 0, 1, 1.5])
def test_derivatives_against_differences(thresholds):
    counts, covariates, a = sector()
    matrix = fitted(counts, covariates)[0].matrix
    point = QuadraticPoint(
        counts, matrix, np.append(np.linalg.lstsq(matrix, np.log(a))[0], thresholds * THRESHOLD)
    )
    information = point.information(4)
    scale = 1 / np.sqrt(np.abs(np.diag(information)))
    for axis, step in enumerate(np.diag(1e-3 * scale)):
        ahead, behind = point.moved(step), point.moved(-step)
        slope, bend = (
            (ahead.loglik - behind.loglik) / 2e-3,
            (behind.gradient - ahead.gradient) / 2e-3,
        )
        assert point.gradient[axis] * scale[axis] == pytest.approx(slope, abs=2e-3, rel=1e-4)
        assert information[axis] * scale * scale[axis] == pytest.approx(bend * scale, abs=5e-3)


# The third has its maximum on the rim of condensation.
@pytest.mark.parametrize("truth", [{"c": -8 * THRESHOLD}, {"c": 0.0}, {"tau": 0.8}])
def test_maximum_and_interval_against_a_simplex_search(truth):
    counts, covariates, _ = sector(1, **truth)
    fit, (design, _) = fit_quadratic(counts, covariates), fitted(counts, covariates)
    beta = np.linalg.lstsq(design.matrix, np.log(fit.attractiveness))[0]

    def loglik(beta, c):
        return Equilibrium(np.exp(design.matrix @ beta), 3000, c=c).logpmf(counts)

    assert fit.loglik_quadratic == pytest.approx(loglik(beta, fit.c_ml), abs=1e-6)
    assert fit.loglik_quadratic >= fit.loglik_polya
    steps = [0.05, 0.02, 0.02, -0.05 * THRESHOLD]
    best = simplex_maximum(lambda x: loglik(x[:3], x[3]), np.append(beta, fit.c_ml), steps)
    assert best == pytest.approx(fit.loglik_quadratic, abs=1e-3)
    for end in (fit.c_low, fit.c_high):
        profile = simplex_maximum(
            lambda x, c=end: loglik(x, c), beta + np.array([0.3, 0, 0]), steps[:3]
        )
        assert 2 * (fit.loglik_quadratic - profile) == pytest.approx(
            stats.chi2.ppf(0.95, 1), abs=0.03
        )


@pytest.mark.slow
@pytest.mark.parametrize(("thresholds", "status"), [(-100, "advantage_absent"), (1.5, "condensed")])
def test_planted_parameters_come_back(thresholds, status):
    c = thresholds * condensation_threshold(sector(0, 600, 60_000, 5000)[2], 60_000)
    fit = fit_quadratic(*sector(0, 600, 60_000, 5000, c)[:2], replicates=99, rng=1)
    assert abs(fit.c_ml - c) < fit.c_high - fit.c_low < 0.8 * abs(c)
    slope = fit.to_frame().set_index("term").loc["log_people"]
    assert abs(slope["estimate"] - 0.9) < 4 * slope["se"]
    if status == "condensed":  # under strong congestion the true spread is near 0.05
        assert 4 * slope["se"] < 0.15
    assert fit.p_score == 0.02 and fit.status.split(";")[-1] == status


@pytest.mark.slow
def test_standard_errors_match_the_spread_over_draws():
    _, covariates, a = sector()
    draws = Equilibrium(a, 3000, c=-8 * THRESHOLD).sample(40, rng=1)
    frames = [fit_quadratic(counts, covariates).to_frame().set_index("term") for counts in draws]
    for term, truth in (("log_people", 0.9), ("log_land", -0.3)):
        squares = sum(((f["estimate"][term] - truth) / f["se"][term]) ** 2 for f in frames)
        assert stats.chi2.ppf(0.001, 40) < squares < stats.chi2.ppf(0.999, 40)


def test_no_c_without_a_linear_term():
    _, covariates, a = sector()
    fit = fit_quadratic(np.round(a * 100), covariates, replicates=19)
    assert np.isnan(fit.c_ml) and "multinomial_limit" in fit.summary() and 0 < fit.p_score <= 1


def test_advantage_likelihood_against_monte_carlo():
    counts, design = np.array([0, 3, 9, 28]), np.c_[np.ones(4), [-1.0, 0, 0.5, 1]]
    beta, ratio, tau = np.array([1.8, 1.0]), 2.0, 0.6
    noise = np.random.default_rng(0).normal(size=(400_000, 4))
    chances = stats.dirichlet_multinomial.pmf(
        counts, np.exp(design @ beta + tau * noise) / ratio, 40
    )
    point = np.r_[beta, tau, 0, np.log1p(ratio), 0]
    assert loglik_given_total(Likelihood(counts, design, np.zeros(4)), point) == pytest.approx(
        np.log(chances.mean()), abs=0.01
    )


def test_advantage_likelihood_is_polya_at_zero():
    counts, covariates, _ = sector()
    design, linear = fitted(counts, covariates)
    ratio = 3000 / linear.a.sum()
    point = np.r_[linear.coefficients + np.array([np.log(ratio), 0, 0]), 0, 0, np.log1p(ratio), 0]
    likelihood = Likelihood(counts, design.matrix, np.zeros(counts.size))
    assert loglik_given_total(likelihood, point) == pytest.approx(linear.loglik, abs=1e-4)


def test_advantage_is_recovered():
    counts, covariates, _ = sector(0, 3000, 300_000, 40_000, tau=0.5)
    design, linear = fitted(counts, covariates)
    fit = estimate_advantage(counts, design.matrix, linear).estimates
    assert fit.status == "ok" and fit.tau == pytest.approx(0.5, abs=0.04)
    assert fit.externality_share_robust == pytest.approx(300 / (300 + 40 * np.exp(0.125)), abs=0.03)
