"""All that the page shows of a study, and the answers that it opens on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from firmloc.report.answer import Answer, SectorFits, closing_words
from firmloc.report.comparison import what_holds
from firmloc.report.headline import Truths, study_answers
from firmloc.report.result_tables import nonlinear_frame
from firmloc.report.style import missing_letters
from firmloc.report.typeset import Table
from firmloc.study.records.data import DataIndex, ZoneOutlines
from firmloc.study.records.findings import StudyFindings
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.papers_model import LinearRecord
from firmloc.study.records.storage import Record
from firmloc.study.records.summary import Summary
from firmloc.support.disk import PathLike


class Placebo(NamedTuple):
    """A placebo's answers, and the linear fit that its map needs."""

    general: GeneralRecord
    linear: LinearRecord


@dataclass(frozen=True)
class Study:
    """A finished study's records."""

    data: DataIndex
    summaries: Sequence[Summary]
    provenance: Record
    account: PathLike  # tables/account.csv
    outlines: ZoneOutlines | None = None
    placebos: Sequence[Placebo] = ()
    truths: Truths | None = None
    compared: Sequence[StudyFindings] = ()  # this study, and then its variants
    sorting: PathLike = ""  # tables/sorting.csv
    extra_tables: Sequence[Table] = ()  # shown after the sectors' answers
    figures: Mapping[str, PathLike] = field(default_factory=dict)  # of all sectors, by file stem
    sector_figures: Sequence[str] = ()  # the stems of the PNG files in each sector's folder

    @cached_property
    def records(self) -> list[GeneralRecord]:
        """The sectors' general fits. Results that were stored without that model have none."""
        return [summary.general for summary in self.summaries if summary.general]

    @cached_property
    def nonlinear(self) -> pd.DataFrame:
        """The frame of tables/nonlinear."""
        return nonlinear_frame(self.summaries)

    @property
    def significance(self) -> float:
        """The level of each sector's tests."""
        return self.summaries[0].significance

    @cached_property
    def placebo_records(self) -> list[GeneralRecord]:
        """The placebos' fits with heterogeneity, which hold their linear share too."""
        return [placebo.general for placebo in self.placebos]

    @cached_property
    def answers(self) -> list[Answer]:
        """The three answers, in their order."""
        sectors = list(map(SectorFits.of, self.summaries))
        return study_answers(sectors, self.placebo_records, self.truths)

    @cached_property
    def variants(self) -> Answer | None:
        """Whether they hold across the study's variants, if it has any."""
        return what_holds(self.compared) if self.compared else None

    @cached_property
    def warnings(self) -> list[str]:
        """About the data, the map and the figures' font, and then about the variants' data."""
        of_map = self.outlines.warnings if self.outlines else []
        own = [*self.data.warnings, *of_map, *self._font_warning()]
        return own + [
            f"In the variant {variant.name}: {warning}"
            for variant in self.compared[1:]
            for warning in variant.warnings
            if warning not in own
        ]

    def _font_warning(self) -> list[str]:
        """One for all names, since a script that the font lacks would give one for each sector."""
        fits = [own.linear for own in self.summaries] + [own.linear for own in self.placebos]
        lines = missing_letters(*(name for fit in fits for name in (fit.sector, fit.label)))
        if len(lines) > 1:
            return [f"{lines[0]} That holds for {len(lines):,} names in all."]
        return lines


def closing_of(study: Study, page: str) -> str:
    """The lines that close a whole run."""
    last_line = f"Warnings about the data: {len(study.warnings)}. Report: {page}"
    return closing_words(study.data, [*study.answers, *filter(None, [study.variants])], last_line)
