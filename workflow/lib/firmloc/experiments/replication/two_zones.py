"""100 plants in two zones, with a = (1, 2) and b = 0.5."""

import numpy as np

from firmloc.experiments.replication.checks import Check, Outcome, panels
from firmloc.model.chain import Chain
from firmloc.model.domain import domain_of_c
from firmloc.model.equilibrium import Equilibrium
from firmloc.report.style import BLUE, GREY, RED

A, B, TOTAL, START = np.array([1.0, 2.0]), 0.5, 100, np.array([50, 50])
C_MIN = domain_of_c(A, TOTAL, B).c_min
N1 = np.arange(TOTAL + 1)
# BGV14 table 1, zone 1: time mean and standard deviation, then those of the ensemble.
_PUBLISHED = {
    1e-3: (15.94, 15.16, 15.77, 18.96),
    0.0: (29.76, 17.77, 31.68, 18.30),
    -1e-3: (41.40, 12.22, 42.13, 12.62),
}


def _law(c: float) -> np.ndarray:
    return np.exp(Equilibrium(A, TOTAL, B, c).logpmf(np.c_[N1, TOTAL - N1]))


def choice_probability(_: np.random.Generator) -> Outcome:
    figure, axes = panels("BGV17 figure 1: the chance of choosing zone 1", 2, 3)
    for one, c in zip(axes, (0, 1e-3, 1e-1, -1e-3, -3e-3, C_MIN), strict=True):
        first, other = (a + B * n + c * n**2 for a, n in zip(A, (N1, TOTAL - N1), strict=True))
        one.plot(N1, first / (first + other), color=BLUE)
        one.set(title=f"c = {c:.2g}", xlabel="Plants in zone 1", ylabel="Probability", ylim=(0, 1))
    return figure, []


def averages(rng: np.random.Generator) -> Outcome:
    figure, axes = panels("BGV14 table 1: the time averages of 100 paths", 1, 3)
    checks = []
    for one, (c, published) in zip(axes, _PUBLISHED.items(), strict=True):
        paths = np.array([Chain(A, START, B, c, rng).path(10_000, 10)[:, 0] for _ in range(100)])
        law = _law(c)
        mean = float(law @ N1)
        variance, fourth = (law @ (N1 - mean) ** power for power in (2, 4))
        one_path = "Twice the spread of one path of 100,000 steps."
        hundred = "Twice the standard error of 100 draws from the exact law, which gives ours."
        ours = (
            ("time mean", paths.mean(), 2 * paths.mean(axis=1).std(), one_path),
            ("time s.d.", paths.std(axis=1).mean(), 2 * paths.std(axis=1).std(), one_path),
            ("ensemble mean", mean, 0.2 * variance**0.5, hundred),
            ("ensemble s.d.", variance**0.5, 0.1 * (fourth / variance - variance) ** 0.5, hundred),
        )
        for theirs, (name, *rest) in zip(published, ours, strict=True):
            checks.append(Check("BGV14 table 1", f"{name} of n1 at c = {c:g}", theirs, *rest))
        one.hist(paths.mean(axis=1), 15, color=BLUE, alpha=0.55)
        one.axvline(mean, color="black", label="Exact")
        one.axvline(published[0], color=RED, linestyle="--", label="Published")
        one.set(title=f"c = {c:g}", xlabel="Mean plants in zone 1", ylabel="Paths")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure, checks


def distributions(rng: np.random.Generator) -> Outcome:
    figure, axes = panels(
        "BGV14 figure 2: paths, and the law of 2,000 of them at step 20,000", 2, 2
    )
    for column, c in enumerate((0.0, C_MIN)):
        paths = np.array([Chain(A, START, B, c, rng).path(200, 100)[:, 0] for _ in range(2000)])
        axes[column].plot(np.arange(1, 201) * 100, paths[:4].T, color=BLUE, linewidth=0.5)
        axes[column].set(
            title=f"c = {c:.2g}", xlabel="Step", ylabel="Plants in zone 1", ylim=(0, 100)
        )
        axes[column].set_xticks(range(0, 20_001, 5000))
        below = axes[2 + column]
        below.hist(
            paths[:, -1], np.arange(-0.5, 102, 2).tolist(), density=True, color=GREY, label="Chains"
        )
        below.plot(N1, _law(c), color=RED, label="Exact")
        below.set(xlabel="Plants in zone 1", ylabel="Probability")
        below.legend()
    return figure, []


def mean_under_congestion(rng: np.random.Generator) -> Outcome:
    figure, (axes,) = panels("BGV14 figure 3: the mean count for c < 0", 1, 1)
    cs = np.linspace(C_MIN, 0, 21)
    axes.plot(cs, [_law(c) @ N1 for c in cs], color=RED, label="Exact")
    means = [Chain(A, START, B, c, rng).path(20_000, 100)[:, 0].mean() for c in cs]
    axes.plot(cs, means, "o", color=BLUE, markersize=3, label="Time average")
    axes.set(xlabel="c", ylabel="Mean plants in zone 1")
    axes.legend()
    return figure, []


EXPERIMENTS = {
    "bgv17-figure-1": choice_probability,
    "bgv14-table-1": averages,
    "bgv14-figure-2": distributions,
    "bgv14-figure-3": mean_under_congestion,
}
