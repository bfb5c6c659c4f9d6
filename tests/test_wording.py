"""What a user reads is in the field's terms and in one order, and has one verdict on c."""

import ast
import re
from dataclasses import replace

import numpy as np
import pytest

import firmloc
from firmloc.inference.findings import BEND_KINDS, KINDS
from firmloc.report.answers import ATTRACTS, HOW_LARGE, IS_LINEAR
from firmloc.report.charts import draw_estimates
from firmloc.report.comparison import draw_comparison
from firmloc.report.diagnostics import draw_diagnostics
from firmloc.report.tables import result_tables
from firmloc.report.typeset import write_table
from firmloc.study.findings import ComparedStudy
from firmloc.support.text import shown
from pages import renamed, stored_study
from samples import sector
from support import CHECKOUT

COINED = re.compile(
    r"\b(pulls?|bends?|clump\w*|ceilings?|controls|the papers|general model|(a|each|every|no) truth"
    r"|(both|either|two|each|flexible) forms?|un(measured|observed) advantages?|cannot say why)\b",
    re.IGNORECASE,
)
RELEASED_VALUES = {*BEND_KINDS, *KINDS}
WORKFLOW = CHECKOUT / "workflow"


def sentences(path):
    """A module's strings and docstrings, or another file's lines. A lone word is a name."""
    text = path.read_text()
    if path.suffix != ".py":
        return text.splitlines()
    constants = (node.value for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Constant))
    return [value for value in constants if isinstance(value, str) and value not in RELEASED_VALUES]


def test_no_coined_word_is_in_a_message_a_label_or_a_docstring():
    patterns = ("lib/**/*.py", "scripts/*.py", "rules/*.smk", "report/*.rst", "template/*")
    coined = [
        f"{path.name}: {word[0]}"
        for pattern in patterns
        for path in WORKFLOW.glob(pattern)
        for text in sentences(path)
        if not re.fullmatch(r"[a-z_]+|[a-z_ \n]*_[a-z_ \n]*", text)  # names, or lists of them
        for word in COINED.finditer(" ".join(re.sub(r"`[^`]*`", "", text).split()))
    ]
    assert not coined


@pytest.mark.parametrize("name", ["fit_linear", "fit_quadratic", "fit_general"])
@pytest.mark.parametrize("data", [sector(0, 80, 1000, 100)[:2], ([1, 0, 0],)], ids=["fit", "none"])
def test_a_printed_result_answers_the_three_questions_in_order(name, data):
    text = str(getattr(firmloc, name)(*data))
    assert text.index(ATTRACTS) < text.index(IS_LINEAR) < text.index(HOW_LARGE)
    assert "recommended" in text and not re.search(r"\bnan\b", text)


def test_either_specification_prints_the_recommended_test_and_its_verdict():
    rng = np.random.default_rng(0)
    people = rng.lognormal(0, 1, 300)
    counts = rng.poisson(30 * people * np.exp(0.1 * np.log(people) ** 2))  # not Cobb-Douglas
    cobb_douglas, flexible = (firmloc.fit_general(counts, {"people": people}, f) for f in (0, 1))
    assert cobb_douglas.p_linear < 0.05 < flexible.p_linear
    for fit in (cobb_douglas, flexible):
        [row] = [line for line in str(fit).splitlines() if "(recommended)" in line]
        assert row.split()[3] == shown(cobb_douglas.p_linear, "p")
        assert "Verdict: c = 0 is rejected" in str(fit)


def with_tests(code, c_chi2, p_chi2, c, p_linear):
    """Only the Cobb-Douglas specification can reject, and the score tests always do."""
    summary = renamed(stored_study().summaries[0], code, "")
    first, second = summary.general.forms
    forms = [replace(first, c=c, p_linear=p_linear), replace(second, p_linear=0.9)]
    return replace(
        summary,
        nonlinear=replace(summary.nonlinear, c_chi2=c_chi2, p_chi2=p_chi2, c_ml=c_chi2),
        general=replace(summary.general, forms=forms),
        tests=summary.tests._replace(verdict_kind="nonlinear"),
    )


SECTORS = [
    with_tests("1", -1e-3, 0.01, 2e-3, 0.5),
    with_tests("2", -1e-3, 0.5, -2e-3, 0.02),
    with_tests("3", -1e-3, 0.5, 2e-3, 0.5),
]


def test_table_1_prints_both_tests_with_their_power_and_marks_opposite_signs(tmp_path):
    table = next(result_tables(SECTORS))
    write_table(table, tmp_path, synthetic=True)
    text = (tmp_path / "nonlinear.md").read_text()
    rows = [line.split(" | ") for line in text.splitlines() if line.startswith("| ")]
    assert rows[0][3:7] == ["c (χ²)", "p (χ²)", "c (LR)", "p (LR)"]
    assert rows[2][3:7] == ["-1.00e-03", "0.500", "-2.00e-03", "0.020"]
    assert [row[0] for row in rows[1:]] == ["| 1 †", "| 2", "| 3"]
    assert all(words in text for words in ("Chance gives 0.2 of 3", "0–26%", "32–100%"))
    assert list(table.frame["sector"]) == ["1", "2", "3"] and "p_linear" not in table.frame


def test_figures_show_the_recommended_test():
    legend = [text.get_text() for text in draw_estimates(SECTORS).legends[0].texts]
    assert legend[:2] == ["Congestion (c < 0)", "c = 0 is not rejected"]
    heading = draw_diagnostics(SECTORS[1]).figure.texts[1].get_text()
    assert "(recommended), p = 0.020: c = 0 is rejected" in heading
    study = ComparedStudy("main", True, 9, [], [], {s.sector: s.general for s in SECTORS})
    signs = draw_comparison([study]).axes[0].texts
    assert [(sign.get_text(), int(sign.get_position()[1])) for sign in signs] == [("−", 1)]
