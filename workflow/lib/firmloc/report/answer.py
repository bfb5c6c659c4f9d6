"""An answer to one of the study's questions: a small table with its notes, as text or HTML."""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from firmloc.inference.findings import share_at_size
from firmloc.study.records.data import DataIndex
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.papers_model import LinearRecord
from firmloc.study.records.summary import Summary
from firmloc.support.titles import counted

ATTRACTS, IS_LINEAR, HOW_LARGE = (
    "1. What attracts plants?",
    "2. Is the externality linear?",
    "3. How large is it?",
)
ATTRACTS_LEAD = "Linear (Pólya) model, Cobb-Douglas coefficients"
SHARE_LEAD = "The externality's share of attractiveness"
CHI2_TEST = "χ² Monte Carlo (Bottazzi et al. 2017)"
RECOMMENDED_TEST = "LR with heterogeneity (recommended)"
# The percent of trials in which each rejects a false c = 0, at worst and at best. A test holds
# these to docs/calibration.md.
POWER = {CHI2_TEST: (0, 26), RECOMMENDED_TEST: (32, 100)}
POWER_NOTE = "Power is from simulations at 5%, with 686 zones."
WIDTH = 100  # characters
_INDENT = "   "


class Answer(NamedTuple):
    """One question of the study. Wherever its table goes, its notes and cautions go with it."""

    question: str
    lead: str  # what the table holds
    table: Sequence[Sequence[str]] = ()  # its first row has the headings
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()
    details: Sequence[str] = ()  # for a reader who wants more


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


def placebo_share(placebos: Sequence[GeneralRecord], plants: float) -> float:
    """The linear model's share for the placebo at this size. With several, the largest."""
    shares = [
        share_at_size(placebo.share_papers, placebo.plants, plants)
        for placebo in placebos
        if not math.isnan(placebo.share_papers)
    ]
    return max(shares, default=math.nan)


def terms_of(sectors: Sequence[SectorFits]) -> dict[str, str]:
    """The terms, logged covariates first, each with a style that shows its slopes."""
    slopes: dict[str, list[float]] = {}
    for fits in sectors:
        for term, (estimate, _) in fits.slopes().items():
            slopes.setdefault(term, []).append(abs(estimate))
    logged = {term: "z.2f" for term in slopes if term.startswith("log")}
    # A covariate that enters as it is, such as income in dollars, can have a tiny slope.
    return logged | {
        term: "z.2f" if any(size >= 0.05 for size in sizes) else ".1e"
        for term, sizes in slopes.items()
        if term not in logged
    }


def opposed_estimates(summary: Summary) -> list[str]:
    """The estimates of c whose sign is opposite to χ²'s. Where no test rejects, signs are noise."""
    fit, others = summary.nonlinear, {"maximum likelihood": summary.nonlinear.c_ml}
    p_values = [fit.p_chi2]
    if summary.general:
        others["the fit with heterogeneity"] = summary.general.forms[0].c
        p_values.append(summary.general.forms[0].p_linear)
    is_rejected = any(p <= summary.significance for p in p_values)
    return [name for name, c in others.items() if is_rejected and c * fit.c_chi2 < 0]


def term_name(term: str) -> str:
    """A term as a reader sees it, such as "log population"."""
    return term.replace("_", " ")


def closing_words(index: DataIndex, answers: Sequence[Answer], last_line: str) -> str:
    """The study's size, each answer with its cautions, and where to read on."""
    plants = sum(sector.plants for sector in index.sectors)
    name = f"{index.study} (synthetic data)" if index.synthetic else index.study
    sizes = {"plant": plants, "sector": len(index.sectors), "zone": index.zones}
    opening = f"{name}: {', '.join(counted(number, noun) for noun, number in sizes.items())}"
    return "\n".join([opening, *as_lines(answers), last_line]) + "\n"


def as_lines(answers: Sequence[Answer]) -> list[str]:
    """Each answer as a heading, an aligned table and its notes, between empty lines."""
    lines = [""]
    for answer in answers:
        lines += wrapped(f"{answer.question} {answer.lead}", first_indent="")
        widths = [max(map(len, column)) for column in zip(*answer.table, strict=True)]
        for name, *cells in answer.table:
            numbers = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
            lines.append(_INDENT + "   ".join([name.ljust(widths[0]), *numbers]).rstrip())
        lines += [*wrapped(" ".join([*answer.notes, *answer.cautions])), ""]
    return lines


def as_html(answer: Answer, heading: str = "h2") -> str:
    """One answer, for the report or a notebook."""
    escape = html.escape
    rows = [
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for row, tag in zip(answer.table, ["th", *["td"] * len(answer.table)], strict=False)
    ]
    table = f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>" if rows else ""
    cautions = f" <mark>{escape(' '.join(answer.cautions))}</mark>" if answer.cautions else ""
    return (
        f'<div class="answer"><{heading}>{escape(answer.question)}</{heading}>'
        f'<p class="quiet">{escape(answer.lead)}</p>{table}'
        f"<p>{escape(' '.join(answer.notes))}{cautions}</p></div>"
    )


def wrapped(text: str, first_indent: str = _INDENT) -> list[str]:
    """The text in lines that fit a terminal."""
    wrapper = textwrap.TextWrapper(WIDTH, first_indent, _INDENT, break_on_hyphens=False)
    return wrapper.wrap(text)
