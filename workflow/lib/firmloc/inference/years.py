"""Has the spread of plants over zones changed between two years? (US section 2.2)"""

from typing import NamedTuple

from numpy.typing import ArrayLike
from scipy.stats import ks_2samp

from firmloc.support.arrays import as_counts
from firmloc.support.labels import require_same_zones


class YearComparison(NamedTuple):
    ks_distance: float
    p_ks: float


def compare_years(counts: ArrayLike, other: ArrayLike) -> YearComparison:
    """Kolmogorov-Smirnov on plants per zone. Ties, and the same zones twice, make p too high."""
    require_same_zones({"counts": counts, "other": other})
    first, second = as_counts(counts), as_counts(other, "other")
    if first.shape != second.shape or first.ndim != 1:
        raise ValueError("the two years must cover the same zones")
    result = ks_2samp(first, second, method="asymp")
    return YearComparison(float(result.statistic), float(result.pvalue))
