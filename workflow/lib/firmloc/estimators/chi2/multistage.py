"""Estimate c and the other parameters in turn, until they settle (BGV17 section 3)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firmloc.estimators.chi2.bins import bins_of_counts, zones_in_bins
from firmloc.estimators.chi2.distances import DISTANCES
from firmloc.estimators.chi2.estimator import Estimator
from firmloc.estimators.chi2.expected import expected_below, zones_per_bin
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.design import INTERCEPT, Design
from firmloc.estimators.linear import Polya, unidentified_terms
from firmloc.estimators.quadratic_interval import DROP_95
from firmloc.estimators.quadratic_likelihood import Point
from firmloc.estimators.quadratic_search import INTERCEPT_AXIS, maximise, maximise_along
from firmloc.model.pull import capacities
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import flags_of, status_of
from firmloc.support.streams import Streams

_MOST_ROUNDS = 30  # five to ten are usual
_SETTLED = 0.01  # a change this small, relative to its size, ends the search

Step = dict[str, float]


class Rounds(NamedTuple):
    """The path of a multistage estimate, and its flags."""

    steps: list[Step]  # the start, then each round. The last is the estimate, or NaN without one
    status: str


def multistage_beta(
    counts: Ints, design: Design, linear: Polya, c: float, settings: Chi2Settings, streams: Streams
) -> Rounds:
    """Estimate β and c in turn, starting from the χ² estimate `c`.

    β comes from the likelihood at the current c: five bins could not tell its entries apart. The
    two steps have different objectives, so the search can run away (docs/methods.md).
    """
    blank = unidentified_terms(counts, design)[1]
    coefficients, loglik = linear.coefficients, linear.loglik

    def named() -> Step:
        values = zip((INTERCEPT, *design.terms), design.in_natural_units(coefficients), strict=True)
        return {term: math.nan if term in blank else float(value) for term, value in values}

    def one_round(c: float) -> Step | None:
        nonlocal coefficients, loglik
        start = Point(counts, design.matrix, np.append(coefficients, c))
        point = maximise_along(start, INTERCEPT_AXIS, linear.loglik)
        if point.loglik == -math.inf:
            return None
        point, converged = maximise(point, coefficients.size, tolerance=1e-3)
        coefficients, loglik = point.at[:-1], point.loglik
        found = Estimator(counts, point.a, settings, streams).estimate(0)
        return {**named(), "c": found.c} if converged and not found.flags else None

    rounds = _alternate({**named(), "c": c}, one_round, ["c"])
    # A search that ran away can come to rest, but at a c that fits far worse than zero does.
    if rounds.status == "ok" and loglik < linear.loglik - DROP_95:
        return _without_estimate(rounds.steps)
    return rounds


def multistage_b(
    counts: Ints, a: Floats, b: float, settings: Chi2Settings, streams: Streams
) -> Rounds:
    """Estimate b and c in turn with `a` known, each by least distance while the other is held."""
    from scipy.optimize import minimize_scalar  # slow to import, and seldom needed

    total = int(counts.sum())
    edges = bins_of_counts(counts, settings.bins)
    observed = zones_in_bins(counts, edges).astype(float)
    flags: list[str] = []

    def best_c() -> float:
        found = Estimator(counts, a / b, settings, streams).estimate(0)
        flags[:] = found.flags
        return b * found.c

    def distance(log_b: float, c: float) -> float:
        if capacities(a, math.exp(log_b), c, total).sum() < total:
            return 1e30
        rng = streams.rng("multistage")  # the same draws for every b smooth the objective
        below = expected_below(a, math.exp(log_b), c, counts, edges, settings, rng)
        return float(DISTANCES[settings.distance](observed, zones_per_bin(below, a.size)).mean())

    def one_round(c: float) -> Step:
        nonlocal b
        grid = math.log(b) + np.linspace(-2, 2, 9)
        middle = min(grid, key=lambda log_b: distance(log_b, c))
        bounds = (middle - 0.5, middle + 0.5)
        b = math.exp(minimize_scalar(distance, bounds=bounds, args=(c,), options={"xatol": 1e-3}).x)
        return {"b": b, "c": best_c()}

    nothing = [{"b": math.nan, "c": math.nan}]
    if edges.size < 2:
        return Rounds(nothing, "one_bin")
    try:
        rounds = _alternate({"b": b, "c": best_c()}, one_round, ["b", "c"])
    except AccuracyError:
        return Rounds(nothing, "chi2_out_of_reach")
    return Rounds(rounds.steps, status_of(flags_of(rounds.status) + flags))


def _alternate(
    start: Step, one_round: Callable[[float], Step | None], watched: list[str]
) -> Rounds:
    steps = [start]

    def settled(name: str) -> bool:
        before, now = steps[-2][name], steps[-1][name]
        # c may pass through zero, where no relative change is small.
        size = max(abs(now), abs(start["c"]) / 10) if name == "c" else abs(now)
        return abs(now - before) <= _SETTLED * size

    for _ in range(_MOST_ROUNDS):
        try:
            step = one_round(steps[-1]["c"])
        except AccuracyError:
            break
        if step is None:
            break
        steps.append(step)
        if all(map(settled, watched)):
            return Rounds(steps, "ok")
    return _without_estimate(steps)


def _without_estimate(steps: list[Step]) -> Rounds:
    return Rounds([*steps, dict.fromkeys(steps[0], math.nan)], "multistage_not_settled")
