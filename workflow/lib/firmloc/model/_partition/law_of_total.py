"""The total of independent tilted zones, given that at least one lies in the slab."""

import math
from typing import NamedTuple

import numpy as np

from firmloc.model._partition.independent_zones import Tilted
from firmloc.model._partition.panels import NODES, OFFSETS
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel, vector_kernel

_LOG_ALIASING = -28.0  # the mass that may wrap around the circle: under 1e-12


class Total(NamedTuple):
    """The mass and the moments of the zones' total."""

    log_mass: float
    mean: float
    variance: float
    smooth_variance: float  # without the jumps between modes, or into the slab
    smooth_sd: float  # also without the widest zone
    first_in_slab: Floats  # [zone]: the chance that it is the first that lies in the slab


def total_of(zones: Tilted, kind: Ints) -> Total:
    """The law of the total of the tilted zones.

    `kind[l]` is the laid-out zone that stands for zone l.
    """
    mean, variance, smooth = _part_moments(zones)
    return _combine(zones.log_mass, mean, variance, smooth, kind)


@kernel
def slab_shares(log_mass: Floats) -> tuple[Floats, Floats]:
    """The log mass of each zone, and the log share of each part in its zone."""
    whole = np.empty(log_mass.size // 2)
    shares = np.empty(log_mass.size)
    for zone in range(whole.size):
        below, inside = log_mass[2 * zone], log_mass[2 * zone + 1]
        whole[zone] = max(below, inside) + math.log1p(math.exp(-abs(below - inside)))
        shares[2 * zone], shares[2 * zone + 1] = below - whole[zone], inside - whole[zone]
    return whole, shares


def tail_distance(zones: Tilted, kind: Ints, total: int) -> int:
    """A distance from `total` that the sum all but never attains, by Chernoff's bound."""
    here = total_of(zones, kind)
    nothing = np.zeros(zones.log_mass.size)
    widths = 2.0 ** np.arange(zones.level.max() + 1)
    furthest = 0.0
    for side in (-1.0, 1.0):
        # Offsets count from a panel's heavy end, so that nothing overflows.
        ends = widths if side > 0 else np.zeros(widths.size)
        offsets = OFFSETS[: ends.size] - ends[:, None]
        step, best = 7.5 / math.sqrt(here.variance + 1), math.inf if side > 0 else total + 1.0
        while -_LOG_ALIASING / step < 0.75 * best:  # or else no smaller step can gain much
            shifted = _shifted_log_mass(zones, side * step, ends, np.exp(side * step * offsets))
            gain = _combine(shifted, nothing, nothing, nothing, kind).log_mass - here.log_mass
            best = min(best, (gain - _LOG_ALIASING) / step - side * total)
            step /= 2
        furthest = max(furthest, best)
    return int(1.05 * furthest) + 2


@vector_kernel
def _part_moments(zones: Tilted) -> tuple[Floats, Floats, Floats]:
    """Each part's mean, variance, and variance within its modes."""
    parts = zones.log_mass.size
    mean, variance, smooth = np.zeros(parts), np.zeros(parts), np.zeros(parts)
    for part in range(parts):
        if zones.first[part] == zones.first[part + 1]:
            continue
        origin = zones.start[zones.first[part]]
        valley = zones.valley[part] - origin
        first = second = left = left_first = 0.0
        for panel in range(zones.first[part], zones.first[part + 1]):
            start, level = zones.start[panel] - origin, zones.level[panel]
            for i in range(zones.mass.shape[1]):
                x, mass = start + OFFSETS[level, i], zones.mass[panel, i]
                first += mass * x
                second += mass * x * x
                left += mass if x < valley else 0.0
                left_first += mass * x if x < valley else 0.0
        mean[part] = origin + first
        smooth[part] = variance[part] = max(second - first * first, 0.0)
        if 0 < left < 1 - 1e-12:
            jump = (left_first - left * first) ** 2 / (left * (1 - left))
            smooth[part] = max(variance[part] - jump, 0.0)
    return mean, variance, smooth


@kernel
def _shifted_log_mass(zones: Tilted, step: float, ends: Floats, factors: Floats) -> Floats:
    result = zones.log_mass.copy()
    for part in range(result.size):
        top, summed = -math.inf, 0.0
        for panel in range(zones.first[part], zones.first[part + 1]):
            inside = 0.0
            for i in range(NODES):
                inside += zones.mass[panel, i] * factors[zones.level[panel], i]
            term = step * (zones.start[panel] + ends[zones.level[panel]])
            term += math.log(max(inside, 1e-300))
            if term > top:
                top, summed = term, summed * math.exp(top - term) + 1.0
            else:
                summed += math.exp(term - top)
        result[part] += top + math.log(summed)
    return result


@kernel
def _combine(log_mass: Floats, mean: Floats, variance: Floats, smooth: Floats, kind: Ints) -> Total:
    """A mixture over the first zone j in the slab: those before it lie below, the rest are free."""
    whole, log_shares = slab_shares(log_mass)
    below, free_mean = np.empty(whole.size), np.empty(whole.size)
    free_variance, free_smooth = np.empty(whole.size), np.empty(whole.size)
    best, widest = -math.inf, 0.0
    for k in range(whole.size):
        low, jump = math.exp(log_shares[2 * k]), mean[2 * k + 1] - mean[2 * k]
        below[k], free_mean[k] = low, mean[2 * k] + (1 - low) * jump
        free_variance[k] = low * variance[2 * k] + (1 - low) * (
            variance[2 * k + 1] + low * jump * jump
        )
        free_smooth[k] = low * smooth[2 * k] + (1 - low) * smooth[2 * k + 1]
        best, widest = max(best, log_shares[2 * k + 1]), max(widest, free_smooth[k])
    log_total = all_mean = all_variance = all_smooth = 0.0
    for k in kind:
        log_total += whole[k]
        all_mean += free_mean[k]
        all_variance += free_variance[k]
        all_smooth += free_smooth[k]
    chance = np.zeros(kind.size)
    none_yet, shift, widening = 1.0, 0.0, 0.0
    summed = first = second = smoother = 0.0
    for j, k in enumerate(kind):
        chance[j] = none_yet * math.exp(log_shares[2 * k + 1] - best)
        summed += chance[j]
        offset = shift + mean[2 * k + 1] - free_mean[k]
        first += chance[j] * offset
        second += chance[j] * (offset**2 + widening + variance[2 * k + 1] - free_variance[k])
        smoother += chance[j] * (smooth[2 * k + 1] - free_smooth[k])
        none_yet *= below[k]
        if none_yet < 1e-100:
            break
        shift += mean[2 * k] - free_mean[k]
        widening += variance[2 * k] - free_variance[k]
    for j in range(chance.size):
        chance[j] /= summed
    first, second = first / summed, second / summed
    return Total(
        log_total + best + math.log(summed),
        all_mean + first,
        max(all_variance + second - first * first, 0.0),
        max(all_smooth + smoother / summed, 0.0),
        math.sqrt(max(all_smooth - widest, 0.0)),
        chance,
    )
