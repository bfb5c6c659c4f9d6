"""What the optional stages store for each sector. Each field is a key of the file."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from firmloc.estimators.estimates import no_values
from firmloc.study.records.typed import SectorRecord
from firmloc.support.arrays import Floats
from firmloc.support.flags import flags_of


@dataclass(frozen=True, kw_only=True)
class ErgodicityRecord(SectorRecord):
    """`ergodicity.json`. After the gaps come the fields of `inference.ergodicity.Ergodicity`."""

    status: str
    c: float = math.nan
    time_gap: float = math.nan
    ensemble_gap: float = math.nan
    exact_mean: Floats = field(default_factory=no_values)
    time_mean: Floats = field(default_factory=no_values)
    time_sd: Floats = field(default_factory=no_values)
    ensemble_mean: Floats = field(default_factory=no_values)
    ensemble_sd: Floats = field(default_factory=no_values)
    lags: Floats = field(default_factory=no_values)
    autocorrelation: Floats = field(default_factory=no_values)
    relaxation: float = math.nan
    relaxation_observed: float = math.nan


@dataclass(frozen=True, kw_only=True)
class KnownARow:
    """One method's estimates of b and c, where the attractiveness is known."""

    method: str
    b: float = math.nan
    c: float = math.nan
    status: str
    b_se: float = math.nan
    c_se: float = math.nan
    b_low: float = math.nan
    b_high: float = math.nan
    c_low: float = math.nan
    c_high: float = math.nan
    likelihoods: Floats = field(default_factory=no_values)  # [b, c], for a method with a grid

    def __post_init__(self) -> None:
        """Blank the last round of an unsettled search, which earlier releases stored."""
        if "multistage_not_settled" in flags_of(self.status):
            for name in ("b", "c", "b_se", "c_se", "b_low", "b_high", "c_low", "c_high"):
                object.__setattr__(self, name, math.nan)


@dataclass(frozen=True, kw_only=True)
class KnownARecord(SectorRecord):
    """`known_a.json`: a row for each method."""

    rows: list[KnownARow]
    multistage_path: list[dict[str, float]]


class VariantRow(NamedTuple):
    """A sector's χ² estimate and test under one choice of method."""

    sector: str
    variant: str
    c_chi2: float
    p_chi2: float
    p_chi2_se: float
    distance: float
    noise: float
    evaluations: int
    status: str


@dataclass(frozen=True, kw_only=True)
class VariantsRecord(SectorRecord):
    """`robustness.json` and `engines.json`: a row for each choice of method."""

    rows: list[VariantRow]


class SortingRow(NamedTuple):
    """One sector of `tables/sorting`. `SortingFit` explains the numbers."""

    sector: str
    plants: int
    status: str
    markets: int
    locations: int
    zero_shares: int
    lone_locations: int
    alpha: float
    alpha_se: float
    alpha_low: float
    alpha_high: float
    first_stage_f: float
    alpha_ols: float
    alpha_logit: float
    errors: str
