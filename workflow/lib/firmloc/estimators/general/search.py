"""The bounded maximum of the likelihood with heterogeneity, and its profiles."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firmloc.estimators.general.likelihood import Likelihood, Point
from firmloc.estimators.newton import Maximum, NewtonSearch, Step, positive_inverse
from firmloc.estimators.profile import Profile
from firmloc.support.arrays import Floats

Mask = NDArray[np.bool_]

# In log points. The quadrature's own error is about as large as the first.
_FIT_TOLERANCE, _PROFILE_TOLERANCE = 2e-5, 2e-3
SAME_MAXIMUM = 1e-3
# A step is cut to this in every parameter. They are all logarithms or standardised slopes.
_LONGEST_STEP = 1.0


def maximise(
    likelihood: Likelihood, start: Floats, free: Mask, tolerance: float = _FIT_TOLERANCE
) -> Maximum[Point]:
    """Maximise over the `free` parameters, and hold the others as they are in `start`."""
    first = likelihood.evaluate(start.clip(*likelihood.bounds))
    return _BoundedSearch(likelihood, free, tolerance).maximise(first)


def best_of(likelihood: Likelihood, starts: Sequence[Floats], free: Mask) -> Maximum[Point]:
    """The highest of the maxima that are reached from several starts."""
    maxima = [maximise(likelihood, start, free) for start in starts]
    best = max((maximum.point for maximum in maxima), key=lambda point: point.loglik)
    # One start may stall a hair above the maximum at which another converged.
    as_high = best.loglik - SAME_MAXIMUM
    return Maximum(best, any(converged and point.loglik > as_high for point, converged in maxima))


def off_bounds(point: Point, free: Mask, low: Floats, high: Floats) -> Mask:
    """The free parameters that no bound holds."""
    held = ((point.at <= low) & (point.gradient <= 0)) | (
        (point.at >= high) & (point.gradient >= 0)
    )
    return free & ~held


def along_profile(
    likelihood: Likelihood, point: Point, others: Mask, axis: int
) -> tuple[Floats, float, float]:
    """How all parameters move with `axis`, and the profile's slope and downward curvature."""
    moving = off_bounds(point, others, *likelihood.bounds)
    tangent = np.zeros(others.size)
    tangent[axis] = 1.0
    own = point.information[moving]
    tangent[moving] = -positive_inverse(own[:, moving]) @ own[:, axis]
    return tangent, float(point.gradient @ tangent), float(tangent @ point.information @ tangent)


class _BoundedSearch(NewtonSearch[Point]):
    noise, longest_step = 10 * _FIT_TOLERANCE, _LONGEST_STEP
    stalled_within = unfinished_within = 0.05  # small beside the 1.92 that decides a test

    def __init__(self, likelihood: Likelihood, free: Mask, tolerance: float) -> None:
        self.likelihood, self.free, self.tolerance = likelihood, free, tolerance

    def step_from(self, point: Point) -> Step:
        low, high = self.likelihood.bounds
        moving = off_bounds(point, self.free, low, high)
        while True:
            change = np.zeros(moving.size)
            inverse = positive_inverse(point.information[moving][:, moving])
            change[moving] = inverse @ point.gradient[moving]
            outward = ((point.at <= low) & (change < 0)) | ((point.at >= high) & (change > 0))
            if not outward.any():
                return Step(change, float(change @ point.gradient) / 2)
            moving = moving & ~outward

    def moved(self, point: Point, change: Floats) -> Point:
        return self.likelihood.evaluate((point.at + change).clip(*self.likelihood.bounds))


class GeneralProfile(Profile[Point]):
    """The profile likelihood along `axis`, with the other `free` parameters refitted."""

    first_stride = longest_stride = _LONGEST_STEP
    shortest_stride, near_enough, higher_by = 1e-3, 0.05, 10 * _PROFILE_TOLERANCE

    def __init__(
        self,
        likelihood: Likelihood,
        top: Point,
        free: Mask,
        axis: int,
        side: int,
        critical_z: float,
    ) -> None:
        super().__init__(top, axis, side, critical_z)
        self.likelihood, self.others = likelihood, free & (np.arange(free.size) != axis % free.size)
        self.bound = side * likelihood.bounds[int(side > 0), axis]

    def extrapolate(self, point: Point) -> tuple[Floats, float]:
        """The root of twice the drop is nearly linear, so Newton's method runs on that."""
        tangent, slope, curvature = along_profile(self.likelihood, point, self.others, self.axis)
        descent, drop, z = -self.side * slope, self.drop(point), self.critical_z
        if (root := math.sqrt(2 * drop)) > z / 4 and descent > 0:
            return tangent, (z - root) * root / descent
        # Near the maximum the slope says little, so the parabola is solved instead.
        rest = z**2 - 2 * drop
        discriminant = descent**2 + curvature * rest
        if discriminant > 0 and descent > -math.sqrt(discriminant):
            return tangent, rest / (descent + math.sqrt(discriminant))
        return tangent, math.inf

    def fit_at(self, value: float, near: Point, change: Floats) -> Maximum[Point]:
        start = near.at + change / max(1.0, np.abs(change).max() / (2 * _LONGEST_STEP))
        start[self.axis] = value
        return maximise(self.likelihood, start, self.others, _PROFILE_TOLERANCE)
