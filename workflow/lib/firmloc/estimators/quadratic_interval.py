"""The ends of the 95% profile-likelihood interval for c.

The profile has two branches. While the law is dispersed it is nearly a parabola. Beyond the
condensation threshold the fit must raise A to stay on the rim of the cliff, and the profile falls
along a steep, nearly straight line. Newton's method alone can swing between the two for ever. So
the end is kept in a bracket, each side of which predicts it, and the nearer prediction is tried.
"""

import math
from typing import NamedTuple

import numpy as np

from firmloc.estimators.coefficient import Z_95
from firmloc.estimators.quadratic_likelihood import Point
from firmloc.estimators.quadratic_search import (
    INTERCEPT_AXIS,
    LARGEST_PULL_RATIO,
    maximise,
    maximise_along,
    solve_positive,
)
from firmloc.support.arrays import Floats
from firmloc.support.errors import AccuracyError

DROP_95 = Z_95**2 / 2  # how far the profile lies below its maximum at an end

_MOST_TRIALS = 60  # bisection alone would need about 25
_LOGLIK_TOLERANCE = 1e-3  # of each fit at a fixed c
_NARROW = 1e-3  # a bracket this narrow, against its distance from the estimate, is an end
_MOST_GROWTH = 4.0  # of the distance in one trial, so that each fit starts near its answer
# A trial this near the end, in standard errors, is finished by one Newton step. The upper end gets
# less room, since that step could cross onto the steep branch unseen.
_NEAR_ENOUGH = {-1: 0.04, 1: 0.01}


class HigherMaximum(Exception):
    """The profile rose above the supposed maximum, so the fit must start again from `point`."""

    def __init__(self, point: Point) -> None:
        self.point = point


class _Trial(NamedTuple):
    """The best fit at one c."""

    point: Point
    distance: float  # from the estimate of c
    drift: Floats  # how the best parameters move with c
    miss: float  # how many standard errors it lies from the end
    end: float  # the distance at which it predicts the end


def interval_end(top: Point, covariance_with_c: Floats, side: int) -> float:
    """The lower end if `side` is -1, the upper if 1. Infinite if there is none, NaN on failure."""
    distance = Z_95 * math.sqrt(covariance_with_c[-1])
    inside = guide = _Trial(top, 0.0, covariance_with_c / covariance_with_c[-1], Z_95, math.inf)
    outside: _Trial | None = None
    last_miss = math.inf
    for _ in range(_MOST_TRIALS):
        point, converged = _fit_at(top.c + side * distance, guide, top.loglik - DROP_95)
        if point.loglik > top.loglik + _LOGLIK_TOLERANCE:
            raise HigherMaximum(point)
        within = point.loglik > top.loglik - DROP_95
        if within and point.a.sum() > LARGEST_PULL_RATIO * point.counts.sum():
            return side * math.inf
        if not converged:  # too long a leap
            guide, distance = inside, (distance + inside.distance) / 2
            continue
        trial = _as_trial(point, top, side)
        if within:
            inside = trial
        else:
            outside = trial
        far = outside.distance if outside else math.inf
        guide = outside if outside and outside.end < inside.end else inside
        if trial.miss < _NEAR_ENOUGH[side] and inside.distance <= trial.end <= far:
            return top.c + side * min(trial.end, max(guide.end, inside.distance))
        if far - inside.distance < _NARROW * inside.distance:
            return top.c + side * inside.distance
        gaining, last_miss = trial.miss < last_miss / 2, trial.miss
        if outside is None:
            distance = min(guide.end, _MOST_GROWTH * distance)
        elif gaining and inside.distance < guide.end < far:
            distance = guide.end
        else:
            distance, last_miss = (inside.distance + far) / 2, math.inf
    return math.nan


def _fit_at(c: float, guide: _Trial, expected: float) -> tuple[Point, bool]:
    step = guide.drift * (c - guide.point.c)
    step[:-1] /= max(1.0, np.abs(step[:-1]).max())  # the drift is only a tangent
    try:
        point = maximise_along(guide.point.moved(step), INTERCEPT_AXIS, expected)
        if point.loglik == -math.inf:
            return point, False
        return maximise(point, point.at.size - 1, _LOGLIK_TOLERANCE)
    except AccuracyError:
        return guide.point, False


def _as_trial(point: Point, top: Point, side: int) -> _Trial:
    free, distance = point.at.size - 1, abs(point.c - top.c)
    information = point.information(free)
    drift = np.append(-solve_positive(information[:free], information[free]), 1.0)
    fall = -side * float(point.gradient @ drift)
    drop = max(top.loglik - point.loglik, 1e-12)
    errors = math.sqrt(2 * drop)
    if fall <= 0:
        end = math.inf
    elif drop < DROP_95:  # exact on a parabola
        end = distance + (Z_95 - errors) * errors / fall
    else:  # exact on a straight line, and never too near on a parabola
        end = distance - (drop - DROP_95) / fall
    return _Trial(point, distance, drift, abs(errors - Z_95), end)
