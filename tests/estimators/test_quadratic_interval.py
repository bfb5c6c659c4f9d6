import numpy as np
import pytest
from scipy import optimize, stats

from firmloc import Equilibrium, fit_quadratic
from firmloc.estimators.quadratic import QuadraticPoint


def ordinary_draw(seed):
    rng = np.random.default_rng(seed)
    log_size = rng.normal(0, 1.3, 300)
    return rng.multinomial(3000, rng.dirichlet(2 * np.exp(0.9 * log_size))), log_size


def profile(counts, log_size, c):
    """By a simplex search on values alone, from a start that is clear of condensation."""

    def loss(beta):
        return -Equilibrium(np.exp(beta[0] + beta[1] * log_size), 3000, c=c).logpmf(counts)

    simplex = np.array([1.3, 0.9]) + np.array([[0, 0], [-0.2, 0], [0, 0.05]])
    options = {"initial_simplex": simplex, "fatol": 1e-3, "xatol": 1e-2}
    return -optimize.minimize(loss, simplex[0], method="Nelder-Mead", options=options).fun


# In these draws the upper end lies just past the kink between the profile's two branches.
@pytest.mark.parametrize("seed", [15, 19, 36])
def test_ends_lie_where_a_brute_force_profile_has_dropped(seed):
    counts, log_size = ordinary_draw(seed)
    fit = fit_quadratic(counts, {"size": log_size}, as_is=True)
    drops = [fit.loglik_quadratic - profile(counts, log_size, c) for c in (fit.c_low, fit.c_high)]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1) / 2] * 2, abs=0.02)


@pytest.mark.slow
def test_ordinary_draws_have_both_ends_and_no_slow_tail(monkeypatch):
    evaluations, moved = [], QuadraticPoint.moved

    def counted(point, step):
        evaluations[-1] += 1
        return moved(point, step)

    monkeypatch.setattr(QuadraticPoint, "moved", counted)
    for seed in range(10, 40):
        evaluations.append(0)
        fit = fit_quadratic(*ordinary_draw(seed), as_is=True)
        assert -np.inf < fit.c_low < fit.c_ml < fit.c_high < np.inf
    assert max(evaluations) < 5 * np.median(evaluations)
