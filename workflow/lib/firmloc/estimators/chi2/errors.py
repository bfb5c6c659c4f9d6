"""Standard errors of the minimum-distance (b, c), with `a` known. BGV17 gives none.

Asymptotically the estimate is a weighted regression of the bins' errors on their slopes in b and c,
under any of the three distances. Its spread over draws of the fitted law is the standard error.
"""

import math
from typing import NamedTuple

import numpy as np

from firmloc.estimators.chi2.bins import bins_of_counts, zones_in_bins
from firmloc.estimators.coefficient import Z_95
from firmloc.model.equilibrium import Equilibrium
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.streams import Streams

_DRAWS = 400  # they give a standard error to about 4%
# For the slopes, b and c each raise total attractiveness by this share: far above the law's error,
# and too small for curvature to matter. The step in c is the smaller, as condensation may be near.
_B_STEP, _C_STEP = 1e-3, 1e-4


class MultistageErrors(NamedTuple):
    """Standard errors and 95% intervals of b and c.

    The interval for b is symmetric in its logarithm, since the error grows with b.
    """

    b_se: float = math.nan
    c_se: float = math.nan
    b_low: float = math.nan
    b_high: float = math.nan
    c_low: float = math.nan
    c_high: float = math.nan


def multistage_errors(
    counts: Ints, a: Floats, b: float, c: float, bins: int, streams: Streams
) -> MultistageErrors:
    """Simulate the standard errors of the multistage estimates of b and c.

    They are NaN without an estimate, or if the bins cannot tell b from c.
    """
    edges, total = bins_of_counts(counts, bins), int(counts.sum())
    if math.isnan(b + c) or edges.size < 3:
        return MultistageErrors()
    pull = a.sum() + b * total
    b_step, c_step = _B_STEP * pull / total, _C_STEP * pull / float(counts @ counts)
    try:
        law = Equilibrium(a, total, b, c)
        expected, draws = law.occupancy(edges), law.sample(_DRAWS, streams.rng("errors"))
        # Both steps are upwards, which never takes room away from the plants.
        moved = (Equilibrium(a, total, b + b_step, c), Equilibrium(a, total, b, c + c_step))
        slopes = np.array([other.occupancy(edges) for other in moved]) - expected
    except AccuracyError:
        return MultistageErrors()
    misses = np.array([zones_in_bins(draw, edges) for draw in draws]) - expected
    weights = 1 / np.sqrt(np.maximum(expected, 1e-6))
    steps, _, rank, _ = np.linalg.lstsq((slopes * weights).T, (misses * weights).T, rcond=1e-6)
    if rank < 2:
        return MultistageErrors()
    b_se, c_se = float(b_step * steps[0].std()), float(c_step * steps[1].std())
    factor = math.exp(min(Z_95 * b_se / b, 700.0))
    return MultistageErrors(b_se, c_se, b / factor, b * factor, c - Z_95 * c_se, c + Z_95 * c_se)
