"""What a reader can choose on the page: a sector, or a placebo."""

import math
from dataclasses import dataclass
from functools import cached_property

from firmloc.inference.ceiling import bend_is_uninformative, share_is_uninformative
from firmloc.inference.findings import bend_sentence, externality_sentence, uninformative_sentence
from firmloc.report.cautions import has_doubtful_ceiling
from firmloc.report.page.flag_words import Flag, in_words
from firmloc.report.page.study import Study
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
    def is_placebo(self) -> bool:
        """Whether it counts things that cannot draw each other."""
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
        """The externality's share of the pull in the papers' model."""
        return self.general.share_papers if self.general else self.linear.externality_elasticity

    @property
    def share_ceiling(self) -> float:
        """The most that the data allow that share to be."""
        return self.general.share_ceiling if self.general else math.nan

    @property
    def is_fitted(self) -> bool:
        """Whether the papers' model has a share for it."""
        return not math.isnan(self.share_papers)

    @property
    def has_doubtful_ceiling(self) -> bool:
        """Whether its ceiling is not to be relied on."""
        return self.general is not None and has_doubtful_ceiling(self.general)

    @cached_property
    def flags(self) -> list[Flag]:
        """All that qualify its two answers."""
        names = flags_of(self.linear.status)
        if general := self.general:
            misfit = {"": "ok", "both": "misfit"}.get(general.misfit(), "misfit_of_one")
            names += flags_of(*general.cautions, general.status, misfit)
        return in_words(names)

    @property
    def sentences(self) -> list[str]:
        """Its two answers, without the intervals, which the page sets in a table."""
        if not (general := self.general):
            return []
        ceiling = externality_sentence(general.forms, general.significance, general.share_papers)
        return [ceiling, bend_sentence(general.forms, general.significance)]

    @property
    def empty_intervals(self) -> list[str]:
        """A sentence for each of those intervals that says nothing."""
        lines = []
        fits = self.general.forms if self.general else []
        for fit, which in zip(fits, ("first", "second"), strict=False):
            if share_is_uninformative(fit):
                lines.append(
                    uninformative_sentence(f"The {which} share's interval", fit.inflation_b)
                )
            if bend_is_uninformative(fit):
                name = f"The {which} amplification's interval"
                lines.append(uninformative_sentence(name, fit.inflation_c))
        return lines


def entries_of(study: Study) -> list[Entry]:
    """The sectors in the study's order, and then the placebos."""
    sectors = [Entry(own.linear, own.general, own) for own in study.summaries]
    return sectors + [Entry(own.linear, own.general) for own in study.placebos]
