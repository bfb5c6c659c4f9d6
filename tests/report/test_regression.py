"""The regression table, as a frame and in print."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import firmloc
from firmloc.estimators.estimates import Coefficient
from firmloc.report.regression import regression_frame, write_regression
from firmloc.study.summary import SectorFits
from firmloc.support.flags import FLAGS
from pages import CHECKOUT, stored_study
from support import compile_as_stated

FITTED, TINY = map(SectorFits.of, stored_study().summaries)


def with_slopes(code, slopes, **changes):
    rows = [Coefficient("polya", term, *numbers) for term, numbers in slopes.items()]
    return SectorFits(replace(FITTED.linear, sector=code, coefficients=rows, **changes), None)


@given(st.floats(-50, 50), st.floats(1e-3, 20), st.sampled_from([1, 1e-7]))
def test_a_cell_keeps_its_digits_and_has_the_stars_of_its_p_value(estimate, se, unit):
    column = regression_frame([with_slopes("a", {"x": (estimate * unit, se * unit)})], "polya")["a"]
    p = 2 * stats.norm.sf(abs(estimate) / se)
    assert column["x"].count("*") == int(p < 0.1) + int(p < 0.05) + int(p < 0.01)
    assert float(column["x"].rstrip("*")) / unit == pytest.approx(estimate, abs=6e-4, rel=6e-3)
    assert float(column.iloc[1][1:-1]) / unit == pytest.approx(se, abs=6e-4, rel=6e-3)


@pytest.mark.parametrize("model", ["polya", "multinomial", "quadratic", "advantage", "flexible"])
def test_each_model_shows_its_rows_of_the_coefficients_with_its_flags(model):
    study = CHECKOUT / "tests/stored/release-c57be90"
    table = firmloc.load(study).regression_table(["2", 1], model)
    rows = pd.read_csv(study / "tables/coefficients.csv").query("sector == 1 and model == @model")
    assert list(table) == ["2", "1"] and "synthetic" in table.columns.name and len(rows) > 1
    for row in rows.itertuples():
        estimate, se = table["1"].iloc[list(table.index).index(row.term) :][:2]
        assert float(estimate.rstrip("*")) == pytest.approx(row.estimate, abs=5e-4)
        assert float(se.strip("()")) == pytest.approx(row.se, abs=5e-4)
    assert table.loc["Plants"].tolist() == ["2", "1,500"] and "too_small" in table.loc["Flags", "2"]
    assert table.loc["S.E. type", "1"] in table.attrs["note"]


def test_without_errors_it_has_no_stars_and_says_so():
    table = regression_frame([with_slopes("a", {"x": (1.0,)})], "polya")
    assert table["a"][:2].tolist() == ["1.000", ""] and "no standard errors" in table.attrs["note"]


def test_the_files_have_numbers_for_a_spreadsheet_and_flags_in_print(tmp_path):
    write_regression([with_slopes("term", {"x": (-2e-7, 1e-8)}), TINY], tmp_path)
    numbers = pd.read_csv(tmp_path / "regression.csv", dtype=str)
    assert numbers["term_"][:2].tolist() == ["-2e-07", "1e-08"]
    assert numbers.set_index("statistic").loc["status", "2"] == "too_small"
    for suffix in ("md", "tex"):
        text = (tmp_path / f"regression.{suffix}").read_text()
        assert all(
            words in text for words in ("synthetic", "bootstrap", FLAGS["too_small"].meaning)
        )


@pytest.mark.slow
@pytest.mark.parametrize(("sectors", "terms"), [(303, 4), (7, 70)])
def test_latex_compiles_and_fits_the_page(tmp_path, sectors, terms):
    rng, label = (
        np.random.default_rng(0),
        "Telecommunications & Semiconductor/Component Manufacturing",
    )
    names = [f"region: The far north-west {number} vs South" for number in range(terms)]
    fits = [
        with_slopes(
            f"{code}_x",
            {
                name: (rng.normal() * (unit := 10.0 ** rng.integers(-9, 3)), unit / 9)
                for name in names
            },
            label=label,
            plants=12_345_678,
            loglik_polya=-123_456.7,
        )
        for code in range(sectors)
    ]
    write_regression(fits, tmp_path)
    latex = (tmp_path / "regression.tex").read_text()
    (tmp_path / "t.tex").write_text(latex)
    assert not re.findall("Overfull.*", compile_as_stated("pdflatex", latex, tmp_path))
