"""What `data/findings.json` holds: all that a comparison needs of one study."""

from collections.abc import Sequence
from dataclasses import dataclass

from firmloc.study.config.comparisons import comparison_name
from firmloc.study.records.data import DataIndex
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.storage import Record


@dataclass(frozen=True)
class StudyFindings:
    """A study's general fits by sector, with its size, covariates and warnings."""

    name: str
    synthetic: bool
    zones: int
    covariates: list[str]
    warnings: list[str]
    sectors: dict[str, GeneralRecord]

    def to_record(self) -> Record:
        return vars(self) | {"sectors": [record.to_record() for record in self.sectors.values()]}

    @classmethod
    def from_record(cls, record: Record) -> "StudyFindings":
        sectors = {own["sector"]: GeneralRecord.from_record(own) for own in record["sectors"]}
        return cls(**record | {"sectors": sectors})


def gather_findings(
    index: DataIndex, sectors: Sequence[GeneralRecord], map_warnings: Sequence[str]
) -> StudyFindings:
    """Collect a study's general fits and warnings, without the residuals."""
    return StudyFindings(
        name=comparison_name(index.study),
        synthetic=index.synthetic,
        zones=index.zones,
        covariates=index.covariates,
        warnings=[*index.warnings, *map_warnings],
        sectors={record.sector: record.without_residuals() for record in sectors},
    )
