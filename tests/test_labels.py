"""No public function matches two pandas objects by position when their labels disagree."""

import numpy as np
import pandas as pd
import pytest

from firmloc import Equilibrium, fit_linear, fit_quadratic, papers, simulate

ZONES = ["north", "east", "south", "west"]
COUNTS, A = pd.Series([1, 6, 2, 0], ZONES), pd.Series([1.0, 2.0, 1.5, 0.5], ZONES)

CALLS = {
    "logpmf": lambda n, a: Equilibrium(a, 9).logpmf(n),
    "logpmf of rows": lambda n, a: Equilibrium(a, 9).logpmf(pd.DataFrame([n, n])),
    "logpmf of a list": lambda n, a: Equilibrium(a, 9).logpmf([n, n]),
    "simulate": lambda n, a: simulate(a, n, 50, rng=1),
    "fit_linear": lambda n, a: fit_linear(n, a).predicted,
    "a frame": lambda n, a: fit_linear(n, pd.DataFrame({"a": a})).predicted,
    "two covariates": lambda n, a: fit_linear([1, 6, 2, 1], {"n": n + 1, "a": a}).predicted,
    "fit_quadratic": lambda n, a: fit_quadratic(n, {"a": a}).loglik_polya,
    "fit_chi2": lambda n, a: papers.fit_chi2(n, a, 0, bins=2).c_chi2,
    "fit_multistage": lambda n, a: papers.fit_multistage(n, a, bins=2)["b"].to_numpy(),
    "check_ergodicity": lambda n, a: papers.check_ergodicity(a, n, 1, 0, 2, 2, 1).time_mean,
    "compare_years": lambda n, a: papers.compare_years(n, 2 * a),
    "concentration_indices": lambda n, a: papers.concentration_indices(n, a),
    "simulated_likelihood": lambda n, a: (
        papers.simulated_likelihood(n, a, [1], [0], steps=5000, rng=1).likelihood
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_another_order_is_refused_and_the_same_order_is_as_arrays(name):
    call = CALLS[name]
    with pytest.raises(ValueError, match=r"different indexes: entry 0 is the zone .*reindex"):
        call(COUNTS, A[::-1])
    with pytest.raises(ValueError, match=r"only .* has the zone '(west|centre)'"):
        call(COUNTS, A.rename({"west": "centre"}))
    np.testing.assert_equal(call(COUNTS, A), call(COUNTS.to_numpy(), A.to_numpy()))


@pytest.mark.parametrize("herfindahl", [0, -0.1, 1.01, 450, np.nan])
def test_a_herfindahl_is_a_sum_of_squared_shares(herfindahl):
    with pytest.raises(ValueError, match="herfindahl must be above 0 and at most 1"):
        papers.concentration_indices(COUNTS, A, herfindahl)
