"""The study's answers in plain sentences, for the top of the report and the end of a run."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.inference.adjustment import benjamini_hochberg, too_few_replicates
from firmloc.inference.ceiling import CLUMPING, ceiling_sentence
from firmloc.inference.findings import (
    BENDS,
    BOTH,
    DEPENDS,
    NO_ESTIMATE,
    SENSES,
    SIZE_EXPLAINS,
    STRAIGHT,
    UNCLEAR,
    bend_sentence,
)
from firmloc.inference.verdict import LINEAR, NONLINEAR, PHRASES
from firmloc.report.cautions import (
    cautions,
    ceiling_caveats,
    data_caveats,
    has_doubtful_ceiling,
    in_sectors,
    limits_in_short,
    listed,
    with_caution,
)
from firmloc.study.records.general import GeneralRecord
from firmloc.support.flags import flags_of
from firmloc.support.titles import counted

Truths = Mapping[str, Mapping[str, float]]  # by sector of a synthetic study
_MOST_PLACEBOS_NAMED = 2
_WHICH_TESTS = {
    LINEAR: " (neither the score test nor the robust test rejects c = 0)",
    NONLINEAR: " (the score test and the robust test)",
}


class Answer(NamedTuple):
    """One question of the study. Wherever its `sentences` go, its `cautions` go with them."""

    question: str
    sentences: Sequence[str]
    cautions: Sequence[str] = ()
    details: Sequence[str] = ()  # for a reader who wants more


def general_answers(
    records: Sequence[GeneralRecord],
    placebos: Sequence[GeneralRecord] = (),
    truths: Truths | None = None,
) -> list[Answer]:
    """The ceiling, whether the counts bend, and anything that qualifies both."""
    answers = [ceiling_answer(records, placebos, truths), bend_answer(records, truths)]
    if details := cautions(records):
        question = "How far can these answers be trusted?"
        answers.append(Answer(question, [], limits_in_short(records), details))
    return answers


def ceiling_answer(
    records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord], truths: Truths | None
) -> Answer:
    """The papers' share against the most that the data allow."""
    sentences = [*_typical_ceiling(records), *_on_placebos(placebos), CLUMPING]
    details = _on_clumping(records)
    if truths:
        found = [own for own in records if not own.ceiling_failed]
        held = sum(truths[own.sector]["share"] <= own.share_ceiling for own in found)
        details.append(f"The ceiling holds the true share in {held} of {_sectors(len(found))}.")
    if rounded := with_caution(placebos, "counts_rounded"):
        details.append(f"The counts of a placebo seem rounded{listed([p.name for p in rounded])}.")
    caveats = ceiling_caveats(records)
    if any(map(has_doubtful_ceiling, placebos)):
        caveats.append("A placebo's ceiling is in doubt: see its flags.")
    return Answer("How large can the externality be?", sentences, caveats, details)


def bend_answer(records: Sequence[GeneralRecord], truths: Truths | None) -> Answer:
    """Whether the counts bend as zones fill, as they would under a non-linear pull."""
    if len(records) == 1:
        sentences = [bend_sentence(records[0].forms, records[0].significance)]
    else:
        sentences = _count_bends(records)
    if truths and (bent := [own for own in records if truths[own.sector]["c"]]):
        seen = sum(own.bend in (BENDS, SIZE_EXPLAINS) for own in bent)
        sentences.append(
            f"The pull was made non-linear {in_sectors(len(bent))} of these synthetic data, and "
            f"the bend is seen in {seen or 'none'} of them."
        )
    details = [*_name_bends(records), *_survivors(records, "p_linear")]
    if empty := with_caution(records, "bend_uninformative"):
        details.insert(0, f"The intervals are too wide to show a bend {in_sectors(len(empty))}.")
    bent = [own for own in records if own.bend in (BENDS, SIZE_EXPLAINS)]
    bounds = sum("c_on_bound" in flags_of(own.status) for own in bent)
    caveats = [f"The size of a bend is only a bound {in_sectors(bounds)}."] if bounds else []
    return Answer("Do the counts bend as zones fill?", sentences, caveats, details)


def papers_answer(frame: pd.DataFrame, level: float) -> Answer:
    """The papers' own result, and what our two further tests add. `frame` is tables/nonlinear."""
    tested = frame[frame["p_chi2"].notna()]
    rejected, negative = (tested["p_chi2"] <= level).sum(), (tested["c_chi2"] < 0).sum()
    if tested.empty:
        sentence = "The papers' own χ² test could not be run on any sector."
    else:
        sentence = (
            "Repeating the papers' table 1, their χ² test rejects a linear pull in "
            f"{rejected or 'none'} of {_sectors(len(tested))}, and their χ² estimate of its "
            f"curvature is negative in {negative or 'none'}."
        )
    notice = too_few_replicates(frame, level)
    too_few = (1 / (tested["replicates"] + 1) > level).sum()
    caveats = data_caveats(frame["status"])
    if too_few:
        caveats.append(f"It has too few replicates ever to reject {in_sectors(too_few)}.")
    return Answer(
        "What does the papers' own test find?",
        [sentence],
        caveats,
        details=[*_on_score_tests(frame, level, notice), *filter(None, [notice])],
    )


def typical(records: Sequence[GeneralRecord]) -> tuple[float, float]:
    """The medians of the papers' share and of the ceiling, over the sectors that have both."""
    pairs = [(own.share_papers, own.share_ceiling) for own in records]
    known = [pair for pair in pairs if not math.isnan(pair[0])]
    papers, ceiling = np.median(known, axis=0) if known else (math.nan, 1.0)
    return float(papers), float(ceiling)


def _typical_ceiling(records: Sequence[GeneralRecord]) -> list[str]:
    papers, ceiling = typical(records)
    failed = ceiling == 1 and any(own.ceiling_failed for own in records)
    sentence = ceiling_sentence(papers, ceiling, failed)
    if len(records) == 1:
        return [sentence]
    lower = sum(own.share_ceiling < own.share_papers for own in records)
    return [
        f"In the median sector, {sentence[0].lower()}{sentence[1:]}",
        f"That ceiling is below the papers' share in {lower or 'none'} of "
        f"{_sectors(len(records))}.",
    ]


def _on_placebos(placebos: Sequence[GeneralRecord]) -> list[str]:
    fitted = [own for own in placebos if not math.isnan(own.share_papers)]
    if not fitted:
        return ["No placebo could be fitted."] if placebos else []
    if len(fitted) > _MOST_PLACEBOS_NAMED:
        groups = {f"the median of {len(fitted)}": fitted}
    else:
        groups = {own.sector: [own] for own in fitted}
    parts = [
        "for {} the papers' model says {:.2f} and the ceiling is {:.2f}".format(name, *typical(own))
        for name, own in groups.items()
    ]
    return [f"A placebo has no externality, yet {', and '.join(parts)}."]


def _on_clumping(records: Sequence[GeneralRecord]) -> list[str]:
    clear, doubtful = (
        [own.name for own in records if own.externality.kind == kind] for kind in (BOTH, DEPENDS)
    )
    lines = [f"Clumping beyond chance is clear {in_sectors(len(clear))}{listed(clear)}."]
    if doubtful:
        lines.append(f"It is in doubt {in_sectors(len(doubtful))}{listed(doubtful)}.")
    low = sum(own.share_ceiling < 0.5 for own in records)
    lines += _survivors(records, "p_externality")
    return [*lines, f"The ceiling is below one half {in_sectors(low)}."]


def _count_bends(records: Sequence[GeneralRecord]) -> list[str]:
    counts, total = Counter(own.bend for own in records), _sectors(len(records))
    seen = counts[BENDS] + counts[SIZE_EXPLAINS]
    rest = {UNCLEAR: "it is unclear in {}", NO_ESTIMATE: "there is no estimate in {}"}
    others = "".join(f", and {rest[kind].format(counts[kind])}" for kind in rest if counts[kind])
    if not seen:
        where = f"{counts[STRAIGHT]} of {total}" if others else f"any of the {total}"
        return [f"As far as the data can tell, the counts do not bend in {where}{others}."]
    return [
        f"The counts bend in {seen} of {total}. A curved effect of size would explain it in "
        f"{counts[SIZE_EXPLAINS] or 'none'}, and they bend even allowing for that in "
        f"{counts[BENDS] or 'none'}.",
        f"As far as the data can tell they do not bend in {counts[STRAIGHT]}{others}.",
    ]


def _name_bends(records: Sequence[GeneralRecord]) -> list[str]:
    lines = []
    for kind, clause in (
        (BENDS, "even allowing for a curved effect of size"),
        (SIZE_EXPLAINS, "though a curved effect of size would explain it"),
    ):
        for sign, sense in SENSES.items():
            own = [r.name for r in records if r.bend == kind and r.nonlinearity.sign == sign]
            if own:
                lines.append(
                    f"The counts bend as under {sense}, {clause}, "
                    f"{in_sectors(len(own))}{listed(own)}."
                )
    return lines


def _survivors(records: Sequence[GeneralRecord], test: str) -> list[str]:
    """How many findings of both forms survive the adjustment for the number of sectors."""
    question = "externality" if test == "p_externality" else "nonlinearity"
    found = np.array([getattr(own, question).kind == BOTH for own in records])
    if len(records) == 1 or not found.any():
        return []
    p = pd.DataFrame([[getattr(fit, test) for fit in own.forms] for own in records])
    survive = (p.apply(benjamini_hochberg) <= records[0].significance).all(axis=1) & found
    what = "clumping is clear" if test == "p_externality" else "they bend even allowing for size"
    return [f"Adjusted for the number of sectors tested, {what} {in_sectors(survive.sum())}."]


def _on_score_tests(frame: pd.DataFrame, level: float, too_few: str) -> list[str]:
    score, robust = ((frame[f"p_{test}"] <= level).sum() for test in ("score", "robust"))
    kinds = Counter(frame["verdict_kind"])
    verdicts = [
        f"{words}{_WHICH_TESTS.get(kind, '')} in {kinds[kind]}"
        for kind, words in PHRASES.items()
        if kinds[kind]
    ]
    lines = [
        f"The χ² test has little power. At {100 * level:g}%, the score test rejects c = 0 "
        f"{in_sectors(score)}, and the robust test {in_sectors(robust)}.",
        f"Their verdicts are: {'; '.join(verdicts)}.",
    ]
    if opposed := frame["status"].str.contains("tests_opposed").sum():
        lines.append(f"Both reject but disagree on the sign of c {in_sectors(opposed)}.")
    survivors = (frame[["p_score_adjusted", "p_robust_adjusted"]] <= level).all(axis=1).sum()
    if len(frame) > 1 and (survivors or not too_few):
        lines.append(f"Adjusted for the number of sectors, both reject {in_sectors(survivors)}.")
    if bounds := frame["near_condensation"].eq(True).sum():
        lines.append(
            f"The maximum-likelihood estimate of c is only a bound {in_sectors(bounds)}, where a "
            "larger c would put most plants in one zone."
        )
    return lines


def _sectors(count: int) -> str:
    return counted(count, "sector")
