"""`fit_general`: a whole sector, one fit against NumPy and SciPy, and ten times the zones."""

import numpy as np
from scipy import optimize, special
from timing import seconds, sector_with_advantage

from firmloc import fit_general
from firmloc.estimators.general.likelihood import GAMMA, Likelihood
from firmloc.estimators.general.specifications import maximise, without
from firmloc.inputs import sector_of

# With nodes placed for each zone, this many match our likelihood to a hundredth in all.
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


def numpy_loglik(at, counts, design, with_gradient):
    """The form `advantage`, in our parameters less γ. It needs a variance above the mean."""
    (*beta, tau, linear, quadratic), n = at, counts[:, None]
    kappa, medians = -np.expm1(quadratic) / counts.max(), (design @ beta)[:, None]
    precision = (n + 0.5) / np.exp(linear)
    width = 1 / np.sqrt(1 + tau**2 * precision)
    gap = np.log((n + 0.5) * np.maximum(1 - kappa * n, 0.1)) - medians
    noise = tau * precision * gap * width**2 + width * NODES
    level = np.exp(medians + tau * noise)
    stable = 4 * kappa * level < 1
    root = np.sqrt(np.where(stable, 1 - 4 * kappa * level, 1.0))
    mean, ratio = 2 * level / (1 + root), np.maximum(np.exp(linear) / root, 1 + 1e-6)
    size = mean / (ratio - 1)
    logs = special.gammaln(n + size) - special.gammaln(size) - special.gammaln(n + 1)
    logs += n * np.log1p(-1 / ratio) - size * np.log(ratio)
    logs += np.log(WEIGHTS * width / np.sqrt(2 * np.pi)) + (NODES**2 - noise**2) / 2
    logs[~stable] = -1e6
    top = logs.max(axis=1, keepdims=True)
    mass = np.exp(logs - top)
    sums = mass.sum(axis=1, keepdims=True)
    value = (top + np.log(sums)).sum()
    if not with_gradient:
        return value
    mass /= sums
    by_mean = (special.digamma(n + size) - special.digamma(size) - np.log(ratio)) / (ratio - 1)
    by_log_ratio = n / (ratio - 1) - size - by_mean * size * ratio
    by_level = mass * (by_mean / root + by_log_ratio * 2 * kappa / root**2) * level
    by_kappa = (mass * (by_mean * mean**2 / root + by_log_ratio * 2 * level / root**2)).sum()
    named = (
        (by_level * noise).sum(),
        (mass * by_log_ratio).sum(),
        -by_kappa * np.exp(quadratic) / counts.max(),
    )
    return np.r_[value, by_level.sum(axis=1) @ design, named]


def one_fit(counts, covariates):
    """Both start from least squares on the log counts, with τ = 0.2, b = 0.5 and c = 0."""
    design = sector_of(counts, covariates, ()).design.matrix
    start = np.r_[np.linalg.lstsq(design, np.log(counts + 0.5))[0], 0.2, 0.0, np.log(2), 0.0]
    likelihood = Likelihood(counts, design, np.zeros(counts.size))
    free = without(np.ones(start.size, bool), GAMMA)

    def with_scipy(method, with_gradient):
        def loss(at):
            found = -numpy_loglik(at, counts, design, with_gradient) / counts.size
            return (found[0], found[1:]) if with_gradient else found

        with np.errstate(all="ignore"):
            found = optimize.minimize(loss, start[free], jac=with_gradient, method=method)
        return -found.fun * counts.size

    best = maximise(likelihood, start, free).point.loglik
    ours, ratios = seconds(lambda: maximise(likelihood, start, free), 10), []
    for gradient in (False, True):
        times = [
            seconds(lambda method=method, gradient=gradient: with_scipy(method, gradient))
            for method in ("BFGS", "L-BFGS-B")
            if abs(with_scipy(method, gradient) - best) < 0.05
        ]
        ratios.append(min(times) / ours)
    return ours, ratios


def whole_sector(zones, repeats):
    """The form `flexible` starts from the form `advantage`, so one call fits both."""
    counts, covariates, places = sector_with_advantage(zones, share=0.8)
    return [
        seconds(lambda given=given: fit_general(counts, covariates, coordinates=given), repeats)
        for given in (None, places)
    ]


def run():
    times, grown = whole_sector(691, 3), whole_sector(6910, 1)
    yield (
        "`fit_general`, both forms with all intervals; without and with coordinates",
        ", ".join(f"{time:.2f} s" for time in times),
        "about 1 s",
    )
    measured = ", ".join(f"{large / small:.1f}" for large, small in zip(grown, times, strict=True))
    yield "The same, at 10 times the zones", measured, "at most 15"
    ours, (plain, helped) = one_fit(*sector_with_advantage(691, share=0.8)[:2])
    what = "One general fit over NumPy and `scipy.optimize.minimize`"
    yield what, f"{plain:.0f} ({ours * 1e3:.0f} ms)", "20"
    yield "The same, where SciPy has an analytic gradient", f"{helped:.1f}", ""
