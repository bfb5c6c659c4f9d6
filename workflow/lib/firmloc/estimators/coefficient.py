"""One row of `tables/coefficients`."""

import math
from typing import NamedTuple

Z_95 = 1.959963984540054  # standard errors, on each side of a 95% interval


class Coefficient(NamedTuple):
    """One model's estimate for one term, with its standard error and elasticity."""

    model: str
    term: str
    estimate: float
    se: float = math.nan
    elasticity: float = math.nan
    elasticity_se: float = math.nan
    estimate_per_sd: float = math.nan
