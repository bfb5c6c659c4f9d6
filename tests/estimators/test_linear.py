import mpmath
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import optimize, stats

from firmloc import fit_linear
from firmloc.inference.concentration import ellison_glaeser, maurel_sedillot
from firmloc.model.polya import log_rising_derivatives
from samples import fitted, sector


def estimates(fit, model="polya", column="estimate"):
    return fit.to_frame().query("model == @model").set_index("term")[column]


@given(log_a=st.floats(-30, 16), n=st.one_of(st.integers(0, 20), st.integers(0, 10**7)))
def test_rising_factorial_against_high_precision(log_a, n):
    with mpmath.workdps(80):
        a = mpmath.mpf(10.0**log_a)
        first = a * (mpmath.psi(0, a + n) - mpmath.psi(0, a))
        second = first + a * a * (mpmath.psi(1, a + n) - mpmath.psi(1, a))
        exact = [mpmath.loggamma(a + n) - mpmath.loggamma(a) - n * mpmath.log(a), first - n, second]
        exact = list(map(float, exact))
    assert log_rising_derivatives(10.0**log_a, float(n)) == pytest.approx(
        exact, rel=1e-11, abs=1e-11 + 1e-15 * n
    )


@given(
    seed=st.integers(0, 999),
    total=st.sampled_from([25, 300, 50_000]),
    pulls=st.sampled_from([3, 200, 1e4]),
)
def test_scipy_finds_the_same_likelihood_and_nothing_higher(seed, total, pulls):
    counts, covariates, _ = sector(seed, 40, total, pulls)
    fit, (design, linear) = fit_linear(counts, covariates), fitted(counts, covariates)
    assume(fit.status != "too_small")

    def loss(beta):
        return -stats.dirichlet_multinomial.logpmf(counts, np.exp(design.matrix @ beta), total)

    best = optimize.minimize(
        loss, [0, 0.5, 0], method="L-BFGS-B", bounds=[(-15, 13), (-5, 5), (-5, 5)]
    )
    assert fit.loglik_polya >= -best.fun - 1e-5
    if fit.status == "ok":
        assert fit.loglik_polya == pytest.approx(-loss(linear.coefficients), abs=1e-5)


def test_multinomial_is_poisson_regression_and_the_rest_follows_the_formulas():
    counts, covariates, _ = sector()
    fit, logs = fit_linear(counts, covariates), np.log(pd.DataFrame(covariates))
    peer = sm.GLM(counts, sm.add_constant(logs), family=sm.families.Poisson()).fit()
    assert estimates(fit, "multinomial").tolist() == pytest.approx(
        peer.params[1:].tolist(), abs=1e-7
    )
    assert fit.loglik_multinomial == pytest.approx(
        stats.multinomial.logpmf(counts, 3000, peer.mu / peer.mu.sum())
    )
    beta = estimates(fit).to_numpy()
    a = np.exp(beta[0] + logs.to_numpy() @ beta[1:])
    assert fit.externality_elasticity == pytest.approx(3000 / (3000 + a.sum()))
    assert estimates(fit, column="elasticity").iloc[1] == pytest.approx(
        beta[1] * a.sum() / (3000 + a.sum())
    )
    assert fit.efron_r2 == pytest.approx(
        1 - ((counts - 3000 * a / a.sum()) ** 2).mean() / counts.var()
    )
    assert fit.aicc_polya == pytest.approx(6 - 2 * fit.loglik_polya + 24 / 146)
    assert fit.aicc_multinomial == pytest.approx(4 - 2 * fit.loglik_multinomial + 12 / 147)


def test_bootstrap_errors_are_the_sampling_spread():
    slopes = [estimates(fit_linear(*sector(seed, 300)[:2]))["log_people"] for seed in range(150)]
    fits = [fit_linear(*sector(seed, 300)[:2], bootstrap=150, rng=1) for seed in range(10)]
    errors = [estimates(fit, column="se")["log_people"] for fit in fits]
    assert np.mean(slopes) == pytest.approx(0.9, abs=3 * np.std(slopes) / 150**0.5)
    assert np.mean(errors) == pytest.approx(np.std(slopes), rel=0.2)


def test_multinomial_limit_is_reached_and_flagged():
    _, covariates, a = sector()
    fit = fit_linear(np.round(a * 1000), covariates, bootstrap=20, rng=1)
    assert fit.status == "multinomial_limit" and "b = 0" in fit.summary()
    assert fit.loglik_polya == fit.loglik_multinomial and fit.externality_elasticity == 0
    assert np.isnan(estimates(fit)["intercept"])


@pytest.mark.parametrize(
    ("extra", "status", "blank"),
    [
        (lambda x, n: np.full(n.size, 0.1), "constant_covariate", {"extra"}),
        (
            lambda x, n: 2 * np.log(x["land"]) + 1,
            "collinear_covariates",
            {"intercept", "log_land", "extra"},
        ),
        (lambda x, n: (n == 0) & (np.arange(n.size) < 70), "separated", {"intercept", "extra"}),
    ],
)
def test_terms_that_the_data_cannot_tell_get_no_number(extra, status, blank):
    counts, covariates, _ = sector()
    fit = fit_linear(
        counts, covariates | {"extra": extra(covariates, counts)}, as_is=["extra"], bootstrap=10
    )
    assert fit.status == status and set(estimates(fit).index[estimates(fit).isna()]) == blank
    assert fit.loglik_polya >= fit_linear(counts, covariates).loglik_polya - 1e-8


@pytest.mark.parametrize("plants", [[], [1], [500], [2, 2, 2]])
def test_too_small(plants):
    fit = fit_linear(plants + [0] * (150 - len(plants)), sector()[1])
    assert fit.status == "too_small" and np.isnan(fit.loglik_polya) and "Too few" in fit.summary()


def test_bad_input():
    with pytest.raises(ValueError, match="entry 1 is -1"):
        fit_linear([1, -1, 3])
    with pytest.raises(ValueError, match="x1 must be positive"):
        fit_linear([1, 2, 3], [1.0, 0.0, 2.0])
    with pytest.raises(ValueError, match="different indexes"):
        fit_linear(pd.Series([1, 2], ["a", "b"]), pd.DataFrame({"x": [1, 2]}, ["b", "a"]))


def test_indices_by_hand():
    # s = (3/4, 1/4) and x = (2/3, 1/3): 1 - Σx² = 4/9, Σ(s - x)² = 1/72, Σs² - Σx² = 5/72.
    counts, benchmark = np.array([3, 1]), np.array([2.0, 1.0])
    assert ellison_glaeser(counts, benchmark, 1 / 4) == pytest.approx((1 / 32 - 1 / 4) * 4 / 3)
    assert maurel_sedillot(counts, benchmark, 1 / 4) == pytest.approx((5 / 32 - 1 / 4) * 4 / 3)
