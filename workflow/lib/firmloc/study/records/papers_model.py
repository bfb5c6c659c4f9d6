"""What the linear and quadratic stages store for each sector. Each field is a key of the file."""

import math
from dataclasses import dataclass, field

from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.estimates import (
    AdvantageEstimates,
    Chi2Estimates,
    LinearEstimates,
    QuadraticEstimates,
    no_values,
)
from firmloc.study.records.typed import SectorRecord
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import flags_of


@dataclass(frozen=True, kw_only=True)
class LinearRecord(LinearEstimates, SectorRecord):
    """`linear.json`: the linear fits, and the counts described."""

    zone_codes: list[str]
    counts: Ints
    empty_zones: int
    mean_plants: float
    sd_plants: float
    max_plants: int


@dataclass(frozen=True, kw_only=True)
class NonlinearRecord(QuadraticEstimates, Chi2Estimates, SectorRecord):
    """`nonlinear.json`: both estimates of c. Its one status has the flags of both."""

    chi2_settings: Chi2Settings
    c_multistage: float = math.nan
    multistage_path: list[dict[str, float]] = field(default_factory=list)
    c_min: float = math.nan
    c_min_wide: float = math.nan
    c_linear_low: float = math.nan
    c_linear_high: float = math.nan
    c_threshold: float = math.nan
    near_condensation: bool | None = None
    congested_zones: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Blank the last round of an unsettled search, which earlier releases stored."""
        if "multistage_not_settled" in flags_of(self.status):
            object.__setattr__(self, "c_multistage", math.nan)


@dataclass(frozen=True, kw_only=True)
class ScoresRecord(AdvantageEstimates, SectorRecord):
    """`scores/<batch>.json`: the data's score, and that of each replicate in one batch."""

    score: float = math.nan
    null_linear: Floats = field(default_factory=no_values)
    null_advantage: Floats = field(default_factory=no_values)
