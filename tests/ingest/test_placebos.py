"""Placebos, and the flags of counts that are not one year's exact counts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from firmloc import InputError
from firmloc.study.fit import general_stage, read_sector
from firmloc.study.ingest import save_zone_table
from studies import ingest, resolved, write_study

DEATHS = {"name": "deaths", "path": "deaths.csv", "area": "county", "column": "n"}


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = write_study(tmp_path, ["23", "42"])
    people = pd.read_csv("people.csv", dtype={"county": str})
    deaths = np.random.default_rng(0).poisson(people["pop"] / 100)
    people.assign(n=deaths).to_csv("deaths.csv", index=False)
    return config


def edit(name, change):
    change(pd.read_csv(name, dtype={"county": str, "naics": str})).to_csv(name, index=False)


def test_a_placebo_is_summed_by_zone_and_changes_nothing_else(config):
    config["covariates"].append({"name": "variety", "derive": "variety"})
    plain, usual = ingest(config)
    table, notices = ingest(config | {"placebos": [DEATHS]})
    joined = pd.read_csv("deaths.csv").merge(pd.read_csv("zones.csv").astype({"cz": str}))
    counts, terms = table.placebo_to_fit("deaths")
    assert counts.to_dict() == joined.groupby("cz")["n"].sum().to_dict()
    assert table.counts.plants.equals(plain.counts.plants)
    assert table.counts.all_plants.equals(plain.counts.all_plants)
    assert table.counts.account.equals(plain.counts.account)
    assert all(own.equals(plain.terms[term]) for term, own in table.terms.items())
    assert "log_population" in terms and notices.warnings == usual.warnings


def test_a_gap_in_a_placebo_needs_a_treatment_and_costs_the_sectors_no_zone(config):
    edit("deaths.csv", lambda rows: rows[1:])
    with pytest.raises(InputError, match=r"deaths\.csv: deaths is missing for 1 areas"):
        ingest(config | {"placebos": [DEATHS]})
    table, _ = ingest(config | {"placebos": [DEATHS | {"missing": "drop_zone"}]})
    counts, terms = table.placebo_to_fit("deaths")
    assert (len(counts), len(table.counts.plants)) == (39, 40)
    assert counts.index.equals(terms["log_population"].index)


def test_a_placebo_must_be_counts_under_a_name_of_its_own(config):
    with pytest.raises(InputError, match="two have the name 'deaths'"):
        resolved(config | {"placebos": [DEATHS, DEATHS | {"name": "Deaths"}]})
    edit("deaths.csv", lambda rows: rows.assign(n=rows["n"] + 0.25))
    with pytest.raises(InputError, match=r"deaths\.csv, line 2.*must be a count"):
        ingest(config | {"placebos": [DEATHS]})


def in_23(change):
    return lambda rows: rows.assign(plants=rows["plants"].mask(rows["naics"] == "23", change))


@pytest.mark.parametrize(
    ("change", "keys", "flag", "words"),
    [
        (lambda n: (n / 5).round() * 5, {}, "counts_rounded", "multiples of 5"),
        (lambda n: n + 0.2, {"fractional": "round"}, "counts_averaged", "means over years"),
        (lambda n: n.mask(n < 3), {"suppressed": 1}, "cells_filled", "filled in"),
    ],
)
def test_only_the_sector_with_inexact_counts_is_flagged(config, change, keys, flag, words):
    edit("plants.csv", in_23(change))
    table, notices = ingest(config | {"counts": config["counts"] | keys})
    assert table.counts.flags == {"23": [flag], "42": []}
    assert [text for text in notices.warnings if words in text and "'23'" in text]
    save_zone_table(table, resolved(config), notices, [], Path("saved"))
    assert flag in general_stage(read_sector("saved/data/sectors/23.json"), 1, 0.05).cautions


def test_split_areas_flag_the_sectors_that_have_plants_in_them(config):
    edit("plants.csv", lambda rows: rows[(rows["county"] != "01001") | (rows["naics"] == "23")])
    edit("plants.csv", in_23(lambda n: n + 1))
    halves = pd.DataFrame({"county": "01001", "cz": [0, 1], "part": 0.5})
    edit("zones.csv", lambda rows: pd.concat([halves, rows[1:].assign(part=1.0)]))
    config["crosswalk"]["share"] = "part"
    table, _ = ingest(config | {"placebos": [DEATHS]})
    assert table.counts.flags == {"23": ["areas_split"], "42": []}
    assert table.placebos["deaths"].flags == ["areas_split"]
    config["crosswalk"]["split"] = "largest"
    assert ingest(config)[0].counts.flags == {"23": [], "42": []}
