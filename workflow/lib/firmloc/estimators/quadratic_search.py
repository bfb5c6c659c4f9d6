"""Newton's method on a likelihood with a cliff.

Just past the condensation threshold, dispersed data lose thousands of log points. The maximum often
lies on the rim of that cliff, and the rim curves, so a straight step falls off it. Each step is
therefore followed by a search along one axis that crosses the rim.
"""

import math

import numpy as np

from firmloc.estimators.quadratic_likelihood import Point
from firmloc.support.arrays import Floats
from firmloc.support.errors import AccuracyError

INTERCEPT_AXIS = 0
# Past this A/N the linear term b = 1 counts for nothing.
LARGEST_PULL_RATIO = 1e4

_MOST_STEPS = 50  # under ten are usual
_LONGEST_STEP = 0.7  # in log attractiveness per standard deviation; the parabola holds no further
_MOST_SHRINKINGS = 8  # each to a third, so that the last is under a thousandth of the step
_MOST_TRIES_ALONG = 25  # the best point so far is good enough to take the next step from
_OFF_THE_CLIFF = 10.0  # log points below the best; no parabola near a maximum falls so far
_NEAR_THE_RIM = 0.3  # a slope of this many of its standard deviations leaves 0.05 to gain


def maximise(point: Point, free: int, tolerance: float) -> tuple[Point, bool]:
    """Maximise over the first `free` axes. Return the best point, and whether it is a maximum."""
    across = free - 1 if free == point.at.size else INTERCEPT_AXIS
    for _ in range(_MOST_STEPS):
        gradient = point.gradient[:free]
        step = np.zeros(point.at.size)
        step[:free] = solve_positive(point.information(free)[:free], gradient)
        gain = float(0.5 * gradient @ step[:free])
        if gain < tolerance:
            return point, True
        if point.a.sum() > LARGEST_PULL_RATIO * point.counts.sum():
            break
        step *= min(1.0, _LONGEST_STEP / (np.abs(step[:-1]).max() + 1e-300))
        for _ in range(_MOST_SHRINKINGS):
            try:
                trial = maximise_along(point.moved(step), across, point.loglik)
            except AccuracyError:
                trial = point
            if trial.loglik > point.loglik:
                break
            step /= 3
        else:  # clipped weights put small kinks in the surface
            return point, gain < 100 * tolerance
        point = trial
    return point, False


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


def solve_positive(information: Floats, right_side: Floats) -> Floats:
    """Solve with each eigenvalue made positive, so that a step always leads uphill."""
    scale = 1 / np.sqrt(np.abs(np.diag(information)) + 1e-300)
    sizes, directions = np.linalg.eigh(information * scale * scale[:, None])
    inverse = (directions / np.maximum(np.abs(sizes), 1e-12)) @ directions.T
    return (inverse * scale * scale[:, None]) @ right_side


def _slope(point: Point, axis: int) -> float:
    return float(point.gradient[axis]) if point.loglik > -math.inf else math.inf


def _tangents_meet(left: Point, right: Point, axis: int) -> float:
    """Where the two tangents meet, or else the middle."""
    span = right.at[axis] - left.at[axis]
    rise, fall = _slope(left, axis), -_slope(right, axis)
    along = (right.loglik - left.loglik + fall * span) / (rise + fall) if rise < math.inf else -1.0
    return float(left.at[axis] + (along if 0 < along < span else span / 2))
