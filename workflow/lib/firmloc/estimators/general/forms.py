"""The Cobb-Douglas and flexible specifications, each fitted at b = c = 0, at c = 0, and freely."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmloc.estimators.design import dependent_columns
from firmloc.estimators.general.likelihood import GAMMA, LINEAR, QUADRATIC, TAU, Likelihood, Point
from firmloc.estimators.general.result import ADVANTAGE, FLEXIBLE
from firmloc.estimators.general.search import SAME_MAXIMUM, Mask, best_of, maximise
from firmloc.estimators.linear import Polya
from firmloc.estimators.newton import Maximum
from firmloc.support.arrays import Floats, Ints

# τ = 0 is a stationary point, which a search that started there would never leave.
_LEAST_STARTING_TAU = 0.05
# A log mean this low marks a zone that a separating covariate shuts out. It has no size.
_SEPARATED_BELOW = math.log(1e-7)


class Form(NamedTuple):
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


def fit_advantage_form(counts: Ints, matrix: Floats, polya: Polya) -> Form:
    """Fit the Cobb-Douglas specification, with one τ for all zones, starting from the Pólya fit."""
    likelihood, plain, _ = fit_independent_polya(counts, matrix, polya)
    spread = plain.point.at.copy()
    excess = np.log((counts + 1) / (np.exp(likelihood.log_medians(spread)) + 1))
    spread[TAU], spread[LINEAR] = max(excess.std(), _LEAST_STARTING_TAU), 0.0
    free = without(np.ones(spread.size, bool), GAMMA)
    return _fit_nested(ADVANTAGE, likelihood, free, [spread], [plain.point.at], [])


def fit_flexible_form(advantage: Form) -> Form:
    """Fit the flexible specification, whose mean and spread also change with a zone's size.

    A zone's size s is its fitted log attractiveness, standardised.
    """
    counts, columns = advantage.likelihood.counts, advantage.likelihood.columns
    fitted = advantage.likelihood.log_medians(advantage.no_externality.point.at)
    live = (fitted > _SEPARATED_BELOW) | (counts > 0)
    if fitted[live].std() < 1e-9:  # the zones have no sizes to tell apart
        return advantage._replace(name=FLEXIBLE)
    sizes = np.where(live, (fitted - fitted[live].mean()) / fitted[live].std(), 0.0)
    wider = np.column_stack([columns, sizes**2])
    if dependent_columns(wider).size:  # the covariates hold s² already
        wider = columns
    added = np.zeros(wider.shape[1] - columns.shape[1])
    starts = [
        [np.insert(maximum.point.at, TAU, added)]
        for maximum in (advantage.no_externality, advantage.linear, advantage.full)
    ]
    free = np.ones(starts[0][0].size, bool)
    return _fit_nested(FLEXIBLE, Likelihood(counts, wider, sizes), free, *starts)


def refit_from(form: Form, at: Floats) -> Form:
    """Refit from the better point that the interval search found."""
    if at[QUADRATIC] == 0:
        linear = maximise(form.likelihood, at, without(form.free, QUADRATIC))
        return _cross_restarted(form._replace(linear=_higher(form.linear, linear)))
    full = maximise(form.likelihood, at, form.free)
    return _cross_restarted(form._replace(full=_higher(form.full, full)))


def _fit_nested(
    name: str,
    likelihood: Likelihood,
    free: Mask,
    none_starts: Sequence[Floats],
    linear_starts: Sequence[Floats],
    full_starts: Sequence[Floats],
) -> Form:
    none = _from_starts(likelihood, none_starts, without(free, LINEAR, QUADRATIC))
    linear = _from_starts(likelihood, [none.point.at, *linear_starts], without(free, QUADRATIC))
    full = _from_starts(likelihood, [linear.point.at, *full_starts], free)
    return _cross_restarted(Form(name, likelihood, free, none, linear, full))


def _cross_restarted(form: Form) -> Form:
    """Restart each restricted fit from the larger one, and then the reverse.

    A larger fit may have found a maximum that a restricted one missed, and a test would mistake
    that for an externality.
    """
    likelihood, none, linear, full = form.likelihood, form.no_externality, form.linear, form.full
    at_c_zero = without(form.free, QUADRATIC)

    def from_above(larger: Maximum[Point], axis: int, free: Mask) -> Maximum[Point]:
        start = larger.point.at.copy()
        start[axis] = 0.0
        return _from_starts(likelihood, [start], free)

    linear = _higher(linear, from_above(full, QUADRATIC, at_c_zero))
    none = _higher(none, from_above(linear, LINEAR, without(at_c_zero, LINEAR)))
    if none.point.loglik > linear.point.loglik:
        linear = maximise(likelihood, none.point.at, at_c_zero)
    if linear.point.at[LINEAR] == 0:
        none = linear
    if linear.point.loglik > full.point.loglik:
        full = maximise(likelihood, linear.point.at, form.free)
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
