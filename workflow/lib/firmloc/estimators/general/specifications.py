"""The Cobb-Douglas and flexible specifications, each fitted at b = c = 0, at c = 0, and freely."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmloc.estimators.design import dependent_columns
from firmloc.estimators.estimates import ADVANTAGE, FLEXIBLE
from firmloc.estimators.general.likelihood import GAMMA, LINEAR, QUADRATIC, TAU, Likelihood, Point
from firmloc.estimators.linear import Polya
from firmloc.estimators.newton import Maximum, NewtonSearch, Profile, Step, positive_inverse
from firmloc.support.arrays import Floats, Ints

Mask = NDArray[np.bool_]

# In log points. The quadrature's own error is about as large as the first.
_FIT_TOLERANCE, _PROFILE_TOLERANCE = 2e-5, 2e-3
SAME_MAXIMUM = 1e-3
# A step is cut to this in every parameter. They are all logarithms or standardised slopes.
_LONGEST_STEP = 1.0
# τ = 0 is a stationary point, which a search that started there would never leave.
_LEAST_STARTING_TAU = 0.05
# A log mean this low marks a zone that a separating covariate shuts out. It has no size.
_SEPARATED_BELOW = math.log(1e-7)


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
    held = ((point.parameters <= low) & (point.gradient <= 0)) | (
        (point.parameters >= high) & (point.gradient >= 0)
    )
    return free & ~held


def along_profile(
    likelihood: Likelihood, point: Point, others: Mask, axis: int
) -> tuple[Floats, float, float]:
    """How all parameters move with `axis`, and the profile's slope and downward curvature."""
    moving = off_bounds(point, others, *likelihood.bounds)
    tangent = np.zeros(others.size)
    tangent[axis] = 1.0
    moving_rows = point.information[moving]
    tangent[moving] = -positive_inverse(moving_rows[:, moving]) @ moving_rows[:, axis]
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
            outward = ((point.parameters <= low) & (change < 0)) | (
                (point.parameters >= high) & (change > 0)
            )
            if not outward.any():
                return Step(change, float(change @ point.gradient) / 2)
            moving = moving & ~outward

    def moved(self, point: Point, change: Floats) -> Point:
        return self.likelihood.evaluate((point.parameters + change).clip(*self.likelihood.bounds))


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
        """Guess the end by Newton's method on the nearly linear root of twice the drop."""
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
        start = near.parameters + change / max(1.0, np.abs(change).max() / (2 * _LONGEST_STEP))
        start[self.axis] = value
        return maximise(self.likelihood, start, self.others, _PROFILE_TOLERANCE)


class Specification(NamedTuple):
    """Three nested fits. Each starts from the one before, so their log-likelihoods nest too."""

    name: str
    likelihood: Likelihood
    free: Mask  # in the largest of the three
    no_externality: Maximum[Point]  # b = c = 0
    linear: Maximum[Point]  # c = 0
    full: Maximum[Point]


def without(free: Mask, *axes: int) -> Mask:
    """A copy of the mask of free parameters, with `axes` held fixed."""
    fewer = free.copy()
    fewer[list(axes)] = False
    return fewer


def fit_independent_polya(
    counts: Ints, matrix: Floats, polya: Polya
) -> tuple[Likelihood, Maximum[Point], Mask]:
    """Fit the linear model as the model with heterogeneity at τ = c = 0.

    Return the likelihood, its maximum and the mask of free parameters.
    """
    likelihood = Likelihood(counts, matrix, np.zeros(counts.size))
    ratio = counts.sum() / polya.a.sum()
    start = np.r_[polya.coefficients, 0.0, 0.0, math.log1p(polya.b * ratio), 0.0]
    start[0] += math.log(ratio)
    free = without(np.ones(start.size, bool), TAU, GAMMA, QUADRATIC)
    return likelihood, maximise(likelihood, start, free), free


def fit_cobb_douglas(counts: Ints, matrix: Floats, polya: Polya) -> Specification:
    """Fit the Cobb-Douglas specification, with one τ for all zones, starting from the Pólya fit."""
    likelihood, plain, _ = fit_independent_polya(counts, matrix, polya)
    spread = plain.point.parameters.copy()
    excess = np.log((counts + 1) / (np.exp(likelihood.log_medians(spread)) + 1))
    spread[TAU], spread[LINEAR] = max(excess.std(), _LEAST_STARTING_TAU), 0.0
    free = without(np.ones(spread.size, bool), GAMMA)
    return _fit_nested(ADVANTAGE, likelihood, free, [spread], [plain.point.parameters], [])


def fit_flexible(advantage: Specification) -> Specification:
    """Fit the flexible specification, whose mean and spread also change with a zone's size.

    A zone's size s is its fitted log attractiveness, standardised.
    """
    counts, columns = advantage.likelihood.counts, advantage.likelihood.columns
    fitted = advantage.likelihood.log_medians(advantage.no_externality.point.parameters)
    live = (fitted > _SEPARATED_BELOW) | (counts > 0)
    if fitted[live].std() < 1e-9:  # the zones have no sizes to tell apart
        return advantage._replace(name=FLEXIBLE)
    sizes = np.where(live, (fitted - fitted[live].mean()) / fitted[live].std(), 0.0)
    wider = np.column_stack([columns, sizes**2])
    if dependent_columns(wider).size:  # the covariates hold s² already
        wider = columns
    added = np.zeros(wider.shape[1] - columns.shape[1])
    starts = [
        [np.insert(maximum.point.parameters, TAU, added)]
        for maximum in (advantage.no_externality, advantage.linear, advantage.full)
    ]
    free = np.ones(starts[0][0].size, bool)
    return _fit_nested(FLEXIBLE, Likelihood(counts, wider, sizes), free, *starts)


def refit_from(form: Specification, parameters: Floats) -> Specification:
    """Refit from the better point that the interval search found."""
    if parameters[QUADRATIC] == 0:
        linear = maximise(form.likelihood, parameters, without(form.free, QUADRATIC))
        return _cross_restarted(form._replace(linear=_higher(form.linear, linear)))
    full = maximise(form.likelihood, parameters, form.free)
    return _cross_restarted(form._replace(full=_higher(form.full, full)))


def _fit_nested(
    name: str,
    likelihood: Likelihood,
    free: Mask,
    none_starts: Sequence[Floats],
    linear_starts: Sequence[Floats],
    full_starts: Sequence[Floats],
) -> Specification:
    none = _from_starts(likelihood, none_starts, without(free, LINEAR, QUADRATIC))
    linear = _from_starts(
        likelihood, [none.point.parameters, *linear_starts], without(free, QUADRATIC)
    )
    full = _from_starts(likelihood, [linear.point.parameters, *full_starts], free)
    return _cross_restarted(Specification(name, likelihood, free, none, linear, full))


def _cross_restarted(form: Specification) -> Specification:
    """Restart each restricted fit from the larger one, and then the reverse.

    A larger fit may have found a maximum that a restricted one missed, and a test would mistake
    that for an externality.
    """
    likelihood, none, linear, full = form.likelihood, form.no_externality, form.linear, form.full
    at_c_zero = without(form.free, QUADRATIC)

    def from_above(larger: Maximum[Point], axis: int, free: Mask) -> Maximum[Point]:
        start = larger.point.parameters.copy()
        start[axis] = 0.0
        return _from_starts(likelihood, [start], free)

    linear = _higher(linear, from_above(full, QUADRATIC, at_c_zero))
    none = _higher(none, from_above(linear, LINEAR, without(at_c_zero, LINEAR)))
    if none.point.loglik > linear.point.loglik:
        linear = maximise(likelihood, none.point.parameters, at_c_zero)
    if linear.point.parameters[LINEAR] == 0:
        none = linear
    if linear.point.loglik > full.point.loglik:
        full = maximise(likelihood, linear.point.parameters, form.free)
    return form._replace(no_externality=none, linear=linear, full=full)


def _higher(held: Maximum[Point], rival: Maximum[Point]) -> Maximum[Point]:
    return rival if rival.point.loglik > held.point.loglik + SAME_MAXIMUM else held


def _from_starts(likelihood: Likelihood, starts: Sequence[Floats], free: Mask) -> Maximum[Point]:
    tried = []
    for start in starts:
        tried.append(start)
        if abs(start[TAU]) < _LEAST_STARTING_TAU:
            tried.append(start.copy())
            tried[-1][TAU] = _LEAST_STARTING_TAU
    return best_of(likelihood, tried, free)


def log_means(fit: Specification, matrix: Floats) -> Floats:
    """Compute the log of the plants expected at c = 0, in zones with this design matrix."""
    fitted, parameters, terms = fit.likelihood, fit.linear.point.parameters, matrix.shape[1]
    # A zone's size is linear in its terms, so these weights give it exactly.
    sizes = matrix @ np.linalg.lstsq(fitted.columns[:, :terms], fitted.sizes)[0]
    columns = np.column_stack([matrix, sizes**2])[:, : fitted.columns.shape[1]]
    other = dataclasses.replace(fitted, columns=columns, sizes=sizes)
    return other.log_medians(parameters) + other.spreads(parameters) ** 2 / 2
