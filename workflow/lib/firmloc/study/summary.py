"""Join a sector's stages into one record, with its p-values."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from firmloc.inference.findings import amplification_of
from firmloc.inference.p_values import ScoreTests, score_tests
from firmloc.inference.sentences import score_tests_sentence
from firmloc.io.storage import Record, read_record, write_record
from firmloc.study.findings import GeneralRecord
from firmloc.study.records import LinearRecord, NonlinearRecord, ScoresRecord, SectorRecord
from firmloc.support.disk import PathLike
from firmloc.support.flags import explain, flags_of, status_of

Part = TypeVar("Part", bound=SectorRecord)
_AMPLIFICATIONS = ("amplification_ml", "amplification_ml_low", "amplification_ml_high")


@dataclass(frozen=True)
class Summary:
    """All the fits and tests of one sector, as its `summary.json` holds them."""

    linear: LinearRecord
    nonlinear: NonlinearRecord
    scores: ScoresRecord  # with the replicates of every batch
    tests: ScoreTests
    significance: float
    general: GeneralRecord | None  # None for results that were stored without it

    @property
    def sector(self) -> str:
        return self.linear.sector

    @property
    def synthetic(self) -> bool:
        return self.linear.synthetic

    @property
    def status(self) -> str:
        of_data = self.general.data_flags if self.general else []  # a stored fit may lack them
        flags = flags_of(*of_data, self.linear.status, self.nonlinear.status, self.tests.status)
        # The boundaries of the robust null model bear on it alone, and stay in its own status.
        if "advantage_not_converged" in flags_of(self.scores.status):
            flags.append("advantage_not_converged")
        return status_of(flags)

    def to_record(self) -> Record:
        """`summary.json`: the stages' keys side by side. A key that two have is an error."""
        linear, nonlinear, scores, tests = parts = (
            self.linear.to_record(),
            self.nonlinear.to_record(),
            self.scores.to_record(),
            self.tests._asdict(),
        )
        opening = {key: linear[key] for key in ("sector", "label", "synthetic")}
        closing = {"coefficients": linear["coefficients"] + nonlinear["coefficients"]}
        if self.general:
            opening["share_papers"] = self.general.share_papers
            opening["share_ceiling"] = self.general.share_ceiling
            opening["externality"] = self.general.externality_in_words
            opening["nonlinearity"] = self.general.nonlinearity_in_words
            closing["general"] = self.general.to_record()
        for part in parts:
            for key in ("sector", "label", "synthetic", "status", "coefficients"):
                part.pop(key, None)
        record = dict(
            **opening,
            verdict=score_tests_sentence(self.tests, self.significance),
            status=self.status,
            **linear,
            **nonlinear,
            **scores,
            **tests,
            **dict(zip(_AMPLIFICATIONS, self.amplifications(), strict=True)),
            status_linear=self.linear.status,
            status_nonlinear=self.nonlinear.status,
            status_advantage=self.scores.status,
            status_meaning=explain(f"{self.status};{self.scores.status}"),
            significance=self.significance,
            **closing,
        )
        # A reader meets the findings first, and the long lists last.
        return dict(sorted(record.items(), key=lambda item: _is_long(item[1])))

    def save(self, path: PathLike) -> None:
        write_record(path, self.to_record())

    @classmethod
    def from_record(cls, record: Record) -> "Summary":
        def part(kind: type[Part], status: str, **instead: object) -> Part:
            stored = {field.name for field in dataclasses.fields(kind)} & record.keys()
            return kind.from_record(
                {key: record[key] for key in stored} | instead | {"status": status}
            )

        quadratic = [row for row in record["coefficients"] if row["model"] == "quadratic"]
        linear = [row for row in record["coefficients"] if row["model"] != "quadratic"]
        # Some stored summaries have only the status of all stages together.
        status = record.get("status_nonlinear") or record["status"]
        tests = {
            key: math.nan if record[key] is None else record[key] for key in ScoreTests._fields
        }
        general = None
        if "general" in record:  # in some stored files it lacks the linear share
            share = {"share_papers": record["externality_elasticity"]}
            general = GeneralRecord.from_record(share | record["general"])
        return cls(
            linear=part(LinearRecord, record["status_linear"], coefficients=linear),
            nonlinear=part(NonlinearRecord, status, coefficients=quadratic),
            scores=part(ScoresRecord, record["status_advantage"]),
            tests=ScoreTests(**tests),  # type: ignore[arg-type]
            significance=record["significance"],
            general=general,
        )

    def amplifications(self) -> list[float]:
        """The quadratic model's c and its interval's ends, as amplifications."""
        fit, plants = self.nonlinear, self.linear.counts.astype(float)
        total_a = float(fit.attractiveness.sum())
        return [
            math.nan if math.isnan(c) else amplification_of(c, fit.c_ml, total_a, plants)
            for c in (fit.c_ml, fit.c_low, fit.c_high)
        ]


def summarise_files(
    linear: PathLike, nonlinear: PathLike, general: PathLike, scores: Sequence[PathLike]
) -> Summary:
    """Join the records that a sector's stages saved."""
    record = GeneralRecord.load(general)
    fits = LinearRecord.load(linear), NonlinearRecord.load(nonlinear)
    return summary_stage(*fits, list(map(ScoresRecord.load, scores)), record.significance, record)


def read_summary(path: PathLike) -> Summary:
    """Read a sector's `summary.json`."""
    return Summary.from_record(read_record(path))


def summary_stage(
    linear: LinearRecord,
    nonlinear: NonlinearRecord,
    batches: Sequence[ScoresRecord],
    significance: float,
    general: GeneralRecord | None = None,
) -> Summary:
    """Pool the batches of replicates, run both score tests, and join them to the sector's fits."""
    scores = dataclasses.replace(
        batches[0],
        null_linear=np.concatenate([batch.null_linear for batch in batches]),
        null_advantage=np.concatenate([batch.null_advantage for batch in batches]),
    )
    tests = score_tests(scores.score, scores.null_linear, scores.null_advantage, significance)
    return Summary(linear, nonlinear, scores, tests, significance, general)


def _is_long(value: object) -> bool:
    return isinstance(value, list | dict | np.ndarray)


class SectorFits(NamedTuple):
    """The fits that a sector or placebo has."""

    linear: LinearRecord
    general: GeneralRecord | None  # some stored studies lack it
    summary: Summary | None = None  # only once the Monte Carlo tests have run

    @classmethod
    def of(cls, summary: Summary) -> "SectorFits":
        """All the fits of a finished sector."""
        return cls(summary.linear, summary.general, summary)

    @property
    def share(self) -> float:
        """The externality's share of attractiveness in the linear model."""
        return self.general.share_papers if self.general else self.linear.externality_elasticity

    def slopes(self) -> dict[str, tuple[float, float]]:
        """The linear model's coefficient of each term, and its standard error."""
        rows = [row for row in self.linear.coefficients if row.model == "polya"]
        return {row.term: (row.estimate, row.se) for row in rows if row.term != "intercept"}
