"""One row of `tables/coefficients`."""

import math
from typing import NamedTuple


class Coefficient(NamedTuple):
    model: str
    term: str
    estimate: float
    se: float = math.nan
    elasticity: float = math.nan
    elasticity_se: float = math.nan
    estimate_per_sd: float = math.nan
