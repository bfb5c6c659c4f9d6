import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import spatial, stats

from firmloc import Equilibrium
from firmloc.estimators.chi2.estimator import (
    Estimator,
    estimate_chi2,
    grid_search,
    lattice_of_c,
    parabolic_search,
)
from firmloc.estimators.chi2.occupancy import bins_of_counts, bins_of_polya, zones_in_bins
from firmloc.estimators.estimates import DISTANCES, Chi2Settings
from firmloc.model.polya import draw_polya
from firmloc.support.sampling import Streams
from samples import fitted, sector


@given(
    counts=st.lists(st.sampled_from([0, 0, 0, 1, 2, 5, 6, 40, 41, 900]), min_size=1),
    bins=st.integers(2, 8),
)
def test_bins_are_never_empty_and_hold_every_zone(counts, bins):
    edges = bins_of_counts(np.array(counts), bins)
    held = zones_in_bins(np.array(counts), edges)
    assert edges[0] == 0 and held.min() > 0 and held.sum() == len(counts)
    assert len(edges) == min(bins, len(set(counts)))


def test_bins_are_equal_as_ties_allow():
    for counts, wanted in (
        (np.arange(100), [20] * 5),
        (np.r_[np.zeros(80, int), 1:21], [80, 5, 5, 5, 5]),
    ):
        assert zones_in_bins(counts, bins_of_counts(counts, 5)).tolist() == wanted
    a = sector(total=30_000)[2]
    assert Equilibrium(a, 30_000).occupancy(bins_of_polya(a, 30_000, 5)) == pytest.approx(
        [30] * 5, abs=1
    )


def test_distances_against_scipy():
    observed, expected = np.array([10.0, 0, 30, 20]), np.array([12.0, 3, 25, 20])
    assert DISTANCES["chi2"](observed, expected) == pytest.approx(
        stats.chisquare(observed, expected).statistic
    )
    assert DISTANCES["kullback-leibler"](observed, expected) == pytest.approx(
        stats.entropy(observed, expected)
    )
    euclid = spatial.distance.euclidean(np.sqrt(observed / 60), np.sqrt(expected / 60))
    assert DISTANCES["hellinger"](observed, expected) == pytest.approx(euclid / 2**0.5)


@given(least=st.integers(-5, 70))
def test_both_searches_find_a_parabolas_least(least):
    def objective(x):
        return (x - least) ** 2

    assert grid_search(objective, 65, 40).best == np.clip(least, 0, 64)
    assert parabolic_search(objective, 65, (24, 40, 44), noise=0).best == np.clip(least, 0, 64)


@pytest.mark.parametrize(
    ("objective", "best"), [(lambda x: -((x - 45) ** 2), 0), (lambda x: -x, 64), (lambda x: 1, 40)]
)
def test_concave_and_straight_triplets(objective, best):
    redrawn = []
    found = parabolic_search(
        objective, 65, (24, 40, 44), 0, lambda x, i: redrawn.append(x) or objective(x)
    )
    assert found.best == best and found.settled and redrawn == [40, 40]


@given(foot=st.integers(53, 62))
def test_parabolic_search_reaches_the_foot_of_a_cliff(foot):
    found = parabolic_search(
        lambda x: 40 - x / 10 if x <= foot else 2000, 65, (24, 40, 52), noise=2
    )
    assert found.best == foot


@given(seed=st.integers(0, 999))
def test_parabolic_search_ends_on_pure_noise(seed):
    rng = np.random.default_rng(seed)
    assert (
        parabolic_search(
            lambda x: rng.random(), 65, (24, 40, 44), 0, lambda *_: rng.random()
        ).evaluations
        <= 23
    )


@pytest.mark.parametrize(
    "choice",
    [
        {},
        {"occupancy": "simulation"},
        {"distance": "hellinger"},
        {"distance": "kullback-leibler", "bins": 8},
        {"bins_from": "polya"},
        {"optimiser": "parabolic"},
        {"average": "outer"},
        {"average": "outer", "occupancy": "simulation"},
    ],
    ids=str,
)
@pytest.mark.slow
def test_planted_c_comes_back(choice):
    counts, _, a = sector(0, 1000, 12_000, 2000, c=-0.01)
    fit = estimate_chi2(counts, a, Chi2Settings(**choice), 39, Streams(1))
    assert (
        fit.status == "ok" and fit.c_chi2 == pytest.approx(-0.01, rel=0.35) and fit.p_chi2 == 1 / 40
    )


def test_estimate_is_the_least_of_a_fine_scan():
    counts, _, a = sector(0, 1000, 12_000, 2000, c=-0.004)
    fit = estimate_chi2(counts, a, Chi2Settings(), 0, Streams(1))
    scan = np.linspace(-0.008, -0.001, 141)
    values = [
        stats.chisquare(
            fit.bins["observed"],
            Equilibrium(a, 12_000, c=c).occupancy(fit.bins["edges"]),
            sum_check=False,
        )[0]
        for c in scan
    ]
    assert fit.c_chi2 == pytest.approx(scan[np.argmin(values)], rel=0.03)


def test_a_replicate_is_estimated_as_data_would_be():
    counts, _, a = sector()
    fit = estimate_chi2(counts, a, Chi2Settings(), 3, Streams(1))
    third = draw_polya(a, 1.0, 3000, Streams(1).rng("polya", 2))
    assert Estimator(third, a, Chi2Settings(), Streams(1)).estimate(0).c == pytest.approx(
        fit.null_c[2]
    )


def test_flags():
    a = np.full(200, 0.1)
    assert estimate_chi2(np.full(200, 7), a, Chi2Settings(), 5, Streams(1)).status == "one_bin"
    counts, _, a = sector(0, 300, 6000, 300, c=-0.04)
    assert estimate_chi2(counts, a, Chi2Settings(), 0, Streams(1)).status == "chi2_on_edge"


def test_rounding_does_not_choose_the_lattice():
    for seed in range(12):
        counts, covariates, _ = sector(seed)
        in_thousands = covariates | {"people": covariates["people"] / 1000}
        one, other = (
            lattice_of_c(fitted(counts, x)[1].a, 3000) for x in (covariates, in_thousands)
        )
        assert one == pytest.approx(other, rel=1e-6)
