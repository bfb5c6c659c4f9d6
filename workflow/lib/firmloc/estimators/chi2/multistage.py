"""Estimate c and the other parameters in turn, until they settle (BGV17 section 3)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firmloc.estimators.chi2.estimator import Estimator
from firmloc.estimators.chi2.occupancy import (
    bins_of_counts,
    expected_below,
    zones_in_bins,
    zones_per_bin,
)
from firmloc.estimators.design import INTERCEPT, Design
from firmloc.estimators.estimates import DISTANCES, Z_95, Chi2Settings
from firmloc.estimators.linear import Polya, unidentified_terms
from firmloc.estimators.quadratic import (
    DROP_95,
    INTERCEPT_AXIS,
    QuadraticPoint,
    maximise_along,
    maximise_quadratic,
)
from firmloc.model.attractiveness import capacities
from firmloc.model.equilibrium import Equilibrium
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import flags_of, status_of
from firmloc.support.sampling import Streams

_MOST_ROUNDS = 30  # five to ten are usual
_SETTLED = 0.01  # a change this small, relative to its size, ends the search

Round = dict[str, float]
_DRAWS = 400  # they give a standard error to about 4%
# For the slopes, b and c each raise total attractiveness by this share: far above the law's error,
# and too small for curvature to matter. The step in c is the smaller, as condensation may be near.
_B_STEP, _C_STEP = 1e-3, 1e-4


class Rounds(NamedTuple):
    """The path of a multistage estimate, and its flags."""

    steps: list[Round]  # the start, then each round. The last is the estimate, or NaN without one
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

    def named() -> Round:
        values = zip((INTERCEPT, *design.terms), design.in_natural_units(coefficients), strict=True)
        return {term: math.nan if term in blank else float(value) for term, value in values}

    def one_round(c: float) -> Round | None:
        nonlocal coefficients, loglik
        start = QuadraticPoint(counts, design.matrix, np.append(coefficients, c))
        point = maximise_along(start, INTERCEPT_AXIS, linear.loglik)
        if point.loglik == -math.inf:
            return None
        point, converged = maximise_quadratic(point, coefficients.size, tolerance=1e-3)
        coefficients, loglik = point.parameters[:-1], point.loglik
        estimate = Estimator(counts, point.a, settings, streams).estimate(0)
        return {**named(), "c": estimate.c} if converged and not estimate.flags else None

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
        estimate = Estimator(counts, a / b, settings, streams).estimate(0)
        flags[:] = estimate.flags
        return b * estimate.c

    def distance(log_b: float, c: float) -> float:
        if capacities(a, math.exp(log_b), c, total).sum() < total:
            return 1e30
        rng = streams.rng("multistage")  # the same draws for every b smooth the objective
        below = expected_below(a, math.exp(log_b), c, counts, edges, settings, rng)
        return float(DISTANCES[settings.distance](observed, zones_per_bin(below, a.size)).mean())

    def one_round(c: float) -> Round:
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
    start: Round, one_round: Callable[[float], Round | None], watched: list[str]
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


def _without_estimate(steps: list[Round]) -> Rounds:
    return Rounds([*steps, dict.fromkeys(steps[0], math.nan)], "multistage_not_settled")


class MultistageErrors(NamedTuple):
    """Standard errors and 95% intervals of b and c.

    The interval for b is symmetric in its logarithm, since the error grows with b.
    """

    b_se: float = math.nan
    c_se: float = math.nan
    b_low: float = math.nan
    b_high: float = math.nan
    c_low: float = math.nan
    c_high: float = math.nan


def multistage_errors(
    counts: Ints, a: Floats, b: float, c: float, bins: int, streams: Streams
) -> MultistageErrors:
    """Simulate the standard errors of the multistage b and c, for which BGV17 gives none.

    Asymptotically the estimate is a weighted regression of the bins' errors on their slopes in b
    and c, under any of the three distances. Its spread over draws of the fitted law is the standard
    error. That is NaN without an estimate, or if the bins cannot tell b from c.
    """
    edges, total = bins_of_counts(counts, bins), int(counts.sum())
    if math.isnan(b + c) or edges.size < 3:
        return MultistageErrors()
    attractiveness = a.sum() + b * total
    b_step, c_step = (
        _B_STEP * attractiveness / total,
        _C_STEP * attractiveness / float(counts @ counts),
    )
    try:
        law = Equilibrium(a, total, b, c)
        expected, draws = law.occupancy(edges), law.sample(_DRAWS, streams.rng("errors"))
        # Both steps are upwards, which never takes room away from the plants.
        moved = (Equilibrium(a, total, b + b_step, c), Equilibrium(a, total, b, c + c_step))
        slopes = np.array([other.occupancy(edges) for other in moved]) - expected
    except AccuracyError:
        return MultistageErrors()
    misses = np.array([zones_in_bins(draw, edges) for draw in draws]) - expected
    weights = 1 / np.sqrt(np.maximum(expected, 1e-6))
    steps, _, rank, _ = np.linalg.lstsq((slopes * weights).T, (misses * weights).T, rcond=1e-6)
    if rank < 2:
        return MultistageErrors()
    b_se, c_se = float(b_step * steps[0].std()), float(c_step * steps[1].std())
    factor = math.exp(min(Z_95 * b_se / b, 700.0))
    return MultistageErrors(b_se, c_se, b / factor, b * factor, c - Z_95 * c_se, c + Z_95 * c_se)
