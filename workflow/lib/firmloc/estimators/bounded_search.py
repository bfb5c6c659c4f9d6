"""The maximum of a smooth function of a few bounded parameters, by projected BFGS.

SciPy's L-BFGS-B does this too, but importing it takes ten times as long as the fit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firmloc.support.arrays import Floats

_MOST_STEPS = 300  # about twenty are usual
_MOST_HALVINGS = 30  # by then a step gains less than rounding
_ENOUGH = 1e-4  # of the gain that the slope promised: Armijo's usual constant
_FLAT = 1e-4  # a gradient this small is a maximum, in the caller's units
_NEARLY_FLAT = 0.02  # and this small if rounding in the function hides any further gain


class Maximum(NamedTuple):
    at: Floats
    value: float
    converged: bool


def maximise_within(
    function: Callable[[Floats], tuple[float, Floats]], start: Floats, low: Floats, high: Floats
) -> Maximum:
    """`function` gives the value and the gradient, in units in which its curvature is near one."""
    at = np.clip(start, low, high)
    value, gradient = function(at)
    curvature, fresh = _first_curvature(gradient), True
    for _ in range(_MOST_STEPS):
        free = ~((at <= low) & (gradient < 0) | (at >= high) & (gradient > 0))
        steepest = np.abs(gradient[free]).max(initial=0.0)
        if steepest < _FLAT:
            return Maximum(at, value, True)
        step = np.zeros(at.size)
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        for _ in range(_MOST_HALVINGS):
            trial = np.clip(at + step, low, high)
            trial_value, trial_gradient = function(trial)
            if trial_value - value > _ENOUGH * max(float(gradient @ (trial - at)), 0.0):
                break
            if steepest < _NEARLY_FLAT:
                return Maximum(at, value, True)
            step /= 2
        else:
            if fresh:
                break
            curvature, fresh = _first_curvature(gradient), True
            continue
        moved, change = trial - at, gradient - trial_gradient
        if fresh and moved @ change > 0:
            curvature = np.eye(at.size) * (moved @ change) / (moved @ moved)
        curvature, fresh = _updated(curvature, moved, change), False
        at, value, gradient = trial, trial_value, trial_gradient
    return Maximum(at, value, False)


def _first_curvature(gradient: Floats) -> Floats:
    """Makes the first step at most one unit long."""
    return np.eye(gradient.size) * max(float(np.linalg.norm(gradient)), 1.0)


def _updated(curvature: Floats, moved: Floats, change: Floats) -> Floats:
    """With Powell's damping, which keeps it positive definite where the function is convex."""
    expected = curvature @ moved
    bend, seen = moved @ expected, moved @ change
    if seen < 0.2 * bend:
        share = 0.8 * bend / (bend - seen)
        change = share * change + (1 - share) * expected
    return (
        curvature
        + np.outer(change, change) / (moved @ change)
        - np.outer(expected, expected) / bend
    )
