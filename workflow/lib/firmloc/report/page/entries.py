"""What a reader can choose on the page: a sector, or a placebo."""

import math
from dataclasses import dataclass
from functools import cached_property

from firmloc.report.answer import Answer, SectorFits
from firmloc.report.cautions import has_doubtful_ceiling
from firmloc.report.page.flag_words import Flag, flags_of_record, in_words
from firmloc.report.page.study import Study
from firmloc.report.sector_words import chi2_flags, placebo_answer, sector_answers
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.papers_model import LinearRecord
from firmloc.study.records.summary import Summary
from firmloc.support.flags import flags_of
from firmloc.support.folders import sector_folder
from firmloc.support.titles import sector_title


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
        """All that qualify its answers, the routine ones too."""
        names = [*flags_of(self.linear.status), *(chi2_flags(self.summary) if self.summary else [])]
        return in_words(names + (flags_of_record(self.general) if self.general else []))

    def answers(self, study: Study) -> list[Answer]:
        """The three answers of its card. A placebo has only the last."""
        if self.is_placebo:
            return [
                placebo_answer(self.fits, [summary.linear.plants for summary in study.summaries])
            ]
        return sector_answers(self.fits, study.placebo_records)


def entries_of(study: Study) -> list[Entry]:
    """The sectors in the study's order, and then the placebos."""
    sectors = [Entry(own.linear, own.general, own) for own in study.summaries]
    return sectors + [Entry(own.linear, own.general) for own in study.placebos]
