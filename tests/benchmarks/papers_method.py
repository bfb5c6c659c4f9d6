"""The simulator, the Monte Carlo test and the linear fit, each against the plain way."""

import numba
import numpy as np
from scipy import optimize, stats
from timing import peak_bytes, seconds, sector

from firmloc import Equilibrium, fit_linear, simulate
from firmloc.estimators.chi2.estimator import Estimator, estimate_chi2
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.model.chain import Chain
from firmloc.model.condensation import condensation_threshold
from firmloc.support.streams import Streams


@numba.njit
def plain_loop(a, counts, steps, c):
    n, pulls, total = counts.copy(), np.empty(a.size), counts.sum()
    for _ in range(steps):
        plant, zone = np.random.randint(total), 0  # noqa: NPY002
        while plant >= n[zone]:
            plant -= n[zone]
            zone += 1
        n[zone] -= 1
        summed = 0.0
        for zone in range(a.size):
            summed += max(a[zone] + n[zone] + c * n[zone] * n[zone], 0.0)
            pulls[zone] = summed
        goal, zone = np.random.random() * summed, 0  # noqa: NPY002
        while pulls[zone] < goal:
            zone += 1
        n[zone] += 1
    return n


def simulator():
    for plants, pulls in ((46_000, 2_200), (750_000, 10_000)):
        counts, _, a = sector(691, plants, pulls)
        ratios, steps = [], []
        for c in np.array([-3, 0, 0.5]) * condensation_threshold(a, plants):
            plain = seconds(lambda a=a, n=counts, c=c: plain_loop(a, n, 100_000, c)) / 100_000
            steps.append(seconds(lambda a=a, n=counts, c=c: simulate(a, n, 10**7, c=c)) / 10**7)
            ratios.append(plain / steps[-1])
        measured = ", ".join(
            f"{r:.0f} ({s * 1e9:.0f} ns)" for r, s in zip(ratios, steps, strict=True)
        )
        yield f"Simulator over a plain loop, N = {plants:,}; c < 0, c = 0, c > 0", measured, "40"
    peaks = [
        peak_bytes(lambda s=s: Chain(a, counts, 1, 0, 1).average_occupancy(s))
        for s in (10**5, 10**7)
    ]
    yield "Simulator's memory, at 100 times the steps", f"{peaks[1] / peaks[0]:.2f}", "1"


def monte_carlo():
    counts, _, a = sector(691, 20_000, 1_500)
    settings = Chi2Settings(occupancy="simulation")
    shared = seconds(lambda: estimate_chi2(counts, a, settings, 1000, Streams(1)), 2)
    draws = Equilibrium(a, 20_000).sample(5, rng=1)
    afresh = (
        seconds(lambda: [Estimator(n, a, settings, Streams(1)).estimate(0) for n in draws], 1) / 5
    )
    measured = f"{1001 * afresh / shared:.0f} ({shared:.1f} s)"
    yield "1,000-replicate test over simulating afresh (from 5), N = 20,000", measured, "300"


def linear_fit():
    counts, covariates, _ = sector()
    logs = np.log(np.array(list(covariates.values())).T)
    design = np.c_[np.ones(691), (logs - logs.mean(axis=0)) / logs.std(axis=0)]

    def with_scipy():
        def loss(beta):
            return -stats.dirichlet_multinomial.logpmf(counts, np.exp(design @ beta), 750_000)

        return optimize.minimize(loss, np.zeros(4))

    assert abs(with_scipy().fun + fit_linear(counts, covariates).loglik_polya) < 0.01
    ours = seconds(lambda: [fit_linear(counts, covariates) for _ in range(50)]) / 50
    yield (
        "`fit_linear` over `scipy.optimize.minimize`",
        f"{seconds(with_scipy) / ours:.0f} ({ours * 1e3:.2f} ms)",
        "50",
    )


def run():
    return [*simulator(), *monte_carlo(), *linear_fit()]
