"""A sector's log-likelihood, as a function of one vector of parameters.

The vector holds the coefficients of the mean's columns, and then the four named below.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from firmloc.estimators.general.zone_likelihood import (
    CURVATURE,
    DISPERSION,
    MEDIAN,
    SPREAD,
    zone_likelihoods,
)
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel

TAU = -4  # signed, so that τ = 0 is an ordinary point and no bound
GAMMA = -3  # a zone's spread is τ exp(γ s)
LINEAR = -2  # log 1/(1 - b)
QUADRATIC = -1  # log(1 - κ n) at the largest count n; ridges are nearly straight on this scale

_MOST_TAU = 8.0
# The spread may change 4.5-fold over one standard deviation of size. At τ = 0 nothing else holds γ.
_MOST_GAMMA = 1.5
_MOST_LINEAR = 14.0  # a share within a millionth of 1
# Past κ = -0.1 a zone has room for only a handful of plants, and the binomial is no law.
_LEAST_KAPPA = -0.1
_MOST_KAPPA_N = 0.9  # well past the 1/2 at which the largest zone has no stable size


class Point(NamedTuple):
    """The log-likelihood and its derivatives at one vector of parameters."""

    at: Floats
    loglik: float
    gradient: Floats
    information: Floats  # minus the Hessian
    zone_logliks: Floats
    zone_scores: Floats  # [zone, parameter]


@dataclass(frozen=True)
class Likelihood:
    """The likelihood of one sector's counts, with unobserved heterogeneity."""

    counts: Ints
    columns: Floats  # [zone, column] of the mean of log a
    sizes: Floats  # s, standardised
    in_c: bool = False  # the last parameter measures c itself, not κ

    @cached_property
    def largest(self) -> int:
        """The largest count of any zone."""
        return int(self.counts.max())

    @cached_property
    def bounds(self) -> Floats:
        """The parameters' lower bounds in row 0, and their upper bounds in row 1."""
        # Once even the average zone is congested, counts follow the root of the attractiveness
        # everywhere. That is the linear model again with its slopes doubled, not a finding.
        least_kappa = max(_LEAST_KAPPA, -1 / self.counts.mean())
        named = [
            (-_MOST_TAU, _MOST_TAU),
            (-_MOST_GAMMA, _MOST_GAMMA),
            (0.0, _MOST_LINEAR),
            (math.log1p(-_MOST_KAPPA_N), math.log1p(-least_kappa * self.largest)),
        ]
        return np.array([(-math.inf, math.inf)] * self.columns.shape[1] + named).T

    def log_medians(self, at: Floats) -> Floats:
        """Each zone's log attractiveness at ε = 0, in units of plants."""
        return self.columns @ at[:TAU]

    def spreads(self, at: Floats) -> Floats:
        """Each zone's standard deviation of the random effect, τ exp(γ s)."""
        return abs(at[TAU]) * np.exp(at[GAMMA] * self.sizes)

    def kappa(self, at: Floats) -> float:
        """κ = c/(1 - b)."""
        return -math.expm1(at[QUADRATIC]) * self._kappa_unit(at)

    def converted(self, at: Floats, source: "Likelihood") -> Floats:
        """The same model as `at` is in `source`, on this likelihood's scale."""
        return np.r_[
            at[:QUADRATIC], math.log1p(-min(source.kappa(at) / self._kappa_unit(at), 0.99))
        ]

    def shape_scores(self, at: Floats) -> Floats:
        """[zone, 2]: the scores for a skew and for a kurtosis of ε, which the model fixes at zero.

        They are the means, given the count, of the third and fourth Hermite polynomials of ε.
        Stein's identity gives those from derivatives that are already at hand.
        """
        _, scores, hessians = self._by_zone(at)
        second = hessians + scores[:, :, None] * scores[:, None, :]
        skew = second[:, MEDIAN, SPREAD]
        kurtosis = second[:, SPREAD, SPREAD] - second[:, MEDIAN, MEDIAN]
        return np.column_stack([skew / 6, kurtosis / 24]) * self.spreads(at)[:, None] ** 2

    def evaluate(self, at: Floats) -> Point:
        """The log-likelihood at `at`, with its gradient and observed information."""
        kappa, kappa_slope = self.kappa(at), -math.exp(at[QUADRATIC]) * self._kappa_unit(at)
        growth = np.exp(at[GAMMA] * self.sizes)
        taus = abs(at[TAU]) * growth
        values, scores, hessians = self._by_zone(at)
        by_tau, ones = math.copysign(1, at[TAU]) * growth, np.ones(self.counts.size)
        # How each parameter moves one of a zone's four. In c, b moves κ as well.
        slopes = np.column_stack(
            [self.columns, by_tau, taus * self.sizes, ones, ones * kappa_slope]
        )
        zone_scores, hessian = _chain_rule(scores, hessians, slopes)
        if self.in_c:
            mixing = np.eye(at.size)
            mixing[QUADRATIC, LINEAR] = kappa / kappa_slope
            zone_scores, hessian = zone_scores @ mixing, mixing.T @ hessian @ mixing
        by_spread, by_kappa = scores[:, SPREAD] * self.sizes, scores[:, CURVATURE].sum()
        hessian[[TAU, GAMMA], [GAMMA, TAU]] += by_spread @ by_tau
        hessian[GAMMA, GAMMA] += by_spread @ (taus * self.sizes)
        hessian[QUADRATIC, QUADRATIC] += by_kappa * kappa_slope
        if self.in_c:
            hessian[LINEAR, LINEAR] += by_kappa * kappa
            hessian[[LINEAR, QUADRATIC], [QUADRATIC, LINEAR]] += by_kappa * kappa_slope
        loglik = float(values.sum()) if np.isfinite(hessian).all() else -math.inf
        return Point(at, loglik, zone_scores.sum(axis=0), -hessian, values, zone_scores)

    def _kappa_unit(self, at: Floats) -> float:
        return (math.exp(at[LINEAR]) if self.in_c else 1.0) / self.largest

    def _by_zone(self, at: Floats) -> tuple[Floats, Floats, Floats]:
        return zone_likelihoods(
            self.counts, self.log_medians(at), self.spreads(at), float(at[LINEAR]), self.kappa(at)
        )


@kernel
def _chain_rule(scores: Floats, hessians: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """The zones' scores and the Hessian in the vector's parameters, to first order in `slopes`."""
    zones, size = slopes.shape
    moved = np.full(size, MEDIAN)
    moved[TAU], moved[GAMMA], moved[LINEAR], moved[QUADRATIC] = (
        SPREAD,
        SPREAD,
        DISPERSION,
        CURVATURE,
    )
    zone_scores, hessian = np.empty((zones, size)), np.zeros((size, size))
    for zone in range(zones):
        for i in range(size):
            slope = slopes[zone, i]
            zone_scores[zone, i] = scores[zone, moved[i]] * slope
            for j in range(i + 1):
                hessian[i, j] += slope * hessians[zone, moved[i], moved[j]] * slopes[zone, j]
    for i in range(size):
        for j in range(i):
            hessian[j, i] = hessian[i, j]
    return zone_scores, hessian
