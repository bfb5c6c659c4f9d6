"""Exact maximum likelihood for (β, c), and the profile-likelihood interval for c.

The likelihood is the stationary law of the chain of BGV17 eq. 2, with the attractiveness of its
eq. 8. BGV17 has no formula for that law: docs/methods.md derives it.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from firmloc.estimators.design import Design
from firmloc.estimators.estimates import Z_95, QuadraticEstimates
from firmloc.estimators.linear import (
    Polya,
    aicc,
    attractiveness,
    coefficient_rows,
    unidentified_terms,
)
from firmloc.estimators.newton import (
    HigherMaximum,
    Maximum,
    NewtonSearch,
    Profile,
    Step,
    positive_inverse,
)
from firmloc.model._partition.derivatives import ComponentDerivatives, gradient_of, hessian_of
from firmloc.model._partition.slabs import decompose
from firmloc.model.attractiveness import reciprocal_sums, total_log_weight
from firmloc.model.domain import condensation_threshold, congested_zones, is_condensed
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import status_of

_LOGLIK_TOLERANCE = 1e-5  # the error that the law itself is allowed
_MOST_RESTARTS = 5  # each from a higher maximum that the search for an end came upon
_NEAR = 0.8  # of the threshold; an interval from here on is usually cut short by the cliff
_PRECISION = 1e-3  # of the threshold, which tables print to three digits
# A lighter component adds to the curvature only through its distance from the others.
_LIGHT = 1e-5
# A search holds up to eight points, and with 35,000 zones the law at each takes some 300 MB. Only
# the latest are kept. An older point seldom needs its law again, and then computes it afresh.
_LAWS_KEPT = 2
INTERCEPT_AXIS = 0
# Past this A/N the linear term b = 1 counts for nothing.
_LARGEST_A_OVER_N = 1e4
_MOST_TRIES_ALONG = 25  # the best point so far is good enough to take the next step from
_OFF_THE_CLIFF = 10.0  # log points below the best; no parabola near a maximum falls so far
_NEAR_THE_RIM = 0.3  # a slope of this many of its standard deviations leaves 0.05 to gain
DROP_95 = Z_95**2 / 2  # how far the profile lies below its maximum at an end
_PROFILE_TOLERANCE = 1e-3  # of each fit at a fixed c
# The upper end gets less room, since the last step could cross onto the steep branch unseen.
_NEAR_ENOUGH = {-1: 0.04, 1: 0.01}


class _Law:
    """The large arrays behind a point."""

    def __init__(self, design: Floats, total: int, parameters: tuple[float, ...]) -> None:
        a = attractiveness(design, np.array(parameters[:-1]))
        order = np.argsort(-a, kind="stable")
        self._model = (design[order], a[order], 1.0, parameters[-1], total)
        self.mixture = decompose(*self._model[1:])

    @cached_property
    def derivatives(self) -> list[ComponentDerivatives]:
        return [
            ComponentDerivatives(component, *self._model) for component in self.mixture.components
        ]


_Laws = Callable[[tuple[float, ...]], _Law]


class QuadraticPoint:
    """The log-likelihood at one point, whose derivatives are computed when asked for.

    `parameters` holds the coefficients of the design's columns, then c.
    """

    def __init__(
        self, counts: Ints, design: Floats, parameters: Floats, laws: _Laws | None = None
    ) -> None:
        self.counts, self.design, self.parameters = counts, design, parameters
        self._laws = laws or lru_cache(_LAWS_KEPT)(partial(_Law, design, int(counts.sum())))
        self._columns: dict[int, Floats] = {}
        self.a, self.c = attractiveness(design, parameters[:-1]), float(parameters[-1])
        self.loglik = total_log_weight(self.a, 1.0, self.c, counts)
        if self.loglik > -math.inf:  # or else the data overfill a zone
            components, log_z, _ = self._law().mixture
            self.loglik -= log_z
            self._log_shares = np.array([component.log_weight - log_z for component in components])
            self._shares = np.exp(self._log_shares)

    def moved(self, step: Floats) -> "QuadraticPoint":
        """The point at `parameters + step`, for the same data."""
        return QuadraticPoint(self.counts, self.design, self.parameters + step, self._laws)

    @cached_property
    def gradient(self) -> Floats:
        """The gradient of the log-likelihood."""
        return self._shares @ self._piece_gradients

    def information(self, axes: int) -> Floats:
        """Minus the Hessian. Its first `axes` columns are computed; they give the rows too."""
        apart = self._piece_gradients - self.gradient
        within = np.array([self._shares @ self._piece_information(axis) for axis in range(axes)]).T
        within[:axes] = (within[:axes] + within[:axes].T) / 2
        return within + ((apart.T * self._shares) @ apart)[:, :axes]

    def score_sd(self, axis: int) -> float:
        """The standard deviation of one score, leaving out jumps between components."""
        return math.sqrt(abs(self._shares @ self._piece_information(axis)[:, axis])) + 1e-12

    def best_along(self, axis: int) -> float:
        """The best step along one axis, if each component's own log-likelihood were a parabola."""
        slopes = self._piece_gradients[:, axis]
        curvatures = np.abs(self._piece_information(axis)[:, axis]) + 1e-12
        low, high = sorted((0.0, 1.5 * self.gradient[axis] / curvatures.min()))
        for _ in range(60):
            step = (low + high) / 2
            weights = self._log_shares - step * (slopes - curvatures * step / 2)
            rising = np.exp(weights - weights.max()) @ (slopes - curvatures * step) > 0
            low, high = (step, high) if rising else (low, step)
            if (high - low) * (np.ptp(slopes) + math.sqrt(curvatures.max())) < 1e-3:
                break
        return (low + high) / 2

    @cached_property
    def _observed(self) -> tuple[Floats, Floats]:
        sums = reciprocal_sums(self.a, 1.0, self.c, self.counts)
        return gradient_of(self.design, sums), hessian_of(self.design, sums)

    def _law(self) -> _Law:
        return self._laws(tuple(self.parameters.tolist()))

    @cached_property
    def _piece_gradients(self) -> Floats:
        return self._observed[0] - np.array(
            [component.gradient for component in self._law().derivatives]
        )

    def _piece_information(self, axis: int) -> Floats:
        if axis not in self._columns:
            components = self._law().derivatives
            heaviest = components[self._shares.argmax()]
            columns = [
                (component if share > _LIGHT else heaviest).hessian_column(axis)
                for component, share in zip(components, self._shares, strict=True)
            ]
            self._columns[axis] = np.array(columns) - self._observed[1][axis]
        return self._columns[axis]


def estimate_quadratic(counts: Ints, design: Design, linear: Polya) -> QuadraticEstimates:
    """Fit β and c by exact maximum likelihood, starting from the linear fit."""
    if linear.b == 0:
        return QuadraticEstimates("multinomial_limit")
    try:
        top = QuadraticPoint(counts, design.matrix, np.append(linear.coefficients, 0.0))
        for _ in range(_MOST_RESTARTS):
            top, converged = maximise_quadratic(top, top.parameters.size, _LOGLIK_TOLERANCE)
            if not converged:
                break
            try:
                return _with_interval(top, design, linear)
            except HigherMaximum as found:
                top = QuadraticPoint(counts, design.matrix, found.parameters)
    except AccuracyError:
        return QuadraticEstimates("ml_out_of_reach")
    vanishes = top.a.sum() > 0.01 * _LARGEST_A_OVER_N * counts.sum()
    return QuadraticEstimates("linear_term_vanishes" if vanishes else "ml_not_converged")


def _with_interval(top: QuadraticPoint, design: Design, linear: Polya) -> QuadraticEstimates:
    covariance = positive_inverse(top.information(top.parameters.size))
    if top.loglik - linear.loglik_multinomial < DROP_95:  # any c fits this well, as A grows
        ends = [-math.inf, math.inf]
    else:
        ends = [ProfileOfC(top, covariance[-1], side).interval_end() for side in (-1, 1)]
    flags = []
    if any(map(math.isinf, ends)):
        flags.append("interval_unbounded")
    if any(map(math.isnan, ends)):
        flags.append("interval_failed")
    to_natural = design.in_natural_units(np.eye(top.parameters.size - 1))
    errors = np.sqrt(np.einsum("ij,ik,kj->j", to_natural, covariance[:-1, :-1], to_natural))
    blank = unidentified_terms(top.counts, design)[1]
    # The search starts at the Pólya fit and never descends, so only rounding could put it lower.
    loglik = max(top.loglik, linear.loglik)
    return QuadraticEstimates(
        status=status_of(flags),
        c_ml=top.c,
        c_low=float(ends[0]),
        c_high=float(ends[1]),
        loglik_quadratic=loglik,
        aicc_quadratic=aicc(loglik, top.parameters.size, top.counts.size),
        coefficients=list(
            coefficient_rows("quadratic", design, top.parameters[:-1], blank, errors)
        ),
        attractiveness=top.a,
    )


class Regime(NamedTuple):
    """The condensation threshold, whether c is near it, and the zones that are congested."""

    status: str = "ok"
    c_threshold: float = math.nan
    near_condensation: bool | None = None
    congested: tuple[int, ...] = ()


def regime_of(counts: Ints, linear: Polya, ml: QuadraticEstimates) -> Regime:
    """Compare the estimate of c with the condensation threshold.

    The threshold is that of the ML attractiveness, or of the linear one where ML gave none.
    """
    total, c = int(counts.sum()), ml.c_ml
    try:
        if math.isnan(c):
            return Regime(c_threshold=condensation_threshold(linear.a, total, _PRECISION))
        threshold = condensation_threshold(ml.attractiveness, total, _PRECISION)
        near = bool(c > 0 and c >= _NEAR * threshold)
        past = c > threshold
        if near and abs(c - threshold) <= 2 * _PRECISION * threshold:  # too close to call
            past = is_condensed(ml.attractiveness, total, c)
    except AccuracyError:
        return Regime("threshold_out_of_reach")
    status = "ok"
    if near:
        status = "condensed" if past else "near_condensation"
    return Regime(status, threshold, near, tuple(congested_zones(counts, c).tolist()))


def maximise_quadratic(
    point: QuadraticPoint, free: int, tolerance: float
) -> Maximum[QuadraticPoint]:
    """Maximise over the first `free` axes, until less than `tolerance` is left to gain."""
    return _QuadraticSearch(free, tolerance).maximise(point)


def linear_term_vanishes(point: QuadraticPoint) -> bool:
    """Whether A is so large beside N that b counts for nothing."""
    return bool(point.a.sum() > _LARGEST_A_OVER_N * point.counts.sum())


class _QuadraticSearch(NewtonSearch[QuadraticPoint]):
    """The search for the maximum of the exact likelihood, which has a cliff.

    Just past the condensation threshold, dispersed data lose thousands of log points. The maximum
    often lies on the rim of that cliff, and the rim curves, so a straight Newton step falls off it.
    Each step is therefore followed by a search along one axis that crosses the rim.
    """

    longest_step = 0.7  # in log a per standard deviation; the parabola holds no further
    most_steps, most_cuts = 50, 8  # under ten steps are usual, and each is costly

    def __init__(self, free: int, tolerance: float) -> None:
        self.free, self.tolerance = free, tolerance
        self.stalled_within = 100 * tolerance  # clipped weights put small kinks in the surface

    def step_from(self, point: QuadraticPoint) -> Step | None:
        free, change = self.free, np.zeros(point.parameters.size)
        change[:free] = positive_inverse(point.information(free)[:free]) @ point.gradient[:free]
        gain = float(change @ point.gradient) / 2
        return (
            Step(change, gain) if gain < self.tolerance or not linear_term_vanishes(point) else None
        )

    def moved(self, point: QuadraticPoint, change: Floats) -> QuadraticPoint:
        across = self.free - 1 if self.free == point.parameters.size else INTERCEPT_AXIS
        try:
            return maximise_along(point.moved(change), across, point.loglik)
        except AccuracyError:
            return point

    def length(self, change: Floats) -> float:
        return super().length(change[:-1])  # c has a scale of its own


def maximise_along(point: QuadraticPoint, axis: int, expected: float) -> QuadraticPoint:
    """Come near the maximum along one axis, where the value should be about `expected`."""
    unit = np.eye(point.parameters.size)[axis]
    scale = 0.05 if axis == INTERCEPT_AXIS else 0.1 * abs(point.c)
    best, left, right = point, None, None
    for _ in range(_MOST_TRIES_ALONG):
        here, slope = point.parameters[axis], _slope(point, axis)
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
        if left and right and (fell or not left.parameters[axis] < goal < right.parameters[axis]):
            goal = _tangents_meet(left, right, axis)
        point = point.moved(unit * (goal - here))
    return best


def _slope(point: QuadraticPoint, axis: int) -> float:
    return float(point.gradient[axis]) if point.loglik > -math.inf else math.inf


def _tangents_meet(left: QuadraticPoint, right: QuadraticPoint, axis: int) -> float:
    """Where the two tangents meet, or else the middle."""
    span = right.parameters[axis] - left.parameters[axis]
    rise, fall = _slope(left, axis), -_slope(right, axis)
    along = (right.loglik - left.loglik + fall * span) / (rise + fall) if rise < math.inf else -1.0
    return float(left.parameters[axis] + (along if 0 < along < span else span / 2))


class ProfileOfC(Profile[QuadraticPoint]):
    """The profile likelihood of c: below the estimate if `side` is -1, and above it if 1.

    It has two branches. While the law is dispersed it is nearly a parabola. Beyond the condensation
    threshold the fit must raise A to stay just short of condensing, and the profile falls along a
    steep, nearly straight line.
    """

    longest_stride, higher_by = math.inf, _PROFILE_TOLERANCE
    most_miss_left = 0.5  # Newton's method alone can swing between the two branches for ever

    def __init__(self, top: QuadraticPoint, covariance_with_c: Floats, side: int) -> None:
        super().__init__(top, -1, side, Z_95)
        self._from_top = (
            covariance_with_c / covariance_with_c[-1],
            Z_95 * math.sqrt(covariance_with_c[-1]),
        )
        self.first_stride, self.near_enough = 1.5 * self._from_top[1], _NEAR_ENOUGH[side]

    def extrapolate(self, point: QuadraticPoint) -> tuple[Floats, float]:
        if point is self.top:
            return self._from_top
        free = point.parameters.size - 1
        information = point.information(free)
        tangent = np.append(-positive_inverse(information[:free]) @ information[free], 1.0)
        descent, drop = -self.side * float(point.gradient @ tangent), max(self.drop(point), 1e-12)
        if descent <= 0:
            return tangent, math.inf
        if drop < DROP_95:  # exact on a parabola
            return tangent, (Z_95 - math.sqrt(2 * drop)) * math.sqrt(2 * drop) / descent
        # Exact on a straight line, and never too near on a parabola.
        return tangent, (DROP_95 - drop) / descent

    def fit_at(
        self, value: float, near: QuadraticPoint, change: Floats
    ) -> Maximum[QuadraticPoint] | None:
        change = np.append(change[:-1] / max(1.0, np.abs(change[:-1]).max()), value - near.c)
        try:
            start = maximise_along(near.moved(change), INTERCEPT_AXIS, self.top.loglik - DROP_95)
            fit = maximise_quadratic(start, start.parameters.size - 1, _PROFILE_TOLERANCE)
        except AccuracyError:
            return None
        # An unfinished fit gives no tangent to go on from, but it can still end the search.
        higher = fit.point.loglik > self.top.loglik + self.higher_by
        return fit if fit.converged or higher or self.is_endless(fit.point) else None

    def is_endless(self, inside: QuadraticPoint) -> bool:
        return linear_term_vanishes(inside)
