"""The papers' own methods. The names in `__all__` are public."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firmloc.estimators import indices
from firmloc.estimators.chi2.estimator import Chi2Estimates, estimate_chi2
from firmloc.estimators.chi2.multistage import multistage_b
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.simulated_likelihood import simulated_likelihood
from firmloc.experiments.bias import coefficient_bias
from firmloc.inference.ergodicity import check_ergodicity
from firmloc.inference.years import compare_years
from firmloc.model import domain
from firmloc.model.pull import checked_model
from firmloc.support.arrays import Floats, Ints, Seed, as_count, as_counts, refuse_where
from firmloc.support.labels import require_same_zones
from firmloc.support.streams import streams_from

__all__ = [
    "check_ergodicity",
    "coefficient_bias",
    "compare_years",
    "concentration_indices",
    "domain_of_c",
    "fit_chi2",
    "fit_multistage",
    "simulated_likelihood",
]


def fit_chi2(
    counts: ArrayLike, a: ArrayLike, replicates: int = 1000, rng: Seed = None, **method: Any
) -> Chi2Estimates:
    """BGV17's estimate of c and its test, with `a` known and b = 1.

    `method` takes the config's keys: bins, bins_from, occupancy, average, distance, optimiser.
    """
    draws = as_count(replicates, "replicates")
    return estimate_chi2(*_known(counts, a), Chi2Settings(**method), draws, streams_from(rng))


def fit_multistage(
    counts: ArrayLike, a: ArrayLike, b: float = 1.0, rng: Seed = None, **method: Any
) -> pd.DataFrame:
    """Estimate b and c in turn from a starting `b`, with `a` known. A row a round."""
    if not b > 0:
        raise ValueError("the starting b must be positive")
    path = multistage_b(*_known(counts, a), b, Chi2Settings(**method), streams_from(rng))
    return pd.DataFrame(path.steps).assign(status=path.status)


def domain_of_c(a: ArrayLike, total: int, b: float = 1.0) -> domain.Domain:
    """c_min, the wider bound of BV15 appendix C, and the ends of the nearly linear interval."""
    if (plants := as_count(total, "total")) == 0:
        raise ValueError("total must be 1 or more")
    return domain.domain_of_c(checked_model(a, plants, b, 0.0)[0], plants, b)


def concentration_indices(
    counts: ArrayLike, benchmark: ArrayLike, herfindahl: float | None = None
) -> dict[str, float]:
    """Ellison-Glaeser and Maurel-Sédillot. With no `herfindahl`, plants are of equal size."""
    require_same_zones({"counts": counts, "benchmark": benchmark})
    if herfindahl is not None and not 0 < herfindahl <= 1:
        raise ValueError(
            f"herfindahl must be above 0 and at most 1, but is {herfindahl}. It is the sum of the "
            "plants' squared shares: divide an index on the scale of 10,000 by 10,000."
        )
    plants, sizes = as_counts(counts), np.asarray(benchmark, float)
    refuse_where(~np.isfinite(sizes), sizes, "benchmark", "finite")
    if sizes.shape != plants.shape or not ((sizes >= 0).all() and sizes.any() and plants.any()):
        raise ValueError("counts and benchmark must each give a size for every zone, not all zero")
    h = 1 / plants.sum() if herfindahl is None else herfindahl
    return {
        f.__name__: f(plants, sizes, h) for f in (indices.ellison_glaeser, indices.maurel_sedillot)
    }


def _known(counts: ArrayLike, a: ArrayLike) -> tuple[Ints, Floats]:
    require_same_zones({"counts": counts, "a": a})
    plants = as_counts(counts)
    pulls = checked_model(a, int(plants.sum()), 1.0, 0.0)[0]
    if plants.shape != pulls.shape or plants.size < 2 or plants.sum() < 2:
        raise ValueError("counts and a must cover the same zones, with 2 or more zones and plants")
    return plants, pulls
