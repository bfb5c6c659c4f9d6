import numpy as np
import pandas as pd
import pytest
from scipy import stats

from firmloc.inference.p_values import ScoreTests, benjamini_hochberg, verdict_kind
from firmloc.inference.score import raw_score
from firmloc.inference.sentences import score_tests_sentence
from firmloc.study.fit import Sector, scores_stage
from firmloc.support.sampling import equal_tailed_p, symmetric_p
from oracles import stationary_vector
from samples import fitted, sector


@pytest.mark.parametrize("b", [0.0, 0.1, 1.0, 7.0])
def test_score_is_the_slope_of_the_stationary_log_probability(b):
    a = np.array([0.5, 1.0, 3.0])
    (states, ahead), (_, behind) = (stationary_vector(a, 6, b, c) for c in (1e-5, -1e-5))
    slopes = (np.log(ahead) - np.log(behind)) / 2e-5
    assert [raw_score(state, a, b) for state in states] == pytest.approx(slopes, abs=1e-3, rel=1e-5)


def p_values(seed, **truth):
    counts, covariates, _ = sector(seed, **truth)
    design, _ = fitted(counts, covariates)
    scores = scores_stage(Sector("", [], counts, design), seed, range(39))
    return [
        equal_tailed_p(scores.score, null).p for null in (scores.null_linear, scores.null_advantage)
    ]


def rejections(trials, **truth):
    """Of the plain test and of the robust one, at 20%, where a wrong size shows in few trials."""
    return (np.array([p_values(seed, **truth) for seed in range(trials)]) <= 0.2).sum(axis=0)


def is_a_fifth(rejected, trials):
    return stats.binomtest(int(rejected), trials, 0.2).pvalue > 1e-3


@pytest.mark.slow
def test_both_tests_keep_their_size_under_the_polya_model():
    plain, robust = rejections(200)
    assert is_a_fifth(plain, 200) and is_a_fifth(robust, 200)


@pytest.mark.slow
def test_an_advantage_fools_the_plain_test_and_not_the_robust_one():
    plain, robust = rejections(100, total=30_000, tau=0.7)
    # τ is fitted to the data that it then judges, which about halves the robust test's size.
    assert plain > 60 and 3 <= robust <= 20


def test_both_tests_find_congestion():
    for rejected in rejections(30, total=10_000, c=-4e-3):
        assert stats.binomtest(int(rejected), 30, 0.2, alternative="greater").pvalue < 1e-3


def test_replicates_do_not_depend_on_the_batch():
    counts, covariates, _ = sector(tau=0.5)
    design, _ = fitted(counts, covariates)
    whole, part = (
        scores_stage(Sector("x", [], counts, design), 1, r) for r in (range(9), range(6, 9))
    )
    assert (whole.null_linear[6:] == part.null_linear).all()
    assert (whole.null_advantage[6:] == part.null_advantage).all()


def test_p_values_by_hand():
    null = np.array([-3.0, -1, 0, 1, 2, np.nan])
    assert symmetric_p(2.0, null).p == 3 / 6 and symmetric_p(9.0, null).p == 1 / 6
    assert equal_tailed_p(-2.0, null).p == 4 / 6 and equal_tailed_p(0.0, null).p == 1
    assert symmetric_p(9.0, null).se > 0 and symmetric_p(9.0, null).failed == pytest.approx(1 / 6)


def test_adjustment_is_scipys():
    p = pd.Series([0.01, np.nan, 0.5, 0.04, 0.04, 0.002, 0.9])
    assert benjamini_hochberg(p).dropna().tolist() == pytest.approx(
        stats.false_discovery_control(p.dropna())
    )


@pytest.mark.parametrize(
    ("p", "replicates", "opening"),
    [
        ((0.3, 0.3), 999, "Score tests: neither rejects"),
        ((0.3, 0.01), 999, "Score tests: only the robust one rejects"),
        ((0.01, 0.3), 999, "Score tests: only the plain one rejects"),
        ((0.01, 0.05), 999, "Score tests: both reject"),
        ((0.1, 0.1), 19, "No verdict from the score tests"),
        ((np.nan, np.nan), 0, "No verdict from the score tests"),
    ],
)
def test_verdict(p, replicates, opening):
    tests = ScoreTests(p[0], 0, p[1], 0, replicates, verdict_kind(*p, 0.05, replicates), "ok")
    assert score_tests_sentence(tests, 0.05).startswith(opening)
