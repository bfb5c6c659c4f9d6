"""The Monte Carlo test of the Ellison-Glaeser index."""

import numpy as np
import pytest
from scipy import stats

from firmloc.inference.concentration import concentration_p

SIZES = np.random.default_rng(0).lognormal(0, 1.3, 30)
SHARES = SIZES / SIZES.sum()


@pytest.mark.parametrize(("plants", "others"), [(15, 0), (2000, 0), (15, 500), (2000, 2000)])
def test_it_holds_its_size(plants, others):
    """With `others`, the benchmark is all plants, and the sector is up to half of it."""
    rng, trials, rejected = np.random.default_rng(1), 2000, 0
    for _ in range(trials):
        counts = rng.multinomial(plants, SHARES)
        benchmark = counts + rng.multinomial(others, SHARES) if others else SIZES
        rejected += concentration_p(counts, benchmark * 1.0, bool(others), 19, rng).p <= 0.05
    assert stats.binomtest(rejected, trials, 0.05).pvalue > 0.001


def test_it_finds_a_weak_externality():
    rng = np.random.default_rng(2)
    sectors = [rng.multinomial(1000, rng.dirichlet(200 * SHARES)) for _ in range(40)]  # γ = 0.005
    assert np.mean([concentration_p(n, SIZES, False, 99, rng).p <= 0.05 for n in sectors]) > 0.85


def test_two_zones_give_the_binomial_and_the_hypergeometric_tails():
    rng, counts, benchmark = np.random.default_rng(3), np.array([9, 3]), np.array([20.0, 20.0])
    exact = {False: 2 * stats.binom.sf(8, 12, 0.5), True: 2 * stats.hypergeom.sf(8, 40, 20, 12)}
    for is_part, p in exact.items():
        found = concentration_p(counts, benchmark, is_part, 40_000, rng)
        assert found.p == pytest.approx(p, abs=4 * found.se)
