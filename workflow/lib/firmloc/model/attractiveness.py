"""One zone's attractiveness g(k), and its stationary weight w(m) = Π_{k<m} g(k)/(k + 1)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from firmloc.model._partition.panels import NODES, OFFSETS, WEIGHTS, widest_level
from firmloc.model.polya import log_rising, log_rising_pair
from firmloc.support.arrays import Floats, Ints, refuse_where
from firmloc.support.jit import inlined, kernel, vector_kernel

# The sums over k < m that give the derivatives of log w(m), in this order:
# a/g, k²/g, (a/g)², (a/g)(k²/g), (k²/g)².
SUMS = 5
# For kernels to pass as `start`: a literal 0 has a type of its own, and compiles the callee again.
ZERO: Any = np.int64(0)


def checked_model(a: ArrayLike, total: int, b: float, c: float) -> tuple[Floats, float, float]:
    """Refuse parameters under which the plants have nowhere to be."""
    attractiveness = np.array(a, dtype=float)
    if attractiveness.ndim != 1 or attractiveness.size == 0:
        raise ValueError("a must hold one number for each zone")
    refuse_where(
        ~(np.isfinite(attractiveness) & (attractiveness > 0)),
        attractiveness,
        "a",
        "positive and finite",
    )
    b, c = float(b), float(c)
    if not (math.isfinite(b) and b >= 0 and math.isfinite(c)):
        raise ValueError(f"b must be zero or more, and b and c finite, but b = {b} and c = {c}")
    if c < 0 and (room := capacities(attractiveness, b, c, total).sum()) < total:
        raise ValueError(f"at c = {c:g} the zones hold only {room} plants, not {total}: raise c")
    return attractiveness, b, c


@kernel
def entry_rate(a: float, b: float, c: float, k: float) -> float:
    """g(k), to which a zone's chance of being picked is proportional (BGV17 eq. 1)."""
    return a + b * k + c * k * k


@kernel
def rate_vanishes_at(a: float, b: float, c: float) -> float:
    """The positive root of g, which is infinite unless c < 0."""
    return (b + math.sqrt(b * b - 4 * a * c)) / (-2 * c) if c < 0 else math.inf


@kernel
def capacity(a: float, b: float, c: float, total: int) -> int:
    """The most plants that a zone can hold: the first k with g(k) ≤ 0, or all of them."""
    root = rate_vanishes_at(a, b, c)
    if root > total + 1:
        return total
    k = max(int(root) - 1, 1)
    while entry_rate(a, b, c, float(k)) > 0:
        k += 1
    return min(k, total)


@kernel
def capacities(a: Floats, b: float, c: float, total: int) -> Ints:
    """The `capacity` of each zone."""
    result = np.empty(a.size, np.int64)
    for zone in range(a.size):
        result[zone] = capacity(a[zone], b, c, total)
    return result


@kernel
def log_weight(a: float, b: float, c: float, m: float) -> float:
    """log w(m), in closed form through the two roots of g."""
    if m == 0:
        return 0.0
    last = entry_rate(a, b, c, m - 1)
    if last <= 0:
        return -math.inf
    value = m * math.log(a) - math.lgamma(m + 1)
    discriminant = b * b - 4 * a * c
    if discriminant < 0:
        return value + log_rising_pair(complex(b, math.sqrt(-discriminant)) / (2 * c), m)
    q = 0.5 * (b + math.sqrt(discriminant))
    value += log_rising(a / q, m)
    if c > 0:
        value += log_rising(q / c, m)
    elif c < 0 and q / -c < 1e100:
        # Falling factors, read upwards from the smallest, which g(m - 1) gives to full precision.
        smallest = last / (a + q * (m - 1))
        shortfall = (m - 1) * c / q
        log_smallest = math.log1p(shortfall) if shortfall > -0.5 else math.log(smallest)
        value += m * log_smallest + log_rising(smallest * q / -c, m)
    return value


@kernel
def total_log_weight(a: Floats, b: float, c: float, counts: Ints) -> float:
    """Σ log w(n) over the zones: the log probability of `counts`, plus log Z."""
    total = 0.0
    for zone in range(a.size):
        total += log_weight(a[zone], b, c, float(counts[zone]))
    return total


@inlined
def widest_smooth_panel(start: int, root: float) -> float:
    """The widest panel from `start` that stays a panel's width clear of the zeros of g."""
    return min(float(start), (root - start) / 2)


@vector_kernel
def add_reciprocal_sums(a: float, b: float, c: float, start: int, stop: int, sums: Floats) -> None:
    """Add the terms start ≤ k < stop to the five `sums`."""
    root = rate_vanishes_at(a, b, c)
    s0 = s1 = s2 = s3 = s4 = 0.0
    while start < stop:
        level = widest_level(min(widest_smooth_panel(start, root), stop - start))
        for i in range(min(NODES, stop - start)):
            k = start + OFFSETS[level, i]
            inverse = 1.0 / entry_rate(a, b, c, k)
            of_a, square, weight = a * inverse, k * k * inverse, WEIGHTS[level, i]
            s0 += weight * of_a
            s1 += weight * square
            s2 += weight * of_a * of_a
            s3 += weight * of_a * square
            s4 += weight * square * square
        start += 1 << level
    for which, value in enumerate((s0, s1, s2, s3, s4)):
        sums[which] += value


@kernel
def reciprocal_sums(a: Floats, b: float, c: float, counts: Ints) -> Floats:
    """The five sums of each zone, at its count."""
    sums = np.zeros((a.size, SUMS))
    for zone in range(a.size):
        add_reciprocal_sums(a[zone], b, c, ZERO, counts[zone], sums[zone])
    return sums
