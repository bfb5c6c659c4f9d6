"""How often the errors of the sorting model and of `known_a` cover the truth, in synthetic data."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from firmloc import Equilibrium, fit_sorting, papers


def sorting_trial(markets, rng):
    """At α = 1. Fewer markets are given more locations."""
    frames = []
    for market in range(markets):
        size = rng.integers(3, 12) if markets >= 20 else rng.integers(10, 40)
        (x, hidden), shares = rng.normal(size=(2, size)), np.zeros(size)
        for _ in range(30):
            shares = softmax(x + hidden + shares)
        frames.append(np.c_[np.full(size, market), np.arange(size), x, 1e6 * shares])
    table = pd.DataFrame(np.vstack(frames), columns=["market", "location", "size", "count"])
    fit = fit_sorting(table, ["size"], errors="clustered")
    return {
        "markets": markets,
        "status": fit.status,
        "usual": abs(fit.alpha - 1) < 1.96 * fit.alpha_se,
        "anderson_rubin": fit.alpha_low <= 1 <= fit.alpha_high,
    }


def sorting():
    rng, sizes = np.random.default_rng(0), (2, 3, 5, 10, 20, 30, 50, 100)
    trials = pd.DataFrame([sorting_trial(markets, rng) for markets in sizes for _ in range(300)])
    flagged = trials[trials["status"].isin(["ok", "few_clusters"])]
    for label, rows in (*trials.groupby("markets"), *flagged.groupby("status")):
        measured = f"{rows['usual'].mean():.0%}, {rows['anderson_rubin'].mean():.0%}"
        what = f"Sorting, {label} ({len(rows)} fits): α ± 1.96 s.e., and Anderson-Rubin"
        yield what, measured, "95%"


def known_a():
    a, truth = np.repeat([0.3, 3.0], 300), {"b": 0.5, "c": -0.004}
    draws = enumerate(Equilibrium(a, 6000, **truth).sample(100, rng=3))
    fits = pd.DataFrame([papers.fit_multistage(n, a, bins=10, rng=i).iloc[-1] for i, n in draws])
    for name, value in truth.items():
        covered = (fits[f"{name}_low"] < value) & (value < fits[f"{name}_high"])
        yield f"Multistage with `a` known: the interval for {name}", f"{covered.mean():.0%}", "95%"


def run():
    yield from sorting()
    yield from known_a()
