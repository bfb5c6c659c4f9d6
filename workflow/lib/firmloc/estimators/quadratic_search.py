"""The maximum of the exact likelihood, which has a cliff.

Just past the condensation threshold, dispersed data lose thousands of log points. The maximum often
lies on the rim of that cliff, and the rim curves, so a straight Newton step falls off it. Each step
is therefore followed by a search along one axis that crosses the rim.
"""

import math

import numpy as np

from firmloc.estimators.newton import Maximum, NewtonSearch, Step, positive_inverse
from firmloc.estimators.quadratic_likelihood import Point
from firmloc.support.arrays import Floats
from firmloc.support.errors import AccuracyError

INTERCEPT_AXIS = 0
# Past this A/N the linear term b = 1 counts for nothing.
LARGEST_PULL_RATIO = 1e4

_MOST_TRIES_ALONG = 25  # the best point so far is good enough to take the next step from
_OFF_THE_CLIFF = 10.0  # log points below the best; no parabola near a maximum falls so far
_NEAR_THE_RIM = 0.3  # a slope of this many of its standard deviations leaves 0.05 to gain


def maximise(point: Point, free: int, tolerance: float) -> Maximum[Point]:
    """Maximise over the first `free` axes, until less than `tolerance` is left to gain."""
    return _QuadraticSearch(free, tolerance).maximise(point)


def linear_term_vanishes(point: Point) -> bool:
    """Whether A is so large beside N that b counts for nothing."""
    return bool(point.a.sum() > LARGEST_PULL_RATIO * point.counts.sum())


class _QuadraticSearch(NewtonSearch[Point]):
    longest_step = 0.7  # in log a per standard deviation; the parabola holds no further
    most_steps, most_cuts = 50, 8  # under ten steps are usual, and each is costly

    def __init__(self, free: int, tolerance: float) -> None:
        self.free, self.tolerance = free, tolerance
        self.stalled_within = 100 * tolerance  # clipped weights put small kinks in the surface

    def step_from(self, point: Point) -> Step | None:
        free, change = self.free, np.zeros(point.at.size)
        change[:free] = positive_inverse(point.information(free)[:free]) @ point.gradient[:free]
        gain = float(change @ point.gradient) / 2
        return (
            Step(change, gain) if gain < self.tolerance or not linear_term_vanishes(point) else None
        )

    def moved(self, point: Point, change: Floats) -> Point:
        across = self.free - 1 if self.free == point.at.size else INTERCEPT_AXIS
        try:
            return maximise_along(point.moved(change), across, point.loglik)
        except AccuracyError:
            return point

    def length(self, change: Floats) -> float:
        return super().length(change[:-1])  # c has a scale of its own


def maximise_along(point: Point, axis: int, expected: float) -> Point:
    """Come near the maximum along one axis, where the value should be about `expected`."""
    unit = np.eye(point.at.size)[axis]
    scale = 0.05 if axis == INTERCEPT_AXIS else 0.1 * abs(point.c)
    best, left, right = point, None, None
    for _ in range(_MOST_TRIES_ALONG):
        here, slope = point.at[axis], _slope(point, axis)
        left, right = (point, right) if slope > 0 else (left, point)
        best = max(best, point, key=lambda candidate: candidate.loglik)
        shortfall = max(expected, best.loglik) - point.loglik
        if point.loglik == -math.inf:  # more a, or more c, makes room for the data
            goal, scale = here + scale, 2 * scale
        elif abs(slope) < _NEAR_THE_RIM * point.score_sd(axis):
            return point
        else:
            step = point.best_along(axis)
            if shortfall > _OFF_THE_CLIFF:  # its face is nearly straight
                step = math.copysign(min(abs(step), shortfall / abs(slope)), slope)
            goal = here + (min(max(step, -1.0), 1.0) if axis == INTERCEPT_AXIS else step)
        fell = best.loglik - point.loglik > _OFF_THE_CLIFF
        if left and right and (fell or not left.at[axis] < goal < right.at[axis]):
            goal = _tangents_meet(left, right, axis)
        point = point.moved(unit * (goal - here))
    return best


def _slope(point: Point, axis: int) -> float:
    return float(point.gradient[axis]) if point.loglik > -math.inf else math.inf


def _tangents_meet(left: Point, right: Point, axis: int) -> float:
    """Where the two tangents meet, or else the middle."""
    span = right.at[axis] - left.at[axis]
    rise, fall = _slope(left, axis), -_slope(right, axis)
    along = (right.loglik - left.loglik + fall * span) / (rise + fall) if rise < math.inf else -1.0
    return float(left.at[axis] + (along if 0 < along < span else span / 2))
