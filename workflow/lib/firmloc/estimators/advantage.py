"""The linear model with an unobserved advantage: a_l exp(τ ε_l), with ε standard normal.

It is not in the papers. Pólya counts (US eq. 4) are independent negative binomials given their
total. The fit treats the zones as independent, which makes the likelihood one integral for each
zone. The reported log-likelihood conditions on the total exactly, so it compares with the others.
"""

import math
from typing import NamedTuple

import numpy as np

from firmloc.estimators.bounded_search import maximise_within
from firmloc.estimators.estimates import AdvantageEstimates
from firmloc.estimators.linear import Polya, aicc
from firmloc.estimators.linear_kernel import attractiveness
from firmloc.model.polya import draw_polya
from firmloc.model.rising import log_rising_derivatives
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import status_of
from firmloc.support.jit import kernel

_LEAST_RATIO = 1e-6  # of N to A; it stands for b = 0
_LEAST_STARTING_RATIO = 0.05  # a search that starts on the boundary b = 0 may never leave it
_SAME_LOGLIK = 1e-3  # well above the error of the integrals, and far too little for any test
# These two only keep a search that runs off from overflowing.
_MOST_LOG_RATIO, _MOST_DRIFT = 20.0, 30.0
_MOST_TAU = 8.0  # zones would then differ by a factor of millions: the fit has run off
# The externality's part of the linear fit's N/A, and τ. The likelihood may have a hump near each.
_STARTS = ((0.8, 0.1), (0.1, 0.7))
# A sum stops once its terms are this many log points below the peak, where they no longer move it.
# The sum over ε goes deeper, because its error is made once for every zone.
_DEPTH_IN_RATIO, _DEPTH_IN_NOISE = 12, 18
_MOST_RATIO_NODES, _MOST_NOISE_NODES = 200, 2000  # these only end a sum that would never fall off


class Advantage(NamedTuple):
    """The fitted model, from which the robust test draws its replicates."""

    estimates: AdvantageEstimates
    median_a: Floats
    b: float

    def draw(self, total: int, rng: np.random.Generator) -> Ints:
        a = self.median_a * np.exp(self.estimates.tau * rng.standard_normal(self.median_a.size))
        return draw_polya(a, self.b, total, rng)


def estimate_advantage(counts: Ints, design: Floats, linear: Polya) -> Advantage:
    total, parameters = int(counts.sum()), design.shape[1] + 1
    ratio = linear.b * total / float(linear.a.sum())
    at_means = linear.coefficients + np.eye(design.shape[1])[0] * math.log(total / linear.a.sum())
    best, converged = _maximise(counts, design, at_means, max(ratio, _LEAST_STARTING_RATIO))
    loglik, flags = loglik_given_total(counts, design, best), []
    if loglik <= linear.loglik + _SAME_LOGLIK:
        flags.append("advantage_absent")
        tau, loglik, median_a, b = 0.0, linear.loglik, linear.a, linear.b
    else:
        ratio = math.expm1(best[-2]) if best[-2] > 2 * _LEAST_RATIO else 0.0
        tau, median_a, b = abs(float(best[-1])), attractiveness(design, best[:-2]), ratio
        if ratio == 0:
            flags.append("advantage_only")
    if not converged:
        flags.append("advantage_not_converged")
    estimates = AdvantageEstimates(
        status=status_of(flags),
        tau=tau,
        externality_share_robust=ratio / (1 + ratio),
        loglik_advantage=loglik,
        aicc_advantage=aicc(loglik, parameters, counts.size),
    )
    return Advantage(estimates, median_a, b)


def loglik_given_total(counts: Ints, design: Floats, point: Floats) -> float:
    """The exact log-likelihood at (coefficients of the log median, log(1 + N/A), τ).

    The Pólya law is N times the integral of independent negative binomials over log(N/A), with `a`
    held. That survives the average over ε, and the integrand is a narrow bump.
    """

    def at(shift: float) -> float:
        moved = point.copy()
        moved[0] += shift
        moved[-2] = math.log1p(math.expm1(point[-2]) * math.exp(shift))
        return independent_loglik(counts, design, moved)[0]

    probe, middle = 1 / math.sqrt(counts.sum()), at(0.0)
    width = probe / math.sqrt(max(2 * middle - at(probe) - at(-probe), probe**2))
    values = [middle]
    for side in (-width, width):
        for step in range(1, _MOST_RATIO_NODES):
            values.append(at(side * step))
            if values[-1] < max(values) - _DEPTH_IN_RATIO:
                break
    return float(np.logaddexp.reduce(values)) + math.log(width * counts.sum())


def _maximise(counts: Ints, design: Floats, at_means: Floats, ratio: float) -> tuple[Floats, bool]:
    """From two starts: most of the spread put down to the externality, or to the advantage."""
    scale = math.sqrt(np.count_nonzero(counts))

    def loglik(scaled: Floats) -> tuple[float, Floats]:
        value, gradient = independent_loglik(counts, design, scaled / scale)
        return value, gradient / scale

    low = scale * np.r_[at_means - _MOST_DRIFT, _LEAST_RATIO, -_MOST_TAU]
    high = scale * np.r_[at_means + _MOST_DRIFT, _MOST_LOG_RATIO, _MOST_TAU]
    fits = [
        maximise_within(loglik, scale * np.r_[at_means, math.log1p(share * ratio), tau], low, high)
        for share, tau in _STARTS
    ]
    best = max(fits, key=lambda fit: fit.value)
    settled = any(fit.converged and fit.value > best.value - _SAME_LOGLIK for fit in fits)
    return best.at / scale, settled and abs(best.at[-1]) < _MOST_TAU * scale


@kernel
def independent_loglik(counts: Ints, design: Floats, point: Floats) -> tuple[float, Floats]:
    """Value and gradient. Each zone's ε is summed by the trapezoid rule, from its peak out."""
    spread, tau = point[-2], point[-1]
    ratio = math.expm1(spread)
    medians = attractiveness(design, point[:-2])
    value, gradient = 0.0, np.zeros(point.size)
    for zone, n in enumerate(counts):
        log_median = math.log(medians[zone])
        precision = (n + 0.5) / (1 + ratio)
        centre = tau * precision * (math.log(n + 0.5) - log_median) / (1 + tau * tau * precision)
        # The rule is all but exact with steps under the integrand's standard deviation. The
        # margins cover small counts, whose integrand is steeper on one side than a normal curve.
        width = 0.9 / math.sqrt(1 + tau * tau * (4 + 1.2 * precision + min(n, 2)))
        top, mass, by_mean, by_spread, by_tau = -math.inf, 0.0, 0.0, 0.0, 0.0
        for side in (1, -1):
            first_step = 0 if side > 0 else 1  # the centre is counted once
            for step in range(first_step, _MOST_NOISE_NODES):
                noise = centre + side * step * width
                log_mean = log_median + tau * noise
                a = math.exp(min(log_mean, 100.0)) / ratio
                rising, first, _ = log_rising_derivatives(a, float(n))
                height = n * log_mean + rising - a * spread - noise * noise / 2
                if not height > top - _DEPTH_IN_NOISE:
                    break
                if height > top:
                    shrink, top = math.exp(top - height), height
                    mass, by_mean = mass * shrink, by_mean * shrink
                    by_spread, by_tau = by_spread * shrink, by_tau * shrink
                weight, slope = math.exp(height - top), n + first - a * spread
                mass += weight
                by_mean += weight * slope
                by_tau += weight * slope * noise
                by_spread += weight * ((a * spread - first) * (1 + ratio) / ratio - a - n)
        value += top + math.log(mass * width / math.sqrt(2 * math.pi))
        value -= n * spread + math.lgamma(n + 1.0)
        for j in range(design.shape[1]):
            gradient[j] += design[zone, j] * (by_mean / mass)
        gradient[-2] += by_spread / mass
        gradient[-1] += by_tau / mass
    return value, gradient
