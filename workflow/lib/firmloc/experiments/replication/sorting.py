"""BT tables 1 and 2. As there, each simulated chooser stands for a continuum with its trait."""

from functools import partial

import numpy as np

from firmloc.estimators.sorting.equilibrium import solve_market
from firmloc.estimators.sorting.first_stage import fit_choices, one_step_logit
from firmloc.estimators.sorting.market import Market, all_pairs, probabilities
from firmloc.estimators.sorting.second_stage import second_stage
from firmloc.experiments.replication.checks import Check, Outcome, panels
from firmloc.report.style import BLUE, GREY, ORANGE, RED
from firmloc.support.progress import progress

BETA, PHI = np.array([1.0, 2.0]), np.array([0.3, 0.4])
CHOOSERS = 10_000  # over all markets
_TERMS = ("phi1", "phi2", "beta1", "beta2", "alpha")
_MODELS = ("ML logit", "No spillovers", "OLS", "IV")
# By locations in a market and true α, for each model: the mean and standard deviation of each term,
# then the share of runs whose interval covers α.
_PUBLISHED = {
    (100, -3): ".23 .05 .24 .05 .17 .15 .56 .15 4.87 1.04 0|.30 .01 .40 .02 .77 .03 1.71 .03|"
    ".30 .01 .40 .02 .97 .03 1.93 .04 2.06 1.19 0|.30 .01 .40 .02 1.01 .03 2.00 .03 -3.20 1.38 .94",
    (100, 0): ".21 .05 .21 .06 .20 .17 .63 .18 5.05 .71 0|.30 .02 .40 .03 1.00 .03 2.00 .03|"
    ".30 .02 .40 .03 .98 .03 1.96 .04 3.07 .82 .03|.30 .02 .40 .03 1.00 .03 2.00 .04 -.14 1.06 .95",
    (100, 3): ".22 .18 .26 .32 .15 .26 .53 .42 6.09 .96 0|.31 .11 .43 .17 1.27 .03 2.36 .03|"
    ".31 .11 .43 .17 .99 .08 1.96 .13 4.50 .46 .08|.31 .11 .43 .17 1.00 .08 1.99 .12 2.84 .95 .90",
    (10, -3): ".22 .02 .23 .03 -.04 .03 .11 .04 3.71 .12 0|.30 .01 .40 .02 1.13 .03 1.75 .04|"
    ".30 .01 .40 .02 .84 .04 1.71 .05 .38 .31 0|.30 .01 .40 .02 1.00 .04 2.00 .05 -3.01 .40 .96",
    (10, 0): ".21 .03 .20 .04 -.01 .04 .18 .06 3.92 .10 0|.30 .02 .40 .03 1.27 .03 2.00 .04|"
    ".30 .02 .40 .03 .89 .04 1.80 .05 2.05 .22 0|.30 .02 .40 .03 1.00 .04 2.00 .05 -.01 .30 .96",
    (10, 3): ".22 .17 .24 .31 .12 .22 .37 .35 4.77 .55 0|.31 .07 .41 .11 1.44 .04 2.30 .04|"
    ".31 .07 .41 .11 .92 .06 1.87 .09 4.20 .15 0|.31 .07 .41 .11 .99 .06 1.99 .08 2.98 .26 .91",
}
_CAUSES = {
    "No spillovers": "Not known. Table 2 prints 1.27 for a slope of 1 where this model is true."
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


def _one_run(locations: int, alpha: float, rng: np.random.Generator) -> np.ndarray:
    """[model, term]: the five terms, and whether the interval covers α."""
    count = 1000 // locations
    markets = [simulated_market(locations, CHOOSERS // count, alpha, rng) for _ in range(count)]
    first, logit = fit_choices(markets), one_step_logit(markets)
    rows = np.full((4, 6), np.nan)
    rows[0] = *logit.theta[3:], *logit.theta[:3], 0.0  # a continuum leaves it no standard error
    if first.converged:
        second = second_stage(markets, first, clustered=False)
        rows[1, :4] = *first.theta, *second.no_spillovers.estimates
        for row, (estimates, errors) in ((2, second.ols), (3, second.iv)):
            rows[row] = *first.theta, *estimates, abs(estimates[-1] - alpha) <= 1.96 * errors[-1]
    return rows


def table(number: int, locations: int, rng: np.random.Generator, runs: int = 100) -> Outcome:
    source = f"BT table {number}"
    figure, axes = panels(f"{source}: estimates of α, with {locations} locations a market", 1, 3)
    checks = []
    for one, alpha in zip(axes, (-3, 0, 3), strict=True):
        results = np.array(
            [_one_run(locations, alpha, rng) for _ in progress(range(runs), source, runs)]
        )
        failed = int(np.isnan(results[:, :, 0]).any(axis=1).sum())
        checks.append(
            Check(source, f"runs that failed at α = {alpha}", 0, failed, 0, "None should.")
        )
        for model, printed, ours in zip(
            _MODELS, _PUBLISHED[locations, alpha].split("|"), results.swapaxes(0, 1), strict=True
        ):
            theirs, means = (
                np.array(printed.split(), float),
                np.nanmean(ours[:, : 4 + 2 * (model != "No spillovers")], axis=0),
            )
            for term, mean, sd, column in zip(
                _TERMS, theirs[::2], theirs[1::2], range(5), strict=False
            ):
                error = np.sqrt(sd**2 / 100 + np.nanvar(ours[:, column]) / runs)
                reason = (
                    "Three standard errors of the two means' difference, and the paper's rounding."
                )
                row = (
                    f"{model}: mean {term} at α = {alpha}",
                    mean,
                    means[column],
                    3 * error + 0.005,
                    reason,
                )
                checks.append(Check(source, *row, _CAUSES.get(model, "Not known.")))
            if model in ("OLS", "IV"):
                pooled = (100 * theirs[-1] + runs * means[5] + 1) / (102 + runs)
                error = np.sqrt(pooled * (1 - pooled) * (1 / 100 + 1 / runs))
                reason = "Three standard errors of the two shares' difference."
                checks.append(
                    Check(
                        source,
                        f"{model}: coverage at α = {alpha}",
                        theirs[-1],
                        means[5],
                        3 * error,
                        reason,
                    )
                )
        for which, colour in ((0, GREY), (2, ORANGE), (3, BLUE)):
            one.hist(results[:, which, 4], 15, color=colour, alpha=0.7, label=_MODELS[which])
        one.axvline(alpha, color=RED, label="Truth")
        one.set(title=f"α = {alpha}", xlabel="Estimate", ylabel="Runs")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure, checks


def experiments(runs: int) -> dict[str, partial[Outcome]]:
    return {
        "bt-table-1": partial(table, 1, 100, runs=runs),
        "bt-table-2": partial(table, 2, 10, runs=runs),
    }
