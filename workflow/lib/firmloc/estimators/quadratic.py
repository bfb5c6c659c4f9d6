"""Exact maximum likelihood for (β, c), and the profile-likelihood interval for c.

The likelihood is the stationary law of the chain of BGV17 eq. 2, with the attractiveness of its
eq. 8. BGV17 has no formula for that law: docs/methods.md derives it.
"""

import math

import numpy as np

from firmloc.estimators.design import Design
from firmloc.estimators.estimates import QuadraticEstimates
from firmloc.estimators.linear import (
    Polya,
    aicc,
    coefficient_rows,
    unidentified_terms,
)
from firmloc.estimators.newton import positive_inverse
from firmloc.estimators.profile import HigherMaximum
from firmloc.estimators.quadratic_interval import DROP_95, ProfileOfC
from firmloc.estimators.quadratic_likelihood import Point
from firmloc.estimators.quadratic_search import LARGEST_PULL_RATIO, maximise
from firmloc.support.arrays import Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import status_of

_LOGLIK_TOLERANCE = 1e-5  # the error that the law itself is allowed
_MOST_RESTARTS = 5  # each from a higher maximum that the search for an end came upon


def estimate_quadratic(counts: Ints, design: Design, linear: Polya) -> QuadraticEstimates:
    """Fit β and c by exact maximum likelihood, starting from the linear fit."""
    if linear.b == 0:
        return QuadraticEstimates("multinomial_limit")
    try:
        top = Point(counts, design.matrix, np.append(linear.coefficients, 0.0))
        for _ in range(_MOST_RESTARTS):
            top, converged = maximise(top, top.at.size, _LOGLIK_TOLERANCE)
            if not converged:
                break
            try:
                return _described(top, design, linear)
            except HigherMaximum as found:
                top = Point(counts, design.matrix, found.at)
    except AccuracyError:
        return QuadraticEstimates("ml_out_of_reach")
    vanishes = top.a.sum() > 0.01 * LARGEST_PULL_RATIO * counts.sum()
    return QuadraticEstimates("linear_term_vanishes" if vanishes else "ml_not_converged")


def _described(top: Point, design: Design, linear: Polya) -> QuadraticEstimates:
    covariance = positive_inverse(top.information(top.at.size))
    if top.loglik - linear.loglik_multinomial < DROP_95:  # any c fits this well, as A grows
        ends = [-math.inf, math.inf]
    else:
        ends = [ProfileOfC(top, covariance[-1], side).interval_end() for side in (-1, 1)]
    flags = []
    if any(map(math.isinf, ends)):
        flags.append("interval_unbounded")
    if any(map(math.isnan, ends)):
        flags.append("interval_failed")
    to_natural = design.in_natural_units(np.eye(top.at.size - 1))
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
        aicc_quadratic=aicc(loglik, top.at.size, top.counts.size),
        coefficients=list(coefficient_rows("quadratic", design, top.at[:-1], blank, errors)),
        attractiveness=top.a,
    )
