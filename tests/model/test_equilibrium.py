import json
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from firmloc import AccuracyError, Equilibrium
from firmloc.model._partition.slabs import decompose
from firmloc.model.attractiveness import capacities
from firmloc.model.domain import (
    condensation_threshold,
    congested_zones,
    domain_of_c,
    rough_threshold,
)
from firmloc.model.polya import polya_zones_below
from oracles import direct_law, stationary_vector

CASES = json.loads((Path(__file__).parents[1] / "reference" / "equilibrium.json").read_text())
each_case = pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])


def law_of(case):
    return Equilibrium(case["a"], case["total"], case["b"], case["c"])


def has_room(a, total, b, c):
    return capacities(np.array(a, float), float(b), float(c), total).sum() >= total


def assert_matches_convolution(values, repeats, total, b, c, edges):
    log_z, marginals = direct_law(values, repeats, total, b, c)
    law = Equilibrium(np.repeat(values, repeats), total, b, c)
    assert law._mixture.log_z == pytest.approx(log_z, abs=1e-6)
    means = np.repeat(marginals @ np.arange(total + 1), repeats)
    assert law.mean() == pytest.approx(means, rel=1e-5, abs=1e-5)
    assert law.occupancy(edges) == pytest.approx(
        np.add.reduceat(repeats @ marginals, edges), abs=1e-5
    )


@each_case
def test_reference_cases(case):
    law = law_of(case)
    assert law.logpmf(case["counts"]) == pytest.approx(case["logpmf"], abs=1e-6)
    assert law.mean() == pytest.approx(case["mean"], rel=1e-6, abs=1e-6)
    assert law.occupancy(case["edges"]) == pytest.approx(case["occupancy"], rel=1e-6, abs=1e-6)
    assert 0 < law.error < 1e-5


@given(
    a=st.lists(st.floats(0.05, 5), min_size=2, max_size=4),
    total=st.integers(1, 7),
    b=st.sampled_from([0.0, 0.3, 1.0]),
    c=st.floats(-1, 2).map(lambda c: round(c, 3)),
)
def test_small_chains_match_their_transition_matrix(a, total, b, c):
    assume(has_room(a, total, b, c))
    states, stationary = stationary_vector(a, total, b, c)
    law = Equilibrium(a, total, b, c)
    assert np.exp(law.logpmf(states)) == pytest.approx(stationary, abs=1e-9)
    assert law.mean() == pytest.approx(stationary @ states, abs=1e-8)


@given(seed=st.integers(0, 10**6), regime=st.sampled_from([-300, -3, 0.5, 1, 2, 50, 1e4]))
def test_random_systems_match_direct_convolution(seed, regime):
    rng = np.random.default_rng(seed)
    total, b = int(10 ** rng.uniform(1, 3)), rng.choice([0, 1, 1, 4])
    values = 10 ** (rng.uniform(-2, 3) + rng.normal(0, rng.choice([0.01, 1]), 4))
    repeats = rng.choice([1, 1, 2, 30], 4)
    c = regime * rough_threshold(np.repeat(values, repeats), total)
    assume(has_room(np.repeat(values, repeats), total, b, c))
    assert_matches_convolution(
        values, repeats, total, b, c, np.unique([0, *rng.integers(1, total, 5)])
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("thresholds", "leaders"), [(-40, 1), (0.6, 1), (1.0, 1), (1.0, 2), (1.6, 2)]
)
def test_wide_panels_match_direct_convolution(thresholds, leaders):
    values, repeats, total = np.array([25.0, 6.0, 0.4]), np.array([leaders, 17, 129]), 7000
    c = thresholds * condensation_threshold(np.repeat(values, repeats), total)
    assert (
        Equilibrium(np.repeat(values, repeats), total, c=c)._mixture.components[0].zones.level.max()
        > 5
    )
    assert_matches_convolution(values, repeats, total, 1.0, c, [0, 1, 77, 333, 1500, 5001])


@pytest.mark.parametrize("c", [-1e-6, 2e-10, 1e-8])
def test_two_zones_of_a_million_plants(c):
    assert_matches_convolution(
        [300.0, 200.0], np.array([1, 1]), 10**6, 1.0, c, [0, 390_000, 600_001]
    )


@pytest.mark.parametrize("thresholds", [-300, 0.9, 1.0, 1.3, 30])
def test_one_more_plant_at_a_million(thresholds):
    """Detailed balance gives N Z(N) = Z(N - 1) E[Σ g], with the mean taken over N - 1 plants."""
    a, total = np.random.default_rng(0).lognormal(1, 1.3, 300), 10**6
    c = thresholds * condensation_threshold(a, total)
    fewer, law = Equilibrium(a, total - 1, c=c), Equilibrium(a, total, c=c)
    n = np.arange(total)
    pulls = a.sum() + total - 1 + c * (fewer.occupancy(n) @ n**2)
    gain = law._mixture.log_z - fewer._mixture.log_z
    assert gain == pytest.approx(np.log(pulls / total), abs=1e-7)


@pytest.mark.parametrize(("total", "pulls"), [(10**5, 90), (10**7, 2e4), (10**7, 1e13), (10**7, 5)])
def test_linear_case_is_polya(total, pulls):
    rng = np.random.default_rng(0)
    a = np.sort(rng.lognormal(0, 1.5, 200))[::-1].copy()
    a *= pulls / a.sum()
    law = Equilibrium(a, total)
    counts = law.sample(1, rng)[0]
    with mpmath.workdps(50):
        gamma, alphas = mpmath.loggamma, [mpmath.mpf(value) for value in a]
        log_z = gamma(sum(alphas) + total) - gamma(sum(alphas)) - gamma(total + 1)
        weight = sum(
            gamma(x + int(n)) - gamma(x) - gamma(int(n) + 1)
            for x, n in zip(alphas, counts, strict=True)
        )
        assert law.logpmf(counts) == pytest.approx(float(weight - log_z), abs=1e-6)
    if pulls > 20:  # the general path, which c = 0 does not otherwise take
        assert decompose(a, 1.0, 0.0, total).log_z == pytest.approx(float(log_z), abs=1e-6)
    if pulls < 1e6:
        below = sum(stats.betabinom.pmf(np.arange(900), total, x, pulls - x).sum() for x in a)
        assert law.occupancy([0, 900]) == pytest.approx([below, 200 - below], abs=1e-4)


@pytest.mark.parametrize(
    ("b", "c"), [(1, -0.3), (1, -0.05), (1, 0), (0, 0), (0, 0.1), (1, 0.1), (1, 3)]
)
def test_draws_fit_the_whole_law(b, c):
    a = [0.3, 1.0, 2.5, 2.5]
    states, stationary = stationary_vector(a, 7, b, c)
    draws = Equilibrium(a, 7, b, c).sample(20_000, rng=1)
    seen = np.array([(draws == state).all(axis=1).sum() for state in states])
    expected, common = stationary * len(draws), stationary * len(draws) >= 5
    assert seen.sum() == len(draws) and not seen[stationary < 1e-12].any()
    assert stats.chisquare(seen[common], expected[common], sum_check=False).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("thresholds", [-500, -10, 0.5, 1.0, 3.0])
@pytest.mark.parametrize("leaders", [1, 2])
def test_draws_fit_the_marginals_in_each_regime(thresholds, leaders):
    values, repeats, total = np.array([20.0, 5.0, 0.5]), np.array([leaders, 10, 60]), 3000
    a = np.repeat(values, repeats)
    c = thresholds * condensation_threshold(a, total)
    draws = Equilibrium(a, total, c=c).sample(3000, rng=1)
    assert (draws.sum(axis=1) == total).all()
    rng = np.random.default_rng(2)
    for zone, marginal in zip(
        np.cumsum(repeats) - 1, direct_law(values, repeats, total, 1, c)[1], strict=True
    ):
        n = draws[:, zone]
        uniform = np.cumsum(marginal)[n] - rng.random(n.size) * marginal[n]
        assert stats.kstest(uniform, "uniform").pvalue > 1e-3


def test_edges_of_the_domain():
    assert Equilibrium([1, 2], 0, c=0.1).logpmf([0, 0]) == 0
    assert Equilibrium([2.0], 50, c=0.1).mean() == pytest.approx([50])
    full = Equilibrium([1, 1], 4, b=0, c=-0.3)  # each zone holds two at most
    assert full.logpmf([2, 2]) == pytest.approx(0, abs=1e-8)
    assert full.logpmf([3, 1]) == full.logpmf([1, 1]) == -np.inf
    assert full.sample(2, rng=1).tolist() == [[2, 2], [2, 2]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Equilibrium([1, 0], 5), "entry 1"),
        (lambda: Equilibrium([1, 1], 5, b=-1), "b must"),
        (lambda: Equilibrium([1, 1], 5, b=0, c=-0.3), "only 4 plants"),
        (lambda: Equilibrium([1, 1], 5.5), "whole"),
        (lambda: Equilibrium([1, 1], 5).logpmf([5]), "2 zones"),
        (lambda: Equilibrium([1, 1], 5).occupancy([3, 1]), "rising"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_it_raises_where_it_cannot_be_accurate(monkeypatch):
    monkeypatch.setattr("firmloc.model._partition.slabs._MOST_FFT_CELLS", 1000)
    with pytest.raises(AccuracyError, match="out of reach"):
        Equilibrium([0.5, 0.7], 10**5, c=1e-12).mean()
    monkeypatch.setattr("firmloc.model._partition.slabs.TOLERANCE", 0.0)
    below = 20 * stats.betabinom.cdf(49, 1000, 2, 38)
    assert Equilibrium([2] * 20, 1000).occupancy([0, 50]) == pytest.approx([below, 20 - below])


@pytest.mark.parametrize("a", [[15, 15], [3, 40], [0.5, 25, 2], [4000, 0.01], [7]])
def test_the_linear_law_is_never_out_of_reach(a):
    total, edges = 10**7, [0, 3 * 10**5, 5 * 10**6]
    law = Equilibrium(a, total)
    # With ten million plants a zone's share is its beta law, to about 1 / N.
    below = sum(stats.beta.cdf(np.divide(edges, total), x, sum(a) - x + 1e-300) for x in a)
    assert law.occupancy(edges) == pytest.approx(np.diff([*below, len(a)]), abs=1e-4)
    assert law.error < 1e-5 and np.isfinite(law.logpmf(law.sample(1, rng=1))).all()


@pytest.mark.parametrize(("a", "b"), [([900.0, 600, 3], 1.0), ([2.0, 1, 1], 0.0), ([5.0, 1], 0.01)])
def test_polya_marginals_survive_an_underflowing_start(a, b):
    total, limits = 20_000, np.array([0, 30, 3400, 5000, 8000, 10_000, 12_000, 20_001])
    laws = [
        stats.betabinom(total, x / b, (sum(a) - x) / b) if b else stats.binom(total, x / sum(a))
        for x in a
    ]
    assert polya_zones_below(np.array(a), b, total, limits) == pytest.approx(
        sum(law.cdf(limits - 1) for law in laws), abs=1e-8
    )


def test_threshold_is_where_a_zone_takes_over():
    values, repeats, total = np.array([12.0, 2.0]), np.array([1, 100]), 1500
    threshold = condensation_threshold(np.repeat(values, repeats), total)
    leader = [direct_law(values, repeats, total, 1, f * threshold)[1][0] for f in (0.98, 1.02)]
    mark = int(np.ceil(total * (12 / 212 + 200 / 212 / 4)))
    assert leader[0][mark:].sum() < 0.5 < leader[1][mark:].sum()


def test_congestion_is_a_falling_pull():
    counts, c = np.arange(100), -0.011
    falling = np.diff(np.arange(101) + c * np.arange(101) ** 2) < 0
    assert congested_zones(counts, c).tolist() == np.flatnonzero(falling).tolist() != []


def test_domain_on_bv15_table_1():
    a = np.array([6.29, 5.45, 14.25, 1.38, 1.27, 1.38, 21.14, 12.76, 4.77, 6.04])
    assert domain_of_c(a, 1088) == pytest.approx(
        (-9.202e-4, -9.8225e-3, -1.6245e-3, 2.2317e-4), rel=1e-4
    )
