"""Has the spread of plants over zones changed between two years? (US section 2.2)"""

from __future__ import annotations

from typing import NamedTuple

from numpy.typing import ArrayLike
from scipy.stats import ks_2samp

from firmloc.ingest.checks.in_memory import refuse_rows_of_totals
from firmloc.support.arrays import as_counts, require_same_zones, zone_labels


class YearComparison(NamedTuple):
    """The two-sample Kolmogorov-Smirnov test of two years, from `papers.compare_years`.

    Attributes
    ----------
    ks_distance : float
        The largest gap between the two years' cumulative shares of zones.
    p_ks : float
        The test that both years have one distribution.

    Examples
    --------
    >>> from firmloc import papers
    >>> papers.compare_years([0, 1, 5, 9], [9, 5, 1, 0])  # it does not matter which zone has which
    YearComparison(ks_distance=0.0, p_ks=1.0)
    """

    ks_distance: float
    p_ks: float


def compare_years(counts: ArrayLike, other: ArrayLike) -> YearComparison:
    """Compare two years' distributions of plants per zone, by the Kolmogorov-Smirnov test.

    The p-value is too high, because counts tie and because both years have the same zones.

    Parameters
    ----------
    counts, other : array_like
        The plants in each zone, in one year and in the other.

    Returns
    -------
    YearComparison
        With `ks_distance` and `p_ks`.

    Examples
    --------
    >>> from firmloc import papers
    >>> papers.compare_years([0, 1, 2, 3], [2, 3, 4, 5]).ks_distance
    0.5
    """
    require_same_zones({"counts": counts, "other": other})
    for name, labels in (("counts", zone_labels(counts)), ("other", zone_labels(other))):
        refuse_rows_of_totals(() if labels is None else labels, name)
    first, second = as_counts(counts), as_counts(other, "other")
    if first.shape != second.shape or first.ndim != 1:
        raise ValueError("the two years must cover the same zones")
    result = ks_2samp(first, second, method="asymp")
    return YearComparison(float(result.statistic), float(result.pvalue))
