"""Timing, and the synthetic sectors that the benchmarks share."""

import time
import tracemalloc

import numpy as np

from firmloc import Equilibrium

# BV15 section 5 gives 8 to 10 for its parabolic search, which is the quicker of the papers' two.
PAPERS_EVALUATIONS = 9


def seconds(work, repeats=3):
    """Processor time, the least of a few runs, so that other load and compiling do not count."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def peak_bytes(work):
    """Numba's arrays are traced too."""
    work()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def sector(zones=691, plants=750_000, pulls=10_000):
    """By default of the size and skew of US construction. Counts, covariates and attractiveness."""
    rng = np.random.default_rng(0)
    spreads = {"population": 1.6, "area": 0.8, "income": 0.2}
    covariates = {name: rng.lognormal(10, spread, zones) for name, spread in spreads.items()}
    a = covariates["population"] ** 0.82 * covariates["income"] ** 0.9
    a *= pulls / a.sum()
    return Equilibrium(a, plants).sample(1, rng)[0], covariates, a


def sector_with_advantage(zones, share):
    """About 150 plants a zone, with τ = 0.3 and c = 0. Counts, covariates and coordinates."""
    _, covariates, a = sector(zones)
    rng = np.random.default_rng(1)
    means = 150 * a / a.mean() * np.exp(0.3 * rng.standard_normal(zones))
    if share:
        means = rng.gamma(means * (1 - share) / share, share / (1 - share))
    return rng.poisson(means), covariates, rng.uniform(0, 100 * zones**0.5, (zones, 2))
