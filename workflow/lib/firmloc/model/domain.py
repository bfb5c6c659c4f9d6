"""The ranges of c that BV15 derives."""

from typing import NamedTuple

from firmloc.support.arrays import Floats


class Domain(NamedTuple):
    c_min: float  # above it no pull is ever negative (eq. 6)
    c_min_wide: float  # below it the pulls add to less than zero in every state (eq. 71)
    c_linear_low: float  # between these the pull is nearly linear around the means (eq. 42)
    c_linear_high: float


def domain_of_c(a: Floats, total: int, b: float = 1.0) -> Domain:
    largest_mean = float(total * a.max() / a.sum())
    return Domain(
        c_min=-float(a.min() + b * total) / total**2,
        c_min_wide=-float(a.sum() + b * total) * a.size / total**2,
        c_linear_low=-b / (2 * largest_mean),
        c_linear_high=float(a.max()) / largest_mean**2,
    )
