"""The study's three answers over all its sectors, for the report and the end of a run."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from firmloc.estimators.estimates import Z_95
from firmloc.inference.findings import BOTH, DEPENDS, rejected_sign
from firmloc.inference.p_values import benjamini_hochberg
from firmloc.inference.sentences import OVERDISPERSION
from firmloc.report.answers import (
    ATTRACTS,
    ATTRACTS_LEAD,
    CHI2_TEST,
    HOW_LARGE,
    IS_LINEAR,
    POWER_NOTE,
    RECOMMENDED_TEST,
    SHARE_LEAD,
    Answer,
    placebo_share,
    power_of,
    term_name,
    terms_of,
)
from firmloc.report.cautions import (
    ceiling_caveats,
    data_caveats,
    has_sound_ceiling,
    placebo_caveats,
    rejects_by_a_poor_fit,
    takes_zones_as_independent,
    with_caution,
)
from firmloc.study.findings import GeneralRecord
from firmloc.study.summary import SectorFits
from firmloc.support.flags import flags_of
from firmloc.support.text import counted, in_sectors, listed, shown

Truths = Mapping[str, Mapping[str, Any]]  # by sector of a synthetic study
_MOST_TERMS = 4


class _Test(NamedTuple):
    """One sector's estimate of c, and its test of c = 0."""

    sector: str
    c: float
    p: float


class Rejections(NamedTuple):
    """The sectors in which one test rejects c = 0, and the signs of their c."""

    total: int
    negative: int
    positive: int


def rejections(sectors: Sequence[SectorFits]) -> dict[str, Rejections]:
    """Count the rejections of BGV17's test and of the recommended one, as far as each was run."""
    level, counts = _level(sectors), {}
    for name, run in _tests(sectors).items():
        rejected = np.array([test.c for test in run if test.p <= level])
        counts[name] = Rejections(rejected.size, (rejected < 0).sum(), (rejected > 0).sum())
    return counts


def _tests(sectors: Sequence[SectorFits]) -> dict[str, list[_Test]]:
    summaries = [fits.summary for fits in sectors if fits.summary]
    records = [fits.general for fits in sectors if fits.general]
    tests = {
        CHI2_TEST: [_Test(s.sector, s.nonlinear.c_chi2, s.nonlinear.p_chi2) for s in summaries],
        RECOMMENDED_TEST: [_Test(r.sector, r.forms[0].c, r.forms[0].p_linear) for r in records],
    }
    return {name: [t for t in run if not math.isnan(t.p)] for name, run in tests.items() if run}


def _level(sectors: Sequence[SectorFits]) -> float:
    return next(one.significance for fits in sectors for one in (fits.summary, fits.general) if one)


def study_answers(
    sectors: Sequence[SectorFits],
    placebos: Sequence[GeneralRecord] = (),
    truths: Truths | None = None,
) -> list[Answer]:
    """The three answers in their order. With `truths`, each says how often it found the truth."""
    return [
        attraction_answer(sectors, truths or {}),
        linearity_answer(sectors, truths or {}),
        share_answer(sectors, placebos, truths or {}),
    ]


def attraction_answer(sectors: Sequence[SectorFits], truths: Truths) -> Answer:
    """The linear model's coefficients and fit, over the sectors that it fits."""
    slopes = {fits.linear.sector: fits.slopes() for fits in sectors}
    terms = terms_of(sectors)
    rows = [["", "Median", "Quartiles", "Covers truth"]]
    for term, style in list(terms.items())[:_MOST_TERMS]:
        fitted = {code: by_term[term] for code, by_term in slopes.items() if term in by_term}
        true = {code: truths[code]["slopes"].get(term.removeprefix("log_")) for code in truths}
        covered = _coverage([(*fitted[code], true.get(code)) for code in fitted])
        quartiles = _quartiles([estimate for estimate, _ in fitted.values()], style)
        rows.append([term_name(term), *quartiles, covered])
    rows.append(["Efron R²", *_quartiles([fits.linear.efron_r2 for fits in sectors]), ""])
    notes = [] if terms else ["There is no coefficient of a covariate."]
    if (more := len(terms) - _MOST_TERMS) > 0:
        notes.append(f"This leaves out {counted(more, 'more term')}.")
    if any(row[-1] for row in rows[1:]):
        notes.append("Coverage is by the 95% confidence interval.")
    cautions = data_caveats(fits.linear.status for fits in sectors)
    if failed := sum(math.isnan(fits.share) for fits in sectors):
        cautions.append(f"There is no fit {in_sectors(failed)}.")
    return Answer(ATTRACTS, ATTRACTS_LEAD, _without_empty_columns(rows), notes, cautions)


def linearity_answer(sectors: Sequence[SectorFits], truths: Truths) -> Answer:
    """BGV17's test of c = 0 beside the recommended one: rejections, their signs, and power."""
    level, tests = _level(sectors), _tests(sectors)
    rows = [["", "Reject", "c < 0", "c > 0", *(["Found", "False"] if truths else ["Power"])]]
    for name, counts in rejections(sectors).items():
        rows.append([name, *map(str, counts), *_power(name, tests[name], level, truths)])
    tested = max(map(len, tests.values()))
    lead = f"Sectors that reject c = 0 at {100 * level:g}%. Chance gives "
    lead += f"{tested * level:.{0 if tested * level >= 10 else 1}f} of {tested}"
    notes = _adjusted(tests.get(RECOMMENDED_TEST, []), level)
    notes.append(
        "Found counts rejections where the true c is not 0, and False where it is."
        if truths
        else POWER_NOTE
    )
    if CHI2_TEST not in tests:
        notes.append("The χ² test comes with a whole run of a study, in tables/nonlinear.")
    cautions = [
        f"The {'χ²' if name == CHI2_TEST else 'LR'} test has no result {in_sectors(missing)}."
        for name, run in tests.items()
        if (missing := len(sectors) - len(run))
    ]
    cautions += _linearity_cautions(sectors, level)
    records = [fits.general for fits in sectors if fits.general]
    return Answer(IS_LINEAR, lead, rows, notes, cautions, _on_specifications(records, level))


def share_answer(
    sectors: Sequence[SectorFits], placebos: Sequence[GeneralRecord], truths: Truths
) -> Answer:
    """The linear model's share, its upper bound, and the placebo's share at the same size."""
    fitted = [fits for fits in sectors if not math.isnan(fits.share)]
    records = [fits.general for fits in sectors if fits.general]
    bounded = [fits.general for fits in fitted if fits.general]
    true = {code: truth["share"] for code, truth in truths.items() if "share" in truth}
    intervals = [
        (fits.share, fits.linear.externality_elasticity_se, true.get(fits.linear.sector))
        for fits in fitted
    ]
    rows = [["", "Median", "Quartiles", "Below linear", "Covers truth"]]
    rows.append(["Linear model", *_quartiles([f.share for f in fitted]), "", _coverage(intervals)])
    notes, cautions = ["The true share may be zero."], ceiling_caveats(records)
    if records:
        held = [true[r.sector] <= r.share_ceiling for r in bounded if true and not r.ceiling_failed]
        below = [r.share_ceiling < r.share_papers for r in bounded if has_sound_ceiling(r)]
        bounds = _quartiles([record.share_ceiling for record in bounded])
        rows.append(["Upper bound", *bounds, _of(below), _of(held)])
        if 0 < len(below) < len(bounded):
            notes.append("The count leaves out bounds that may be too low or rest on a poor fit.")
    else:
        notes.append("These results were stored without an upper bound: run the study again.")
    if true:  # the first release stored none
        rows.append(["Truth", *_quartiles([true[f.linear.sector] for f in fitted]), "", ""])
    if placebos:
        shares = [placebo_share(placebos, fits.linear.plants) for fits in fitted]
        below = [share < f.share for f, share in zip(fitted, shares, strict=True) if share >= 0]
        name = placebos[0].sector if len(placebos) == 1 else "largest"
        rows.append([f"Placebo ({name}), same size", *_quartiles(shares), _of(below), ""])
        cautions += placebo_caveats(placebos, [fits.linear.plants for fits in fitted])
    details = [OVERDISPERSION, *_on_overdispersion(records)]
    return Answer(HOW_LARGE, SHARE_LEAD, _without_empty_columns(rows), notes, cautions, details)


def typical(records: Sequence[GeneralRecord]) -> tuple[float, float]:
    """The medians of the linear model's share and of its bound, over the sectors that have both."""
    pairs = [(record.share_papers, record.share_ceiling) for record in records]
    known = [pair for pair in pairs if not math.isnan(pair[0])]
    share, bound = np.median(known, axis=0) if known else (math.nan, 1.0)
    return float(share), float(bound)


def _power(name: str, run: Sequence[_Test], level: float, truths: Truths) -> list[str]:
    if not truths:
        return [power_of(name)]
    return [
        _of([test.p <= level for test in run if bool(truths[test.sector]["c"]) == is_nonlinear])
        for is_nonlinear in (True, False)
    ]


def _adjusted(run: Sequence[_Test], level: float) -> list[str]:
    if len(run) < 2 or all(test.p > level for test in run):
        return []
    remain = (benjamini_hochberg(pd.Series([test.p for test in run])) <= level).sum()
    return [
        "The likelihood ratio (LR) assumes Cobb-Douglas attractiveness. Adjusted for the number of "
        f"sectors, it rejects in {remain or 'none'}."
    ]


def _linearity_cautions(sectors: Sequence[SectorFits], level: float) -> list[str]:
    summaries = [fits.summary for fits in sectors if fits.summary]
    records = [fits.general for fits in sectors if fits.general]
    lines = []
    if poor := sum(map(rejects_by_a_poor_fit, records)):
        lines.append(f"Where the LR rejects, its model fits badly {in_sectors(poor)}.")
    rejected = [s.nonlinear for s in summaries if s.nonlinear.p_chi2 <= level]
    if opposed := sum(fit.c_chi2 * fit.c_ml < 0 for fit in rejected):
        lines.append(
            f"Where χ² rejects, maximum likelihood gives c the other sign in {opposed} of "
            f"{len(rejected)}."
        )
    tested = [s for s in summaries if not math.isnan(s.nonlinear.p_chi2)]
    if too_few := sum(1 / (s.tests.replicates + 1) > level for s in tested):
        lines.append(f"χ² has too few replicates ever to reject {in_sectors(too_few)}.")
    if rounded := with_caution(records, "counts_rounded"):
        lines.append(f"Rounded counts can fake a rejection {in_sectors(len(rounded))}.")
    if takes_zones_as_independent(records):
        lines.append("With no map, zones are taken as independent, so the LR rejects too often.")
    return lines


def _on_specifications(records: Sequence[GeneralRecord], level: float) -> list[str]:
    rejecting = [record for record in records if rejected_sign(record.forms, level)]
    if not rejecting:
        return []
    agreed = [record.name for record in rejecting if record.nonlinearity.kind == BOTH]
    lines = [
        "Where the recommended test rejects, the flexible specification agrees "
        f"{in_sectors(len(agreed))}{listed(agreed)}. That adds weight, but it has little power, so "
        "its silence says nothing."
    ]
    if bounds := sum("c_on_bound" in flags_of(record.forms[0].status) for record in rejecting):
        lines.append(f"The size of c is only a bound {in_sectors(bounds)}.")
    return lines


def _on_overdispersion(records: Sequence[GeneralRecord]) -> list[str]:
    clear, doubtful = (
        [record.name for record in records if record.externality.kind == kind]
        for kind in (BOTH, DEPENDS)
    )
    return [
        f"Allowing for heterogeneity, {which} b = 0 {in_sectors(len(names))}{listed(names)}."
        for names, which in ((clear, "both specifications reject"), (doubtful, "one rejects"))
        if names
    ]


def _quartiles(values: Sequence[float], style: str = "z.2f") -> list[str]:
    """The median, and the range of the middle half if there are enough values to have one."""
    if not (known := [value for value in values if not math.isnan(value)]):
        return ["none", ""]
    low, median, high = (shown(float(q), style) for q in np.quantile(known, [0.25, 0.5, 0.75]))
    return [median, f"{low} to {high}" if len(known) > 3 else ""]


def _coverage(intervals: Sequence[tuple[float, float, float | None]]) -> str:
    """How often an estimate lies within its 95% interval's reach of the truth."""
    return _of(
        [abs(b - true) <= Z_95 * se for b, se, true in intervals if true is not None and se >= 0]
    )


def _of(outcomes: Sequence[bool]) -> str:
    return f"{sum(outcomes)} of {len(outcomes)}" if outcomes else ""


def _without_empty_columns(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    kept = [column for column in range(len(rows[0])) if any(row[column] for row in rows[1:])]
    return [[row[column] for column in kept] for row in rows]
