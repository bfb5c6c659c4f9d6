"""Two searches for the least of an objective over the whole numbers 0 … size - 1."""

from collections.abc import Callable
from typing import NamedTuple

_COARSE_STRIDE = 4
_MOST_ROUNDS = 20
_MOST_REDRAWS = 2


class Found(NamedTuple):
    best: int
    values: dict[int, float]
    evaluations: int
    settled: bool = True


def grid_search(objective: Callable[[int], float], size: int, origin: int) -> Found:
    """Every fourth point, then the best one's neighbours at half that, and at half again."""
    values: dict[int, float] = {}
    stride, tried = _COARSE_STRIDE, [*range(0, size - 1, _COARSE_STRIDE), size - 1]
    while stride:
        values |= {point: objective(point) for point in tried if 0 <= point < size}
        best = _least(values, origin)
        stride //= 2
        tried = [point for point in (best - stride, best + stride) if point not in values]
    return Found(best, values, len(values))


def parabolic_search(
    objective: Callable[[int], float],
    size: int,
    triplet: tuple[int, int, int],
    noise: float,
    redraw: Callable[[int, int], float] | None = None,
) -> Found:
    """Successive parabolic interpolation for a noisy objective (BV15 4.4.2).

    It stops when the vertex of the parabola changes the least value by no more than `noise`. A
    concave or straight triplet has no such vertex. Its middle is drawn again, where
    `redraw(point, attempt)` can do that, and after that the triplet widens downhill.
    """
    values = {point: objective(point) for point in triplet}
    points, origin = sorted(triplet), triplet[1]
    evaluations, redraws = 3, 0
    for _ in range(_MOST_ROUNDS):
        left, middle, right = points
        slope = (values[middle] - values[left]) / (middle - left)
        bend = ((values[right] - values[middle]) / (right - middle) - slope) / (right - left)
        best = _least(values, origin)
        if bend > 0:
            goal = (left + middle) / 2 - slope / (2 * bend)
        elif redraw and redraws < _MOST_REDRAWS:
            redraws, evaluations = redraws + 1, evaluations + 1
            values[middle] = redraw(middle, redraws)
            continue
        else:
            goal = left - (right - left) if values[left] < values[right] else right + (right - left)
        span = right - left
        new = min(max(round(goal), left - span, 0), right + span, size - 1)
        if new in values:
            return Found(best, values, evaluations)
        values[new], evaluations = objective(new), evaluations + 1
        if bend > 0 and left < new < right and abs(values[new] - values[best]) <= noise:
            return Found(_least(values, origin), values, evaluations)
        points = _around_least(values, origin)
    return Found(_least(values, origin), values, evaluations, settled=False)


def _least(values: dict[int, float], origin: int) -> int:
    """A tie goes to the point nearest the origin."""
    return min(values, key=lambda point: (values[point], abs(point - origin)))


def _around_least(values: dict[int, float], origin: int) -> list[int]:
    """The best point between its neighbours, so that a bracket, once found, is never lost."""
    points = sorted(values)
    middle = min(max(points.index(_least(values, origin)), 1), len(points) - 2)
    return points[middle - 1 : middle + 2]
