"""Where a positive c gathers the plants in one zone, and where a negative c repels them (b = 1)."""

import math

import numpy as np

from firmloc.model.equilibrium import Equilibrium
from firmloc.support.arrays import Floats, Ints


def rough_threshold(a: Floats, total: int) -> float:
    """Where one full zone weighs as much as all dispersed states, if N ≫ A. Too low otherwise."""
    pulls = float(a.sum())
    return 2 * pulls * math.log1p(total / pulls) / total**2


def is_condensed(a: Floats, total: int, c: float) -> bool:
    """Whether, half the time, some zone has won a quarter of the plants that the leader lacks."""
    leader = total * a.max() / a.sum()
    mark = math.ceil(leader + (total - leader) / 4)
    return bool(Equilibrium(a, total, c=c).occupancy([mark])[0] >= 0.5)


def condensation_threshold(a: Floats, total: int, precision: float = 1e-3) -> float:
    """The least c ≥ 0 that is condensed, to a relative `precision`."""
    if is_condensed(a, total, 0.0):
        return 0.0
    low, high = 0.0, rough_threshold(a, total)
    while not is_condensed(a, total, high):
        low, high = high, 2 * high
    while high - low > 2 * precision * high:
        middle = (low + high) / 2
        low, high = (low, middle) if is_condensed(a, total, middle) else (middle, high)
    return (low + high) / 2


def congested_zones(counts: Ints, c: float) -> Ints:
    """The zones where one more plant would lower the pull: g(n + 1) < g(n)."""
    return np.flatnonzero(1 + c * (2 * counts + 1) < 0)
