"""The profile likelihood of c under the exact law, for its 95% interval.

The profile has two branches. While the law is dispersed it is nearly a parabola. Beyond the
condensation threshold the fit must raise A to stay just short of condensing, and the profile falls
along a steep, nearly straight line.
"""

import math

import numpy as np

from firmloc.estimators.coefficient import Z_95
from firmloc.estimators.newton import Maximum, positive_inverse
from firmloc.estimators.profile import Profile
from firmloc.estimators.quadratic_likelihood import Point
from firmloc.estimators.quadratic_search import (
    INTERCEPT_AXIS,
    linear_term_vanishes,
    maximise,
    maximise_along,
)
from firmloc.support.arrays import Floats
from firmloc.support.errors import AccuracyError

DROP_95 = Z_95**2 / 2  # how far the profile lies below its maximum at an end

_LOGLIK_TOLERANCE = 1e-3  # of each fit at a fixed c
# The upper end gets less room, since the last step could cross onto the steep branch unseen.
_NEAR_ENOUGH = {-1: 0.04, 1: 0.01}


class ProfileOfC(Profile[Point]):
    """Below the estimate if `side` is -1, and above it if 1."""

    longest_stride, higher_by = math.inf, _LOGLIK_TOLERANCE
    most_miss_left = 0.5  # Newton's method alone can swing between the two branches for ever

    def __init__(self, top: Point, covariance_with_c: Floats, side: int) -> None:
        super().__init__(top, -1, side, Z_95)
        self._from_top = (
            covariance_with_c / covariance_with_c[-1],
            Z_95 * math.sqrt(covariance_with_c[-1]),
        )
        self.first_stride, self.near_enough = 1.5 * self._from_top[1], _NEAR_ENOUGH[side]

    def extrapolate(self, point: Point) -> tuple[Floats, float]:
        if point is self.top:
            return self._from_top
        free = point.at.size - 1
        information = point.information(free)
        tangent = np.append(-positive_inverse(information[:free]) @ information[free], 1.0)
        descent, drop = -self.side * float(point.gradient @ tangent), max(self.drop(point), 1e-12)
        if descent <= 0:
            return tangent, math.inf
        if drop < DROP_95:  # exact on a parabola
            return tangent, (Z_95 - math.sqrt(2 * drop)) * math.sqrt(2 * drop) / descent
        # Exact on a straight line, and never too near on a parabola.
        return tangent, (DROP_95 - drop) / descent

    def fit_at(self, value: float, near: Point, change: Floats) -> Maximum[Point] | None:
        change = np.append(change[:-1] / max(1.0, np.abs(change[:-1]).max()), value - near.c)
        try:
            start = maximise_along(near.moved(change), INTERCEPT_AXIS, self.top.loglik - DROP_95)
            fit = maximise(start, start.at.size - 1, _LOGLIK_TOLERANCE)
        except AccuracyError:
            return None
        # An unfinished fit gives no tangent to go on from, but it can still end the search.
        higher = fit.point.loglik > self.top.loglik + self.higher_by
        return fit if fit.converged or higher or self.is_endless(fit.point) else None

    def is_endless(self, inside: Point) -> bool:
        return linear_term_vanishes(inside)
