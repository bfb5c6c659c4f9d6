"""Exact maximum likelihood for (β, c), and the profile-likelihood interval for c."""

import math
from dataclasses import dataclass, field

import numpy as np

from firmloc.estimators.design import Design
from firmloc.estimators.linear import (
    NAN,
    Coefficient,
    Polya,
    aicc,
    coefficient_rows,
    unidentified_terms,
)
from firmloc.estimators.quadratic_likelihood import Point
from firmloc.estimators.quadratic_search import (
    INTERCEPT_AXIS,
    LARGEST_PULL_RATIO,
    climb,
    settle,
    solve_positive,
)
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import status_of

_Z = 1.959963984540054  # of a 95% interval


@dataclass(frozen=True)
class QuadraticEstimates:
    status: str
    c_ml: float = NAN
    c_low: float = NAN
    c_high: float = NAN
    loglik_quadratic: float = NAN
    aicc_quadratic: float = NAN
    coefficients: list[Coefficient] = field(default_factory=list)
    attractiveness: Floats = field(default_factory=lambda: np.zeros(0))


class _HigherMaximum(Exception):
    def __init__(self, point: Point) -> None:
        self.point = point


def estimate_quadratic(counts: Ints, design: Design, linear: Polya) -> QuadraticEstimates:
    if linear.b == 0:
        return QuadraticEstimates("multinomial_limit")
    try:
        top = Point(counts, design.matrix, np.append(linear.coefficients, 0.0))
        for _ in range(5):
            top, converged = climb(top, top.at.size, tolerance=1e-5)
            if not converged:
                break
            try:
                return _described(top, design, linear)
            except _HigherMaximum as found:
                top = found.point
    except AccuracyError:
        return QuadraticEstimates("ml_out_of_reach")
    vanishes = top.a.sum() > 0.01 * LARGEST_PULL_RATIO * counts.sum()
    return QuadraticEstimates("linear_term_vanishes" if vanishes else "ml_not_converged")


def _described(top: Point, design: Design, linear: Polya) -> QuadraticEstimates:
    covariance = solve_positive(top.information(top.at.size), np.eye(top.at.size))
    if top.value - linear.loglik_multinomial < _Z**2 / 2:  # any c fits this well, as A grows
        ends = [-math.inf, math.inf]
    else:
        ends = [_interval_end(top, covariance[-1], side) for side in (-1, 1)]
    flags = ["interval_unbounded"] * any(map(math.isinf, ends))
    flags += ["interval_failed"] * any(map(math.isnan, ends))
    to_natural = design.in_natural_units(np.eye(top.at.size - 1))
    errors = np.sqrt(np.einsum("ij,ik,kj->j", to_natural, covariance[:-1, :-1], to_natural))
    blank = unidentified_terms(top.counts, design)[1]
    # The climb starts at the Pólya fit and never descends, so only rounding could put it lower.
    loglik = max(top.value, linear.loglik)
    return QuadraticEstimates(
        status=status_of(flags),
        c_ml=top.c,
        c_low=ends[0],
        c_high=ends[1],
        loglik_quadratic=loglik,
        aicc_quadratic=aicc(loglik, top.at.size, top.counts.size),
        coefficients=list(coefficient_rows("quadratic", design, top.at[:-1], blank, errors)),
        attractiveness=top.a,
    )


def _interval_end(top: Point, covariance_with_c: Floats, side: int) -> float:
    """Newton's method on the root of twice the profile's drop, which is nearly linear in c."""
    free = top.at.size - 1
    drift = covariance_with_c / covariance_with_c[-1]
    distance = _Z * math.sqrt(covariance_with_c[-1])
    inside, outside, last = 0.0, math.inf, top
    for _ in range(40):
        step = drift * (top.c + side * distance - last.c)
        step[:-1] *= min(1.0, 1.0 / (np.abs(step[:-1]).max() + 1e-300))
        try:
            point = settle(last.moved(step), INTERCEPT_AXIS, top.value - _Z**2 / 2)
            point, converged = (
                climb(point, free, 1e-3) if point.value > -math.inf else (point, False)
            )
        except AccuracyError:
            point, converged = last, False
        if point.value > top.value + 1e-3:
            raise _HigherMaximum(point)
        root = math.sqrt(2 * max(top.value - point.value, 1e-12))
        if root < _Z and point.a.sum() > LARGEST_PULL_RATIO * point.counts.sum():
            return side * math.inf
        if not converged:  # too long a leap
            distance = (distance + abs(last.c - top.c)) / 2
            continue
        information, last = point.information(free), point
        drift = np.append(-solve_positive(information[:free], information[free]), 1.0)
        fall = -side * float(point.gradient @ drift)
        inside, outside = (distance, outside) if root < _Z else (inside, distance)
        goal = distance + (_Z - root) * root / fall if fall > 0 else math.inf
        if inside <= goal <= outside and abs(root - _Z) < 0.04:
            return top.c + side * goal
        if outside - inside < 1e-3 * inside:
            return top.c + side * inside
        distance = min(goal, 4 * distance) if inside < goal <= outside else (inside + outside) / 2
    return NAN
