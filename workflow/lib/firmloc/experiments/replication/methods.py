"""Experiments on the methods themselves: the searches, their cost, simulated ML, and bias."""

import time

import numpy as np

from firmloc.estimators.chi2.estimator import Estimator
from firmloc.estimators.estimates import Chi2Settings
from firmloc.estimators.simulated_likelihood import METHODS, simulated_likelihood
from firmloc.experiments.bias import coefficient_bias
from firmloc.experiments.replication.checks import OUR_CHECK, Check, Outcome, panels
from firmloc.model.chain import simulate
from firmloc.model.equilibrium import Equilibrium
from firmloc.report.style import BLUE, GREY, ORANGE, RED
from firmloc.support.sampling import Streams, seed_from


def null_estimates(rng: np.random.Generator) -> Outcome:
    figure, axes = panels(
        "BV15 figure 10: estimates under c = 0, for 10,000 plants in 1,000 zones", 1, 2
    )
    a, streams, evaluations = np.ones(1000), Streams(seed_from(rng)), {}
    first, *draws = Equilibrium(a, 10_000).sample(1000, rng)
    for one, optimiser in zip(axes, ("grid", "parabolic"), strict=True):
        estimator = Estimator(
            first, a, Chi2Settings(occupancy="simulation", optimiser=optimiser), streams, draws
        )
        estimates = [estimator.estimate(number) for number in range(1000)]
        evaluations[optimiser] = float(np.mean([estimate.evaluations for estimate in estimates]))
        one.hist(
            [estimate.c for estimate in estimates],
            np.linspace(-0.002, 0.0005, 51).tolist(),
            color=BLUE,
        )
        one.set(title=f"{optimiser.capitalize()} search", xlabel="Estimated c", ylabel="Replicates")
    steps, ratio = evaluations["parabolic"], evaluations["grid"] / evaluations["parabolic"]
    cause = "Ours start from a grid and triplet scaled to the sector. The paper prints neither."
    return figure, [
        Check(
            "BV15 section 5",
            "parabolic evaluations",
            9,
            steps,
            1,
            "The paper gives 8 to 10.",
            cause,
        ),
        Check(
            "BV15 section 5",
            "cost of grid over parabolic",
            6,
            ratio,
            1.5,
            "120 and 20 minutes, each to 10.",
            cause,
        ),
    ]


def costs(rng: np.random.Generator) -> Outcome:
    figure, (seconds, memory) = panels("BV15 figure 11: the cost of 100,000 steps", 1, 2)
    zones, steps, ours = np.array([10, 100, 300, 700, 1000]), 100_000, []
    for size in (2, *zones):  # the first only loads the kernel
        started = time.perf_counter()
        simulate(np.ones(size), np.full(size, 10), 20 * steps, rng=rng)
        ours.append((time.perf_counter() - started) / 20)
    megabytes = (10 * 2 + 4 * 8) * zones / 2**20  # two bytes a plant, and four arrays of zones
    theirs = ((3.1e-5 + 5.2e-8 * zones) * steps, 7.6e-6 * zones * steps)
    for axes, paper, measured, unit in zip(
        (seconds, memory), theirs, (np.array(ours[1:]), megabytes), ("Seconds", "MB"), strict=True
    ):
        axes.plot(zones, np.log10(paper), "s-", color=GREY, label="BV15's formula")
        axes.plot(zones, np.log10(measured), "o-", color=BLUE, label="firmloc, on this machine")
        axes.set(xlabel="Zones", ylabel=f"{unit}, log10")
        axes.legend()
    printed = "Half a unit of the last printed digit."
    return figure, [
        Check(
            "BV15 figure 11",
            "seconds at L = 700",
            6.7,
            ours[4],
            0.05,
            printed,
            "Our step scans no zones, on another machine.",
        ),
        Check(
            "BV15 figure 11",
            "MB at L = 700",
            530,
            megabytes[3],
            5,
            printed,
            "We store no trajectory.",
        ),
    ]


def likelihood_grids(rng: np.random.Generator) -> Outcome:
    figure, axes = panels("BV15 figure 12: the likelihood of (1, 5, 3), with a = (1, 1, 1)", 2, 3)
    counts, a, bs, cs = [1, 5, 3], np.ones(3), np.linspace(0.1, 1, 10), np.linspace(-0.1, 0.08, 10)
    grids = {method: simulated_likelihood(counts, a, bs, cs, method, rng=rng) for method in METHODS}
    surfaces = {
        "exact": np.exp(
            np.array([[Equilibrium(a, 9, b, c).logpmf(counts) for c in cs] for b in bs])
        )
    }
    surfaces |= {method: result.likelihood for method, result in grids.items()}
    for one, (name, values) in zip(axes, surfaces.items(), strict=False):
        mesh = one.pcolormesh(
            bs, cs, values.T, cmap="YlGnBu", vmin=0, vmax=1.1 * surfaces["exact"].max()
        )
        i, j = np.unravel_index(np.nanargmax(values), values.shape)
        one.plot(bs[i], cs[j], "x", color=RED)
        one.set(title=name.capitalize(), xlabel="b", ylabel="c")
    axes[-1].set_axis_off()
    figure.colorbar(
        mesh, axes[-1].inset_axes((0.1, 0, 0.08, 1)), label="Probability (× marks the highest)"
    )
    ratio = grids["decimation"].steps / grids["counting"].steps
    reason = "The formula lets the grid shrink below one cell, which is 1% of it."
    return figure, [
        Check("BV15 eq. 63", "cost of decimation over counting", 0.1, ratio, 0.01, reason)
    ]


def bias(rng: np.random.Generator) -> Outcome:
    figure, axes = panels("US figure 3: the bias of a slope of 1, with 95% Monte Carlo bars", 1, 2)
    checks = []
    for one, correlation in zip(axes, (0.0, 0.9), strict=True):
        table = coefficient_bias([1000, 100_000], [10, 30, 100, 300, 691], correlation, 1000, rng)
        for (plants, rows), colour in zip(table.groupby("plants"), (BLUE, ORANGE), strict=True):
            bars = 1.96 * rows["bias_se"]
            one.errorbar(
                rows["zones"],
                rows["bias"],
                bars,
                fmt="o-",
                color=colour,
                markersize=3,
                label=f"N = {plants:,}",
            )
        one.axhline(0, color="black", linewidth=0.6)
        one.set(title=f"Covariates correlated {correlation:g}", xlabel="Zones", ylabel="Bias")
        one.legend()
        reason = "A quarter of the estimate's spread, which costs a 95% interval under one point."
        for row in table[table["zones"] == 300].itertuples():
            quantity = f"bias at L = 300, N = {row.plants}, correlation {correlation:g}"
            checks.append(
                Check("US figure 3", quantity, 0, row.bias, row.sd / 4, reason, kind=OUR_CHECK)
            )
    return figure, checks


EXPERIMENTS = {
    "bv15-figure-10": null_estimates,
    "bv15-figure-11": costs,
    "bv15-figure-12": likelihood_grids,
    "us-figure-3": bias,
}
