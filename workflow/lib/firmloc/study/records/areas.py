"""`data/areas.json`: how ingest matched areas to zones, for the stages that read further files."""

from typing import NamedTuple

from firmloc.data.ingest.areas import Areas
from firmloc.study.records.storage import read_record, write_record
from firmloc.support.disk import PathLike


class SavedAreas(NamedTuple):
    areas: Areas
    synthetic: bool

    def save(self, path: PathLike) -> None:
        write_record(path, {"synthetic": self.synthetic, **vars(self.areas)})

    @classmethod
    def load(cls, path: PathLike) -> "SavedAreas":
        record = read_record(path)
        synthetic = record.pop("synthetic")
        return cls(Areas(**record), synthetic)
