"""Newton's method within bounds, and the ends of profile-likelihood intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmloc.estimators.general.likelihood import Likelihood, Point
from firmloc.support.arrays import Floats

Mask = NDArray[np.bool_]

# In log points. The quadrature's own error is about as large as the first.
_FIT_TOLERANCE, _PROFILE_TOLERANCE = 2e-5, 2e-3
SAME_MAXIMUM = 1e-3
# A step is cut to this in every parameter. They are all logarithms or standardised slopes.
_LONGEST_STEP = 1.0
# On the scale of standard errors: how near an end must be before interpolation finishes it.
_END_WITHIN = 0.05
# A search that can go no further has converged if it expected to gain less than this. It is small
# beside the 1.92 log points that decide a test.
_STALLED_WITHIN = 0.05
# These only end a search that is getting nowhere. Twelve cuts leave two millionths of a step.
_MOST_STEPS, _MOST_CUTS, _MOST_PROFILE_POINTS = 150, 12, 60


class Maximum(NamedTuple):
    point: Point
    converged: bool


class HigherMaximum(Exception):
    """A profile led above the supposed maximum."""

    def __init__(self, at: Floats) -> None:
        self.at = at


def maximise(
    likelihood: Likelihood, start: Floats, free: Mask, tolerance: float = _FIT_TOLERANCE
) -> Maximum:
    low, high = likelihood.bounds
    point, reach = likelihood.evaluate(start.clip(low, high)), _LONGEST_STEP
    if point.loglik == -math.inf:
        return Maximum(point, False)
    for _ in range(_MOST_STEPS):
        step = _newton_step(point, free, low, high)
        gain = float(step @ point.gradient) / 2
        if gain < tolerance:
            return Maximum(point, True)
        for _ in range(_MOST_CUTS):
            cut = min(1.0, reach / np.abs(step).max())
            trial = likelihood.evaluate((point.at + cut * step).clip(low, high))
            if trial.loglik > point.loglik:
                break
            if gain < 10 * _FIT_TOLERANCE:  # lost in the quadrature's error
                return Maximum(point, True)
            reach = cut * np.abs(step).max() / 3
        else:  # a kink, where the law's support ends
            return Maximum(point, gain < _STALLED_WITHIN)
        point, reach = trial, min(2 * reach, _LONGEST_STEP)
    return Maximum(point, gain < _STALLED_WITHIN)


def best_of(likelihood: Likelihood, starts: Sequence[Floats], free: Mask) -> Maximum:
    maxima = [maximise(likelihood, start, free) for start in starts]
    best = max(maxima, key=lambda maximum: maximum.point.loglik)
    # One start may stall a hair above the maximum at which another came to rest.
    settled = any(s.converged and s.point.loglik > best.point.loglik - SAME_MAXIMUM for s in maxima)
    return Maximum(best.point, settled)


def positive_inverse(information: Floats) -> Floats:
    """The inverse, with each eigenvalue made positive so that a step always leads uphill."""
    # The small ridge holds a parameter that has dropped out, as γ does at τ = 0.
    scale = 1 / np.sqrt(np.abs(np.diag(information)) + 1e-6)
    sizes, directions = np.linalg.eigh(information * scale * scale[:, None])
    directions *= scale[:, None]
    return (directions / np.maximum(np.abs(sizes), 1e-9)) @ directions.T


def off_bounds(point: Point, free: Mask, low: Floats, high: Floats) -> Mask:
    """The free parameters that no bound holds."""
    held = ((point.at <= low) & (point.gradient <= 0)) | (
        (point.at >= high) & (point.gradient >= 0)
    )
    return free & ~held


def _newton_step(point: Point, free: Mask, low: Floats, high: Floats) -> Floats:
    moving = off_bounds(point, free, low, high)
    while True:
        step = np.zeros(free.size)
        step[moving] = (
            positive_inverse(point.information[moving][:, moving]) @ point.gradient[moving]
        )
        outward = ((point.at <= low) & (step < 0)) | ((point.at >= high) & (step > 0))
        if not outward.any():
            return step
        moving = moving & ~outward


def interval_end(
    likelihood: Likelihood,
    top: Point,
    free: Mask,
    axis: int,
    side: int,
    critical_z: float,
    known: Sequence[Point] = (),
) -> float:
    """Where the profile along `axis` falls errors²/2 below `top`. Infinite if a bound comes first.

    The root of twice that drop is nearly linear, so Newton's method runs on it. A likelihood may
    have two maxima, so the walk starts from the farthest `known` point that is still inside.
    """
    others = free.copy()
    others[axis] = False
    bound = side * likelihood.bounds[int(side > 0), axis]
    within = [p for p in (top, *known) if 2 * (top.loglik - p.loglik) < critical_z**2]
    last = anchor = max(within, key=lambda point: side * point.at[axis])
    # Positions are multiplied by `side`, so that outwards is always up.
    inside, outside, stride = side * last.at[axis], math.inf, _LONGEST_STEP
    for _ in range(_MOST_PROFILE_POINTS):
        if inside >= bound:
            return side * math.inf
        tangent, slope, curvature = along_profile(likelihood, last, others, axis)
        here, drop = side * last.at[axis], max(top.loglik - last.loglik, 0.0)
        goal = here + _distance_to(critical_z, drop, -side * slope, curvature)
        bracketed = inside <= goal <= min(outside, bound)
        if bracketed and abs(math.sqrt(2 * drop) - critical_z) < _END_WITHIN:
            return side * goal
        if outside - inside < 1e-3 * abs(inside - side * top.at[axis]):
            return side * inside
        if not inside < goal < outside:
            goal = (inside + outside) / 2
        goal = min(goal, inside + stride, bound)
        if last is not anchor and goal - inside < outside - goal:
            last, here = anchor, inside
            tangent = along_profile(likelihood, last, others, axis)[0]
        step = side * (goal - here) * tangent
        start = last.at + step / max(1.0, np.abs(step).max() / (2 * _LONGEST_STEP))
        start[axis] = side * goal
        point, converged = maximise(likelihood, start, others, _PROFILE_TOLERANCE)
        if point.loglik > top.loglik + 10 * _PROFILE_TOLERANCE:
            raise HigherMaximum(point.at)
        if 2 * (top.loglik - point.loglik) < critical_z**2:
            inside, last, anchor = goal, point, point
            stride = min(2 * stride, _LONGEST_STEP)
        elif converged or goal - inside < 1e-3:
            outside, last = goal, point if converged else anchor
        else:  # too long a leap
            stride, last = (goal - inside) / 3, anchor
    return math.nan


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


def _distance_to(critical_z: float, drop: float, slope: float, curvature: float) -> float:
    """How much farther the profile runs until its drop is errors²/2."""
    root = math.sqrt(2 * drop)
    if root > critical_z / 4 and slope > 0:
        return (critical_z - root) * root / slope
    rest = critical_z**2 - 2 * drop
    reach = slope**2 + curvature * rest
    return (
        rest / (slope + math.sqrt(reach)) if reach > 0 and slope > -math.sqrt(reach) else math.inf
    )
