"""`data/areas.json`: how ingest matched areas to zones, for the stages that read further files."""

from typing import NamedTuple

from firmloc.data.ingest.areas import Areas
from firmloc.study.records.storage import read_record, write_record
from firmloc.support.disk import PathLike


class SavedAreas(NamedTuple):
    """The areas of the counts, and whether they are invented."""

    areas: Areas
    synthetic: bool

    def save(self, path: PathLike) -> None:
        """Write the record, with every level of a chain of crosswalks."""
        levels = {"other_levels": [vars(level) for level in self.areas.other_levels]}
        write_record(path, {"synthetic": self.synthetic, **vars(self.areas), **levels})

    @classmethod
    def load(cls, path: PathLike) -> "SavedAreas":
        """Read the record of this or an earlier release."""
        record = read_record(path)
        record["other_levels"] = [Areas(**level) for level in record.get("other_levels", [])]
        synthetic = record.pop("synthetic")
        return cls(Areas(**record), synthetic)
