"""Where an estimate of c stands between congestion and condensation."""

import math
from typing import NamedTuple

from firmloc.estimators.estimates import QuadraticEstimates
from firmloc.estimators.linear import Polya
from firmloc.model.condensation import condensation_threshold, congested_zones, is_condensed
from firmloc.support.arrays import Ints
from firmloc.support.errors import AccuracyError

_NEAR = 0.8  # of the threshold; an interval from here on is usually cut short by the cliff
_PRECISION = 1e-3  # of the threshold, which tables print to three digits


class Regime(NamedTuple):
    """The condensation threshold, whether c is near it, and the zones that are congested."""

    status: str = "ok"
    c_threshold: float = math.nan
    near_condensation: bool | None = None
    congested: tuple[int, ...] = ()


def regime_of(counts: Ints, linear: Polya, ml: QuadraticEstimates) -> Regime:
    """Compare the estimate of c with the condensation threshold.

    The threshold is that of the ML attractiveness, or of the linear one where ML gave none.
    """
    total, c = int(counts.sum()), ml.c_ml
    try:
        if math.isnan(c):
            return Regime(c_threshold=condensation_threshold(linear.a, total, _PRECISION))
        threshold = condensation_threshold(ml.attractiveness, total, _PRECISION)
        near = bool(c > 0 and c >= _NEAR * threshold)
        past = c > threshold
        if near and abs(c - threshold) <= 2 * _PRECISION * threshold:  # too close to call
            past = is_condensed(ml.attractiveness, total, c)
    except AccuracyError:
        return Regime("threshold_out_of_reach")
    status = "ok"
    if near:
        status = "condensed" if past else "near_condensation"
    return Regime(status, threshold, near, tuple(congested_zones(counts, c).tolist()))
