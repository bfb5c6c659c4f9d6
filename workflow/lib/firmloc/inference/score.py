"""The score test of c = 0, calibrated on replicates that are each fitted afresh."""

import math
from collections.abc import Callable

import numpy as np

from firmloc.estimators.linear import Polya, as_polya
from firmloc.estimators.linear_kernel import maximise_linear, solve_damped
from firmloc.model.pull import SUMS, add_pull_sums
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel, vector_kernel
from firmloc.support.progress import progress
from firmloc.support.streams import Streams


def score_statistic(counts: Ints, design: Floats, linear: Polya) -> float:
    """The score for c at c = 0, in rough standard deviations, so that it is nearly pivotal."""
    # In these units the statistic is continuous at the multinomial limit.
    unit = counts.sum() / linear.a.sum()
    means, b = linear.a * unit, linear.b * unit
    return raw_score(counts, means, b) / _rough_sd(design, means, b)


def null_scores(
    draw: Callable[[np.random.Generator], Ints],
    design: Floats,
    near: Polya,
    streams: Streams,
    stage: str,
    replicates: range,
) -> Floats:
    """The statistic of each replicate, or NaN where the linear fit fails."""
    scores = np.full(len(replicates), math.nan)
    for i, replicate in enumerate(
        progress(replicates, f"{streams.sector}: {stage} replicates", len(replicates))
    ):
        counts = draw(streams.rng(stage, replicate))
        maxima = maximise_linear(design, counts, near.coefficients)
        if maxima.converged and np.count_nonzero(counts) > design.shape[1]:
            scores[i] = score_statistic(counts, design, as_polya(design, maxima))
    return scores


@kernel
def raw_score(counts: Ints, a: Floats, b: float) -> float:
    """Σ_l Σ_{k<n_l} k²/(a_l + b k), less its mean under the linear model.

    Filling the urn one plant at a time, the mean is Σ_{t<N} E[Σ n²]/(A + b t), and
    E[Σ n²] = t + t (t - 1) Q after t plants, where Q is the chance that two plants share a zone.
    """
    sums = np.zeros(SUMS)
    for zone in range(a.size):
        if counts[zone] > 1:
            add_pull_sums(a[zone], b, 0.0, 0, counts[zone], sums)
    observed, pulls, total = sums[1], a.sum(), counts.sum()
    together = (a * (a + b)).sum() / (pulls * (pulls + b))
    sums[:] = 0.0
    add_pull_sums(pulls, b, 0.0, 0, total, sums)
    # Σ t/(A + b t), from whichever identity does not cancel.
    if b * total > pulls:
        first_moment = (total - sums[0]) / b
    else:
        first_moment = (total * (total - 1) / 2 - b * sums[1]) / pulls
    return observed - (1 - together) * first_moment - together * sums[1]


@vector_kernel
def _rough_sd(design: Floats, means: Floats, b: float) -> float:
    """From the score's first two terms around the means, net of what the fit absorbs."""
    zones, size = design.shape
    cross, gram = np.zeros(size), np.zeros((size, size))
    for i in range(size):
        for zone in range(zones):
            cross[i] += means[zone] ** 2 * design[zone, i]
        for j in range(size):
            summed = 0.0
            for zone in range(zones):
                summed += means[zone] * design[zone, i] * design[zone, j]
            gram[i, j] = summed
    cubes = (means**3).sum()
    first = max(cubes - (cross * solve_damped(gram, cross)).sum(), 0.0) / (1 + b)
    second = 0.5 * ((2 + b) / (1 + b)) ** 2 * ((means - means.mean()) ** 2).sum()
    # The last term is the third-order one, all that is left when the zones are alike.
    return math.sqrt(first + second + means.sum() * (1 + b) / 6)
