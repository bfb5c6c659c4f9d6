"""One sector's three answers, for its card in the report and for its `summary.txt`."""

import math
from collections.abc import Sequence
from statistics import median

from firmloc.inference.findings import share_at_size
from firmloc.inference.sentences import SPECIFICATIONS, linearity_sentence
from firmloc.report.answer import (
    ATTRACTS,
    ATTRACTS_LEAD,
    CHI2_TEST,
    HOW_LARGE,
    IS_LINEAR,
    POWER,
    POWER_NOTE,
    RECOMMENDED_TEST,
    SHARE_LEAD,
    Answer,
    SectorFits,
    as_lines,
    opposed_estimates,
    placebo_share,
    term_name,
    terms_of,
    wrapped,
)
from firmloc.report.cautions import cautions, placebo_caveats, rejects_by_a_poor_fit
from firmloc.report.numbers import shown
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.summary import Summary
from firmloc.support.flags import MEANINGS, explain, flags_of, status_of
from firmloc.support.titles import counted, sector_title

_OF_CHI2 = ("one_bin", "chi2_on_edge", "chi2_not_settled", "chi2_out_of_reach", "replicates_failed")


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
    """Those flags of a sector that qualify its χ² estimate or test."""
    return [flag for flag in flags_of(summary.nonlinear.status) if flag in _OF_CHI2]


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
        [name, shown(c, ".2e") or "none", shown(p, "p"), "{}–{}%".format(*POWER[name])]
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
    return [f"{flag} ({' and '.join(names)}): {MEANINGS[flag]}" for flag, names in forms.items()]
