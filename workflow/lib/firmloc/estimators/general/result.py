"""A sector's fit in one specification with heterogeneity. `GeneralFit` explains each number."""

import math
from dataclasses import dataclass, field

from firmloc.estimators.coefficient import Coefficient

NAN = math.nan
ADVANTAGE, FLEXIBLE = "advantage", "flexible"
FORMS = (ADVANTAGE, FLEXIBLE)


@dataclass(frozen=True)
class GeneralEstimates:
    """One specification's estimates, intervals and tests. A number that was not found is NaN."""

    model: str
    status: str
    # With c = 0:
    share: float = NAN
    share_low: float = NAN
    share_high: float = NAN
    p_externality: float = NAN
    tau: float = NAN
    gamma: float = NAN
    # With c free:
    amplification: float = NAN
    amplification_low: float = NAN
    amplification_high: float = NAN
    c: float = NAN
    c_low: float = NAN
    c_high: float = NAN
    p_linear: float = NAN
    b: float = NAN
    c_papers: float = NAN
    # With b = c = 0, with c = 0, and with both free:
    loglik_no_externality: float = NAN
    loglik_linear: float = NAN
    loglik: float = NAN
    aicc_no_externality: float = NAN
    aicc_linear: float = NAN
    aicc: float = NAN
    # What the errors allow for:
    inflation_b: float = NAN
    inflation_c: float = NAN
    p_externality_plain: float = NAN
    p_linear_plain: float = NAN
    neighbour_share: float = NAN
    neighbour_range: float = NAN
    coefficients: list[Coefficient] = field(default_factory=list)
