"""The study's answer in a few lines, for the top of the report and the end of a run."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from firmloc.inference.adjustment import too_few_replicates
from firmloc.inference.findings import BOTH, DEPENDS, KINDS, NO_ESTIMATE, NOT_FOUND, Finding
from firmloc.inference.verdict import LINEAR, NONLINEAR, PHRASES
from firmloc.report.cautions import MOST_LISTED, cautions, in_sectors, listed
from firmloc.report.general_tables import general_frame
from firmloc.study.records.general import GeneralRecord

_LINE = 100
_WHICH_TESTS = {
    LINEAR: ": neither the score test nor the robust test rejects c = 0",
    NONLINEAR: ", the score test and the robust test",
}


class Tally(NamedTuple):
    sectors: int
    kind: str
    words: str


class Answer(NamedTuple):
    question: str
    tallies: list[Tally]
    remarks: list[str]

    def as_text(self) -> str:
        lines = [f"{tally.sectors:6,} {tally.words}" for tally in self.tallies]
        lines += [f"       {remark}" for remark in self.remarks]
        indent = " " * 7
        return "\n".join(
            [
                self.question,
                *(textwrap.fill(line, _LINE, subsequent_indent=indent) for line in lines),
            ]
        )


def general_answers(records: Sequence[GeneralRecord]) -> list[Answer]:
    frame, level = general_frame(records), records[0].significance
    externality = _tallies({record.sector: record.externality for record in records}, signed=False)
    nonlinearity = _tallies({record.sector: record.nonlinearity for record in records}, signed=True)
    answers = [
        Answer(
            "Is there an externality: do plants draw more plants?",
            externality,
            [
                *_survivors(frame, "externality", "p_externality_adjusted", level),
                *_still_possible(frame, "externality", "a share", "share"),
            ],
        ),
        Answer(
            "Is it non-linear?",
            nonlinearity,
            [
                *_survivors(frame, "nonlinearity", "p_linear_adjusted", level),
                *_still_possible(frame, "nonlinearity", "an amplification", "amplification"),
            ],
        ),
    ]
    if remarks := cautions(records):
        answers.append(Answer("How far can these answers be trusted?", [], remarks))
    return answers


def papers_answer(frame: pd.DataFrame, level: float) -> Answer:
    """`frame` is tables/nonlinear."""
    kinds = Counter(frame["verdict_kind"])
    tallies = [
        Tally(kinds[kind], kind, words + _WHICH_TESTS.get(kind, ""))
        for kind, words in PHRASES.items()
        if kinds[kind]
    ]
    chi2, score, robust = (
        (frame[f"p_{test}"] <= level).sum() for test in ("chi2", "score", "robust")
    )
    remarks = [
        f"At {100 * level:g}%, the χ² test rejects c = 0 {in_sectors(chi2)}, the score test "
        f"{in_sectors(score)}, and the robust test {in_sectors(robust)}."
    ]
    if opposed := frame["status"].str.contains("tests_opposed").sum():
        remarks.append(f"The last two reject but disagree on the sign of c {in_sectors(opposed)}.")
    survivors = (frame[["p_score_adjusted", "p_robust_adjusted"]] <= level).all(axis=1).sum()
    notice = too_few_replicates(frame, level)
    if len(frame) > 1 and (survivors or not notice):
        remarks.append(f"Adjusted for the number of sectors, both reject {in_sectors(survivors)}.")
    if notice:
        remarks.append(notice)
    if bounds := frame["near_condensation"].eq(True).sum():
        remarks.append(
            f"The estimate of c is only a bound {in_sectors(bounds)}, where a larger c would put "
            "most plants in one zone."
        )
    remarks.append("This model is easier to fool, so where the answers differ, prefer those above.")
    return Answer("What does the papers' model say of c?", tallies, remarks)


def _tallies(findings: dict[str, Finding], signed: bool) -> list[Tally]:
    tallies = []
    for kind in KINDS:
        own = {code: finding for code, finding in findings.items() if finding.kind == kind}
        words = f"found {kind}" if kind == BOTH else kind
        if kind in (BOTH, DEPENDS):
            words += listed([f"{code} (c {f.sign})" if signed else code for code, f in own.items()])
            if signed and len(own) > MOST_LISTED:
                signs = Counter(finding.sign for finding in own.values())
                words += ": c is " + ", ".join(f"{sign} in {n}" for sign, n in signs.items())
        if own or kind != NO_ESTIMATE:
            tallies.append(Tally(len(own), kind, words))
    return tallies


def _survivors(frame: pd.DataFrame, finding: str, adjusted: str, level: float) -> list[str]:
    found = frame[frame[finding] == BOTH]
    if found.empty or frame["sector"].nunique() == 1:
        return []
    survivors = (found.groupby("sector")[adjusted].max() <= level).sum()
    return [
        "Adjusted for the number of sectors tested, it is found under both forms "
        f"{in_sectors(survivors)}."
    ]


def _still_possible(frame: pd.DataFrame, finding: str, name: str, column: str) -> list[str]:
    """What is not found is not shown to be absent, and the intervals say by how much."""
    own = frame[frame[finding] == NOT_FOUND].groupby("sector")
    low, high = own[f"{column}_low"].min().median(), own[f"{column}_high"].max().median()
    if not low <= high:
        return []
    top = f"{high:.2f}" if high < float("inf") else "no limit"
    allow = "typically allow" if own.ngroups > 1 else "allow"
    return [f"Where it is not found, the data {allow} {name} from {low:.2f} to {top}."]
