"""What a study stores under `results/`: dataclasses, with a key of the file for each field."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, get_args, get_origin, get_type_hints

import numpy as np

from firmloc.estimators.estimates import (
    AdvantageEstimates,
    Chi2Estimates,
    Chi2Settings,
    LinearEstimates,
    QuadraticEstimates,
    no_values,
)
from firmloc.io.storage import Record, read_record, write_record
from firmloc.support.arrays import Floats, Ints
from firmloc.support.disk import PathLike
from firmloc.support.flags import flags_of

_DTYPES: dict[Any, Any] = {Floats: np.float64, Ints: np.int64, Floats | Ints: None}


@dataclass(frozen=True, kw_only=True)
class TypedRecord:
    """A field that an older file lacks takes its default."""

    def to_record(self) -> Record:
        return {name: _stored(value) for name, value in vars(self).items()}

    def save(self, path: PathLike) -> None:
        write_record(path, self.to_record())

    @classmethod
    def from_record(cls, record: Record) -> Self:
        return _restored(cls, record)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        return cls.from_record(read_record(path))


@dataclass(frozen=True, kw_only=True)
class SectorRecord(TypedRecord):
    """What every record of one sector opens with."""

    sector: str
    label: str
    synthetic: bool


def fields_of(value: Any, *left_out: str) -> Record:
    """The fields of a dataclass or a named tuple, to be passed on as keyword arguments."""
    fields = value._asdict() if isinstance(value, tuple) else vars(value)  # type: ignore[attr-defined]
    return {name: item for name, item in fields.items() if name not in left_out}


def _has_fields(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


def _stored(value: Any) -> Any:
    if _has_fields(value):
        return {name: _stored(item) for name, item in fields_of(value).items()}
    # A list's items are of one kind, and walking every sector's list of zones would be slow.
    if isinstance(value, list) and value and _has_fields(value[0]):
        return [_stored(item) for item in value]
    return value


def _restored(kind: Any, value: Any) -> Any:
    if kind == list[str]:
        return value
    if kind is float:
        return math.nan if value is None else value
    if kind in _DTYPES:
        return np.array(value, _DTYPES[kind])
    if get_origin(kind) is list:
        return [_restored(get_args(kind)[0], item) for item in value]
    if get_origin(kind) is dict:
        return {key: _restored(get_args(kind)[1], item) for key, item in value.items()}
    if _has_fields(kind):
        kinds = get_type_hints(kind)
        return kind(**{name: _restored(kinds[name], item) for name, item in value.items()})
    return value


@dataclass(frozen=True, kw_only=True)
class SectorData(SectorRecord):
    """`sectors/<sector>.json` or `placebos/<name>.json`. Its zones leave out any category in which
    it has no plant."""

    zones: list[str]
    counts: Ints
    covariates: dict[str, Floats]  # by term, as they enter log attractiveness
    transforms: dict[str, str] = field(default_factory=dict)  # by term: log, log1p or none
    flags: list[str] = field(default_factory=list)  # how the counts differ from exact ones

    def transform_of(self, term: str) -> str:
        """How a term was made. Where the file does not say, the term's prefix does."""
        if term in self.transforms:
            return self.transforms[term]
        prefix, _, name = term.partition("_")
        return prefix if name and prefix in ("log", "log1p") else "none"


@dataclass(frozen=True)
class ListedSector:
    """A sector's entry in `data/index.json`."""

    code: str
    folder: str
    label: str
    plants: int


@dataclass(frozen=True)
class InputFile:
    """A file that ingest read, with its hash."""

    path: str
    sha256: str


@dataclass(frozen=True)
class DataIndex(TypedRecord):
    """`index.json`."""

    study: str
    synthetic: bool
    zones: int
    covariates: list[str]
    sectors: list[ListedSector]
    warnings: list[str]
    notes: list[str]
    inputs: list[InputFile]
    checked: str = ""  # a sentence: whether the plants were checked against a total, and which
    zone_names: dict[str, str] = field(default_factory=dict)  # by zone, where `names` gives one
    optional_files: list[str] = field(default_factory=list)  # written only for some data
    placebos: list[str] = field(default_factory=list)  # their folders


@dataclass(frozen=True)
class ZoneCentres(TypedRecord):
    """`centres.json`. Without a projection they are in the map's own units, and not in km."""

    synthetic: bool
    in_km: bool
    centres: dict[str, list[float]]  # by zone: x and y


@dataclass(frozen=True)
class ZoneOutlines(TypedRecord):
    """`outlines.json`: the zones' shapes, thinned for drawing."""

    synthetic: bool
    warnings: list[str]
    rings: dict[str, list[str]]  # by zone, each as "x y x y …" in whole steps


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
