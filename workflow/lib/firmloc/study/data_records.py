"""What ingest saves under `data/`, for the later stages."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from firmloc.data.ingest.areas import Areas
from firmloc.study.storage import read_record, write_record
from firmloc.support.arrays import Floats, Ints
from firmloc.support.disk import PathLike


@dataclass(frozen=True)
class SectorData:
    """`sectors/<sector>.json`. Its zones leave out any category in which it has no plant."""

    sector: str
    label: str
    synthetic: bool
    zones: list[str]
    counts: Ints
    covariates: Mapping[str, Floats]  # by term, as they enter log attractiveness
    transforms: Mapping[str, str]  # by term: log, log1p or none


@dataclass(frozen=True)
class ListedSector:
    code: str
    folder: str
    label: str
    plants: int


@dataclass(frozen=True)
class InputFile:
    path: str
    sha256: str


@dataclass(frozen=True)
class DataIndex:
    """`index.json`."""

    study: str
    synthetic: bool
    zones: int
    covariates: list[str]
    sectors: list[ListedSector]
    warnings: list[str]
    notes: list[str]
    inputs: list[InputFile]


class SavedAreas(NamedTuple):
    """`areas.json`."""

    areas: Areas
    synthetic: bool

    def save(self, path: PathLike) -> None:
        write_record(path, {"synthetic": self.synthetic, **vars(self.areas)})

    @classmethod
    def load(cls, path: PathLike) -> "SavedAreas":
        record = read_record(path)
        synthetic = record.pop("synthetic")
        return cls(Areas(**record), synthetic)
