"""The tilt under which independent zones add to N on average."""

import math
from typing import NamedTuple

import numpy as np

from firmloc.model._partition.independent_zones import Tilted, tilt_zones
from firmloc.model._partition.law_of_total import Total, total_of
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel

# A slab whose weights dip deeper than this, in logs, has too little mass at N to be inverted.
DEEPEST_DIP = 5.0


class System(NamedTuple):
    """The model's parameters, in which one value of `a` may stand for several zones."""

    a: Floats  # falling
    kind: Ints  # [zone]: the entry of `a` that stands for it
    b: float
    c: float
    total: int


class Slab(NamedTuple):
    """The states whose largest zone holds from `low` to `high` plants."""

    low: int
    high: int


class Tilting(NamedTuple):
    """One trial of the factor exp(tilt n), which should make the zones add to N on average."""

    tilt: float
    zones: Tilted
    sum: Total
    bound: float  # Chernoff's bound on the slab's log weight


def centre(
    system: System, slab: Slab, tilt: float, floor: float = -math.inf, widest: float = math.inf
) -> Tilting:
    """Minimise the bound over the tilt. Stop early below `floor`, or if the slab must split."""
    a, kind, b, c, total = system
    quadratic = abs(c) * total * total
    total_a = a[kind].sum()
    longest = min(1.0, 2 * (total_a + quadratic + b) / (total_a + quadratic + b * total))
    sides: dict[bool, Tilting] = {}
    for attempt in range(200):
        zones = tilt_zones(a, b, c, total, slab.low, slab.high, tilt, widest)
        summed = total_of(zones, kind)
        excess = summed.mean - total
        centred = excess * excess <= 0.3 * min(summed.variance, summed.smooth_variance) + 1e-9
        here = Tilting(tilt, zones, summed, summed.log_mass - tilt * total)
        if centred or here.bound < floor:
            break
        sides[excess > 0] = here
        step = -excess / max(summed.variance, 1e-12)
        if excess < 0:  # Newton on 1/mean, which is nearly linear where the mean blows up
            step *= max((summed.mean - slab.low) / (total - slab.low), 0.01)
        if len(sides) < 2:
            tilt += min(max(step, -longest), longest)
            longest = min(longest * 3, 20.0) if abs(step) > longest else longest
            continue
        left, right = sides[False], sides[True]
        fall, rise = total - left.sum.mean, right.sum.mean - total
        span = right.tilt - left.tilt
        to_corner = min(max((left.bound - right.bound + rise * span) / (fall + rise), 0.0), span)
        best = min(left, right, key=lambda side: side.bound)
        if best.zones.dip > DEEPEST_DIP and best.bound - (left.bound - fall * to_corner) < 3:
            return best
        if left.tilt < tilt + step < right.tilt and attempt % 4 != 3:
            tilt += step
        else:
            tilt = left.tilt + (to_corner if attempt < 20 else span / 2)
    return here


def first_tilt(system: System) -> float:
    """A starting value for the tilt, which is exact for c = 0."""
    a = system.a[system.kind]
    linear = a.sum() + system.b * system.total
    quadratic = system.c * ((system.total * a / a.sum()) ** 2).sum()
    return math.log(system.total / max(linear + quadratic, linear / 4))


@kernel
def group_zones(a: Floats, resolution: float) -> tuple[Floats, Ints]:
    """A few dozen values that stand for all of a falling `a`, for a cheap search.

    Each group of like zones gives way to two values with its mean and variance and nearly its
    skewness. Groups narrow towards the leaders, down to `resolution`.
    """
    values, kind = np.empty(a.size), np.empty(a.size, np.int64)
    used = begin = 0
    while begin < a.size:
        top, end = a[begin], begin + 1
        while end < a.size and top - a[end] <= min(top / 2, (a[0] - top) / 2 + resolution):
            end += 1
        size, mean = end - begin, a[begin:end].mean()
        deviations = a[begin:end] - mean
        spread = math.sqrt((deviations**2).mean())
        if spread <= 1e-12 * mean:
            values[used], kind[begin:end] = mean, used
            used += 1
        else:
            skew = ((deviations / spread) ** 3).mean()
            upper = min(max(round(size * (1 - skew / math.sqrt(4 + skew**2)) / 2), 1), size - 1)
            ratio = math.sqrt((size - upper) / upper)
            values[used], values[used + 1] = mean + spread * ratio, mean - spread / ratio
            kind[begin : begin + upper], kind[begin + upper : end] = used, used + 1
            used += 2
        begin = end
    return values[:used], kind
