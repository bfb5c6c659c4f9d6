"""Exports, read back by other libraries than those that wrote them."""

import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from python_calamine import CalamineWorkbook

import firmloc
from firmloc.report import export
from firmloc.report.columns import TABLES, meaning_of
from pages import CHECKOUT

STUDY = CHECKOUT / "tests/stored/release-c57be90"
TEXTS = ["011", "=1+1", "{=SUM(A1)}", "#N/A", "NA", "Łódź 東京", "long " * 900, ""]
ODD = pd.DataFrame(
    {
        "sector": TEXTS,
        "c_low": [-np.inf, np.inf, np.nan, 1 / 3, -1e-300, 0, 1, 2],
        "near_condensation": [True, None, *[False] * 6],
        "congested_zones": pd.array([None, *range(7)], "Int64"),
        "2 more-controls": 1,
        "2 more.controls": 2,
    }
)


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    rows = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: pd.DataFrame(body, columns=head) for name, (head, *body) in rows.items()}


def test_excel_keeps_text_as_text_and_has_no_formula(tmp_path):
    export.write_workbook({"nonlinear": ODD}, path := tmp_path / "odd.xlsx")
    sheets = sheets_of(path)
    assert sheets["nonlinear"]["sector"].tolist() == TEXTS
    assert sheets["nonlinear"]["c_low"][:5].tolist() == [
        "-inf",
        "inf",
        "",
        pytest.approx(1 / 3),
        -1e-300,
    ]
    assert sheets["nonlinear"]["near_condensation"][:3].tolist() == [True, "", False]
    assert "Lower 95% limit of c_ml" in sheets["columns"]["meaning"].tolist()
    assert b"<f>" not in zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml")


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_OF_A_SHEET", 5)
    export.write_workbook({"long": ODD}, tmp_path / "odd.xlsx")
    sheets = sheets_of(tmp_path / "odd.xlsx")
    assert [*sheets["long"]["sector"], *sheets["long_2"]["sector"]] == TEXTS


@pytest.mark.filterwarnings("error")
def test_stata_keeps_long_text_and_tells_infinity_from_a_missing_value(tmp_path):
    (file,) = export.write_stata({"nonlinear": ODD}, tmp_path / "my.study.dta")
    frame, meta = pyreadstat.read_dta(file)
    assert file.name == "my.study-nonlinear.dta" and frame["sector"].tolist() == TEXTS
    assert frame["c_low"].isna().tolist()[:4] == [True, True, True, False]
    assert frame["c_low_inf"].tolist()[:4] == [-1, 1, 0, 0] and frame["c_low"][3] == 1 / 3
    assert frame["near_condensation"].fillna(9).tolist()[:3] == [1, 9, 0]
    assert frame.iloc[0, -2:].to_dict() == {"_2_more_controls": 1, "_2_more_controls_2": 2}
    assert meta.column_names_to_labels["c_low"] == "Lower 95% limit of c_ml"


def test_it_warns_of_the_files_that_an_earlier_export_left(tmp_path):
    export.write_stata({"linear": ODD, "nonlinear": ODD}, tmp_path / "mine.dta")
    with pytest.warns(UserWarning, match="^mine-nonlinear.dta came from another export"):
        export.write_stata({"linear": ODD}, tmp_path / "mine.dta")


def test_each_declared_column_opens_with_a_label_that_stata_can_hold():
    labels = [meaning_of(table, name).split(". ")[0] for table in TABLES for name in TABLES[table]]
    assert [label for label in labels if not 0 < len(label) <= 80 or "](" in label] == []


def test_the_command_writes_every_table_with_the_studys_numbers(tmp_path):
    def command(*arguments):
        start = [sys.executable, "-c", "from firmloc.command import main; main()", "export"]
        return subprocess.run([*start, *arguments], cwd=tmp_path, capture_output=True, text=True)

    assert command(STUDY, "mine.xlsx").stdout == "Wrote mine.xlsx\n"
    assert "holds no study" in (failed := command(tmp_path, "x.xlsx")).stderr and failed.returncode
    assert command(STUDY, "mine.xlsx/x.xlsx").stderr.count("\n") == 1
    study, sheets = firmloc.load(STUDY), sheets_of(tmp_path / "mine.xlsx")
    files = {file.stem[5:]: file for file in study.export(tmp_path / "mine.dta")}
    assert sheets.keys() - {"columns", "regression"} == files.keys()
    assert files.keys() >= {file.stem for file in STUDY.glob("tables/*.csv")}
    for name, file in files.items():
        table, (stata, meta) = study.table(name), pyreadstat.read_dta(file)
        assert "synthetic" in meta.file_label and set(sheets[name]["data"]) == {"synthetic"}
        for column, values in table.select_dtypes("float").items():
            in_excel = sheets[name][column].map(lambda cell: float("nan" if cell == "" else cell))
            assert in_excel.tolist() == pytest.approx(
                values.tolist(), rel=1e-14, abs=0, nan_ok=True
            )
            np.testing.assert_array_equal(stata[column], values.where(np.isfinite(values)))
        if "sector" in table:
            assert (
                stata["sector"].tolist() == sheets[name]["sector"].tolist() == list(table["sector"])
            )
