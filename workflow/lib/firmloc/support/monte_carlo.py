"""Monte Carlo p-values. The data count as one more replicate, so none is ever zero."""

import math
from typing import NamedTuple

import numpy as np

from firmloc.support.arrays import Floats

# Replicates that fail are left out. Up to this share, that moves a p-value by about 0.01 at most.
MOST_FAILED = 0.01


class PValue(NamedTuple):
    """A Monte Carlo p-value, and how far it can be trusted."""

    p: float
    se: float  # its Monte Carlo error
    failed: float  # the share of replicates that had no statistic


def symmetric_p(observed: float, null: Floats) -> PValue:
    """The chance of a value at least as far from zero, which is BGV17's p-value."""
    usable = null[np.isfinite(null)]
    return _from_tail(int((np.abs(usable) >= abs(observed)).sum()), 1, usable.size, null.size)


def equal_tailed_p(observed: float, null: Floats) -> PValue:
    """Twice the smaller tail, for a skewed null."""
    usable = null[np.isfinite(null)]
    tail = min((usable >= observed).sum(), (usable <= observed).sum())
    return _from_tail(int(tail), 2, usable.size, null.size)


def upper_tailed_p(observed: float, null: Floats) -> PValue:
    """The chance of a value at least as large."""
    usable = null[np.isfinite(null)]
    return _from_tail(int((usable >= observed).sum()), 1, usable.size, null.size)


def _from_tail(beyond: int, tails: int, usable: int, drawn: int) -> PValue:
    if not usable:
        return PValue(math.nan, math.nan, 1.0)
    p = min(tails * (beyond + 1) / (usable + 1), 1.0)
    share = (beyond + 1) / (usable + 2)
    return PValue(p, tails * math.sqrt(share * (1 - share) / usable), 1 - usable / drawn)
