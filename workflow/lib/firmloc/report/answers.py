"""The study's three questions, and one sector's answers to them, as text or HTML."""

import html
import math
import textwrap
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from firmloc.inference.findings import share_at_size
from firmloc.inference.sentences import SPECIFICATIONS, linearity_sentence
from firmloc.report.cautions import cautions, placebo_caveats, rejects_by_a_poor_fit
from firmloc.study.findings import GeneralRecord
from firmloc.study.records import DataIndex
from firmloc.study.summary import SectorFits, Summary
from firmloc.support.flags import FLAGS, explain, flags_of, qualifying, status_of
from firmloc.support.text import counted, sector_title, shown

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


def power_of(test: str) -> str:
    """The range of a test's power, as a reader sees it."""
    return "{}–{}%".format(*POWER[test])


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
    """Print each answer as a heading, an aligned table and its notes, between empty lines."""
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
    """Render one answer, for the report or a notebook."""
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


def sector_answers(fits: SectorFits, placebos: Sequence[GeneralRecord] = ()) -> list[Answer]:
    """The three answers in their order."""
    return [_attraction(fits), _linearity(fits), _share(fits, placebos)]


def placebo_answer(fits: SectorFits, sector_sizes: Sequence[int]) -> Answer:
    """A placebo's share at its own size, and at that of the median sector."""
    sizes = {"Its own size": fits.linear.plants, "The median sector's": median(sector_sizes)}
    rows = [
        [name, f"{size:,.0f}", shown(share_at_size(fits.share, fits.linear.plants, size), ".2f")]
        for name, size in sizes.items()
    ]
    note = (
        "A placebo counts things that cannot attract each other, so its externality is zero. A "
        "share grows with the number counted, so compare it with a sector only at equal size."
    )
    lead = "The linear model's share"
    return Answer("How large does it seem?", lead, [["", "Counted", "Share"], *rows], [note])


def sector_words(summary: Summary, path: str) -> str:
    """One sector's answers and flags as text. `path` is where its whole summary is saved."""
    linear, general = summary.linear, summary.general
    opening = f"Sector {sector_title(linear.sector, linear.label)}"
    opening += " (synthetic data)" * summary.synthetic
    opening += f": {counted(linear.plants, 'plant')}, {counted(linear.zones, 'zone')}"
    flags = [*flags_of(linear.status), *chi2_flags(summary), *(general.cautions if general else [])]
    remarks = explain(status_of(flags)) if flags else []
    if general:
        remarks += [*_flags_of_forms(general, flags), *cautions([general])]
    remarks.append(f"Everything else is in {path}")
    answers = as_lines(sector_answers(SectorFits.of(summary)))
    return "\n".join([opening, *answers, *(line for text in remarks for line in wrapped(text, ""))])


def chi2_flags(summary: Summary) -> list[str]:
    """The flags of a sector that qualify its χ² estimate or test."""
    return qualifying(flags_of(summary.nonlinear.status), "c_chi2", "p_chi2")


def _attraction(fits: SectorFits) -> Answer:
    slopes = fits.slopes()
    rows = [
        [term_name(term), *_with_error(*slopes[term], style="z.3f" if "f" in style else ".2e")]
        for term, style in terms_of([fits]).items()
    ]
    rows.append(["Efron R²", *_with_error(fits.linear.efron_r2)])
    return Answer(ATTRACTS, ATTRACTS_LEAD, [["", "Estimate", "s.e."], *rows])


def _linearity(fits: SectorFits) -> Answer:
    tests, notes, warnings = {}, [], []
    if summary := fits.summary:
        tests[CHI2_TEST] = summary.nonlinear.c_chi2, summary.nonlinear.p_chi2
        if opposed := opposed_estimates(summary):
            warnings.append(f"χ² gives c the opposite sign to {' and '.join(opposed)}.")
    if general := fits.general:
        tests[RECOMMENDED_TEST] = general.forms[0].c, general.forms[0].p_linear
        notes.append(f"Verdict: {linearity_sentence(general.forms, general.significance)}")
        if rejects_by_a_poor_fit(general):
            warnings.append("The recommended test's model fits badly.")
        if "c_on_bound" in flags_of(general.forms[0].status):
            warnings.append("The LR's c is only a bound.")
    if len(tests) > 1:
        (by_chi2, _), (by_lr, _) = tests.values()
        differ = by_chi2 * by_lr < 0 and not (summary and opposed_estimates(summary))
        signs = ", and their opposite signs may be noise" if differ else ""
        notes.append(f"The two estimates are on different scales{signs}.")
    rows = [
        [name, shown(c, ".2e") or "none", shown(p, "p"), power_of(name)]
        for name, (c, p) in tests.items()
    ]
    lead, notes = "Estimates of c, and tests of c = 0", [*notes, POWER_NOTE]
    return Answer(IS_LINEAR, lead, [["", "c", "p", "Power"], *rows], notes, warnings)


def _share(fits: SectorFits, placebos: Sequence[GeneralRecord]) -> Answer:
    rows = [["Linear model", *_with_error(fits.share, fits.linear.externality_elasticity_se)]]
    notes = []
    if general := fits.general:
        bound = math.nan if general.ceiling_failed else general.share_ceiling
        rows.append(["Upper bound", *_with_error(bound)])
        notes.append("The bound is a confidence limit that allows for unobserved heterogeneity.")
    if placebos:
        share = placebo_share(placebos, fits.linear.plants)
        rows.append(["Placebo, at this size", *_with_error(share)])
    warnings = placebo_caveats(placebos, [fits.linear.plants])
    return Answer(HOW_LARGE, SHARE_LEAD, [["", "Estimate", "s.e."], *rows], notes, warnings)


def _with_error(estimate: float, se: float = math.nan, style: str = "z.3f") -> list[str]:
    return [shown(estimate, style) or "none", shown(se, style)]


def _flags_of_forms(general: GeneralRecord, told: Sequence[str]) -> list[str]:
    """Each other flag once, with the specifications that have it, and its meaning."""
    forms: dict[str, list[str]] = {}
    for fit in general.forms:
        for flag in flags_of(fit.status):
            if flag not in told:
                forms.setdefault(flag, []).append(SPECIFICATIONS[fit.model])
    return [
        f"{flag} ({' and '.join(names)}): {FLAGS[flag].meaning}" for flag, names in forms.items()
    ]
