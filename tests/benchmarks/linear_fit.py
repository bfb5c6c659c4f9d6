"""`fit_linear` against the Pólya likelihood in NumPy, with its gradient, under SciPy."""

import numpy as np
from scipy import optimize, special
from timing import seconds, sector

from firmloc import fit_linear


def with_scipy(counts, covariates, method):
    logs = np.log(np.array(list(covariates.values())).T)
    design = np.c_[np.ones(counts.size), (logs - logs.mean(axis=0)) / logs.std(axis=0)]
    total = counts.sum()
    constant = special.gammaln(total + 1) - special.gammaln(counts + 1).sum()

    def loss(beta):
        """For each zone on average, a scale that suits SciPy's first step."""
        a = np.exp(design @ beta)
        pulls = a.sum()
        value = constant + (special.gammaln(a + counts) - special.gammaln(a)).sum()
        value -= special.gammaln(pulls + total) - special.gammaln(pulls)
        slopes = special.digamma(a + counts) - special.digamma(a)
        slopes -= special.digamma(pulls + total) - special.digamma(pulls)
        return -value / counts.size, -(a * slopes) @ design / counts.size

    found = optimize.minimize(loss, np.zeros(design.shape[1]), jac=True, method=method)
    return -found.fun * counts.size


def run():
    counts, covariates, _ = sector()
    best, times = fit_linear(counts, covariates).loglik_polya, []
    for method in ("BFGS", "L-BFGS-B"):
        assert abs(with_scipy(counts, covariates, method) - best) < 0.01
        times.append(seconds(lambda method=method: with_scipy(counts, covariates, method), 20))
    ours = seconds(lambda: fit_linear(counts, covariates), 50)
    measured = f"{min(times) / ours:.1f} ({ours * 1e3:.2f} ms)"
    yield "`fit_linear` over `scipy.optimize.minimize` with an analytic gradient", measured, ""
