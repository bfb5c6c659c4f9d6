"""The ranges of c: BV15's bounds, and where c gathers the plants in one zone or repels them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firmloc.model.equilibrium import Equilibrium
from firmloc.support.arrays import Floats, Ints

_GUESS_POINTS = 256  # counts of the leading zone; more would not sharpen a first-order guess


class Domain(NamedTuple):
    """The ranges of c in the quadratic model (BV15 eqs. 6, 42, 71), from `papers.domain_of_c`.

    Attributes
    ----------
    c_min : float
        Above it, no zone's weight a + b n + c n² is ever negative (BV15 eq. 6).
    c_min_wide : float
        Below it, the weights add to less than zero in every state (eq. 71).
    c_linear_low, c_linear_high : float
        Between these, the weight is nearly linear around the zones' mean counts (eq. 42).

    Examples
    --------
    >>> from firmloc import papers
    >>> ranges = papers.domain_of_c([1, 3], total=100)
    >>> ranges.c_min, round(ranges.c_linear_low, 4), round(ranges.c_linear_high, 4)
    (-0.0101, -0.0067, 0.0005)
    """

    c_min: float
    c_min_wide: float
    c_linear_low: float
    c_linear_high: float


def domain_of_c(a: Floats, total: int, b: float = 1.0) -> Domain:
    """BV15's bounds on c, within which the model is defined or nearly linear."""
    largest_mean = float(total * a.max() / a.sum())
    return Domain(
        c_min=-float(a.min() + b * total) / total**2,
        c_min_wide=-float(a.sum() + b * total) * a.size / total**2,
        c_linear_low=-b / (2 * largest_mean),
        c_linear_high=float(a.max()) / largest_mean**2,
    )


def rough_threshold(a: Floats, total: int) -> float:
    """Where one full zone weighs as much as all dispersed states, if N ≫ A. Too low otherwise."""
    total_a = float(a.sum())
    return 2 * total_a * math.log1p(total / total_a) / total**2


def is_condensed(a: Floats, total: int, c: float) -> bool:
    """Whether, half the time, some zone has won a quarter of the plants that the leader lacks."""
    return bool(Equilibrium(a, total, c=c).occupancy([_condensed_count(a, total)])[0] >= 0.5)


def condensation_threshold(a: Floats, total: int, precision: float = 1e-3) -> float:
    """The least c ≥ 0 that is condensed, to a relative `precision`.

    It is the result of a bisection, whatever the guess. A good guess only spares the exact law:
    once both ends of the last bracket are confirmed, every earlier step is known.
    """
    dispersed, condensed_from = -math.inf, math.inf

    def condensed(c: float) -> bool:
        nonlocal dispersed, condensed_from
        if dispersed < c < condensed_from:
            if is_condensed(a, total, c):
                condensed_from = c
            else:
                dispersed = c
        return c >= condensed_from

    def past_guess(c: float) -> bool:
        return c >= guess

    start = rough_threshold(a, total)
    guess, stride = guess_threshold(a, total), 0.0
    while guess > 0:
        # The bracket in which the bisection would end if the guess were right.
        low, high = _bisect(past_guess, start, precision)
        if stride == 0:
            stride = (high - low) / 2
        else:
            stride *= 4  # so that a bad guess costs only a few more rounds
        if condensed_from == math.inf and not condensed(high):
            guess = high + stride
        elif dispersed == -math.inf and condensed(low):
            guess = low - stride
        else:
            break
    if condensed(0.0):
        return 0.0
    return sum(_bisect(condensed, start, precision)) / 2


def guess_threshold(a: Floats, total: int) -> float:
    """Approximate the condensation threshold: usually within a percent, or else zero.

    All zones but the leader are taken to first order in c.
    """
    if a.size < 2:
        return 0.0
    leader, rest = float(a.max()), np.delete(a, a.argmax())
    edges = np.linspace(0, total, _GUESS_POINTS + 1)
    step, middles = edges[1], (edges[1:] + edges[:-1]) / 2
    far = edges[1:] >= _condensed_count(a, total)
    linear = _polya_log_z(leader, edges[1:]) + _polya_log_z(rest.sum(), total - edges[1:])
    linear += math.log(step) - _polya_log_z(a.sum(), edges[-1:])
    slopes = _mean_score(rest, middles)[-2::-1]
    slopes = np.append(slopes, 0.0) - _mean_score(a, middles)[-1]
    squares = middles**2 / (leader + middles)

    def outweighs(c: float) -> bool:
        log_odds = linear + c * slopes + step * np.log1p(c * squares).cumsum()
        return bool(np.logaddexp.reduce(log_odds[far]) > 0)

    # Far beyond the threshold the first order is no guide, so the search is bounded.
    beyond = next(filter(outweighs, rough_threshold(a, total) * 2.0 ** np.arange(12)), None)
    if beyond is None or outweighs(0.0):
        return 0.0
    return sum(_bisect(outweighs, float(beyond), 1e-4)) / 2


def _condensed_count(a: Floats, total: int) -> int:
    leader = total * a.max() / a.sum()
    return math.ceil(leader + (total - leader) / 4)


def _bisect(
    reached: Callable[[float], bool], start: float, precision: float
) -> tuple[float, float]:
    low, high = 0.0, start
    while not reached(high):
        low, high = high, 2 * high
    # The two sides can be exactly equal, and then rounding must not decide: it would move the χ²
    # lattice from one machine to the next.
    while high - low > 2 * precision * high * (1 + 1e-9):
        middle = (low + high) / 2
        low, high = (low, middle) if reached(middle) else (middle, high)
    return low, high


def _polya_log_z(total_a: float, totals: Floats) -> Floats:
    logs = [math.lgamma(total_a + n) - math.lgamma(n + 1) for n in totals.tolist()]
    return np.array(logs) - math.lgamma(total_a)


def _mean_score(a: Floats, middles: Floats) -> Floats:
    """The slope of log Z in c at zero, as plants are added by steps centred on `middles`."""
    total_a = a.sum()
    same_zone_chance = (a * (a + 1)).sum() / (total_a * (total_a + 1))
    return (
        2
        * middles[0]
        * (middles * (1 + (middles - 1) * same_zone_chance) / (total_a + middles)).cumsum()
    )


def congested_zones(counts: Ints, c: float) -> Ints:
    """Zones where one more plant lowers attractiveness: g(n + 1) < g(n) (BGV17 section 2)."""
    return np.flatnonzero(1 + c * (2 * counts + 1) < 0)
