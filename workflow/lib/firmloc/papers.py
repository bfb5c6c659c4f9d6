"""The χ² estimator of Bottazzi, Gragnolati and Vanni (2017), and other methods of docs/papers.md.

The names in `__all__` are public.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.chi2.multistage import multistage_b, multistage_errors
from firmloc.estimators.estimates import Chi2Estimates, Chi2Settings
from firmloc.estimators.simulated_likelihood import simulated_likelihood
from firmloc.experiments.bias import coefficient_bias
from firmloc.inference.concentration import ellison_glaeser, maurel_sedillot
from firmloc.inference.ergodicity import check_ergodicity
from firmloc.inference.years import compare_years
from firmloc.ingest.rounding import rounding_flags
from firmloc.inputs import plants_of
from firmloc.model import domain
from firmloc.model.attractiveness import checked_model
from firmloc.support.arrays import Floats, Ints, Seed, as_count, refuse_where, require_same_zones
from firmloc.support.flags import with_flags
from firmloc.support.sampling import Streams, seed_from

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
    """Estimate c by minimum χ², and test c = 0 by Monte Carlo (BGV17 eqs. 4 to 6).

    The zones are put into bins by their number of plants. The estimate is the c at which the model
    expects the bins to be most nearly as full as they are. The test has little power: `fit_general`
    has the recommended one.

    Parameters
    ----------
    counts : array_like
        The plants in each zone.
    a : array_like
        Each zone's attractiveness, taken as known, in units in which b = 1.
    replicates : int
        How many data sets to simulate at c = 0, for the test.
    rng : int or numpy.random.Generator, optional
        Seeds the replicates, and any simulated occupancy.
    **method
        Any of the options below, which are the config's χ² keys. The first choice is the default.

    Other Parameters
    ----------------
    bins : int
        The number of bins, 5 by default.
    bins_from : {"data", "polya"}
        Whether the bins hold equally many zones in the data, or as expected at c = 0.
    occupancy : {"exact", "simulation"}
        Whether the zones expected in each bin come from the exact law, or from BGV17's chain.
    average : {"inner", "outer"}
        Whether to take the distance to the mean occupancy, or the mean of the distances.
    distance : {"chi2", "hellinger", "kullback-leibler"}
        How the gap between the observed and the expected bins is measured.
    optimiser : {"grid", "parabolic"}
        How the least distance is searched for.

    Returns
    -------
    Chi2Estimates
        With `c_chi2`, `p_chi2` and `status`, among others.

    Examples
    --------
    >>> from firmloc import Equilibrium, papers
    >>> a = [1.0] * 700
    >>> counts = Equilibrium(a, 10_000, c=-0.01).sample(1, rng=1)[0]  # synthetic, with congestion
    >>> fit = papers.fit_chi2(counts, a, replicates=99, rng=1)
    >>> round(fit.c_chi2, 2), fit.p_chi2 < 0.05
    (-0.01, True)
    """
    draws = as_count(replicates, "replicates")
    plants, attractiveness = _known(counts, a)
    fit = estimate_chi2(
        plants, attractiveness, Chi2Settings(**method), draws, Streams(seed_from(rng))
    )
    return with_flags(fit, rounding_flags(plants))


def fit_multistage(
    counts: ArrayLike, a: ArrayLike, b: float = 1.0, rng: Seed = None, **method: Any
) -> pd.DataFrame:
    """Estimate b and c in turn by minimum χ², with `a` known (BGV17 section 3).

    Parameters
    ----------
    counts : array_like
        The plants in each zone.
    a : array_like
        Each zone's attractiveness. The estimates are in its units.
    b : float
        Where the search starts.
    rng : int or numpy.random.Generator, optional
        Seeds the standard errors, and any simulated occupancy.
    **method
        The options of `fit_chi2`, such as `bins` and `distance`.

    Returns
    -------
    DataFrame
        A row for each round, with `b`, `c` and `status`. The last row is the estimate. It alone has
        the standard errors `b_se` and `c_se`, and the 95% intervals from `b_low` to `b_high` and
        from `c_low` to `c_high`. If the search does not settle, the last row is NaN.

    Examples
    --------
    >>> from firmloc import Equilibrium, papers
    >>> a = [0.3, 3.0] * 100
    >>> counts = Equilibrium(a, 2000, b=0.5, c=-0.004).sample(1, rng=1)[0]  # synthetic
    >>> last = papers.fit_multistage(counts, a, rng=1).iloc[-1]
    >>> print(last["b_low"] < 0.5 < last["b_high"], last["c_low"] < -0.004 < last["c_high"])
    True True
    """
    if not b > 0:
        raise ValueError("the starting b must be positive")
    plants, attractiveness = _known(counts, a)
    settings, streams = Chi2Settings(**method), Streams(seed_from(rng))
    rounds = multistage_b(plants, attractiveness, b, settings, streams)
    rounds = with_flags(rounds, rounding_flags(plants))
    last = rounds.steps[-1]
    errors = multistage_errors(plants, attractiveness, last["b"], last["c"], settings.bins, streams)
    on_last_row = pd.DataFrame([errors], index=[len(rounds.steps) - 1])
    return pd.DataFrame(rounds.steps).assign(status=rounds.status).join(on_last_row)


def domain_of_c(a: ArrayLike, total: int, b: float = 1.0) -> domain.Domain:
    """The ranges of c within which the model is defined, or nearly linear (BV15 eqs. 6, 42, 71).

    Parameters
    ----------
    a : array_like
        Each zone's attractiveness.
    total : int
        The number of plants.
    b : float
        The linear externality.

    Returns
    -------
    Domain
        With `c_min`, `c_min_wide`, `c_linear_low` and `c_linear_high`.

    Examples
    --------
    >>> from firmloc import papers
    >>> papers.domain_of_c([1, 2], total=100, b=0.5).c_min
    -0.0051
    """
    if (plants := as_count(total, "total")) == 0:
        raise ValueError("total must be 1 or more")
    return domain.domain_of_c(checked_model(a, plants, b, 0.0)[0], plants, b)


def concentration_indices(
    counts: ArrayLike, benchmark: ArrayLike, herfindahl: float | None = None
) -> dict[str, float]:
    """A sector's concentration, by Ellison and Glaeser (1997) and Maurel and Sédillot (1999).

    Both are near zero if plants follow the benchmark by chance, and rise as they gather.

    Parameters
    ----------
    counts : array_like
        The sector's plants in each zone.
    benchmark : array_like
        Each zone's size, such as its population or its plants in all sectors.
    herfindahl : float, optional
        The sum of the plants' squared shares of the sector, above 0 and at most 1. Without it, the
        plants are taken to be of equal size.

    Returns
    -------
    dict
        With the keys `ellison_glaeser` and `maurel_sedillot`.

    Examples
    --------
    >>> from firmloc import papers
    >>> indices = papers.concentration_indices([90, 10], benchmark=[1, 1])
    >>> round(indices["ellison_glaeser"], 3)
    0.636
    """
    require_same_zones({"counts": counts, "benchmark": benchmark})
    if herfindahl is not None and not 0 < herfindahl <= 1:
        raise ValueError(
            f"herfindahl must be above 0 and at most 1, but is {herfindahl}. It is the sum of the "
            "plants' squared shares: divide an index on the scale of 10,000 by 10,000."
        )
    plants, sizes = plants_of(counts), np.asarray(benchmark, float)
    refuse_where(~np.isfinite(sizes), sizes, "benchmark", "finite")
    if sizes.shape != plants.shape or not ((sizes >= 0).all() and sizes.any() and plants.any()):
        raise ValueError("counts and benchmark must each give a size for every zone, not all zero")
    h = 1 / plants.sum() if herfindahl is None else herfindahl
    return {
        "ellison_glaeser": float(ellison_glaeser(plants, sizes, h)),
        "maurel_sedillot": float(maurel_sedillot(plants, sizes, h)),
    }


def _known(counts: ArrayLike, a: ArrayLike) -> tuple[Ints, Floats]:
    require_same_zones({"counts": counts, "a": a})
    plants = plants_of(counts)
    attractiveness = checked_model(a, int(plants.sum()), 1.0, 0.0)[0]
    if plants.shape != attractiveness.shape or plants.size < 2 or plants.sum() < 2:
        raise ValueError("counts and a must cover the same zones, with 2 or more zones and plants")
    return plants, attractiveness
