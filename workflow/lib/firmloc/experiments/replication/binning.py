"""10,000 plants in 700 equal zones, with a = b = 1."""

import numpy as np

from firmloc.estimators.chi2.occupancy import bins_of_counts, bins_of_polya, zones_in_bins
from firmloc.estimators.estimates import chi2
from firmloc.experiments.replication.checks import OUR_CHECK, Check, Outcome, panels
from firmloc.model.chain import simulate
from firmloc.model.equilibrium import Equilibrium
from firmloc.report.style import BLUE, GREY, ORANGE, RED

A, TOTAL, BINS = np.ones(700), 10_000, 5
LAW = Equilibrium(A, TOTAL)


def procedure(rng: np.random.Generator) -> Outcome:
    figure, (curve, bars, both) = panels("BGV17 figure 2: equal-count bins", 1, 3)
    counts = LAW.sample(1, rng)[0]
    edges = bins_of_counts(counts, BINS)
    shares, names = zones_in_bins(counts, edges) / A.size, [f"{edge}+" for edge in edges]
    curve.ecdf(counts, color=BLUE)
    curve.vlines(edges[1:] - 0.5, 0, 1, color=GREY, linewidth=0.6)
    curve.set(xlabel="Plants in the zone", ylabel="Share of zones, cumulative")
    bars.stairs(shares, [*edges, counts.max() + 1], color=BLUE, baseline=0)
    bars.vlines(edges, 0, shares, color=BLUE, linewidth=0.6)
    bars.set(xlabel="Plants in the zone", ylabel="Share of zones")
    evolved = zones_in_bins(simulate(A, counts, 100_000, c=1e-3, rng=rng), edges) / A.size
    both.bar(names, shares, -0.4, align="edge", color=BLUE, label="c = 0")
    both.bar(names, evolved, 0.4, align="edge", color=ORANGE, label="c = 0.001")
    both.set(xlabel="Bin, by its lower bound", ylabel="Share of zones", ylim=(0, 0.33))
    both.legend(ncols=2)
    worst, tie = shares[np.abs(shares - 0.2).argmax()], np.bincount(counts).max() / A.size
    reason = "The share of the largest tie, which no bin can split."
    quantity = "share of the least equal bin"
    return figure, [Check("BGV17 figure 2", quantity, 0.2, worst, tie, reason, kind=OUR_CHECK)]


def theoretical_occupancy(rng: np.random.Generator) -> Outcome:
    figure, (curve, bars) = panels("BV15 figure 4: the Pólya occupancy", 1, 2)
    counts = LAW.sample(1, rng)[0]
    edges = bins_of_counts(counts, BINS)
    curve.plot(np.bincount(counts)[:80], ".", color=BLUE, label="One draw")
    curve.plot(LAW.occupancy(np.arange(81))[:-1], color=RED, label="Expected")
    curve.set(xlabel="Plants in the zone", ylabel="Zones")
    curve.legend()
    names = [f"{edge}+" for edge in edges]
    bars.bar(names, zones_in_bins(counts, edges), -0.4, align="edge", color=BLUE)
    bars.bar(names, LAW.occupancy(edges), 0.4, align="edge", color=RED)
    bars.set(xlabel="Bin, by its lower bound", ylabel="Zones")
    return figure, []


def inner_and_outer(rng: np.random.Generator) -> Outcome:
    figure, (axes,) = panels("BV15 eq. 27: the two averages of χ², over Pólya draws", 1, 1)
    edges, flat = bins_of_polya(A, TOTAL, BINS), np.full(BINS, 1 / BINS)
    shares = np.array([zones_in_bins(counts, edges) for counts in LAW.sample(2000, rng)]) / A.size
    draws = np.arange(1, len(shares) + 1)
    outer, inner = (
        chi2(shares, flat).cumsum() / draws,
        chi2(shares.cumsum(axis=0) / draws[:, None], flat),
    )
    formula = BINS * shares.var(axis=0).sum()
    axes.plot(draws, outer - inner, color=BLUE, label="Outer less inner")
    axes.axhline(formula, color=RED, linestyle="--", label="J Σ Var(h)")
    axes.set(xlabel="Draws", ylabel="χ², on shares of zones")
    axes.legend()
    check = Check(
        "BV15 eq. 27",
        "outer less inner χ²",
        formula,
        outer[-1] - inner[-1],
        1e-12,
        "An identity: rounding alone.",
        kind=OUR_CHECK,
    )
    return figure, [check]


EXPERIMENTS = {
    "bgv17-figure-2": procedure,
    "bv15-figure-4": theoretical_occupancy,
    "bv15-eq-27": inner_and_outer,
}
