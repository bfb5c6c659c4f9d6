"""Timing, and the synthetic sectors that the benchmarks share."""

import time
import tracemalloc

import numpy as np

from firmloc import Equilibrium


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
