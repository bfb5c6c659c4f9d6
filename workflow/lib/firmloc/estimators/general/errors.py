"""Sampling errors that hold when heterogeneity is not normal, or is alike in nearby zones."""

from typing import NamedTuple

import numpy as np

from firmloc.estimators.general.forms import Form, without
from firmloc.estimators.general.inflation import measure_inflation, partial_out
from firmloc.estimators.general.likelihood import LINEAR, QUADRATIC
from firmloc.estimators.general.neighbours import Correlation, Layout, fit_correlation
from firmloc.estimators.general.search import off_bounds
from firmloc.estimators.newton import positive_inverse
from firmloc.support.arrays import Floats


class SamplingErrors(NamedTuple):
    """The covariance of the slopes, and the factors that widen the tests of b and c."""

    plain: Floats  # covariance of the mean's coefficients at c = 0, from the information
    sandwich: Floats  # the same from the zones' scores and, given places, their neighbours'
    inflation_b: float  # what a likelihood ratio for b is divided by
    inflation_c: float
    correlation: Correlation | None


def sampling_errors(form: Form, layout: Layout | None) -> SamplingErrors:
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
        means = np.exp(np.maximum(likelihood.log_medians(point.at), -100.0))
        variances = likelihood.spreads(point.at) ** 2 + np.exp(point.at[LINEAR]) / means
        loadings = np.sqrt(np.maximum(1 - 1 / (means * variances), 0.0))
        weighted = columns / np.sqrt(variances)[:, None]
        residuals = point.zone_scores[:, 0] * np.sqrt(variances)
        correlation = fit_correlation(layout, residuals, loadings, weighted)
        sandwich += plain @ correlation.between_zones(weighted) @ plain
        # c curves the mean in proportion to m, and the covariates absorb part of that.
        bend = partial_out(weighted, means / np.sqrt(variances))
        shared = correlation.between_zones(bend[:, None]).item() / float(bend @ bend + 1e-300)
        inflation_c *= 1 + max(shared, 0.0)
    return SamplingErrors(plain, sandwich, inflation_b, inflation_c, correlation)
