"""The ranges of c that BV15 derives."""

from typing import NamedTuple

from firmloc.support.arrays import Floats


class Domain(NamedTuple):
    """The ranges of c in the quadratic model (BV15 eqs. 6, 42, 71), from `papers.domain_of_c`.

    Attributes
    ----------
    c_min : float
        Above it, no zone's weight a + b n + c n² is ever negative (BV15 eq. 6).
    c_min_wide : float
        Below it, the weights add to less than zero in every state (eq. 71).
    c_linear_low, c_linear_high : float
        Between these, the weight is nearly linear around the zones' mean counts (eq. 42).

    Examples
    --------
    >>> from firmloc import papers
    >>> ranges = papers.domain_of_c([1, 3], total=100)
    >>> ranges.c_min, round(ranges.c_linear_low, 4), round(ranges.c_linear_high, 4)
    (-0.0101, -0.0067, 0.0005)
    """

    c_min: float
    c_min_wide: float
    c_linear_low: float
    c_linear_high: float


def domain_of_c(a: Floats, total: int, b: float = 1.0) -> Domain:
    """BV15's bounds on c, within which the model is defined or nearly linear."""
    largest_mean = float(total * a.max() / a.sum())
    return Domain(
        c_min=-float(a.min() + b * total) / total**2,
        c_min_wide=-float(a.sum() + b * total) * a.size / total**2,
        c_linear_low=-b / (2 * largest_mean),
        c_linear_high=float(a.max()) / largest_mean**2,
    )
