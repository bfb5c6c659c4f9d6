"""The values of c that the data and every replicate may try, and two searches among them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firmloc.model.attractiveness import capacities
from firmloc.model.condensation import condensation_threshold, rough_threshold
from firmloc.support.arrays import Floats

# More points lie below zero, where c spans several powers of ten.
BELOW_ZERO, ABOVE_ZERO = 40, 24
SIZE = BELOW_ZERO + 1 + ABOVE_ZERO
# The lattice reaches congestion this many times as strong as cancels a typical attractiveness...
_STRONGEST_CONGESTION = 8
# ...unless the zones would then be nearly full, which leaves the plants almost no choice.
_LEAST_ROOM = 1.25  # times the number of plants
_COARSE_STRIDE = 4  # so the grid tries 21 of the lattice's 65 points
_MOST_ROUNDS = 20  # by then the grid would have been the cheaper search
_MOST_REDRAWS = 2  # a triplet that is concave three times over is not so by noise
_CLIFF = 20  # times the rise on the other side: more than any parabola here would give


def lattice_of_c(a: Floats, total: int) -> Floats:
    """The values of c to try: from strong congestion to past condensation, densest around zero."""
    total_a = float(a.sum())
    same_zone_chance = (a * (a + 1)).sum() / (total_a * (total_a + 1))
    # At -unit, c n² in the typical plant's zone cancels that zone's own attractiveness.
    unit = total_a / (total_a + total) / (1 + (total - 1) * same_zone_chance)
    lowest = _STRONGEST_CONGESTION * unit
    while capacities(a, 1.0, -lowest, total).sum() < _LEAST_ROOM * total:
        lowest *= 0.8
    threshold = condensation_threshold(a, total, precision=0.1) or rough_threshold(a, total)
    # The steps stay even over the weak congestion that a replicate at c = 0 may show.
    negative = _sinh_spaced(min(lowest / 16, threshold / 2), lowest, BELOW_ZERO)
    return np.concatenate(
        [-negative[::-1], [0.0], _sinh_spaced(threshold, 2 * threshold, ABOVE_ZERO)]
    )


def _sinh_spaced(even_until: float, end: float, points: int) -> Floats:
    """Even steps at first, then steps in proportion."""
    return even_until * np.sinh(np.arcsinh(end / even_until) * np.arange(1, points + 1) / points)


class Minimum(NamedTuple):
    """The best point of a search, and the objective at each point that it tried."""

    best: int
    values: dict[int, float]
    evaluations: int
    settled: bool = True


def grid_search(objective: Callable[[int], float], size: int, origin: int) -> Minimum:
    """The grid search of BV15 section 4.4.1, from coarse to fine.

    It tries every fourth point, then the best one's neighbours at half that, and at half again.
    """
    values: dict[int, float] = {}
    stride, tried = _COARSE_STRIDE, [*range(0, size - 1, _COARSE_STRIDE), size - 1]
    while stride:
        values |= {point: objective(point) for point in tried if 0 <= point < size}
        best = _argmin(values, origin)
        stride //= 2
        tried = [point for point in (best - stride, best + stride) if point not in values]
    return Minimum(best, values, len(values))


def parabolic_search(
    objective: Callable[[int], float],
    size: int,
    triplet: tuple[int, int, int],
    noise: float,
    redraw: Callable[[int, int], float] | None = None,
) -> Minimum:
    """Successive parabolic interpolation for a noisy objective (BV15 eqs. 49 to 53).

    It stops when the vertex of the parabola changes the least value by no more than `noise`. A
    concave or straight triplet has no such vertex. Its middle is drawn again, where
    `redraw(point, attempt)` can do that. Until the least is bracketed, it widens downhill.
    """
    values = {point: objective(point) for point in triplet}
    points, origin = sorted(triplet), triplet[1]
    evaluations, redraws = 3, 0
    for _ in range(_MOST_ROUNDS):
        left, middle, right = points
        slope = (values[middle] - values[left]) / (middle - left)
        curvature = ((values[right] - values[middle]) / (right - middle) - slope) / (right - left)
        best = _argmin(values, origin)
        if curvature <= 0 and redraw and redraws < _MOST_REDRAWS:
            redraws, evaluations = redraws + 1, evaluations + 1
            values[middle] = redraw(middle, redraws)
            continue
        vertex = (left + middle) / 2 - slope / (2 * curvature) if curvature > 0 else math.nan
        rises, span = (values[left] - values[middle], values[right] - values[middle]), right - left
        if best == left > 0:  # not yet bracketed
            goal = max(vertex, left - span) if vertex < left - 1 else left - max(span / 2, 4)
        elif best == right < size - 1:
            goal = min(vertex, right + span) if vertex > right + 1 else right + max(span / 6, 4)
        elif best == middle < right - 1 and rises[1] > _CLIFF * max(rises[0], noise):
            # No parabola fits the cliff of condensation, and the least often lies at its foot.
            goal = (middle + right) / 2
        else:
            goal = vertex if curvature > 0 else best
        new = min(max(math.floor(goal + 0.5), 0), size - 1)
        if new in values and best == middle:
            # A lopsided triplet can repeat its middle, though this much may be gained beside it.
            room = {
                (left + middle) // 2: rises[1] / (right - middle) * (middle - left - 1),
                (middle + right + 1) // 2: rises[0] / (middle - left) * (right - middle - 1),
            }
            new = max(room, key=room.__getitem__) if max(room.values()) > noise else new
        if new in values:
            return Minimum(best, values, evaluations)
        values[new], evaluations = objective(new), evaluations + 1
        if goal == vertex and left < new < right and abs(values[new] - values[best]) <= noise:
            return Minimum(_argmin(values, origin), values, evaluations)
        points = _bracket_of_minimum(values, origin)
    return Minimum(_argmin(values, origin), values, evaluations, settled=False)


def _argmin(values: dict[int, float], origin: int) -> int:
    """A tie goes to the point nearest the origin."""
    return min(values, key=lambda point: (values[point], abs(point - origin)))


def _bracket_of_minimum(values: dict[int, float], origin: int) -> list[int]:
    """The best point between its neighbours, so that a bracket, once found, is never lost."""
    points = sorted(values)
    middle = min(max(points.index(_argmin(values, origin)), 1), len(points) - 2)
    return points[middle - 1 : middle + 2]
