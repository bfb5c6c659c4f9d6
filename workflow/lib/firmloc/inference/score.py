"""The score tests of c = 0, calibrated on replicates that are each fitted afresh.

They are not in BGV17. The score is the slope in c of the log stationary law of BGV17 eq. 2.

The robust test's null model has heterogeneity at c = 0. Pólya counts (US eq. 4) are independent
negative binomials given their total, and its fit treats the zones as independent. Its reported
log-likelihood conditions on the total exactly, so that it compares with the other models'.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from firmloc.estimators.estimates import AdvantageEstimates
from firmloc.estimators.general.likelihood import LINEAR, TAU, Likelihood
from firmloc.estimators.general.specifications import SAME_MAXIMUM, fit_cobb_douglas
from firmloc.estimators.linear import (
    Polya,
    aicc,
    as_polya,
    attractiveness,
    maximise_linear,
    refit_polya,
    solve_damped,
)
from firmloc.model.attractiveness import SUMS, ZERO, add_reciprocal_sums
from firmloc.model.polya import draw_polya, log_rising_by_zone
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import status_of
from firmloc.support.jit import kernel, vector_kernel

# Data that beat the multinomial by this many log points have replicates that do too, so these are
# fitted from the data's estimate, and the multinomial is not fitted at all.
_CLEARLY_POLYA = 50.0
# The quick closed form cancels as (A/bN)² grows, so it serves only under this A/bN.
_CLOSED_FORM_BELOW = 30.0
# A sum stops once its terms are this many log points below the peak, where they no longer move it.
_DEPTH = 12
_MOST_NODES = 200  # this only ends a sum that would never fall off


def score_statistic(counts: Ints, design: Floats, linear: Polya) -> float:
    """The score for c at c = 0, in rough standard deviations, so that it is nearly pivotal."""
    return _statistic(counts, np.array(design.T, order="C"), linear.a, linear.b)


def null_scores(replicates: Iterable[Ints], design: Floats, near: Polya) -> Floats:
    """The statistic of each replicate's counts, or NaN where the linear fit fails."""
    columns = np.array(design.T, order="C")
    clear = near.loglik - near.loglik_multinomial > _CLEARLY_POLYA

    def score(counts: Ints) -> float:
        if np.count_nonzero(counts) <= len(columns):
            return math.nan
        if clear and (beta := refit_polya(columns, counts, near.coefficients)) is not None:
            return _statistic(counts, columns, attractiveness(design, beta), 1.0)
        if not (maxima := maximise_linear(design, counts, near.coefficients)).converged:
            return math.nan
        fit = as_polya(design, maxima)
        return _statistic(counts, columns, fit.a, fit.b)

    return np.fromiter(map(score, replicates), float)


def _statistic(counts: Ints, columns: Floats, a: Floats, b: float) -> float:
    unit = counts.sum() / a.sum()  # in which the statistic is continuous at the multinomial limit
    means = a * unit
    return raw_score(counts, means, b * unit) / _rough_sd(columns, means, b * unit)


@kernel
def raw_score(counts: Ints, a: Floats, b: float) -> float:
    """Σ_l Σ_{k<n_l} k²/(a_l + b k), less its mean under the linear model.

    Filling the urn one plant at a time, the mean is Σ_{t<N} E[Σ n²]/(A + b t), and
    E[Σ n²] = t + t (t - 1) Q after t plants, where Q is the chance that two plants share a zone.
    """
    total_a, pairs, total = 0.0, 0.0, ZERO
    for zone in range(a.size):
        total_a += a[zone]
        pairs += a[zone] * (a[zone] + b)
        total += counts[zone]
    same_zone_chance, sums = pairs / (total_a * (total_a + b)), np.zeros(SUMS)
    observed = _own_sums(counts, a, b, total_a < _CLOSED_FORM_BELOW * b * total)
    add_reciprocal_sums(total_a, b, 0.0, ZERO, total, sums)
    # Σ t/(A + b t), from whichever identity does not cancel.
    if b * total > total_a:
        first_moment = (total - sums[0]) / b
    else:
        first_moment = (total * (total - 1) / 2 - b * sums[1]) / total_a
    return observed - (1 - same_zone_chance) * first_moment - same_zone_chance * sums[1]


@vector_kernel
def _own_sums(counts: Ints, a: Floats, b: float, closed_form: bool) -> float:
    """Σ_l Σ_{k<n_l} k²/(a_l + b k). In units of b, each term is k less a k/(a + k)."""
    if not closed_form:
        sums = np.zeros(SUMS)
        for zone in range(a.size):
            if counts[zone] > 1:
                add_reciprocal_sums(a[zone], b, 0.0, ZERO, counts[zone], sums)
        return sums[1]
    scaled, summed = np.empty(a.size), 0.0
    for zone in range(a.size):
        scaled[zone] = a[zone] / b
    first = log_rising_by_zone(scaled, counts)[1]
    for zone in range(a.size):
        summed += counts[zone] * (counts[zone] - 1.0) / 2 + scaled[zone] * first[zone]
    return summed / b


@vector_kernel
def _rough_sd(columns: Floats, means: Floats, b: float) -> float:
    """Approximate the score's s.d. from its first two terms, net of what the fit absorbs."""
    size, zones = columns.shape
    cross, gram = np.empty(size), np.empty((size, size))
    for i in range(size):
        summed = 0.0
        for zone in range(zones):
            summed += means[zone] * means[zone] * columns[i, zone]
        cross[i] = summed
        for j in range(i + 1):
            summed = 0.0
            for zone in range(zones):
                summed += means[zone] * columns[i, zone] * columns[j, zone]
            gram[i, j] = gram[j, i] = summed
    total, unabsorbed, squares = gram[0, 0], 0.0, 0.0  # the first column is of ones
    for zone in range(zones):
        unabsorbed += means[zone] * means[zone] * means[zone]
        squares += (means[zone] - total / zones) * (means[zone] - total / zones)
    absorbed = solve_damped(gram, cross)
    for i in range(size):
        unabsorbed -= cross[i] * absorbed[i]
    first = max(unabsorbed, 0.0) / (1 + b)
    second = 0.5 * ((2 + b) / (1 + b)) ** 2 * squares
    # The last term is the third-order one, all that is left when the zones are alike.
    return math.sqrt(first + second + total * (1 + b) / 6)


class RobustNull(NamedTuple):
    """The fitted model, from which the robust test draws its replicates."""

    estimates: AdvantageEstimates
    median_a: Floats
    b: float

    def draw(self, total: int, rng: np.random.Generator) -> Ints:
        """Draw each zone's random effect, and then the counts of `total` plants."""
        a = self.median_a * np.exp(self.estimates.tau * rng.standard_normal(self.median_a.size))
        return draw_polya(a, self.b, total, rng)


def estimate_advantage(counts: Ints, design: Floats, linear: Polya) -> RobustNull:
    """Fit the linear model with heterogeneity, or keep `linear` if that gains nothing."""
    form = fit_cobb_douglas(counts, design, linear)
    parameters, flags = form.linear.point.parameters, []
    loglik = loglik_given_total(form.likelihood, parameters)
    share = -math.expm1(-parameters[LINEAR]) + 0.0  # adding zero turns -0.0 into 0.0
    if loglik > linear.loglik + SAME_MAXIMUM:
        tau, median_a, b = (
            abs(parameters[TAU]),
            attractiveness(design, parameters[:TAU]),
            math.expm1(parameters[LINEAR]),
        )
        if b == 0:
            flags.append("advantage_only")
    else:
        flags.append("advantage_absent")
        tau, loglik, median_a, b = 0.0, linear.loglik, linear.a, linear.b
        share = b * counts.sum() / (b * counts.sum() + median_a.sum())
    if not (form.linear.converged and abs(parameters[TAU]) < form.likelihood.bounds[1, TAU]):
        flags.append("advantage_not_converged")
    estimates = AdvantageEstimates(
        status=status_of(flags),
        tau=float(tau),
        externality_share_robust=float(share),
        loglik_advantage=loglik,
        aicc_advantage=aicc(loglik, design.shape[1] + 1, counts.size),
    )
    return RobustNull(estimates, median_a, b)


def loglik_given_total(likelihood: Likelihood, parameters: Floats) -> float:
    """The log-likelihood with heterogeneity at c = 0, conditional on the sector's total N.

    The Pólya law is N times the integral of independent negative binomials over log(N/A), with `a`
    held. That survives the average over ε, and the integrand is a narrow peak.
    """

    def shifted(shift: float) -> float:
        moved = parameters.copy()
        moved[0] += shift
        moved[LINEAR] = math.log1p(math.expm1(parameters[LINEAR]) * math.exp(shift))
        return float(likelihood.evaluate(moved).zone_logliks.sum())

    total = int(likelihood.counts.sum())
    probe, middle = 1 / math.sqrt(total), shifted(0.0)
    width = probe / math.sqrt(max(2 * middle - shifted(probe) - shifted(-probe), probe**2))
    values = [middle]
    for side in (-width, width):
        for step in range(1, _MOST_NODES):
            values.append(shifted(side * step))
            if values[-1] < max(values) - _DEPTH:
                break
    return float(np.logaddexp.reduce(values)) + math.log(width * total)
