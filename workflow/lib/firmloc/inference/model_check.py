"""How well one fitted model describes a sector's counts. `GeneralFit` explains each number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

NAN = math.nan
POLYA = "polya"


@dataclass(frozen=True)
class ModelCheck:
    """A test of fit, the residuals' spread by size of zone, and their spatial correlation."""

    model: str
    p_fit: float = NAN
    spread_small: float = NAN
    spread_middle: float = NAN
    spread_large: float = NAN
    moran_i: float = NAN
    p_moran: float = NAN
    residuals: Sequence[float] = ()  # by zone, standard normal under the model
