"""BT tables 1 and 2. As there, each simulated chooser stands for a continuum with its trait."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.optimize import minimize

from firmloc.estimators.sorting.stages import (
    Logit,
    Market,
    all_pairs,
    fill_terms,
    fit_choices,
    one_step_logit,
    probabilities,
    second_stage,
    solve_market,
    without_constants,
)
from firmloc.experiments.replication.checks import (
    BY_DESIGN,
    OUR_CHECK,
    OUR_READING,
    PUBLISHED,
    Check,
    Outcome,
    panels,
)
from firmloc.report.style import BLUE, GREY, ORANGE, RED
from firmloc.support.arrays import Floats
from firmloc.support.jit import vector_kernel
from firmloc.support.logs import progress

BETA, PHI = np.array([1.0, 2.0]), np.array([0.3, 0.4])
CHOOSERS = 10_000  # over all markets
_TERMS = ("phi1", "phi2", "beta1", "beta2", "alpha")
_LOGIT, _SQUARES, _PLAIN = "ML logit", "ML logit read as least squares", "No spillovers"
_PAPERS_RUNS = 100
# Locations in a market, true α, model, then each term's mean and standard deviation, and last the
# share of runs whose interval covers α.
_PRINTED = """
100 -3 logit  .23 .05  .24 .05   .17 .15   .56 .15   4.87 1.04
100 -3 plain  .30 .01  .40 .02   .77 .03  1.71 .03
100 -3 OLS    .30 .01  .40 .02   .97 .03  1.93 .04   2.06 1.19  0
100 -3 IV     .30 .01  .40 .02  1.01 .03  2.00 .03  -3.20 1.38  .94
100  0 logit  .21 .05  .21 .06   .20 .17   .63 .18   5.05  .71
100  0 plain  .30 .02  .40 .03  1.00 .03  2.00 .03
100  0 OLS    .30 .02  .40 .03   .98 .03  1.96 .04   3.07  .82  .03
100  0 IV     .30 .02  .40 .03  1.00 .03  2.00 .04   -.14 1.06  .95
100  3 logit  .22 .18  .26 .32   .15 .26   .53 .42   6.09  .96
100  3 plain  .31 .11  .43 .17  1.27 .03  2.36 .03
100  3 OLS    .31 .11  .43 .17   .99 .08  1.96 .13   4.50  .46  .08
100  3 IV     .31 .11  .43 .17  1.00 .08  1.99 .12   2.84  .95  .90
 10 -3 logit  .22 .02  .23 .03  -.04 .03   .11 .04   3.71  .12
 10 -3 plain  .30 .01  .40 .02  1.13 .03  1.75 .04
 10 -3 OLS    .30 .01  .40 .02   .84 .04  1.71 .05    .38  .31  0
 10 -3 IV     .30 .01  .40 .02  1.00 .04  2.00 .05  -3.01  .40  .96
 10  0 logit  .21 .03  .20 .04  -.01 .04   .18 .06   3.92  .10
 10  0 plain  .30 .02  .40 .03  1.27 .03  2.00 .04
 10  0 OLS    .30 .02  .40 .03   .89 .04  1.80 .05   2.05  .22  0
 10  0 IV     .30 .02  .40 .03  1.00 .04  2.00 .05   -.01  .30  .96
 10  3 logit  .22 .17  .24 .31   .12 .22   .37 .35   4.77  .55
 10  3 plain  .31 .07  .41 .11  1.44 .04  2.30 .04
 10  3 OLS    .31 .07  .41 .11   .92 .06  1.87 .09   4.20  .15  0
 10  3 IV     .31 .07  .41 .11   .99 .06  1.99 .08   2.98  .26  .91
"""
_PUBLISHED = {
    (int(locations), int(alpha), model): np.array(numbers, float)
    for locations, alpha, model, *numbers in map(str.split, _PRINTED.strip().splitlines())
}
# Our models, in the order of a run's rows, and the paper's row for each.
_MODELS = {_LOGIT: "logit", _SQUARES: "logit", _PLAIN: "plain", "OLS": "OLS", "IV": "IV"}
_CAUSES = {
    _LOGIT: "We infer that the paper fitted it by least squares: see the rows that read it so.",
    _PLAIN: "Not known. Table 2 prints 1.27 for a slope of 1 where this model is true.",
}


def simulated_market(
    locations: int, choosers: int, alpha: float, rng: np.random.Generator
) -> Market:
    x, unobserved = rng.normal(0, 2**0.5, (2, locations)), rng.normal(0, 2**0.5, locations)
    traits, sizes = rng.lognormal(0, 0.5**0.5, (choosers, 1)), np.ones(choosers)
    even = np.full(locations, 1 / locations)
    market = Market(
        x,
        np.zeros((0, locations)),
        traits,
        np.zeros((choosers, 0)),
        sizes,
        even,
        all_pairs(1, 2),
        PHI,
    )
    fixed = BETA @ x + unobserved
    shares = solve_market(market, fixed, PHI, alpha, even, search=False).shares
    chances = probabilities(market, fixed + alpha * shares, PHI)
    return market._replace(chosen=sizes @ chances, moments=x @ (traits[:, 0] @ chances))


def _one_run(locations: int, alpha: float, rng: np.random.Generator) -> Floats:
    """Fit each model to one sample: its five terms, and whether the interval covers α."""
    count = 1000 // locations
    markets = [simulated_market(locations, CHOOSERS // count, alpha, rng) for _ in range(count)]
    first, logit = fit_choices(markets), one_step_logit(markets)
    rows = np.full((len(_MODELS), len(_TERMS) + 1), np.nan)
    rows[0, :5] = np.roll(logit.theta, 2)  # φ comes last in θ, and first in the paper's tables
    if first.converged and logit.converged:
        rows[1, :5] = np.roll(least_squares_logit(markets, first, logit.theta), 2)
    if first.converged:
        second = second_stage(markets, first, clustered=False)
        rows[2, :4] = *first.theta, *second.no_spillovers.estimates
        for row, (estimates, errors) in ((3, second.ols), (4, second.iv)):
            rows[row] = *first.theta, *estimates, abs(estimates[-1] - alpha) <= 1.96 * errors[-1]
    return rows


def _compared(source: str, model: str, alpha: int, theirs: Floats, ours: Floats) -> Iterator[Check]:
    """Set our means beside the paper's. `ours` has a row for each run."""
    runs, cause = len(ours), _CAUSES.get(model, "Not known.")
    for term, mean, sd, values in zip(_TERMS, theirs[::2], theirs[1::2], ours.T, strict=False):
        kind = OUR_READING if model == _SQUARES else PUBLISHED
        if term.startswith("phi") and model not in (_LOGIT, _SQUARES):
            kind = BY_DESIGN
        error = np.sqrt(sd**2 / _PAPERS_RUNS + np.nanvar(values) / runs)
        reason = "Three standard errors of the two means' difference, and the paper's rounding."
        quantity, our_mean = f"{model}: mean {term} at α = {alpha}", float(np.nanmean(values))
        yield Check(source, quantity, mean, our_mean, 3 * error + 0.005, reason, cause, kind)
    if model in ("OLS", "IV"):
        covered = float(np.nanmean(ours[:, -1]))
        pooled = (_PAPERS_RUNS * theirs[-1] + runs * covered + 1) / (_PAPERS_RUNS + runs + 2)
        error = np.sqrt(pooled * (1 - pooled) * (1 / _PAPERS_RUNS + 1 / runs))
        reason = "Three standard errors of the two shares' difference."
        quantity = f"{model}: coverage at α = {alpha}"
        yield Check(source, quantity, theirs[-1], covered, 3 * error, reason)


def table(number: int, locations: int, rng: np.random.Generator, runs: int = 100) -> Outcome:
    source = f"BT table {number}"
    figure, axes = panels(f"{source}: estimates of α, with {locations} locations a market", 1, 3)
    checks = []
    for one, alpha in zip(axes, (-3, 0, 3), strict=True):
        results = np.array(
            [_one_run(locations, alpha, rng) for _ in progress(range(runs), source, runs)]
        )
        failed = int(np.isnan(results[:, :, 0]).any(axis=1).sum())
        quantity = f"runs that failed at α = {alpha}"
        checks.append(Check(source, quantity, 0, failed, 0, "None should.", kind=OUR_CHECK))
        by_model = dict(zip(_MODELS, results.swapaxes(0, 1), strict=True))
        for model, ours in by_model.items():
            theirs = _PUBLISHED[locations, alpha, _MODELS[model]]
            checks += _compared(source, model, alpha, theirs, ours)
        for model, colour in ((_LOGIT, GREY), ("OLS", ORANGE), ("IV", BLUE)):
            one.hist(by_model[model][:, 4], 15, color=colour, alpha=0.7, label=model)
        one.axvline(alpha, color=RED, label="True α")
        one.set(title=f"α = {alpha}", xlabel="Estimate", ylabel="Runs")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure, checks


def experiments(runs: int) -> dict[str, partial[Outcome]]:
    """The experiment behind each of the two tables, by the name of its output."""
    return {
        "bt-table-1": partial(table, 1, 100, runs=runs),
        "bt-table-2": partial(table, 2, 10, runs=runs),
    }


def least_squares_logit(markets: Sequence[Market], first: Logit, start: Floats) -> Floats:
    """Fit BT's one-step logit by least squares on the choice probabilities, or return NaN.

    The paper says maximum likelihood, but we infer from its "ML Logit" rows that it did this. The
    first stage gives each chooser's true probabilities, and θ is as in `one_step_logit`.
    """
    pairs = zip(markets, first.constants, strict=True)
    truths = [probabilities(market, constants, first.theta) for market, constants in pairs]
    plain, choosers = list(map(without_constants, markets)), sum(map(len, truths))
    hessians: dict[bytes, Floats] = {}

    def squares(theta: Floats) -> tuple[float, Floats]:
        parts = [
            _squares(market, truth, probabilities(market, np.zeros(truth.shape[1]), theta))
            for market, truth in zip(plain, truths, strict=True)
        ]
        value, slope, hessian = (
            np.sum(sums, axis=0) / choosers for sums in zip(*parts, strict=True)
        )
        hessians[theta.tobytes()] = hessian
        return value, slope

    def hessian_at(theta: Floats) -> Floats:
        if theta.tobytes() not in hessians:
            squares(theta)
        return hessians[theta.tobytes()]

    minimum = minimize(squares, start, jac=True, hess=hessian_at, method="trust-exact", tol=1e-7)
    return minimum.x if minimum.success else np.full(start.size, np.nan)


@vector_kernel
def _squares(market: Market, truth: Floats, fitted: Floats) -> tuple[float, Floats, Floats]:
    """Half the sum of squares, its gradient, and Gauss and Newton's stand-in for its Hessian."""
    size, locations = len(market.pairs), truth.shape[1]
    slopes = np.empty((size, locations))
    value, gradient, hessian = 0.0, np.zeros(size), np.zeros((size, size))
    for kind in range(len(truth)):
        fill_terms(market, kind, slopes)
        for j in range(locations):
            value += (fitted[kind, j] - truth[kind, j]) ** 2 / 2
        for row in range(size):
            mean = weighted_miss = 0.0
            for j in range(locations):
                mean += fitted[kind, j] * slopes[row, j]
            for j in range(locations):
                slopes[row, j] = fitted[kind, j] * (slopes[row, j] - mean)
                weighted_miss += slopes[row, j] * (fitted[kind, j] - truth[kind, j])
            gradient[row] += weighted_miss
            for other in range(row + 1):
                product = 0.0
                for j in range(locations):
                    product += slopes[row, j] * slopes[other, j]
                hessian[row, other] = hessian[other, row] = hessian[row, other] + product
    return value, gradient, hessian
