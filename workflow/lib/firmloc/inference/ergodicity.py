"""Does the chain reach its stationary law in the time that BGV17 allows?"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmloc.model.chain import Chain, simulate
from firmloc.model.equilibrium import Equilibrium
from firmloc.model.polya import relaxation_steps
from firmloc.support.arrays import Floats, Seed, as_counts, require_same_zones

_RECORDS_PER_RELAXATION = 20  # enough to interpolate the autocorrelation
_BURN_IN = 3  # relaxation times, after which 5% of the start remains


class Ergodicity(NamedTuple):
    """The chain's averages and relaxation time (BGV17 eqs. 3, 7), from `papers.check_ergodicity`.

    Attributes
    ----------
    exact_mean : array
        Each zone's expected plants under the stationary law.
    time_mean, time_sd : array
        Each zone's mean and standard deviation along one long path (BV15 eq. 12).
    ensemble_mean, ensemble_sd : array
        The same, over the ends of many short paths (BGV14 section 3.2).
    lags, autocorrelation : array
        The autocorrelation around the exact means, pooled over zones, at each lag in steps.
    relaxation : float
        The predicted relaxation time 1/r, in steps (BGV17 eq. 7).
    relaxation_observed : float
        The lag at which the autocorrelation falls to 1/e. It is NaN if that never happens.

    Examples
    --------
    >>> from firmloc import papers
    >>> found = papers.check_ergodicity([1, 3], [20, 0], length=2000, rng=1)
    >>> found.exact_mean.round().tolist(), found.time_mean.round().tolist()
    ([5.0, 15.0], [5.0, 15.0])
    """

    exact_mean: Floats
    time_mean: Floats
    time_sd: Floats
    ensemble_mean: Floats
    ensemble_sd: Floats
    lags: Floats
    autocorrelation: Floats
    relaxation: float
    relaxation_observed: float


def check_ergodicity(
    a: ArrayLike,
    counts: ArrayLike,
    b: float = 1.0,
    c: float = 0.0,
    length: int = 100,
    chains: int = 100,
    rng: Seed = None,
) -> Ergodicity:
    """Check the chain's ergodicity and its relaxation time by simulation (BGV17 eqs. 3 and 7).

    Parameters
    ----------
    a : array_like
        Each zone's attractiveness.
    counts : array_like
        The plants in each zone, from which every path starts.
    b, c : float
        The linear and the quadratic externality.
    length : int
        The length of the one long path, in relaxation times.
    chains : int
        The number of short paths.
    rng : int or numpy.random.Generator, optional
        Seeds the paths.

    Returns
    -------
    Ergodicity
        Means over time and over paths beside the exact ones, and the observed relaxation time.

    Examples
    --------
    >>> from firmloc import papers
    >>> found = papers.check_ergodicity([2.0] * 50, [10] * 50, length=400, rng=1)
    >>> found.relaxation, round(found.relaxation_observed, -3)
    (2995.0, 3000.0)
    """
    require_same_zones({"a": a, "counts": counts})
    if length < 2 or chains < 2:
        raise ValueError("length and chains must each be 2 or more")
    generator, total = np.random.default_rng(rng), int(as_counts(counts).sum())
    exact = Equilibrium(a, total, b, c).mean()
    relaxation = relaxation_steps(np.asarray(a, float), b, total)
    burn_in = math.ceil(_BURN_IN * relaxation)
    every = max(round(relaxation / _RECORDS_PER_RELAXATION), 1)
    chain = Chain(a, counts, b, c, generator)
    chain.advance(burn_in)
    path = chain.path(length * _RECORDS_PER_RELAXATION, every)
    ends = np.array([simulate(a, counts, burn_in, b, c, generator) for _ in range(chains)])
    # Scaled, so that the largest zones do not settle the matter alone.
    scaled = (path - exact) / np.sqrt(np.maximum(exact, 1e-12))
    lags = np.arange(min(len(path) // 2, 10 * _RECORDS_PER_RELAXATION))
    products = np.array([(scaled[lag:] * scaled[: len(path) - lag]).mean() for lag in lags])
    correlation = products / (products[0] or math.nan)
    observed = math.nan
    if (fallen := np.flatnonzero(correlation < 1 / math.e)).size:
        around = [fallen[0], fallen[0] - 1]
        observed = every * float(np.interp(1 / math.e, correlation[around], around))
    return Ergodicity(
        exact_mean=exact,
        time_mean=path.mean(axis=0),
        time_sd=path.std(axis=0),
        ensemble_mean=ends.mean(axis=0),
        ensemble_sd=ends.std(axis=0, ddof=1),
        lags=every * lags.astype(float),
        autocorrelation=correlation,
        relaxation=relaxation,
        relaxation_observed=observed,
    )
