"""The robust test's null model: heterogeneity at c = 0, conditioned on the sector's total.

It is not in BGV17. Pólya counts (US eq. 4) are independent negative binomials given their
total. The fit treats the zones as independent. The reported log-likelihood conditions on the total
exactly, so that it compares with those of the linear and quadratic models.
"""

import math
from typing import NamedTuple

import numpy as np

from firmloc.estimators.estimates import AdvantageEstimates
from firmloc.estimators.general.forms import fit_advantage_form
from firmloc.estimators.general.likelihood import LINEAR, TAU, Likelihood
from firmloc.estimators.general.search import SAME_MAXIMUM
from firmloc.estimators.linear import Polya, aicc
from firmloc.estimators.linear_kernel import attractiveness
from firmloc.model.polya import draw_polya
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import status_of

# A sum stops once its terms are this many log points below the peak, where they no longer move it.
_DEPTH = 12
_MOST_NODES = 200  # this only ends a sum that would never fall off


class Advantage(NamedTuple):
    """The fitted model, from which the robust test draws its replicates."""

    estimates: AdvantageEstimates
    median_a: Floats
    b: float

    def draw(self, total: int, rng: np.random.Generator) -> Ints:
        """Draw each zone's random effect, and then the counts of `total` plants."""
        a = self.median_a * np.exp(self.estimates.tau * rng.standard_normal(self.median_a.size))
        return draw_polya(a, self.b, total, rng)


def estimate_advantage(counts: Ints, design: Floats, linear: Polya) -> Advantage:
    """Fit the linear model with heterogeneity, or keep `linear` if that gains nothing."""
    form = fit_advantage_form(counts, design, linear)
    at, flags = form.linear.point.at, []
    loglik = loglik_given_total(form.likelihood, at)
    share = -math.expm1(-at[LINEAR]) + 0.0  # adding zero turns -0.0 into 0.0
    if loglik > linear.loglik + SAME_MAXIMUM:
        tau, median_a, b = abs(at[TAU]), attractiveness(design, at[:TAU]), math.expm1(at[LINEAR])
        if b == 0:
            flags.append("advantage_only")
    else:
        flags.append("advantage_absent")
        tau, loglik, median_a, b = 0.0, linear.loglik, linear.a, linear.b
        share = b * counts.sum() / (b * counts.sum() + median_a.sum())
    if not (form.linear.converged and abs(at[TAU]) < form.likelihood.bounds[1, TAU]):
        flags.append("advantage_not_converged")
    estimates = AdvantageEstimates(
        status=status_of(flags),
        tau=float(tau),
        externality_share_robust=float(share),
        loglik_advantage=loglik,
        aicc_advantage=aicc(loglik, design.shape[1] + 1, counts.size),
    )
    return Advantage(estimates, median_a, b)


def loglik_given_total(likelihood: Likelihood, at: Floats) -> float:
    """The log-likelihood with heterogeneity at c = 0, conditional on the sector's total N.

    The Pólya law is N times the integral of independent negative binomials over log(N/A), with `a`
    held. That survives the average over ε, and the integrand is a narrow peak.
    """

    def shifted(shift: float) -> float:
        moved = at.copy()
        moved[0] += shift
        moved[LINEAR] = math.log1p(math.expm1(at[LINEAR]) * math.exp(shift))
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
