"""The ten zones of BV15 table 1."""

import numpy as np

from firmloc.estimators.chi2.occupancy import (
    bins_of_counts,
    expected_below,
    zones_in_bins,
    zones_per_bin,
)
from firmloc.estimators.estimates import Chi2Settings, chi2, hellinger
from firmloc.experiments.replication.checks import Check, Outcome, panels
from firmloc.model.chain import Chain
from firmloc.model.domain import domain_of_c
from firmloc.model.equilibrium import Equilibrium
from firmloc.model.polya import relaxation_steps
from firmloc.report.style import BLUE, GREY, ORANGE, RED

COUNTS = np.array([58, 85, 284, 17, 40, 15, 280, 118, 52, 139])
A = np.array([6.29, 5.45, 14.25, 1.38, 1.27, 1.38, 21.14, 12.76, 4.77, 6.04])
TOTAL = int(COUNTS.sum())
DOMAIN, RELAXATION = domain_of_c(A, TOTAL), relaxation_steps(A, 1.0, TOTAL)
EDGES = bins_of_counts(COUNTS, 5)
OBSERVED = zones_in_bins(COUNTS, EDGES).astype(float)
# Figure 5 is run this many times over, for 100,000 steps each, so that no seed decides a verdict.
_RUNS, _RECORDS, _EVERY = 400, 500, 200
_PRINTED = "Half a unit of the last printed digit."


def distance_paths(rng: np.random.Generator) -> Outcome:
    figure, axes = panels("BV15 figure 5: distance from the starting counts", 1, 2)
    # The bins of the paper's code 4 are ours, but the last stops at the largest count.
    edges, checks = np.append(EDGES, COUNTS.max() + 1), []
    for name, c, colour, published in (
        ("0", 0.0, BLUE, (0.14, 0.21)),
        ("c_min", DOMAIN.c_min, ORANGE, (0.63, 0.51)),
    ):
        path = Chain(A, COUNTS, 1.0, c, rng).path(_RUNS * _RECORDS, _EVERY)
        shares = np.diff((path[:, :, None] < edges).mean(axis=1))
        start = OBSERVED / A.size
        # As the paper's code 6 has them: χ² is divided by the starting shares.
        series = {"χ²": chi2(shares, start), "Hellinger": hellinger(start, shares)}
        for one, (distance, values), theirs in zip(axes, series.items(), published, strict=True):
            steps = np.arange(_RECORDS) * _EVERY
            one.plot(steps, values[:_RECORDS], color=colour, linewidth=0.6, label=f"c = {name}")
            one.set(xlabel="Step", ylabel=f"{distance} distance")
            spread = values.reshape(_RUNS, _RECORDS).mean(axis=1).std()
            quantity = f"mean {distance} at c = {name}"
            reason = "Twice the spread of a mean over 100,000 steps."
            cause = "Not known. These are the paper's own bins and distances."
            checks.append(
                Check("BV15 figure 5", quantity, theirs, values.mean(), 2 * spread, reason, cause)
            )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure, checks


def convergence(rng: np.random.Generator) -> Outcome:
    figure, axes = panels("BV15 figure 6: running moments of zone 3", 1, 2)
    share, steps = A[2] / A.sum(), np.arange(1, 20_001) * 50
    exact = (
        TOTAL * share,
        np.sqrt(TOTAL * share * (1 - share) * (A.sum() + TOTAL) / (A.sum() + 1)),
    )
    chain, draws = (
        Chain(A, COUNTS, 1.0, 0.0, rng).path(steps.size, 50),
        Equilibrium(A, TOTAL).sample(steps.size, rng),
    )
    seen = np.arange(1, steps.size + 1)
    for values, x, colour, label in (
        (chain[:, 2], steps, BLUE, "Chain"),
        (draws[:, 2], seen, ORANGE, "Pólya draws"),
    ):
        mean = values.cumsum() / seen
        for one, y in zip(
            axes, (mean, np.sqrt(((values**2).cumsum() / seen - mean**2).clip(0))), strict=True
        ):
            one.plot(np.log10(x), y, color=colour, linewidth=0.8, label=label)
    for one, value, name in zip(axes, exact, ("Mean", "Standard deviation"), strict=True):
        one.axhline(value, color="black", linewidth=0.6, label="Exact")
        one.axvline(np.log10(RELAXATION), color=GREY, linestyle="--", linewidth=0.6, label="1/r")
        one.set(xlabel="Steps or draws, log10", ylabel=f"{name}, plants")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    cause = "The paper's own formula gives our value on its table 1."
    rows = (
        ("c_min", -0.97e-3, DOMAIN.c_min, 5e-6),
        ("lower end of I_lin", -1.06e-3, DOMAIN.c_linear_low, 5e-6),
        ("upper end of I_lin", 1.46e-4, DOMAIN.c_linear_high, 5e-7),
        ("T_eq", 1.6e4, RELAXATION, 500),
    )
    return figure, [Check("BV15 table 2", n, x, y, t, _PRINTED, cause) for n, x, y, t in rows]


def grids(rng: np.random.Generator) -> Outcome:
    figure, (axes,) = panels("BV15 figure 7: χ² on a coarse and a fine grid", 1, 1)
    curves = (
        (100, "simulation", ORANGE, ".-"),
        (12, "simulation", BLUE, "o-"),
        (100, "exact", RED, "-"),
    )
    for points, engine, colour, style in curves:
        cs, settings = (
            np.linspace(DOMAIN.c_min, DOMAIN.c_linear_high, points),
            Chi2Settings(occupancy=engine),
        )
        below = [expected_below(A, 1.0, c, COUNTS, EDGES, settings, rng) for c in cs]
        values = np.log10([chi2(OBSERVED, zones_per_bin(one, A.size))[0] for one in below])
        axes.plot(
            cs,
            values,
            style,
            color=colour,
            markersize=3,
            linewidth=0.8,
            label=f"{engine}, {points} points",
        )
    axes.set(xlabel="c", ylabel="χ², log10 (capped where a bin is never visited)")
    axes.legend()
    return figure, []


EXPERIMENTS = {
    "bv15-figure-5": distance_paths,
    "bv15-figure-6": convergence,
    "bv15-figure-7": grids,
}
