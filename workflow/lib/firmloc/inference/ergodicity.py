"""Does the chain reach its stationary law in the time that the papers allow?"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmloc.model.chain import Chain, simulate
from firmloc.model.equilibrium import Equilibrium
from firmloc.model.polya import relaxation_steps
from firmloc.support.arrays import Floats, Seed, as_counts
from firmloc.support.labels import require_same_zones

_RECORDS_PER_RELAXATION = 20
_BURN_IN = 3  # relaxation times


class Ergodicity(NamedTuple):
    exact_mean: Floats  # these five are by zone
    time_mean: Floats
    time_sd: Floats
    ensemble_mean: Floats
    ensemble_sd: Floats
    lags: Floats  # in steps
    autocorrelation: Floats  # around the exact means, pooled over zones
    relaxation: float  # 1/r
    relaxation_observed: float  # the lag at which the autocorrelation falls to 1/e; NaN if none


def check_ergodicity(
    a: ArrayLike,
    counts: ArrayLike,
    b: float = 1.0,
    c: float = 0.0,
    length: int = 100,
    chains: int = 100,
    rng: Seed = None,
) -> Ergodicity:
    """One path of `length` relaxation times, and `chains` short ones, all from `counts`."""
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
    means_and_sds = (
        path.mean(axis=0),
        path.std(axis=0),
        ends.mean(axis=0),
        ends.std(axis=0, ddof=1),
    )
    return Ergodicity(
        exact, *means_and_sds, every * lags.astype(float), correlation, relaxation, observed
    )
