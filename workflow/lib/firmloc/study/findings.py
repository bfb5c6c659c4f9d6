"""The record of a sector's fits with heterogeneity, with the findings that follow from them."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from firmloc.estimators.estimates import Coefficient, GeneralEstimates, ModelCheck
from firmloc.inference.findings import (
    JointTest,
    bend_of,
    ceiling_cautions,
    ceiling_failed,
    evidence_on_b,
    evidence_on_c,
    joint_test,
    share_ceiling,
)
from firmloc.inference.sentences import amplification_sentence, share_sentence
from firmloc.io.storage import Record, read_record
from firmloc.study.config import comparison_name
from firmloc.study.records import DataIndex, SectorRecord, ZoneOutlines
from firmloc.support.disk import PathLike
from firmloc.support.flags import flags_of, status_of, with_flags
from firmloc.support.text import sector_title

# JSON has no infinity, and null already stands for a number that is missing.
_NUMBERS = {None: math.nan, "inf": math.inf, "-inf": -math.inf}


@dataclass(frozen=True)
class GeneralRecord(SectorRecord):
    """One sector's or placebo's fits with heterogeneity, and the answers that follow from them.

    The answers are stored too, for other programs. Here they are always worked out from the fits,
    so that an old file is read in today's words.
    """

    plants: int
    zone_codes: list[str]
    significance: float
    forms: list[GeneralEstimates]
    checks: list[ModelCheck]
    share_papers: float = math.nan  # in the linear model
    data_flags: list[str] = field(default_factory=list)  # how the counts differ from exact ones

    def __post_init__(self) -> None:
        """Put the data's flags in each fit's status. A stored record may lack them there."""
        object.__setattr__(self, "forms", [with_flags(fit, self.data_flags) for fit in self.forms])

    @property
    def name(self) -> str:
        """The code, and the label if there is one."""
        return sector_title(self.sector, self.label)

    @property
    def share_ceiling(self) -> float:
        """The upper bound on the externality's share of attractiveness."""
        return share_ceiling(self.forms)

    @property
    def ceiling_failed(self) -> bool:
        """Whether that bound is 1 only because a fit failed."""
        return ceiling_failed(self.forms)

    @property
    def externality(self) -> JointTest:
        """Which specifications reject b = 0, and so find the counts overdispersed."""
        return joint_test(evidence_on_b(self.forms), self.significance)

    @property
    def nonlinearity(self) -> JointTest:
        """Which specifications reject c = 0."""
        return joint_test(evidence_on_c(self.forms), self.significance)

    @property
    def externality_in_words(self) -> str:
        """How large the externality is."""
        return share_sentence(self.forms, self.significance, self.share_papers)

    @property
    def nonlinearity_in_words(self) -> str:
        """Whether the externality is linear."""
        return amplification_sentence(self.forms, self.significance)

    @property
    def bend(self) -> str:
        """Both specifications' tests of c = 0, as one coded value."""
        return bend_of(self.forms, self.significance)

    @property
    def status(self) -> str:
        """The flags of either specification's fit."""
        return status_of(flags_of(*(fit.status for fit in self.forms)))

    @property
    def cautions(self) -> list[str]:
        """The flags that qualify the bound and the test of c, though no fit need have failed."""
        return ceiling_cautions(self.forms, self.significance, self.share_papers)

    @property
    def is_uninformative(self) -> bool:
        """Whether the data rule out almost no share."""
        allows_all = self.share_ceiling == 1 and not self.ceiling_failed
        return allows_all or "share_uninformative" in self.cautions

    def check_of(self, model: str) -> ModelCheck | None:
        """That model's check, or None if it has no fit."""
        return next((check for check in self.checks if check.model == model), None)

    def p_fit(self, model: str) -> float:
        """The test that the model describes the counts."""
        check = self.check_of(model)
        return check.p_fit if check else math.nan

    def misfit(self) -> str:
        """The specification that the test of fit rejects, or "both". Empty if neither."""
        rejected = [fit.model for fit in self.forms if self.p_fit(fit.model) <= self.significance]
        return "both" if len(rejected) > 1 else "".join(rejected)

    def without_residuals(self) -> "GeneralRecord":
        """A much smaller copy, for files that hold many sectors."""
        checks = [dataclasses.replace(check, residuals=[]) for check in self.checks]
        return dataclasses.replace(self, checks=checks)

    def to_record(self) -> Record:
        forms = [
            {name: _stored(value) for name, value in vars(form).items()}
            | {"coefficients": [row._asdict() for row in form.coefficients]}
            for form in self.forms
        ]
        return {item.name: getattr(self, item.name) for item in dataclasses.fields(self)} | {
            "share_ceiling": self.share_ceiling,
            "cautions": self.cautions,
            "externality": self.externality._asdict() | {"sentence": self.externality_in_words},
            "nonlinearity": self.nonlinearity._asdict() | {"sentence": self.nonlinearity_in_words},
            "forms": forms,
            "checks": [vars(check) for check in self.checks],
        }

    @classmethod
    def load(cls, path: PathLike) -> "GeneralRecord":
        """Read the record. Some stored studies have the linear share only in the file beside it."""
        record = read_record(path)
        if (
            "share_papers" not in record
            and (linear := Path(path).with_name("linear.json")).exists()
        ):
            record["share_papers"] = read_record(linear)["externality_elasticity"]
        return cls.from_record(record)

    @classmethod
    def from_record(cls, record: Record) -> "GeneralRecord":
        forms = [
            dataclasses.replace(
                GeneralEstimates(**_restored(form)),
                coefficients=[Coefficient(**_restored(row)) for row in form["coefficients"]],
            )
            for form in record["forms"]
        ]
        parts: Record = {
            "share_papers": math.nan if (share := record.get("share_papers")) is None else share,
            "forms": forms,
            "checks": [ModelCheck(**_restored(check)) for check in record["checks"]],
        }
        given = {item.name for item in dataclasses.fields(cls)} & record.keys()
        return cls(**{name: record[name] for name in given} | parts)


def read_fits(paths: Iterable[PathLike]) -> list[GeneralRecord]:
    """The fits in these files, each of which is a sector's general.json or holds a batch."""
    fits = []
    for path in paths:
        if Path(path).name == "general.json":
            fits.append(GeneralRecord.load(path))
        else:
            fits += map(GeneralRecord.from_record, read_record(path)["sectors"])
    return fits


def _stored(value: Any) -> Any:
    return str(float(value)) if isinstance(value, float) and math.isinf(value) else value


def _restored(stored: Record) -> Record:
    return {
        name: value if name == "term" or isinstance(value, list) else _NUMBERS.get(value, value)
        for name, value in stored.items()
    }


@dataclass(frozen=True)
class ComparedStudy:
    """`data/findings.json`: all that a comparison needs of one study."""

    name: str
    synthetic: bool
    zones: int
    covariates: list[str]
    warnings: list[str]
    sectors: dict[str, GeneralRecord]

    @classmethod
    def of(cls, index: DataIndex, records: Iterable[GeneralRecord], warnings: list[str]) -> Self:
        """Collect a study's fits with heterogeneity, without their residuals."""
        sectors = {record.sector: record.without_residuals() for record in records}
        name = comparison_name(index.study)
        return cls(name, index.synthetic, index.zones, index.covariates, warnings, sectors)

    def to_record(self) -> Record:
        return vars(self) | {"sectors": [record.to_record() for record in self.sectors.values()]}

    @classmethod
    def from_record(cls, record: Record) -> "ComparedStudy":
        sectors = {entry["sector"]: GeneralRecord.from_record(entry) for entry in record["sectors"]}
        return cls(**record | {"sectors": sectors})


def data_warnings(index: DataIndex, outlines: PathLike | None) -> list[str]:
    """The warnings of ingest, and of any map in the file `outlines`."""
    return [*index.warnings, *(ZoneOutlines.load(outlines).warnings if outlines else [])]
