"""Sampling errors that hold when heterogeneity is not normal, or is alike in nearby zones.

A likelihood ratio is divided by an inflation factor: the estimate's mean squared error, over the
variance that the model gives it. Heavy tails raise the variance of its score above its
information. Skewness does worse and shifts it, since b and c also skew the counts. The shift is
taken to first order, at the skew and kurtosis that the data show.
"""

from typing import NamedTuple

import numpy as np

from firmloc.estimators.estimates import FLEXIBLE
from firmloc.estimators.general.likelihood import LINEAR, QUADRATIC, Point
from firmloc.estimators.general.neighbours import Correlation, Ordering, fit_correlation
from firmloc.estimators.general.specifications import (
    Mask,
    Specification,
    along_profile,
    off_bounds,
    without,
)
from firmloc.estimators.newton import positive_inverse
from firmloc.support.arrays import Floats


class Constants(NamedTuple):
    """The calibration tries each at a quarter and at four times its value (docs/calibration.md)."""

    # Where the counts say little of ε's shape, expect this skew, and thrice this excess kurtosis.
    usual_shape: float = 1.0
    # The factor for a kurtosis of 9. A larger ratio comes from a flat likelihood, not the tails.
    most_from_tails: float = 4.0
    # One step from a normal ε understates the shift.
    shift_weight: float = 2.0
    # Normal effects also show some skew by chance, and counting that would cost the test of b
    # power. So this many of its variances are taken off. The test of c keeps the caution.
    chance_shift: float = 2.0


class ScoreMoments(NamedTuple):
    """What the zones' scores for one parameter show of the heterogeneity's shape."""

    axis: int
    variance: float
    information: float
    shape_scores: Floats  # [zone, skew and kurtosis], net of the model's own parameters
    shift_per_shape: Floats

    def factor(self, constants: Constants) -> float:
        """The inflation factor, which is at least 1."""
        shapes, prior = self.shape_scores, constants.usual_shape * np.array([1.0, 3.0])
        precision = shapes.T @ shapes + np.diag(prior**-2)
        shifts = shapes @ np.linalg.solve(precision, self.shift_per_shape)  # by zone
        chance = constants.chance_shift * float(shifts @ shifts) if self.axis == LINEAR else 0.0
        squared_shift = max(float(shifts.sum()) ** 2 - chance, 0.0)
        least_information = self.variance / constants.most_from_tails
        tails = max(self.variance / max(self.information, least_information), 1.0)
        return tails * (1 + constants.shift_weight * squared_shift / self.variance)


class Inflation(NamedTuple):
    """The evidence behind one specification's two factors."""

    of_b: ScoreMoments
    of_c: list[ScoreMoments]

    def factors(self, constants: Constants = Constants()) -> tuple[float, float]:  # noqa: B008
        """The factors for the test of b, and for that of c before any allowance for neighbours."""
        return self.of_b.factor(constants), max(moments.factor(constants) for moments in self.of_c)


def measure_inflation(form: Specification) -> Inflation:
    """Gather what the factors need from a fitted specification."""
    linear, points = form.linear.point, [form.full.point]
    if form.name == FLEXIBLE:  # to be cautious: c may be absorbing an outlier, seen only at c = 0
        points.append(linear)
    return Inflation(
        _score_moments(form, linear, without(form.free, QUADRATIC), LINEAR),
        [_score_moments(form, point, form.free, QUADRATIC) for point in points],
    )


def partial_out(columns: Floats, values: Floats) -> Floats:
    """The residuals of a least-squares fit of the values on the columns."""
    return values - columns @ np.linalg.lstsq(columns, values)[0]


def _score_moments(form: Specification, point: Point, free: Mask, axis: int) -> ScoreMoments:
    likelihood, others = form.likelihood, without(free, axis)
    direction, _, information = along_profile(likelihood, point, others, axis)
    by_zone = point.zone_scores @ direction
    nuisance = point.zone_scores[:, off_bounds(point, others, *likelihood.bounds)]
    shapes = likelihood.shape_scores(point.parameters)
    return ScoreMoments(
        axis,
        float(by_zone @ by_zone) + 1e-300,
        information,
        partial_out(np.column_stack([nuisance, by_zone]), shapes),
        partial_out(nuisance, by_zone) @ shapes,
    )


class SamplingErrors(NamedTuple):
    """The covariance of the slopes, and the factors that widen the tests of b and c."""

    plain: Floats  # covariance of the mean's coefficients at c = 0, from the information
    sandwich: Floats  # the same from the zones' scores and, given places, their neighbours'
    inflation_b: float  # what a likelihood ratio for b is divided by
    inflation_c: float
    correlation: Correlation | None


def sampling_errors(form: Specification, layout: Ordering | None) -> SamplingErrors:
    """Compute a specification's errors. With a `layout`, they allow for correlated neighbours."""
    likelihood, point = form.likelihood, form.linear.point
    columns, free = likelihood.columns, without(form.free, QUADRATIC)
    moving = off_bounds(point, free, *likelihood.bounds)
    # The mean's coefficients come first, and no bound holds them.
    bread = positive_inverse(point.information[moving][:, moving])[: columns.shape[1]]
    influence, plain = point.zone_scores[:, moving] @ bread.T, bread[:, : columns.shape[1]]
    sandwich, correlation = influence.T @ influence, None
    inflation_b, inflation_c = measure_inflation(form).factors()
    if layout:
        # To first order log n has the variance τ² + 1/((1 - b) m), of which 1/m is chance.
        means = np.exp(np.maximum(likelihood.log_medians(point.parameters), -100.0))
        variances = (
            likelihood.spreads(point.parameters) ** 2 + np.exp(point.parameters[LINEAR]) / means
        )
        loadings = np.sqrt(np.maximum(1 - 1 / (means * variances), 0.0))
        weighted = columns / np.sqrt(variances)[:, None]
        residuals = point.zone_scores[:, 0] * np.sqrt(variances)
        correlation = fit_correlation(layout, residuals, loadings, weighted)
        sandwich += plain @ correlation.between_zones(weighted) @ plain
        # c curves the mean in proportion to m, and the covariates absorb part of that.
        curvature = partial_out(weighted, means / np.sqrt(variances))
        shared = correlation.between_zones(curvature[:, None]).item() / float(
            curvature @ curvature + 1e-300
        )
        inflation_c *= 1 + max(shared, 0.0)
    return SamplingErrors(plain, sandwich, inflation_b, inflation_c, correlation)
