"""Both score tests of one sector: under the linear model, and under unobserved heterogeneity."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from firmloc.estimators.advantage import estimate_advantage
from firmloc.estimators.estimates import AdvantageEstimates
from firmloc.estimators.linear import Polya
from firmloc.inference.score import null_scores, score_statistic
from firmloc.model.polya import draw_polya
from firmloc.support.arrays import Floats, Ints
from firmloc.support.streams import Streams


class Scores(NamedTuple):
    """The data's score, its replicates under each null model, and the fit of the second."""

    score: float
    null_linear: Floats
    null_advantage: Floats
    advantage: AdvantageEstimates


def simulate_scores(
    counts: Ints, design: Floats, linear: Polya, streams: Streams, replicates: range
) -> Scores:
    """Compute the score statistic of the data, and of `replicates` under each null model."""
    total = int(counts.sum())
    advantage = estimate_advantage(counts, design, linear)

    def null(draw: Callable[[np.random.Generator], Ints], stage: str) -> Floats:
        return null_scores(draw, design, linear, streams, stage, replicates)

    plain = null(partial(draw_polya, linear.a, linear.b, total), "polya")
    # At τ = 0 the two nulls are one.
    estimates = advantage.estimates
    robust = null(partial(advantage.draw, total), "advantage") if estimates.tau else plain
    return Scores(score_statistic(counts, design, linear), plain, robust, estimates)
