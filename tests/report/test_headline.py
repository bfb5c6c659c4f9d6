"""The opening sentences, the closing lines and the opening chart."""

import dataclasses
import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from firmloc.report.closing import closing_words
from matplotlib.text import Text

from firmloc.estimators.general.result import FORMS, GeneralEstimates
from firmloc.inference.model_check import ModelCheck
from firmloc.report.comparison import comparison_table, what_holds
from firmloc.report.findings_chart import draw_findings
from firmloc.report.headline import general_answers, papers_answer
from firmloc.report.sector_words import sector_words
from firmloc.study.records.data import DataIndex
from firmloc.study.records.findings import StudyFindings
from firmloc.study.records.general import GeneralRecord


def record(code, papers=0.9, ceiling=0.5, p_linear=(0.5, 0.5), c=1.0, flags=(), plants=100):
    forms = [
        GeneralEstimates(form, "ok", 0.2, 0.1, high, 0.01, p_linear=p, c=c)
        for form, high, p in zip(FORMS, (ceiling, ceiling / 2), p_linear, strict=True)
    ]
    return GeneralRecord(
        sector=code,
        label=f"Name of {code}",
        synthetic=True,
        plants=plants,
        zone_codes=["a"],
        significance=0.05,
        forms=forms,
        checks=[ModelCheck(form, 0.001) for form in FORMS],
        share_papers=papers,
        data_flags=list(flags),
    )


SECTORS = [
    record("1", 0.9, 0.2),
    record("2", 0.8, 0.4, (0.01, 0.5), flags=["counts_rounded"]),
    record("3", 0.5, 0.7, (0.01, 0.01), c=-1.0, flags=["cells_filled"]),
]


def test_the_first_answer_has_the_medians_and_what_spoils_them():
    ceiling, *_ = general_answers(SECTORS)
    text = " ".join(ceiling.sentences)
    assert "externality at 0.80 of a zone's pull, and the data allow at most 0.40" in text
    assert "below the papers' share in 2 of 3 sectors" in text and "several plants" in text
    assert ceiling.cautions == [
        "The counts seem rounded in 1 sector, which fakes clumping and congestion.",
        "The ceiling may be too low in 1 sector, because of filled cells and signs of congestion.",
    ]


def test_a_placebo_adds_its_sentence_and_changes_no_count():
    plain = general_answers(SECTORS)
    [first, *rest] = general_answers(SECTORS, [record("deaths", 0.99, 0.92, (0.001, 0.001))])
    assert [first._replace(sentences=[*first.sentences[:2], first.sentences[3]]), *rest] == plain
    assert "deaths the papers' model says 0.99 and the ceiling is 0.92" in first.sentences[2]


def test_the_second_answer_says_that_a_true_bend_was_seen():
    truths = {
        "1": {"c": 1e-5, "share": 0.3},
        "2": {"c": 1e-5, "share": 0.3},
        "3": {"c": 0, "share": 0.3},
    }
    ceiling, bend, _ = general_answers(SECTORS, truths=truths)
    text = " ".join([*bend.sentences, *bend.details])
    assert text.startswith("The counts bend in 2 of 3 sectors.") and "form" not in text
    assert "non-linear in 2 sectors of these synthetic data, and the bend is seen in 1 of" in text
    assert "holds the true share in 2 of 3" in ceiling.details[-1]


def study(name, records):
    return StudyFindings(name, True, 10, [], [], {own.sector: own for own in records})


def test_a_comparison_opens_on_each_variants_ceiling():
    studies = [study("main", SECTORS), study("fine", [record("1", 0.6, 0.1)])]
    [sentence] = what_holds(studies).sentences
    assert sentence.startswith(
        "In the variant fine, the papers' model puts the median sector's externality at 0.60, and "
        "the data allow at most 0.10, against 0.20 in the study itself."
    )
    assert what_holds(studies[::-1]).sentences[0].endswith("The counts bend in 67% of sectors.")
    printed = comparison_table(studies).layout.to_numpy().tolist()
    assert [row[1:] for row in printed[:2]] == [
        ["Papers' share", "0.90", "0.60"],
        ["Ceiling", "0.20", "0.10"],
    ]


def test_the_closing_lines_lose_no_word():
    every_flag = ["counts_rounded", "counts_averaged", "cells_filled", "areas_split"]
    records = [*SECTORS, record("4", 0.9, 1.0, (0.5, 0.01), flags=every_flag)]
    truths = {own.sector: {"c": 1, "share": 0} for own in records}
    tests = ("p_chi2", "p_score", "p_robust", "p_score_adjusted", "p_robust_adjusted", "c_chi2")
    frame = pd.DataFrame([dict.fromkeys(tests, 0.5)]).assign(
        verdict_kind="linear", status="ok", near_condensation=False, replicates=999
    )
    answers = [
        *general_answers(records, [record("a long placebo's name"), record("another")], truths),
        papers_answer(frame, 0.05),
        what_holds([study("main", records), study("other", records)]),
    ]
    text = closing_words(DataIndex("s", True, 10, [], [], [], [], []), answers, "Report: here")
    flat = " ".join(text.split())
    assert all(line in flat for answer in answers for line in [*answer.sentences, *answer.cautions])


@pytest.mark.parametrize("sectors", [1, 20, 300])
def test_the_chart_draws_every_sector_and_no_name_covers_another(sectors):
    shares = np.random.default_rng(0).uniform(size=(sectors, 2))
    records = [record(str(i), *own, plants=i) for i, own in enumerate(shares)]
    unfitted = dataclasses.replace(
        record("none", np.nan), forms=[GeneralEstimates(f, "too_small") for f in FORMS]
    )
    figure = draw_findings([*records, unfitted], [record("deaths", 0.99, 0.92)])
    figure.draw_without_rendering()
    axes, *margin = figure.axes
    drawn = np.concatenate([line.get_xdata() for line in axes.lines])
    assert sorted(drawn[~np.isnan(drawn)]) == sorted([*shares[:, 0], 0.99])
    names = margin[0].texts if margin else axes.get_yticklabels()
    assert sum("Name of" in name.get_text() for name in names) > min(sectors, 15)
    assert any("deaths" in name.get_text() for name in names)
    boxes = [Text.get_window_extent(name) for name in names]  # without the line to its point
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(box.x0, box.y0) and box.x1 <= figure.bbox.x1 for box in boxes)
    assert "synthetic" in figure.get_suptitle()


def test_only_a_sector_that_two_studies_have_can_depend_on_the_variant():
    bent = [record(code, p_linear=(0.01, 0.01)) for code in "123"]
    details = what_holds([study("main", bent), study("other", [bent[0], record("2")])]).details
    assert details[-2].endswith("whatever the variant, in 1 sector: 1 Name of 1.")
    assert details[-1] == "It depends on the variant in 1 sector: 2 Name of 2."
    assert "Name of 3" not in " ".join(details)


def test_one_sectors_last_words_explain_each_flag_once():
    plain = record("1")
    statuses = ("spread_on_bound", "advantage_only;spread_on_bound")
    forms = [dataclasses.replace(f, status=s) for f, s in zip(plain.forms, statuses, strict=True)]
    summary = SimpleNamespace(general=dataclasses.replace(plain, forms=forms), synthetic=True)
    words = " ".join(sector_words(summary, "summary.json").split())
    assert words.count("spread_on_bound (straight and curved): τ or γ lies on the edge") == 1
    assert "advantage_only (curved): Beside an unobserved advantage" in words


def test_a_failed_fit_is_not_said_to_allow_every_share():
    failed = record("2", ceiling=np.nan)
    records = [record("1", ceiling=0.3), failed, dataclasses.replace(failed, sector="3")]
    truths = {own.sector: {"c": 0, "share": 0.2} for own in records}
    ceiling, *_ = general_answers(records, [failed], truths)
    assert ceiling.sentences[0].endswith("no limit on it could be estimated.")
    assert ceiling.cautions == [
        "The ceiling has no estimate in 2 sectors, and is taken as 1.",
        "A placebo's ceiling is in doubt: see its flags.",
    ]
    assert ceiling.details[-1] == "The ceiling holds the true share in 1 of 1 sector."
    assert "the data set no limit" in general_answers([record("1", ceiling=1)])[0].sentences[0]


def test_cautions_stand_beside_the_counts_of_bends_and_the_variants_ceilings():
    bent = record("1", p_linear=(0.01, 0.01), c=-1.0)
    forms = [dataclasses.replace(fit, status="c_on_bound") for fit in bent.forms]
    records = [dataclasses.replace(bent, forms=forms), bent, record("3")]
    assert general_answers(records)[1].cautions == [
        "The size of a bend is only a bound in 1 sector."
    ]
    plain, congested = study("plain", [record("1")]), study("congested", [bent])
    assert not what_holds([congested, plain]).cautions
    assert what_holds([plain, congested]).cautions == [
        "A variant's ceiling is in doubt in 1 sector."
    ]


def test_a_papers_share_on_its_boundary_carries_its_own_letter():
    printed = comparison_table([study("main", [record("1", papers=0)])]).layout["2"]
    assert printed[:2].tolist() == ["0.00 (a)", "0.50"]


@pytest.mark.parametrize(("replicates", "cautions"), [(18, 1), (19, 0)])
def test_a_test_that_cannot_reject_says_so(replicates, cautions):
    tests = ("p_chi2", "p_score", "p_robust", "p_score_adjusted", "p_robust_adjusted", "c_chi2")
    frame = pd.DataFrame([dict.fromkeys(tests, 0.5)]).assign(
        verdict_kind="linear", status="ok", near_condensation=False, replicates=replicates
    )
    assert len(papers_answer(frame, 0.05).cautions) == cautions
