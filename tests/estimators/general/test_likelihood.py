"""The likelihood, against SciPy's laws and quadrature, and against finite differences."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from firmloc.estimators.general.likelihood import Likelihood, zone_likelihoods


def chance_given_advantage(n, level, b, kappa):
    mean = 2 * level / (1 + np.sqrt(1 - 4 * kappa * level))
    ratio = 1 / ((1 - b) * np.sqrt(1 - 4 * kappa * level))
    if abs(ratio - 1) < 1e-9:
        return stats.poisson.pmf(n, mean)
    if ratio > 1:
        return stats.nbinom.pmf(n, mean / (ratio - 1), 1 / ratio)
    room = mean / (1 - ratio)
    if n - 1 >= room:
        return 0.0
    ways = special.gammaln(room + 1) - special.gammaln(n + 1) - special.gammaln(room - n + 1)
    return np.exp(ways + n * np.log1p(-ratio) + (room - n) * np.log(ratio))


def by_quadrature(n, median, tau, b, kappa):
    top = min(9, np.log(1 / (4 * kappa * median)) / tau) if kappa > 0 else 9
    peak = np.clip(np.log((n + 0.5) * (1 - kappa * n) / median) / tau, -8.9, top - 0.01)
    return integrate.quad(
        lambda e: stats.norm.pdf(e) * chance_given_advantage(n, median * np.exp(tau * e), b, kappa),
        -9,
        top,
        points=[peak],
        epsabs=0,
        epsrel=1e-7,
        limit=200,
    )[0]


@pytest.mark.parametrize("b", [0.0, 0.8])
@pytest.mark.parametrize("kappa", [-1e-3, 0.0, 5e-5])
@pytest.mark.parametrize(("n", "median", "tau"), [(0, 2, 1.0), (7, 5, 0.1), (1500, 1100, 0.4)])
def test_a_zone_agrees_with_quadrature(n, median, tau, b, kappa):
    value = zone_likelihoods(np.array([n]), np.log([median]), np.array([tau]), -np.log1p(-b), kappa)
    assert value[0][0] == pytest.approx(np.log(by_quadrature(n, median, tau, b, kappa)), abs=1e-4)


def test_with_no_advantage_it_is_close_to_the_birth_death_law():
    """The two-moment law is an approximation away from c = 0. This gives its size."""
    a, b, c, k = 200.0, 0.6, -2e-4, np.arange(1200)
    weights = np.r_[0, np.cumsum(np.log((a + b * k + c * k**2) / (k + 1)))[:-1]]
    exact = np.exp(weights - special.logsumexp(weights))
    medians = np.full(k.size, np.log(a / (1 - b)))
    ours = zone_likelihoods(k, medians, np.zeros(k.size), -np.log1p(-b), c / (1 - b))[0]
    assert np.abs(np.exp(ours) - exact).sum() / 2 < 0.01


@given(
    seed=st.integers(0, 10**6),
    tau=st.floats(0.05, 0.8),
    gamma=st.floats(-0.3, 0.3),
    linear=st.floats(0.3, 2.5),
    quadratic=st.floats(-0.05, 0.3),
    in_c=st.booleans(),
)
@example(seed=111, tau=0.05, gamma=0.0625, linear=0.375, quadratic=0.0, in_c=False)
def test_derivatives_agree_with_finite_differences(seed, tau, gamma, linear, quadratic, in_c):
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(-1.7, 1.7, 40)
    counts = rng.poisson(np.exp(3 + 1.5 * sizes + 0.3 * rng.normal(size=40)))
    likelihood = Likelihood(counts, np.column_stack([np.ones(40), sizes]), sizes, in_c)
    at = np.array([3.0, 1.4, tau, gamma, linear, quadratic * np.exp(-linear * in_c)])
    point, step = likelihood.evaluate(at), 3e-3  # a longer step is itself in error at a small τ
    widths = 1 / np.sqrt(np.abs(np.diag(point.information)) + 100)
    for axis, width in enumerate(widths):
        shift = step * width * np.eye(at.size)[axis]
        up, down = likelihood.evaluate(at + shift), likelihood.evaluate(at - shift)
        slope = (up.loglik - down.loglik) / (2 * shift[axis])
        bend = (down.gradient - up.gradient) / (2 * shift[axis])
        assert slope * width == pytest.approx(point.gradient[axis] * width, abs=5e-3, rel=1e-3)
        assert bend * widths * width == pytest.approx(
            point.information[axis] * widths * width, abs=1e-2
        )
