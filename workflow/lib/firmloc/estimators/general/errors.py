"""Sampling errors that hold when advantages are not normal, or are alike in nearby zones."""

from typing import NamedTuple

import numpy as np

from firmloc.estimators.general.forms import Form, without
from firmloc.estimators.general.likelihood import LINEAR, QUADRATIC, Point
from firmloc.estimators.general.neighbours import Correlation, Layout, fit_correlation
from firmloc.estimators.general.result import FLEXIBLE
from firmloc.estimators.general.search import Mask, along_profile, off_bounds
from firmloc.estimators.newton import positive_inverse
from firmloc.support.arrays import Floats

# Where the counts say little of ε's skew and excess kurtosis, these are the sizes to expect.
_USUAL_SHAPE = np.array([1.0, 3.0])
# The factor for a kurtosis of 9. A larger ratio comes from a flat likelihood, not from the tails.
_MOST_FROM_TAILS = 4.0
# One step from a normal ε understates the shift: with 1, gamma advantages fooled the tests.
_SHIFT_WEIGHT = 2.0
# Normal advantages also show some skew by chance. Counting it would cost the test of b a tenth of
# its power, so this many of its variances are taken off. The test of c keeps the caution.
_CHANCE_SHIFT = 2.0


class Errors(NamedTuple):
    plain: Floats  # covariance of the mean's coefficients at c = 0, from the information
    sandwich: Floats  # the same from the zones' scores and, given places, their neighbours'
    inflation_b: float  # what a likelihood ratio for b is divided by
    inflation_c: float
    correlation: Correlation | None


def sampling_errors(form: Form, layout: Layout | None) -> Errors:
    likelihood, point = form.likelihood, form.linear.point
    columns, free = likelihood.columns, without(form.free, QUADRATIC)
    moving = off_bounds(point, free, *likelihood.bounds)
    # The mean's coefficients come first, and no bound holds them.
    bread = positive_inverse(point.information[moving][:, moving])[: columns.shape[1]]
    influence, plain = point.zone_scores[:, moving] @ bread.T, bread[:, : columns.shape[1]]
    sandwich, correlation = influence.T @ influence, None
    inflation_c = _inflation(form, form.full.point, form.free, QUADRATIC)
    if (
        form.name == FLEXIBLE
    ):  # the cautious form: c may be absorbing an outlier, seen only at c = 0
        inflation_c = max(inflation_c, _inflation(form, point, form.free, QUADRATIC))
    if layout:
        # To first order log n has the variance τ² + 1/((1 - b) m), of which 1/m is chance.
        means = np.exp(np.maximum(likelihood.log_medians(point.at), -100.0))
        variances = likelihood.spreads(point.at) ** 2 + np.exp(point.at[LINEAR]) / means
        loadings = np.sqrt(np.maximum(1 - 1 / (means * variances), 0.0))
        weighted = columns / np.sqrt(variances)[:, None]
        residuals = point.zone_scores[:, 0] * np.sqrt(variances)
        correlation = fit_correlation(layout, residuals, loadings, weighted)
        sandwich += plain @ correlation.between_zones(weighted) @ plain
        # c bends the mean in proportion to m, and the covariates absorb part of that.
        bend = _net_of(weighted, means / np.sqrt(variances))
        shared = correlation.between_zones(bend[:, None]).item() / float(bend @ bend + 1e-300)
        inflation_c *= 1 + max(shared, 0.0)
    return Errors(plain, sandwich, _inflation(form, point, free, LINEAR), inflation_c, correlation)


def _inflation(form: Form, point: Point, free: Mask, axis: int) -> float:
    """The mean squared error of one estimate, over the variance that the model gives it.

    Heavy tails raise the variance of its score above its information. A skewed advantage does
    worse and shifts it, since b and c also skew the counts. The shift is taken to first order, at
    the skew and kurtosis that the data show.
    """
    likelihood, others = form.likelihood, without(free, axis)
    direction, _, information = along_profile(likelihood, point, others, axis)
    own = point.zone_scores @ direction
    variance = float(own @ own) + 1e-300
    nuisance = point.zone_scores[:, off_bounds(point, others, *likelihood.bounds)]
    shapes = likelihood.shape_scores(point.at)
    new = _net_of(np.column_stack([nuisance, own]), shapes)
    per_shape = _net_of(nuisance, own) @ shapes
    shifts = new @ np.linalg.solve(new.T @ new + np.diag(_USUAL_SHAPE**-2), per_shape)  # by zone
    chance = _CHANCE_SHIFT * float(shifts @ shifts) if axis == LINEAR else 0.0
    squared_shift = max(float(shifts.sum()) ** 2 - chance, 0.0)
    tails = max(variance / max(information, variance / _MOST_FROM_TAILS), 1.0)
    return tails * (1 + _SHIFT_WEIGHT * squared_shift / variance)


def _net_of(columns: Floats, values: Floats) -> Floats:
    return values - columns @ np.linalg.lstsq(columns, values)[0]
