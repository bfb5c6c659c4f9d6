"""The same plants must not enter twice, and a register that lists each once draws no objection."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from firmloc.ingest.column_names import are_serial_numbers
from firmloc.ingest.peek import peek
from studies import cured_config, draft_in, ingest, said

CELL = ["county", "naics"]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def register(seed=0, plants=1500, counties=30, sectors=4):
    """Synthetic plants, one a row."""
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(0, 1, counties)
    county = rng.choice(counties, plants, p=sizes / sizes.sum())
    return pd.DataFrame(
        {
            "county": [f"{1001 + 2 * at:05d}" for at in county],
            "naics": 21 + 2 * rng.integers(sectors, size=plants),
            "plant_id": rng.choice(10**6, plants, replace=False),
            "name": [f"Works {at}" for at in rng.permutation(plants)],
        }
    )


def next_year(plants):
    """A tenth of the plants have closed, and about as many have opened."""
    opened = register().sample(170, random_state=1)
    opened = opened.assign(plant_id=opened["plant_id"] + 10**6, name=opened["name"] + " II")
    return pd.concat([plants.sample(frac=0.9, random_state=0), opened[list(plants)]])


def two_years(plants, column="year", values=(2021, 2022)):
    years = zip((plants, next_year(plants)), values, strict=True)
    return pd.concat(rows.assign(**{column: value}) for rows, value in years)


def study(table, path="plants.csv", **keys):
    if table is not None:
        table.to_csv(path, index=False)
    measure = {} if {"count", "wide"} & set(keys) else {"one_row_per_plant": True}
    sector = {} if "wide" in keys else {"sector": "naics"}
    return {"counts": {"path": path, "area": "county", **sector, **measure, **keys}}


def tabulated(plants, *by):
    return plants.groupby([*CELL, *by]).size().rename("n").reset_index()


def plants_read(config):
    table, notices = ingest(config)
    assert not notices.warnings
    return table.counts.plants.to_numpy().sum()


PLANTS = register()
TWICE = {
    "two years": (two_years(PLANTS), "the column 'year'", True),
    "two years with no id": (two_years(PLANTS[CELL]), "the column 'year'", True),
    "two waves of any name": (two_years(PLANTS[CELL], "v", "ab"), "too alike", False),
    "two years with a running id": (
        two_years(PLANTS[CELL], "RefYear").pipe(lambda rows: rows.assign(id=range(len(rows)))),
        "too alike",
        True,
    ),
    "a copy": (pd.concat([PLANTS] * 2), "1,500 of the 3,000 rows", True),
    "a copy with no id": (pd.concat([PLANTS[CELL]] * 3), "a multiple of 3", True),
    "a copy with names": (pd.concat([PLANTS[[*CELL, "name"]]] * 2), "a multiple of 2", True),
    "a few copies": (pd.concat([PLANTS, PLANTS[:7]]), "7 of the 1,507 rows", True),
    "a few copied names": (
        pd.concat([PLANTS, PLANTS[:7]]).drop(columns="plant_id"),
        "7 of the 1,507 rows",
        False,
    ),
    "a second activity": (pd.concat([PLANTS, PLANTS[:90].assign(naics=99)]), "90 of the", False),
    "a second activity under an id of any name": (
        pd.concat([PLANTS, PLANTS.assign(naics=PLANTS["naics"] % 27 + 2)[:500]]).rename(
            columns={"plant_id": "CFAR"}
        ),
        "500 of the",
        False,
    ),
    "copies beside a row number": (
        pd.concat([PLANTS, PLANTS[:300]]).drop(columns="plant_id").assign(X=range(1800)),
        "300 of the",
        False,
    ),
    "two ranks of activity": (
        pd.concat([PLANTS.assign(rank=1), PLANTS.assign(rank=2, naics=register(1)["naics"])]).drop(
            columns="plant_id"
        ),
        "1,500 of the",
        False,
    ),
    "many moves": (pd.concat([PLANTS, PLANTS[:500].assign(county="01099")]), "500 of the", False),
    "a move": (pd.concat([PLANTS, PLANTS[:9].assign(county="01099")]), "9 of the", False),
    "each under its state too": (
        pd.concat([PLANTS, PLANTS.assign(county="01000")])[CELL],
        "some areas are sums",
        True,
    ),
    "each under all sectors too": (
        pd.concat([PLANTS, PLANTS.assign(naics=10)])[CELL],
        "some sectors are sums",
        False,
    ),
    "a table of counts": (tabulated(PLANTS), "seems a table of counts", False),
}


@pytest.mark.parametrize("route", TWICE)
def test_plants_that_a_register_lists_twice(route):
    table, words, is_refused = TWICE[route]
    config = study(table)
    text, refused = said(config)
    assert words in text and refused == is_refused
    if cured := cured_config(config, text):
        assert plants_read(cured) == len(PLANTS)


@pytest.mark.parametrize("suffix", ["parquet", "dta", "xlsx"])
def test_two_years_in_any_format(suffix):
    table, path = two_years(PLANTS[:400]), f"plants.{suffix}"
    save = {"parquet": table.to_parquet, "dta": table.to_stata, "xlsx": table.to_excel}[suffix]
    save(path, **{"write_index" if suffix == "dta" else "index": False})
    text, refused = said(study(None, path))
    assert refused and "the column 'year'" in text


@pytest.mark.parametrize("columns", [CELL, list(PLANTS)], ids=["no ids", "ids"])
@pytest.mark.parametrize("second", ["plants (1).csv", "plants.csv.gz", "plants_2022.csv"])
def test_a_pattern_that_takes_in_the_plants_twice(columns, second):
    first = "plants_2021.csv" if "2022" in second else "plants.csv"
    PLANTS[columns].to_csv(first, index=False)
    text = (next_year(PLANTS) if "2022" in second else PLANTS)[columns].to_csv(index=False).encode()
    Path(second).write_bytes(gzip.compress(text) if "gz" in second else text)
    text, refused = said(study(None, "plants*"))
    assert refused and second in text


def test_one_file_of_many_that_was_saved_twice():
    for county, rows in register(plants=6000, counties=8, sectors=12).groupby("county"):
        rows[CELL].to_csv(f"part-{county}.csv", index=False)
    assert plants_read(study(None, "part*")) == 6000
    shutil.copy("part-01003.csv", "part-01003 copy.csv")
    text, refused = said(study(None, "part*"))
    assert refused and "'part-01003 copy.csv', 'part-01003.csv' are too alike" in text


@pytest.mark.parametrize("keys", [{}, {"duplicates": "sum"}], ids=["as it is", "added up"])
def test_a_table_of_two_years_is_offered_only_the_year_that_meets_a_total(keys):
    table = tabulated(two_years(PLANTS), "year")
    text, refused = said(config := study(table, count="n", **keys))
    assert refused and "the column 'year'" in text and not cured_config(config, text)
    cured = cured_config(config, said(study(table, count="n", expect=1520, **keys))[0])
    assert cured["counts"]["where"] == {"year": "2022"} and plants_read(cured) == 1520
    assert not cured_config(config, said(study(table, count="n", expect=1521, **keys))[0])


def test_a_row_of_totals_cannot_vouch_for_adding_up_two_years():
    plants = two_years(PLANTS[CELL], "v", "ab")
    table = tabulated(pd.concat([plants, plants.assign(county="Total")]), "v")
    text, refused = said(config := study(table, count="n"))
    assert refused and not cured_config(config, text)


def test_size_classes_are_offered_their_total_or_their_sum():
    plants = PLANTS.assign(size=np.random.default_rng(0).choice(["0-9", "10-49", "50+"], 1500))
    parts, totals = tabulated(plants, "size"), tabulated(plants).assign(size="Total")
    config = study(pd.concat([parts, totals]), count="n")
    assert plants_read(cured_config(config, said(config)[0])) == 1500
    config = study(parts, count="n")
    assert not cured_config(config, said(config)[0])
    assert plants_read(cured_config(config, said(study(parts, count="n", expect=1500))[0])) == 1500


@pytest.mark.parametrize(
    ("column", "values", "words"),
    [
        ("size", ["Total", "Foreign-owned"], "'Total' seems to overlap"),
        ("kind", ["Shops", "of which: online"], "seems to overlap"),
        ("vuosi", ["2001", "2011"], "may count plants twice"),
        ("indicator", ["Local units", "Persons employed"], "seems not to count plants"),
        ("size", ["1-9 employees", "No employees"], ""),
    ],
)
def test_rows_that_are_added_up_must_be_parts(column, values, words):
    parts = [tabulated(register(seed, 1500 * (1 + seed))) for seed in (0, 1)]
    table = pd.concat(part.assign(**{column: v}) for part, v in zip(parts, values, strict=True))
    text, _ = said(config := study(table, count="n", duplicates="sum"))
    assert words in text and bool(words) == bool(text) and not cured_config(config, text)


def test_a_register_with_a_column_of_ones_or_of_jobs():
    table = pd.concat([PLANTS, PLANTS[:9]]).assign(n=1, employees=np.arange(1509) % 7)
    assert "9 of the 1,509 rows" in said(study(table, count="n", duplicates="sum"))[0]
    assert "not to count plants" in said(study(table, count="employees", duplicates="sum"))[0]


def test_an_area_is_no_total_of_itself():
    table = tabulated(PLANTS)
    largest = table.groupby("county")["n"].sum().idxmax()
    pd.DataFrame({"county": [largest, "09001"], "cz": [1, 2]}).to_csv("zones.csv")
    config = study(table, count="n")
    config["crosswalk"] = {"path": "zones.csv", "area": "county", "zone": "cz"}
    text, refused = said(config)
    assert refused and not cured_config(config, text)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (["X2021", "X2022"], "may be years"),
        (["est23_2021", "est23_2022"], "may be years"),
        (["Industry", "of which: food"], "seems a part of another"),
        (["farms_2021", "mills_2021"], ""),
    ],
)
def test_wide_columns_that_hold_the_same_plants(columns, words):
    table = pd.crosstab(PLANTS["county"], PLANTS["naics"] > 22).set_axis(columns, axis=1)
    text, _ = said(study(table.reset_index(), wide="*"))
    assert words in text and bool(words) == bool(text)


@pytest.mark.parametrize(
    "table",
    [
        tabulated(PLANTS).rename(columns={"n": "value"}).assign(indicator="Persons employed"),
        tabulated(PLANTS).rename(columns={"n": "Plants 0-9"}).assign(Insgesamt=PLANTS["naics"]),
        PLANTS.assign(status=np.random.default_rng(0).choice(["active", "closed"], 1500)),
    ],
)
def test_peek_leaves_a_blank_where_the_rows_may_not_be_the_plants(table):
    table.to_csv("plants.csv", index=False)
    assert "Fill in each blank" in "\n".join(peek({"path": "plants.csv"}))


def test_a_covariates_years_are_not_added_up_in_silence():
    people = pd.DataFrame({"county": sorted(set(PLANTS["county"])), "pop": 900})
    pd.concat([people.assign(year=2020), people.assign(year=2021)]).to_csv("pop.csv")
    entry = {"name": "people", "path": "pop.csv", "area": "county", "column": "pop"}
    text, refused = said(study(PLANTS) | {"covariates": [entry]})
    assert refused and "the column 'year'" in text and "duplicates" not in text
    text, refused = said(study(PLANTS) | {"covariates": [entry | {"duplicates": "sum"}]})
    assert not refused and "adds up people over the column 'year'" in text


@pytest.mark.parametrize("seed", range(12))
def test_a_register_that_lists_each_plant_once_draws_no_objection(seed):
    rng = np.random.default_rng([1, seed])
    size = int(rng.choice([150, 600, 4000]))
    plants = register(seed, size, int(rng.choice([12, 60])), int(rng.choice([1, 3, 9])))
    firm = rng.integers(size // 2, size=size)
    columns = {
        "plant_id": plants["plant_id"],
        "name": plants["name"],
        "firm_id": firm,
        "jobs": rng.geometric(0.1, size),
        "legal_form": rng.choice(["Ltd", "Sole trader"], size),
        "year_founded": rng.integers(1990, 2020, size),
        "county_name": "County " + plants["county"],
        "year": 2022,
        "site_code": rng.choice(["HQ", "BR"], size),
        "inspection_date": rng.choice(pd.date_range("2020", periods=40).astype(str), size),
    }
    table = plants[CELL].assign(**{k: v for k, v in columns.items() if rng.random() < 0.5})
    if "firm_id" in table:
        table["plant_no"] = table.groupby("firm_id").cumcount() + 1
        table = table.rename(columns={"firm_id": "ein"}) if seed % 3 else table
    table = table.sort_values(CELL) if seed % 2 else table
    assert plants_read(study(table)) == size, list(table)


def test_ids_may_start_again_in_each_area_or_file():
    assert plants_read(study(PLANTS.assign(plant_id=PLANTS.groupby("county").cumcount()))) == 1500
    for at, (_, rows) in enumerate(PLANTS.groupby(PLANTS["county"] < "01030")):
        rows.assign(plant_id=range(1, len(rows) + 1)).to_csv(f"part{at}.csv", index=False)
    assert plants_read(study(None, "part*")) == 1500


def test_a_register_may_have_plants_under_a_wide_code():
    plants = PLANTS[CELL].assign(naics=PLANTS["naics"].map({21: 21, 23: 211, 25: 212, 27: 23}))
    assert plants_read(study(plants.replace({"county": {"01001": "01000"}}))) == 1500


def test_a_total_settles_a_doubt_of_the_register():
    table = PLANTS[CELL].assign(year=np.random.default_rng(0).integers(2000, 2005, 1500))
    assert "may count plants twice" in said(study(table))[0]
    assert plants_read(study(table, expect=1500)) == 1500


@pytest.mark.parametrize("name", ["plant_id", "EstabID", "n", "value"])
def test_ids_are_never_added_up_as_counts(name):
    table = PLANTS[CELL].assign(**{name: np.random.default_rng(0).permutation(1500) + 5000})
    text, refused = said(study(table, count=name, duplicates="sum"))
    assert refused and "seems to number the rows" in text
    assert plants_read(draft_in("\n".join(peek({"path": "plants.csv"})))) == 1500


@pytest.mark.parametrize("name", ["X", "...1", "Nr", "Unnamed: 0"])
@pytest.mark.parametrize("numbers", ["from 0", "from 1", "shuffled", "with gaps"])
def test_row_numbers_are_no_sector(name, numbers):
    table = pd.crosstab(PLANTS["county"], "Trade " + PLANTS["naics"].astype(str)).reset_index()
    rng = np.random.default_rng(0)
    table[name] = {
        "from 0": np.arange(30),
        "from 1": np.arange(1, 31),
        "shuffled": rng.permutation(30) + 1,
        "with gaps": np.sort(rng.choice(40, 30, replace=False)),
    }[numbers]
    text, refused = said(study(table, wide="*"))
    assert refused and f"'{name}' would be taken for sectors" in text


def test_a_table_whose_sectors_are_the_covariates_areas_is_to_be_transposed():
    pd.DataFrame({"county": sorted(set(PLANTS["county"])), "pop": 900}).to_csv("pop.csv")
    table = pd.crosstab(PLANTS["naics"], PLANTS["county"]).rename_axis("county").reset_index()
    entry = {"name": "people", "path": "pop.csv", "area": "county", "column": "pop"}
    text, refused = said(study(table, wide="*") | {"covariates": [entry]})
    assert refused and "must be transposed" in text and "area,sector,plants" in text


def test_counts_are_not_taken_for_row_numbers():
    rng = np.random.default_rng(0)
    for size in (8, 20, 64, 300):
        means = rng.lognormal(
            rng.uniform(1, 9, (5000, 1)), rng.uniform(0, 1.5, (5000, 1)), (5000, size)
        )
        assert not any(map(are_serial_numbers, rng.poisson(means).astype(float)))
