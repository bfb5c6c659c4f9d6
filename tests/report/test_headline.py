"""The three answers, the closing lines and the opening chart."""

import dataclasses
import itertools
import re

import numpy as np
import pytest
from matplotlib.text import Text

import firmloc
from firmloc.estimators.estimates import FORMS, Coefficient, GeneralEstimates, ModelCheck
from firmloc.inference.findings import share_at_size
from firmloc.report.answers import POWER, WIDTH, closing_words, sector_words
from firmloc.report.charts import draw_findings
from firmloc.report.comparison import comparison_table, what_holds
from firmloc.report.headline import study_answers
from firmloc.report.tables import findings_table, placebo_table
from firmloc.study.findings import ComparedStudy, GeneralRecord
from firmloc.study.records import DataIndex
from firmloc.study.summary import SectorFits
from pages import renamed, stored_study
from support import CHECKOUT

STORED = stored_study().summaries[0]


def record(
    code, papers=0.9, ceiling=0.5, p_linear=(0.5, 0.5), c=1.0, flags=(), plants=100, p_fit=0.5
):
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
        checks=[ModelCheck(form, p_fit) for form in FORMS],
        share_papers=papers,
        data_flags=list(flags),
    )


def finished(general, slope=1.0, chi2=(-1e-4, 0.5), c_ml=-1e-4, replicates=999):
    """A sector with the fit `general`, and these results of the linear and quadratic models."""
    summary = renamed(STORED, general.sector, general.label)
    linear = dataclasses.replace(
        summary.linear,
        plants=general.plants,
        coefficients=[Coefficient("polya", "log_people", slope, 0.1)],
        externality_elasticity_se=0.05,
    )
    nonlinear = dataclasses.replace(summary.nonlinear, c_chi2=chi2[0], p_chi2=chi2[1], c_ml=c_ml)
    tests = summary.tests._replace(replicates=replicates)
    parts = {"linear": linear, "nonlinear": nonlinear, "tests": tests, "general": general}
    return SectorFits.of(dataclasses.replace(summary, **parts))


def rows_of(answer):
    headings, *rows = answer.table
    return {name: dict(zip(headings[1:], cells, strict=True)) for name, *cells in rows}


SECTORS = [
    record("1", 0.9, 0.2),
    record("2", 0.8, 0.4, (0.01, 0.5), flags=["counts_rounded"]),
    record("3", 0.45, 0.7, (0.01, 0.01), c=-1.0, flags=["cells_filled"]),
    record("4", 0.6, 0.3, (0.5, 0.01), plants=700, p_fit=0.001),
    record("5", 0.3, 0.5),
]
FITS = [finished(SECTORS[0], 0.5, (-1e-4, 0.01), c_ml=1e-5), *map(finished, SECTORS[1:])]


def test_the_first_answer_has_the_coefficients_and_the_fit():
    rows = rows_of(study_answers([finished(record(str(b)), b) for b in range(1, 6)])[0])
    assert rows["log people"] == {"Median": "3.00", "Quartiles": "2.00 to 4.00"}
    assert rows["Efron R²"]["Median"] == f"{STORED.linear.efron_r2:.2f}"


def test_the_second_answer_has_two_tests_with_their_signs_and_power_and_what_chance_gives():
    answer = study_answers(FITS * 8)[1]
    chi2, recommended = rows_of(answer).values()
    assert chi2 == {"Reject": "8", "c < 0": "8", "c > 0": "0", "Power": "0–26%"}
    assert recommended == {"Reject": "16", "c < 0": "8", "c > 0": "8", "Power": "32–100%"}
    assert answer.lead.endswith("Chance gives 2.0 of 40")
    assert answer.cautions[0].endswith("gives c the other sign in 8 of 8.")
    assert "it rejects in 16." in answer.notes[0]
    assert "it rejects in none." in study_answers(FITS[1:2] + FITS[4:] * 9)[1].notes[0]


def test_the_power_is_that_of_the_calibration():
    """The manual sets power in italics: χ² is the first of three tests, and the LR of two."""
    lines = (CHECKOUT / "docs/calibration.md").read_text().splitlines()
    rows = [list(map(int, re.findall(r"\| \*(\d+)\* ", line))) for line in lines]
    for (low, high), tests in zip(POWER.values(), (3, 2), strict=True):
        powers = [row[0] for row in rows if len(row) == tests]
        assert (min(powers), max(powers)) == (low, high)


def test_the_third_answer_counts_only_the_bounds_that_no_caution_touches():
    answer = study_answers(FITS)[2]
    assert [row["Median"] for row in rows_of(answer).values()] == ["0.60", "0.40"]
    assert rows_of(answer)["Upper bound"]["Below linear"] == "1 of 2"
    assert answer.cautions == [
        "The bound rests on a poor fit in 1 sector (64% of plants), may be too low in 1 (filled "
        "cells and congestion) and rests on rounded counts in 1."
    ]


def test_a_placebo_is_compared_at_each_sectors_size_and_changes_nothing_else():
    deaths = record("deaths", 0.99, 0.92, plants=9900)  # so A is 100
    plain, (*same, answer) = study_answers(FITS), study_answers(FITS, [deaths])
    assert same == plain[:2] and answer.table[:-1] == plain[2].table
    assert answer.table[-1][:2] == ["Placebo (deaths), same size", "0.50"]
    assert answer.table[-1][-1] == "2 of 5"
    assert "0.99" not in closing_words(DataIndex("s", True, 1, [], [], [], [], []), [answer], "")
    placebos = [record("births", 0.5, plants=900), deaths, record("none", np.nan)]
    shares = findings_table(SECTORS, placebos).frame["share_placebo"]
    assert shares.tolist() == pytest.approx([0.5, 0.5, 0.5, 7 / 8, 0.5])
    assert placebo_table(placebos, SECTORS).frame["share_placebo"][:2].tolist() == pytest.approx(
        [0.1, 0.5]
    )
    assert "share_placebo" not in findings_table(SECTORS).frame


@pytest.mark.parametrize("kept", [0.01, 0.1])
def test_the_share_at_another_size_is_that_of_a_refit_to_thinned_counts(kept):
    rng = np.random.default_rng(0)
    people = rng.lognormal(11, 1, 2000)
    counts = firmloc.Equilibrium(4000 * people / people.sum(), 400_000).sample(1, rng)[0]
    whole, thinned = (
        firmloc.fit_linear(n, {"people": people}, bootstrap=50, rng=1)
        for n in (counts, rng.binomial(counts, kept))
    )
    predicted = share_at_size(whole.externality_elasticity, whole.plants, thinned.plants)
    assert abs(predicted - thinned.externality_elasticity) < 3 * thinned.externality_elasticity_se
    assert whole.externality_elasticity - predicted > 10 * thinned.externality_elasticity_se


def test_synthetic_data_show_how_often_each_answer_found_the_truth():
    truths = {
        code: {"c": c, "share": 0.45, "slopes": {"people": 1.1}}
        for code, c in zip("12345", (1e-5, 1e-5, 0, 0, 0), strict=True)
    }
    attracts, is_linear, how_large = map(rows_of, study_answers(FITS, truths=truths))
    assert attracts["log people"]["Covers truth"] == "4 of 5"
    assert [(row["Found"], row["False"]) for row in is_linear.values()] == [
        ("1 of 2", "0 of 3"),
        ("1 of 2", "1 of 3"),
    ]
    assert [row["Covers truth"] for row in how_large.values()] == ["1 of 5", "2 of 5", ""]
    assert how_large["Truth"]["Median"] == "0.45"


def test_a_placebo_that_is_small_failed_or_on_its_boundary_says_so():
    placebos = [
        record("a", 0.5, plants=200),
        record("b", np.nan, plants=999),
        record("c", 0.0, plants=999),
    ]
    assert study_answers(FITS, placebos)[2].cautions[1:] == [
        "The placebo a is scaled up, and so imprecise, in 1 sector.",
        "The placebo b has no fit.",
        "The placebo c is at its lower limit of 0.",
    ]
    assert "scaled up" in findings_table(SECTORS, placebos).note


def test_a_rejection_says_if_its_model_fits_badly_or_the_other_finds_the_opposite_sign():
    plain = record("1", p_linear=(0.01, 0.01))
    checks = [ModelCheck(FORMS[0], 0.001), plain.checks[1]]
    forms = [plain.forms[0], dataclasses.replace(plain.forms[1], c=-1.0)]
    fits = finished(dataclasses.replace(plain, checks=checks, forms=forms))
    assert study_answers([fits])[1].cautions[0].endswith("its model fits badly in 1 sector.")
    words = " ".join(sector_words(fits.summary, "").split())
    assert "test's model fits badly" in words and "finds the opposite sign" in words
    assert findings_table([fits.general]).layout["misfit"][0] == "poor"


def test_a_tiny_slope_is_not_printed_as_zero_and_dummies_come_last():
    fits = finished(record("1"))
    rows = [Coefficient("polya", "income", 3.4e-5, 1e-6), *fits.linear.coefficients]
    summary = dataclasses.replace(
        fits.summary, linear=dataclasses.replace(fits.linear, coefficients=rows)
    )
    table = study_answers([SectorFits.of(summary)])[0].table
    assert table[1:3] == [["log people", "1.00"], ["income", "3.4e-05"]]
    assert "income 3.40e-05 1.00e-06" in " ".join(sector_words(summary, "").split())


def test_a_variants_failed_fit_neither_accepts_c_nor_moves_the_bound():
    failed = record("1", ceiling=np.nan, p_linear=(np.nan, np.nan))
    answer = what_holds([study("main", [record("1", p_linear=(0.01, 0.5))]), study("v", [failed])])
    assert answer.table[-1][-1] == "0" and "depends" not in " ".join(answer.details)
    assert answer.cautions[-1] == "In v the test has no result in 1 sector."


def test_a_loaded_study_prints_its_monte_carlo_test():
    assert "χ² Monte Carlo" in repr(firmloc.load(CHECKOUT / "tests/stored/release-c57be90"))


def test_the_printed_findings_mark_only_the_flags_that_matter():
    routine = [dataclasses.replace(f, status="intervals_widened") for f in SECTORS[0].forms]
    table = findings_table([dataclasses.replace(SECTORS[0], forms=routine), *SECTORS[1:]])
    assert table.frame["status"][0] == "intervals_widened"
    assert table.layout["status"].tolist()[:3] == ["ok", "counts_rounded", "cells_filled;congested"]
    assert table.layout["rejected"].tolist()[1:4] == ["c > 0", "c < 0", "not rejected"]
    assert table.layout["misfit"].tolist() == ["", "", "", "poor", ""]


def study(name, records):
    return ComparedStudy(name, True, 10, [], [], {own.sector: own for own in records})


def test_a_comparison_gives_each_variants_answers_and_the_bounds_that_move():
    studies = [
        study("main", SECTORS),
        study("fine", [record("1", 0.6, 0.05), record("2", 0.6, 0.45)]),
    ]
    main, fine = rows_of(what_holds(studies)).values()
    assert list(main.values()) == ["5", "2", "0.60", "0.40", ""]
    assert list(fine.values()) == ["2", "0", "0.60", "0.25", "1"]
    printed = comparison_table(studies).layout.to_numpy().tolist()
    assert [row[1:] for row in printed[:2]] == [
        ["Linear share", "0.90", "0.60"],
        ["Upper bound", "0.20", "0.05"],
    ]


def test_the_closing_lines_lose_no_word_and_fit_a_terminal():
    every_flag = ["counts_rounded", "counts_averaged", "cells_filled", "areas_split"]
    records = [*SECTORS, record("6", 0.9, 1.0, (0.5, 0.01), flags=every_flag)]
    truths = {own.sector: {"c": 1, "share": 0, "slopes": {"people": 1}} for own in records}
    answers = [
        *study_answers(list(map(finished, records)), [record("a long placebo's name")], truths),
        what_holds([study("main", records), study("other", records)]),
    ]
    text = closing_words(DataIndex("s", True, 10, [], [], [], [], []), answers, "Report: here")
    flat = " ".join(text.split())
    assert all(line in flat for answer in answers for line in [*answer.notes, *answer.cautions])
    assert all(" ".join(" ".join(row).split()) in flat for a in answers for row in a.table)
    assert re.findall(r"(?m)^\d\. \w+", text) == ["1. What", "2. Is", "3. How"]
    assert max(map(len, text.splitlines())) <= WIDTH


@pytest.mark.parametrize("placebos", [[], [record("deaths", 0.99, 0.92, plants=9900)]])
@pytest.mark.parametrize("sectors", [1, 20, 300])
def test_the_chart_draws_every_sector_and_no_name_covers_another(sectors, placebos):
    shares = np.random.default_rng(0).uniform(size=(sectors, 2))
    records = [record(str(i), *own, plants=i + 1) for i, own in enumerate(shares)]
    unfitted = dataclasses.replace(
        record("none", np.nan), forms=[GeneralEstimates(f, "too_small") for f in FORMS]
    )
    figure = draw_findings([*records, unfitted], placebos)
    figure.draw_without_rendering()
    axes, *margin = figure.axes
    assert bool(margin) == (bool(placebos) or sectors > 45)
    drawn = axes.lines[0].get_ydata() if margin else axes.lines[0].get_xdata()
    assert sorted(drawn[~np.isnan(drawn)]) == sorted(shares[:, 0])
    if placebos:
        plants, curve = axes.lines[-1].get_data()
        assert curve == pytest.approx(plants / (plants + 100)) and plants.max() >= sectors
    names = margin[0].texts if margin else axes.get_yticklabels()
    assert sum("Name of" in name.get_text() for name in names) >= min(sectors, 15)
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


def test_one_sectors_words_give_c_both_tests_and_one_verdict():
    fits = finished(record("1", p_linear=(0.3, 0.01)), chi2=(-2.5e-4, 0.012), c_ml=1e-5)
    words = " ".join(sector_words(fits.summary, "summary.json").split())
    parts = ["log people 1.000 0.100", "2017) -2.50e-04 0.012", "(recommended) 1.00e+00 0.300"]
    places = [words.index(part) for part in (*parts, "Linear model 0.900", "Upper bound 0.500")]
    assert places == sorted(places) and words.count("Verdict: c = 0 is not rejected at 5%.") == 1
    assert "opposite sign to maximum likelihood and the fit with heterogeneity" in words
    assert "score" not in words.lower()


def test_one_sectors_last_words_explain_each_flag_once():
    plain = record("1")
    statuses = ("spread_on_bound", "advantage_only;spread_on_bound")
    forms = [dataclasses.replace(f, status=s) for f, s in zip(plain.forms, statuses, strict=True)]
    summary = finished(dataclasses.replace(plain, forms=forms)).summary
    words = " ".join(sector_words(summary, "summary.json").split())
    assert words.count("spread_on_bound (Cobb-Douglas and flexible): τ or γ lies on the edge") == 1
    assert "advantage_only (flexible): " in words


def test_a_failed_fit_is_not_said_to_allow_every_share():
    failed = record("2", ceiling=np.nan)
    records = [record("1", ceiling=0.3), failed, dataclasses.replace(failed, sector="3")]
    truths = {own.sector: {"c": 0, "share": 0.2, "slopes": {}} for own in records}
    answer = study_answers(list(map(finished, records)), truths=truths)[2]
    assert answer.cautions == ["The bound has no estimate in 2 sectors (taken as 1)."]
    assert rows_of(answer)["Upper bound"]["Covers truth"] == "1 of 1"
    assert "Upper bound none" in " ".join(sector_words(finished(failed).summary, "").split())


def test_cautions_stand_beside_the_size_of_c_and_the_variants_bounds():
    bent = record("1", p_linear=(0.01, 0.01), c=-1.0)
    forms = [dataclasses.replace(fit, status="c_on_bound") for fit in bent.forms]
    records = [dataclasses.replace(bent, forms=forms), bent, record("3")]
    details = study_answers(list(map(finished, records)))[1].details
    assert details[-1] == "The size of c is only a bound in 1 sector."
    plain, congested = study("plain", [record("1")]), study("congested", [bent])
    assert not what_holds([congested, plain]).cautions
    assert what_holds([plain, congested]).cautions == ["A variant's bound is in doubt in 1 sector."]


def test_a_linear_share_on_its_boundary_carries_its_own_letter():
    printed = comparison_table([study("main", [record("1", papers=0)])]).layout["2"]
    assert printed[:2].tolist() == ["0.00 (a)", "0.50"]


@pytest.mark.parametrize(("replicates", "says_so"), [(18, True), (19, False)])
def test_a_test_that_cannot_reject_says_so(replicates, says_so):
    cautions = study_answers([finished(record("1"), replicates=replicates)])[1].cautions
    assert any("too few replicates" in line for line in cautions) == says_so
