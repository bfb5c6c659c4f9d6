"""The p-values of both score tests, and what they say together."""

from typing import NamedTuple

import numpy as np

from firmloc.inference.verdict import NONLINEAR, verdict
from firmloc.support.arrays import Floats
from firmloc.support.flags import status_of
from firmloc.support.monte_carlo import MOST_FAILED, equal_tailed_p


class ScoreTests(NamedTuple):
    """The p-values of the score test and the robust test, and their joint verdict."""

    p_score: float
    p_score_se: float
    p_robust: float
    p_robust_se: float
    replicates: int
    verdict_kind: str
    verdict: str
    status: str


def score_tests(
    score: float, null_linear: Floats, null_advantage: Floats, significance: float
) -> ScoreTests:
    """Compare the data's score with its replicates under each of the two null models."""
    plain, robust = equal_tailed_p(score, null_linear), equal_tailed_p(score, null_advantage)
    opposed = _in_upper_half(score, null_linear) != _in_upper_half(score, null_advantage)
    replicates, flags = null_linear.size, []
    kind, sentence = verdict(plain.p, robust.p, significance, replicates, opposed)
    if replicates and max(plain.failed, robust.failed) > MOST_FAILED:
        flags.append("replicates_failed")
    if kind == NONLINEAR and opposed:
        flags.append("tests_opposed")
    return ScoreTests(
        plain.p, plain.se, robust.p, robust.se, replicates, kind, sentence, status_of(flags)
    )


def _in_upper_half(score: float, null: Floats) -> bool:
    return bool(2 * (null < score).sum() > np.isfinite(null).sum())
