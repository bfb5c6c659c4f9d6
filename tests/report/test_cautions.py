"""Mistakes that give a plausible wrong number, and what a user is told of them."""

import dataclasses
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from firmloc import InputError, fit_general, fit_linear, fit_quadratic
from firmloc.estimators.estimates import FORMS, ModelCheck
from firmloc.ingest.build import check_data
from firmloc.ingest.column_names import names_a_logarithm, names_an_average
from firmloc.report.cautions import NO_PLACES, cautions
from firmloc.report.tables import findings_table, general_tables
from firmloc.study.fit import general_stage
from samples import sector, study_sector
from studies import ingest, resolved, write_study

COUNTS, COVARIATES, _ = sector(zones=100)
PLACES = np.random.default_rng(0).uniform(0, 1000, (100, 2))


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_study(tmp_path, ["1"])


def with_covariate(study, **keys):
    return study | {"covariates": [study["covariates"][0] | keys]}


def warnings_of(study, **keys):
    """Those that the covariate's keys add."""
    before, after = (ingest(own)[1].warnings for own in (study, with_covariate(study, **keys)))
    return [warning for warning in after if warning not in before]


@pytest.mark.parametrize(
    ("name", "average", "logarithm"),
    [
        ("Median Household Income", True, False),
        ("gdpPerCapita", True, False),
        ("unemployment_rate2010", True, False),
        ("Poverty %", True, False),
        ("ln_population", False, True),
        ("lnpop", False, True),
        ("log(area)", False, True),
        ("pop_log", False, True),
        ("persons", False, False),
        ("incorporated", False, False),
        ("logistics_hubs", False, False),
        ("lng", False, False),
    ],
)
def test_what_a_name_suggests(name, average, logarithm):
    assert (names_an_average(name), names_a_logarithm(name)) == (average, logarithm)


@pytest.mark.parametrize(
    ("name", "words", "choice"),
    [
        ("median_income", "was added up", {"aggregate": "sum"}),
        ("ln_people", "was logged again", {"transform": "log"}),
    ],
)
def test_a_doubtful_default_draws_a_warning_until_the_user_chooses(study, name, words, choice):
    [warning] = warnings_of(study, name=name)
    assert words in warning and "people.csv" in warning
    assert warnings_of(study, name=name, **choice) == []


def test_an_average_is_not_added_up_where_each_zone_is_one_area(study):
    del study["crosswalk"]
    assert warnings_of(study, name="median_income") == []


def test_the_check_says_how_each_covariate_enters(study):
    said = check_data(resolved(study))
    assert "population is the sum over a zone's areas, and enters as log_population." in said


def test_a_zero_that_stands_for_a_missing_value_is_not_cured_by_log1p_alone(study):
    pd.read_csv("people.csv", dtype=str)[2:].to_csv("people.csv", index=False)
    with pytest.raises(InputError, match="use `missing: drop_zone`"):
        ingest(with_covariate(study, missing="zero"))


def test_a_name_that_yaml_split_at_its_comma(study):
    with pytest.raises(InputError, match="put that in quotes"):
        resolved(study | {"crosswalk": study["crosswalk"] | {2000: None}})


def test_the_library_warns_before_it_logs_a_logarithm():
    logs = {"ln_people": np.log(COVARIATES["people"])}
    with pytest.warns(UserWarning, match="ln_people .* logged again") as caught:
        fit_linear(COUNTS, logs)
    assert caught[0].filename == __file__
    same = fit_linear(COUNTS, {"people": COVARIATES["people"]}).loglik_polya
    assert fit_linear(COUNTS, logs, as_is=True).loglik_polya == pytest.approx(same)


@pytest.mark.parametrize(
    ("values", "message"),
    [([1, np.nan, 3], "x .* missing for 1 of 3 zones, first at zone b"), ("def", "x must hold")],
)
def test_the_library_names_a_covariate_that_it_cannot_read(values, message):
    with pytest.raises(ValueError, match=message):
        fit_linear([1, 2, 3], pd.DataFrame({"x": list(values)}, index=list("abc")))


def test_a_printed_fit_says_if_it_is_rejected_or_ignores_neighbours():
    fit = fit_general(COUNTS, COVARIATES, coordinates=PLACES)
    assert "independent" not in fit.summary()
    assert "independent" in fit_general(COUNTS, COVARIATES).summary()
    for p_fit, rejected in ((0.01, True), (0.5, False)):
        assert ("does not describe" in str(dataclasses.replace(fit, p_fit=p_fit))) == rejected


def test_a_printed_fit_gives_the_bound_of_both_specifications_and_warns_of_rounding():
    forms = [fit_general(COUNTS, COVARIATES, flexible) for flexible in (False, True)]
    papers = fit_linear(COUNTS, COVARIATES).externality_elasticity
    for fit in forms:
        assert fit.share_ceiling == max(own.share_high for own in forms)
        assert fit.share_papers == papers and "counts_rounded" not in str(fit)
        assert re.search(rf"Upper bound +{fit.share_ceiling:.3f}\n", str(fit))
    assert "seem rounded" in str(fit_general(np.round(COUNTS / 5).astype(int) * 5, COVARIATES))


@pytest.mark.parametrize("mapped", [False, True])
def test_the_findings_say_so_if_there_was_no_map(mapped):
    data = study_sector(COUNTS, COVARIATES)
    record = general_stage(replace(data, places=PLACES if mapped else None), 1, 0.05)
    findings, (general, _) = findings_table([record]), general_tables([record])
    said = [NO_PLACES in text for text in (cautions([record]), findings.note, general.note)]
    assert said == [not mapped] * 3


def test_the_findings_name_the_specifications_that_the_test_of_fit_rejects():
    fitted = general_stage(study_sector(COUNTS, COVARIATES), 1, 0.05)
    p_fits = {"a": (0.01, 0.01), "b": (0.01, 0.5), "c": (0.5, np.nan)}
    records = [
        dataclasses.replace(fitted, sector=code, checks=list(map(ModelCheck, FORMS, own)))
        for code, own in p_fits.items()
    ]
    assert cautions(records)[:2] == [
        "The test of fit rejects both specifications in 1 sector: a.",
        "The test of fit rejects only the Cobb-Douglas specification in 1 sector: b.",
    ]
    findings, (general, _) = findings_table(records), general_tables(records)
    assert findings.frame["misfit"].tolist() == ["both", "advantage", ""]
    assert general.frame["p_fit"].tolist()[:4] == [0.01, 0.01, 0.01, 0.5]


def test_the_librarys_amplification_is_the_general_models_at_the_papers_c():
    counts, covariates, _ = sector(0, 80, 1000, 100, c=-0.002)
    fit = fit_quadratic(counts, covariates)
    b = counts.sum() / (fit.attractiveness + counts + fit.c_ml * counts**2).sum()
    bend = fit.c_ml * b / (1 - b) * counts.max()
    assert fit.amplification_ml == pytest.approx((1 - bend) / (1 - 2 * bend))
