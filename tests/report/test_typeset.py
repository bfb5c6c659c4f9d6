"""Tables in print."""

from dataclasses import replace

import pandas as pd

from firmloc.report.result_tables import result_tables
from firmloc.report.typeset import Table, write_table
from pages import stored_study


def test_latex_cuts_only_the_names_of_sectors(tmp_path):
    words = "Sectors where one model does not beat the other"
    frame = pd.DataFrame({"label": [words.upper()], "in_words": [words]})
    write_table(Table("t", "T", frame, dict.fromkeys(frame, ("", ""))), tmp_path, False)
    assert f"SECTORS WHERE ONE MODEL... & {words} " in (tmp_path / "t.tex").read_text()


def test_the_robust_test_is_printed_with_the_flags_of_its_own_fit(tmp_path):
    summary = stored_study().summaries[0]
    flagged = replace(summary, scores=replace(summary.scores, status="advantage_only"))
    write_table(next(result_tables([flagged], None)), tmp_path, True)
    assert r"advantage\_only" in (tmp_path / "nonlinear.md").read_text()
    assert "advantage_only" not in pd.read_csv(tmp_path / "nonlinear.csv")["status"][0]
