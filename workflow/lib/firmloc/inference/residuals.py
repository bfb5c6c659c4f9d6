"""Where each zone's count falls in the law that a fitted model gives it, with c = 0."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from firmloc.estimators.general.likelihood import LINEAR, Likelihood
from firmloc.support.arrays import Floats, Ints

# A residual is cut here. Beyond it, sums near 1 have lost their digits.
MOST_RESIDUAL = 5.0
_NOISE_REACH = 6.5  # standard deviations of ε, beyond which lies a chance of under 1e-10
_MOST_NODES = 3000  # on each side of ε = 0, which bounds the memory that one zone takes
_POISSON_BELOW = 1e-8  # an excess of variance this small cannot be seen, and would be divided by


class CountLaws(NamedTuple):
    """Each zone's count is negative binomial, around a log-normal mean."""

    log_medians: Floats
    spreads: Floats
    log_dispersion: float

    @classmethod
    def fitted(cls, likelihood: Likelihood, at: Floats) -> "CountLaws":
        """The laws that the model with heterogeneity gives at the parameters `at`."""
        log_medians = np.maximum(likelihood.log_medians(at), -100.0)
        return cls(log_medians, likelihood.spreads(at), float(at[LINEAR]))

    def draw(self, rng: np.random.Generator) -> Ints:
        """Draw one count for each zone."""
        noise = rng.standard_normal(self.spreads.size)
        means = np.exp(np.minimum(self.log_medians + self.spreads * noise, 25.0))
        if (excess := math.expm1(self.log_dispersion)) > _POISSON_BELOW:
            means = rng.gamma(means / excess, excess)
        return rng.poisson(means)

    def at_most(self, counts: Ints) -> Floats:
        """P(N ≤ n) by zone, by a trapezoid sum over ε that is fine enough to see the count."""
        dispersion = math.exp(self.log_dispersion)
        # About the change in ε that moves the mean by one standard deviation of the count.
        steps = 1.1 / np.sqrt(1 + self.spreads**2 * (2.5 + counts / dispersion))
        nodes = np.minimum(_NOISE_REACH / steps, _MOST_NODES)
        reach = np.where(self.spreads > 0, nodes, 0).astype(int)
        steps = np.maximum(steps, _NOISE_REACH / _MOST_NODES)
        zone = np.repeat(np.arange(counts.size), 2 * reach + 1)
        noise = (np.arange(zone.size) - (np.cumsum(2 * reach + 1) - reach - 1)[zone]) * steps[zone]
        means = np.exp(np.minimum(self.log_medians[zone] + self.spreads[zone] * noise, 100.0))
        n, weights = counts[zone], np.exp(-(noise**2) / 2)
        # The costly function is needed only where it is neither 0 nor 1: within seven standard
        # deviations, and a margin for the long tail of a small count.
        near = np.abs(n - means) < 7 * np.sqrt(dispersion * np.maximum(n, means)) + 16 * dispersion
        below = (means < n).astype(float)
        if dispersion - 1 > _POISSON_BELOW:
            size = means[near] / (dispersion - 1)
            below[near] = special.betainc(size, n[near] + 1, 1 / dispersion)
        else:
            below[near] = special.gammaincc(n[near] + 1, means[near])
        return np.bincount(zone, weights * below) / np.bincount(zone, weights)


class Residuals(NamedTuple):
    """Quantile residuals: the interval of probability that each count takes up in its law.

    Their moments are means over that interval, so no random number enters them, and under the model
    they average as a standard normal's do.
    """

    low: Floats  # P(N < n)
    high: Floats  # P(N ≤ n)

    def normal_moments(self) -> tuple[Floats, Floats]:
        """The means of z and of z²."""
        low, high = (special.ndtri(p).clip(-MOST_RESIDUAL, MOST_RESIDUAL) for p in self)
        middle, narrow = (low + high) / 2, high - low < 1e-3
        at_low, at_high = (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) for z in (low, high))
        mass = np.where(narrow, 1.0, special.ndtr(high) - special.ndtr(low))
        first = np.where(narrow, middle, (at_low - at_high) / mass)
        return first, np.where(narrow, middle**2, 1 + (low * at_low - high * at_high) / mass)

    def uniform_moments(self) -> Floats:
        """[zone, 4]: the means of the first four Legendre polynomials. Being bounded, they have
        sums that are close to normal."""
        nodes, weights = np.polynomial.legendre.leggauss(3)
        places = (self.low + self.high - 1)[:, None] + (self.high - self.low)[:, None] * nodes
        return np.einsum(
            "znk,n->zk", np.polynomial.legendre.legvander(places, 4)[..., 1:], weights / 2
        )


def quantile_residuals(laws: CountLaws, counts: Ints, chances: Floats) -> Residuals:
    """Place each count in its law. `chances` are P(N = n), which the likelihood has already."""
    high = laws.at_most(counts).clip(0, 1)
    return Residuals(np.where(counts > 0, (high - chances).clip(0, 1), 0.0), high)
