"""The closed forms of the linear model, c = 0: Pólya for b > 0, multinomial for b = 0."""

import math

import numpy as np

from firmloc.model.rising import log_rising
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel


def polya_log_z(a: Floats, b: float, total: int) -> float:
    pulls = float(a.sum())
    rising = log_rising(pulls / b, float(total)) if b > 0 else 0.0
    return total * math.log(pulls) - math.lgamma(total + 1) + rising


@kernel
def polya_zones_below(a: Floats, total: int, limits: Ints) -> Floats:
    """Expected zones under each rising limit, for b = 1 and a small A, by beta-binomial terms."""
    below, pulls = np.zeros(limits.size), a.sum()
    for own in a:
        rest = pulls - own
        if rest == 0:
            below += limits > total
            continue
        term = math.exp(
            math.lgamma(pulls)
            - math.lgamma(rest)
            + math.lgamma(rest + total)
            - math.lgamma(pulls + total)
        )
        summed, m = 0.0, 0
        for j, limit in enumerate(limits):
            while m < limit <= total:
                summed += term
                term *= (own + m) * (total - m) / ((m + 1) * (rest + (total - m - 1)))
                m += 1
            below[j] += summed if limit <= total else 1.0
    return below


def draw_polya(a: Floats, b: float, total: int, rng: np.random.Generator) -> Ints:
    return rng.multinomial(total, rng.dirichlet(a / b) if b > 0 else a / a.sum())


def relaxation_steps(a: Floats, b: float, total: int) -> float:
    """1/r, where r is the spectral gap of the chain at c = 0."""
    return total * (1 + b * (total - 1) / float(a.sum()))
