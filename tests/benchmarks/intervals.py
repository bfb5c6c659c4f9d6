"""Whether the interval for `c_ml` has both ends, and no slow tail, over ordinary Pólya draws."""

import time

import numpy as np

from firmloc import Equilibrium, fit_quadratic

DRAWS = 200


def timed_fit(seed):
    rng = np.random.default_rng(seed)
    people = rng.lognormal(11, 1.3, 300)
    counts = Equilibrium(2 * (people / np.exp(11)) ** 0.9, 3000).sample(1, rng)[0]
    started = time.process_time()
    fit = fit_quadratic(counts, {"people": people})
    return time.process_time() - started, fit.c_low, fit.c_high


def run():
    timed_fit(0)  # loads the kernels
    times, low, high = np.array([timed_fit(seed) for seed in range(DRAWS)]).T
    found, covered = np.isfinite(low + high).sum(), ((low < 0) & (high > 0)).sum()
    yield (
        f"Intervals for `c_ml` in {DRAWS} Pólya draws: with both ends, holding the truth",
        f"{found}, {covered}",
        f"{DRAWS}, about {0.95 * DRAWS:.0f}",
    )
    measured = f"{times.max() / np.median(times):.1f} (median {np.median(times):.2f} s)"
    yield "The slowest of those fits over the median", measured, ""
