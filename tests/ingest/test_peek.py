import os
import sys

import numpy as np
import pandas as pd
import pytest

from firmloc import InputError, __version__
from firmloc.command import main
from firmloc.ingest.peek import peek
from studies import draft_in, ingest, write_study


@pytest.fixture
def firmloc(monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["firmloc", *map(str, words)])
        main()
        return capsys.readouterr().out

    return run


def test_the_files_of_a_first_study(firmloc, tmp_path):
    write_study(tmp_path, ["23", "42"])
    names = ("plants.csv", "people.csv", "counties.gpkg")
    counts, people, shapes = (draft_in(firmloc("peek", tmp_path / name)) for name in names)
    table, _ = ingest(counts | people | shapes)
    assert table.counts.plants.sum().tolist() == [900, 900]
    assert people["covariates"][0]["column"] == "pop" and shapes["boundaries"]["area"] == "GEOID"


def test_a_bad_file_gets_words(firmloc, tmp_path):
    with pytest.raises(SystemExit, match="no such file"):
        firmloc("peek", tmp_path / "absent.csv")


def test_version(firmloc, capsys):
    with pytest.raises(SystemExit):
        firmloc("--version")
    assert capsys.readouterr().out == f"firmloc {__version__}\n"


def test_a_blank_is_refused_with_the_choice_to_make(firmloc, tmp_path):
    rows = "county,year,firms,jobs\n01,2020,4,9\n01,2021,5,9\n02,2020,7,30\n02,2021,8,31\n"
    (tmp_path / "t.csv").write_text(rows)
    printed = firmloc("peek", tmp_path / "t.csv")
    assert "count:  # choose from 'firms', 'jobs'" in printed
    assert "year:  # choose from '2020', '2021'" in printed
    with pytest.raises(InputError, match=r"(?s)count is blank.*counts plants.*year is blank"):
        ingest(draft_in(printed))


def random_layout(rng):
    """A table with distracting columns, and its plants by area and sector in the latest year."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    areas, sectors = int(rng.integers(4, 25)), pick(1, 3, 4, 9)
    form = pick("{:05d}", "1{:04d}", "E06{:06d}", "R{:02d}")
    codes = [form.format(101 + 3 * at) for at in range(areas)]
    form = pick("{}", "{}", "C{}", "{} Trade")
    trades = [form.format(10 + 7 * at) for at in range(sectors)]
    further = pick({}, {}, {}, {"year": ["2020", "2021"]}, {pick("size", "form"): ["0-9", "10+"]})
    levels = {"a": codes, "s": trades, **further}
    rows = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    rows["n"] = rng.poisson(rng.lognormal(4, 1, len(rows))) + 1
    right = rows.query("year == '2021'") if "year" in rows else rows
    right = right.pivot_table("n", "a", "s", "sum").to_numpy()
    if rng.random() < 0.2:
        sums = rows.groupby(["s", *further], as_index=False)["n"].sum()
        rows = pd.concat([sums.assign(a=pick("Total", "DE", "00000")), rows], ignore_index=True)
    if sectors > 1 and rng.random() < 0.2:
        sums = rows.groupby(["a", *further], as_index=False)["n"].sum()
        rows = pd.concat([rows, sums.assign(s=pick("Total", "TOT", "00"))], ignore_index=True)
    if sectors > 1 and rng.random() < 0.35:
        rows = rows.pivot_table("n", ["a", *further], "s", "sum").reset_index()
    else:
        rows = rows.drop(columns=["s"] * (sectors == 1))
        for name in rng.permutation(["employees", "payroll", "value_added", "units_sold", "Value"]):
            if rng.random() < 0.2:
                rows[name] = rows["n"] * rng.integers(2, 30, len(rows))
        if "s" in rows and rng.random() < 0.4:
            rows[pick("industry_name", "activity", "description")] = "Making of " + rows["s"]
    by_area = {
        pick("population", "pop_2020", "county_population", "Einwohner"): rng.integers(
            900, 10**6, 99
        ),
        pick("area", "land_area", "area_km2"): rng.permutation(np.arange(100, 999)),
        pick("name", "area_name", "Gemeinde"): [f"Town {at}" for at in range(99)],
        pick("region", "state", "zone"): [f"{1 + at // 3:02d}" for at in range(99)],
        pick("main_industry", "urban"): rng.choice(["C", "G"], 99),
        pick("Year", "vintage", "jahr") if "year" not in rows else "edition": [2021] * 99,
    }
    for name, values in by_area.items():
        if rng.random() < 0.25:
            rows[name] = np.array(values)[pd.factorize(rows["a"])[0]]
    names = {
        "a": pick("county", "fips", "GEO_ID", "Kreis", "area_code", "sa2_code", "code", "lad"),
        "s": pick("naics", "sector", "industry_code", "NACE_R2", "ANZSIC06", "division", "sni"),
        "n": pick("plants", "establishments", "ESTAB", "Betriebe", "n", "count", "locales"),
    }
    rows = rows[rng.permutation(rows.columns)] if rng.random() < 0.5 else rows
    text = rows.rename(columns=names).to_csv(index=False, sep=pick(",", ";", "\t"))
    return pick("", "", "Table 3: invented units\n\n") + text, right


@pytest.mark.parametrize(
    ("header", "row", "blank"),
    [
        ("county,Industry,Trade,Total", "0{n},{n}1,{n}2,{sum}", "sector"),
        ("county,10,25,P21_POP", "0{n},{n}1,7{n},{n}900", "expect"),
        ("county,measure,Value", "0{n},Employees,{n}{n}", "count"),
        ("ITTER107,Tipo dato,Value", "00100{n},popolazione residente,{n}{n}", "count"),
        ("lau,region,plants", "30{n},R{half},{n}{n}", "area"),
    ],
)
def test_a_name_alone_settles_nothing(header, row, blank, tmp_path):
    rows = [row.format(n=n, sum=20 * n + 3, half=n // 4) for n in range(1, 8)]
    (tmp_path / "t.csv").write_text("\n".join([header, *rows]))
    assert draft_in("\n".join(peek({"path": str(tmp_path / "t.csv")})))["counts"][blank] is None


@pytest.mark.slow
def test_an_unedited_draft_is_right_or_does_not_run(tmp_path):
    """FIRMLOC_LAYOUTS sets the number of layouts, for a longer search."""
    ran, layouts = 0, int(os.getenv("FIRMLOC_LAYOUTS", "80"))
    for seed in {*range(layouts), 318}:  # in that one, a sector heads a column "17 Trade"
        text, right = random_layout(np.random.default_rng(seed))
        (tmp_path / "t.csv").write_text(text)
        config = draft_in("\n".join(peek({"path": str(tmp_path / "t.csv")})))
        if "counts" not in config or None in config["counts"].values():
            continue  # the test above shows that a blank is refused
        try:
            plants = ingest(config)[0].counts.plants.to_numpy()
        except InputError:
            continue
        assert sorted(plants.tolist()) == sorted(right.tolist()), (seed, config, text[:300])
        ran += 1
    print(f"{ran} of {layouts} drafts ran")
    assert ran > layouts / 10
