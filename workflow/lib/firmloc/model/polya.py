"""The closed forms of the linear model, c = 0: Pólya for b > 0, multinomial for b = 0."""

import math

import numpy as np

from firmloc.model.rising import log_rising
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel

_HUGE = 1e200  # terms are rescaled here, well before they could overflow


def polya_log_z(a: Floats, b: float, total: int) -> float:
    """The constant of US eqs. 4 and 5, for the weights of `pull.log_weight`."""
    total_a = float(a.sum())
    rising = log_rising(total_a / b, float(total)) if b > 0 else 0.0
    return total * math.log(total_a) - math.lgamma(total + 1) + rising


@kernel
def polya_zones_below(a: Floats, b: float, total: int, limits: Ints) -> Floats:
    """Expected zones under each rising limit, by adding up each zone's beta-binomial terms.

    It always works, but its time grows with the number of zones times the highest limit.
    """
    below, total_a = np.zeros(limits.size), a.sum()
    for own in a:
        rest = total_a - own
        log_scale = total * math.log1p(-own / total_a)  # of the chance that the zone is empty
        if b > 0 and rest > 0:
            log_scale += log_rising(rest / b, float(total)) - log_rising(total_a / b, float(total))
        term, summed, m = 1.0, 0.0, 0
        for j, limit in enumerate(limits):
            while m < limit <= total and rest > 0:
                summed += term
                term *= (own + b * m) * (total - m) / ((m + 1) * (rest + b * (total - m - 1)))
                m += 1
                if term > _HUGE:
                    term, summed = term / _HUGE, summed / _HUGE
                    log_scale += math.log(_HUGE)
            below[j] += math.exp(math.log(summed) + log_scale) if limit <= total else 1.0
    return below


def draw_polya(a: Floats, b: float, total: int, rng: np.random.Generator) -> Ints:
    """Draw counts from the Pólya law (BV15 eq. 30): a multinomial whose chances are Dirichlet."""
    return rng.multinomial(total, rng.dirichlet(a / b) if b > 0 else a / a.sum())


def relaxation_steps(a: Floats, b: float, total: int) -> float:
    """1/r, where r is the chain's spectral gap at c = 0 (BGV17 eq. 7, which prints A for A/b)."""
    return total * (1 + b * (total - 1) / float(a.sum()))
