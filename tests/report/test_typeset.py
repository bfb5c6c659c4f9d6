"""Tables in print."""

from dataclasses import replace

import pandas as pd
import pytest

from firmloc.report.style import sector_sheet
from firmloc.report.tables import result_tables
from firmloc.report.typeset import Table, write_table
from firmloc.support.flags import FLAGS
from pages import stored_study
from support import compile_as_stated


def test_latex_cuts_only_the_names_of_sectors(tmp_path):
    words = "Sectors where one model does not beat the other"
    frame = pd.DataFrame({"label": [words.upper()], "in_words": [words]})
    write_table(Table("t", "T", frame, dict.fromkeys(frame, ("", ""))), tmp_path, False)
    assert f"SECTORS WHERE ONE MODEL... & {words} " in (tmp_path / "t.tex").read_text()


def test_the_robust_test_is_printed_with_the_flags_of_its_own_fit(tmp_path):
    summary = stored_study().summaries[0]
    flagged = replace(summary, scores=replace(summary.scores, status="advantage_only"))
    write_table(next(result_tables([flagged])), tmp_path, True)
    assert r"advantage\_only" in (tmp_path / "nonlinear.md").read_text()
    assert "advantage_only" not in pd.read_csv(tmp_path / "nonlinear.csv")["status"][0]


NAMES = [
    "Dębica",
    "Đakovo",
    "« Île »",
    "Iași",
    "Þórshöfn",
    "Hawaiʻi",
    "Koe\u0301ln",
    "a\n\nb\u200b",
]


def with_names(names, folder, note=""):
    """Write a table of these names, and return its LaTeX."""
    table = Table("t", "T", pd.DataFrame({"name": names}), {"name": ("Name", "")}, note)
    write_table(table, folder, False)
    return (folder / "t.tex").read_text()


@pytest.mark.slow
def test_pdflatex_sets_every_character_for_which_it_is_said_to_do(tmp_path):
    candidates = map(chr, [*range(0x250), *range(0x370, 0x400), *range(0x2000, 0x2270)])
    claimed = [one for one in candidates if "pdfLaTeX" in with_names([one], tmp_path)[:99]]
    assert set("ęđ«ßłőș€α") <= set(claimed)
    latex = with_names(
        NAMES + claimed, tmp_path, "\n".join(flag.meaning for flag in FLAGS.values())
    )
    assert "Missing character" not in compile_as_stated("pdflatex", latex, tmp_path)


@pytest.mark.parametrize("name", ["Ħamrun", "Hà Nội", "Αττική", "София", "北京"])
def test_a_name_beyond_pdflatex_is_kept_whole_and_another_engine_is_named(tmp_path, name):
    needs, _, body = with_names([name], tmp_path).partition("\n")
    assert "LuaLaTeX" in needs and "fontspec" in needs and "T1" not in needs
    assert max(name) in needs and f"\n{name} " in body


def test_a_line_break_in_a_name_does_not_end_its_row(tmp_path):
    assert "\na b " in with_names(NAMES, tmp_path)
    assert "| a b" in (tmp_path / "t.md").read_text()


def test_table_1_and_the_figures_mark_a_rejection_that_rests_on_a_poor_fit(tmp_path):
    summary = stored_study("release-c57be90").summaries[0]
    forms = [replace(fit, p_linear=0.001) for fit in summary.general.forms]
    for p_fit, is_marked in ((0.001, True), (0.5, False)):
        checks = [replace(check, p_fit=p_fit) for check in summary.general.checks]
        general = replace(summary.general, forms=forms, checks=checks)
        write_table(next(result_tables([replace(summary, general=general)])), tmp_path, True)
        text = (tmp_path / "nonlinear.md").read_text()
        assert (FLAGS["misfit_of_test"].meaning in text) == is_marked
        figure = sector_sheet(replace(summary, general=general), "ok", 1, 1, 1.0).figure
        assert ("fits badly" in figure.texts[1].get_text().replace("\n", " ")) == is_marked
