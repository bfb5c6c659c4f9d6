"""One sector's data, as ingest saved them."""

from collections.abc import Sequence
from typing import NamedTuple

from firmloc.data.rounding import rounding_flags
from firmloc.estimators.design import Design, make_design
from firmloc.study.records.data import SectorData
from firmloc.study.records.storage import Record
from firmloc.support.arrays import Ints
from firmloc.support.disk import PathLike
from firmloc.support.flags import data_flags_of
from firmloc.support.streams import Streams


class Sector(NamedTuple):
    """One sector's counts and design matrix, ready to be fitted."""

    code: str
    zones: list[str]
    counts: Ints
    design: Design
    header: Record  # opens each of its records
    flags: Sequence[str] = ()  # how the counts differ from exact ones

    def streams(self, seed: int) -> Streams:
        """The sector's own random streams."""
        return Streams(seed, self.code)


def as_sector(data: SectorData) -> Sector:
    """Build the design matrix from a sector's saved data."""
    header = {"sector": data.sector, "label": data.label, "synthetic": data.synthetic}
    transforms = {term: data.transform_of(term) for term in data.covariates}
    design = make_design(data.covariates, data.counts.size, transforms)
    # Ingest judged the file's cells. The zones' counts also get the check that the library makes.
    flags = data_flags_of(*data.flags, *rounding_flags(data.counts))
    return Sector(data.sector, data.zones, data.counts, design, header, flags)


def read_sector(path: PathLike) -> Sector:
    """Read one file of `data/sectors/`."""
    return as_sector(SectorData.load(path))
