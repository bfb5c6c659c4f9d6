"""All that the page shows: the study's answers, its sectors and placebos, and its opening chart."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.inference.findings import share_at_size
from firmloc.io.storage import Record
from firmloc.report.answers import Answer, chi2_flags, closing_words, placebo_answer, sector_answers
from firmloc.report.cautions import flags_of_record, has_doubtful_ceiling
from firmloc.report.charts import is_drawn_as_rows, size_limits, worth_naming
from firmloc.report.comparison import what_holds
from firmloc.report.headline import Truths, study_answers
from firmloc.report.methods import derives_other_plants
from firmloc.report.style import missing_letters
from firmloc.report.tables import nonlinear_frame
from firmloc.report.typeset import Table
from firmloc.study.findings import ComparedStudy, GeneralRecord
from firmloc.study.records import DataIndex, LinearRecord, ZoneOutlines
from firmloc.study.summary import SectorFits, Summary
from firmloc.support.disk import PathLike, sector_folder
from firmloc.support.flags import Flag, by_severity, flags_of
from firmloc.support.text import sector_title

_MOST_IN_A_COLUMN = 24  # rows that fit on a laptop's first screen
_TRY_OTHER_PLANTS = "A covariate with `derive: other_plants` may tighten the bounds."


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
    compared: Sequence[ComparedStudy] = ()  # this study, and then its variants
    sorting: PathLike = ""  # tables/sorting.csv
    extra_tables: Sequence[Table] = ()  # shown after the sectors' answers
    figures: Mapping[str, PathLike] = field(default_factory=dict)  # of all sectors, by file stem
    sector_figures: Sequence[Path] = ()  # for print, each in its sector's folder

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
        *first, share = study_answers(sectors, self.placebo_records, self.truths)
        silent = sum(record.is_uninformative for record in self.records)
        if silent > max(1, len(sectors) / 4) and not derives_other_plants(
            self.provenance["config"]
        ):
            share = share._replace(cautions=[*share.cautions, _TRY_OTHER_PLANTS])
        return [*first, share]

    def figures_of(self, folder: str) -> list[str]:
        """The stems of a sector's figures for print, with the maps first."""
        return sorted(
            (f.stem for f in self.sector_figures if f.parent.name == folder), reverse=True
        )

    @cached_property
    def variants(self) -> Answer | None:
        """Whether they hold across the study's variants, if it has any."""
        return what_holds(self.compared) if self.compared else None

    @cached_property
    def warnings(self) -> list[str]:
        """About the data, the map and the figures' font, and then about the variants' data."""
        of_map = self.outlines.warnings if self.outlines else []
        of_study = [*self.data.warnings, *of_map, *self._font_warning()]
        return of_study + [
            f"In the variant {variant.name}: {warning}"
            for variant in self.compared[1:]
            for warning in variant.warnings
            if warning not in of_study
        ]

    def _font_warning(self) -> list[str]:
        """Warn once of all the names whose script the font lacks."""
        fits = [entry.linear for entry in self.summaries] + [
            entry.linear for entry in self.placebos
        ]
        lines = missing_letters(*(name for fit in fits for name in (fit.sector, fit.label)))
        if len(lines) > 1:
            return [f"{lines[0]} That holds for {len(lines):,} names in all."]
        return lines


def closing_of(study: Study, page: str) -> str:
    """The lines that close a whole run."""
    last_line = f"Warnings about the data: {len(study.warnings)}. Report: {page}"
    return closing_words(study.data, [*study.answers, *filter(None, [study.variants])], last_line)


@dataclass(frozen=True)
class Entry:
    """One sector or placebo, with whichever fits it has."""

    linear: LinearRecord
    general: GeneralRecord | None
    summary: Summary | None = None  # a placebo has none

    @property
    def fits(self) -> SectorFits:
        """Its fits, as the answers take them."""
        return SectorFits(self.linear, self.general, self.summary)

    @property
    def is_placebo(self) -> bool:
        """Whether it counts things that cannot attract each other."""
        return self.summary is None

    @property
    def code(self) -> str:
        """A sector's code, or a placebo's name."""
        return self.linear.sector

    @property
    def name(self) -> str:
        """What a chart or a list calls it."""
        if self.is_placebo:
            return f"Placebo: {self.linear.label or self.code}"
        return sector_title(self.code, self.linear.label)

    @cached_property
    def folder(self) -> str:
        """The code, spelt so that it is safe in a path or an address."""
        return sector_folder(self.code)

    @property
    def anchor(self) -> str:
        """Its id on the page. A placebo may have the name of a sector."""
        return f"{'placebo' if self.is_placebo else 'sector'}-{self.folder}"

    @property
    def share_papers(self) -> float:
        """The externality's share of attractiveness in the linear model."""
        return self.fits.share

    @property
    def share_ceiling(self) -> float:
        """The upper bound on that share."""
        return self.general.share_ceiling if self.general else math.nan

    @property
    def is_fitted(self) -> bool:
        """Whether the linear model has a share for it."""
        return not math.isnan(self.share_papers)

    @property
    def has_doubtful_ceiling(self) -> bool:
        """Whether its upper bound is not to be relied on."""
        return self.general is not None and has_doubtful_ceiling(self.general)

    @cached_property
    def flags(self) -> list[Flag]:
        """The flags that qualify its answers, the routine ones too."""
        names = [*flags_of(self.linear.status), *(chi2_flags(self.summary) if self.summary else [])]
        return by_severity(names + (flags_of_record(self.general) if self.general else []))

    def answers(self, study: Study) -> list[Answer]:
        """The three answers of its card. A placebo has only the last."""
        if self.is_placebo:
            return [
                placebo_answer(self.fits, [summary.linear.plants for summary in study.summaries])
            ]
        return sector_answers(self.fits, study.placebo_records)


def entries_of(study: Study) -> list[Entry]:
    """The sectors in the study's order, and then the placebos."""
    sectors = [Entry(fits.linear, fits.general, fits) for fits in study.summaries]
    return sectors + [Entry(fits.linear, fits.general) for fits in study.placebos]


class Chart(NamedTuple):
    """A row for each sector if they are few, and otherwise the shares against the plants."""

    as_rows: bool
    sectors: list[Entry]  # by their upper bound
    placebos: list[Entry]
    named: list[Entry]  # the points that have a name in the margin, from the top down
    powers: tuple[int, int]  # of ten, at the ends of the axis of plants

    @property
    def is_wide(self) -> bool:
        """Whether it has points, or so many rows that they need two columns."""
        return not self.as_rows or len(self.sectors) > _MOST_IN_A_COLUMN

    def across(self, plants: float) -> float:
        """Where a number of plants lies on the axis, from 0 to 1."""
        low, high = self.powers
        return (math.log10(max(plants, 1)) - low) / (high - low)

    def curve(self, placebo: Entry) -> str:
        """The points of a placebo's share at each size, in a square of side 100."""
        sizes = np.logspace(*self.powers, 51)
        shares = share_at_size(placebo.share_papers, placebo.linear.plants, sizes)
        return " ".join(
            f"{2 * index},{100 * (1 - share):.1f}" for index, share in enumerate(shares)
        )


def chart_of(entries: Sequence[Entry]) -> Chart | None:
    """Lay out the chart of shares, or None for results stored without an upper bound."""
    sectors = {entry.code: entry for entry in entries if entry.general and not entry.is_placebo}
    if not sectors:
        return None
    records = [entry.general for entry in sectors.values() if entry.general]
    placebos = [entry for entry in entries if entry.is_placebo]
    return Chart(
        as_rows=is_drawn_as_rows(len(sectors), len(placebos)),
        sectors=sorted(sectors.values(), key=lambda entry: entry.share_ceiling),
        placebos=placebos,
        named=[sectors[record.sector] for record in worth_naming(records)],
        powers=size_limits(records),
    )
