"""What ingest saves under `data/`, for the later stages."""

from dataclasses import dataclass, field

from firmloc.study.records.typed import SectorRecord, TypedRecord
from firmloc.support.arrays import Floats, Ints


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
        """Where the file does not say how a term was made, the term's prefix does."""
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
